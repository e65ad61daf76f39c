"""A plan as JSON and as tables, and written to a file."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tfgdp.blending.plans import tables
from tfgdp.blending.plans.stockpile_plans import order_records, pile_records
from tfgdp.errors import TfgdpError
from tfgdp.files.atomic import write_atomically
from tfgdp.files.table_output import write_table, write_workbook
from tfgdp.files.text import FilePath

if TYPE_CHECKING:
    from tfgdp.blending.plans.plan import Plan

_SUMMARY = ("status", "objective", "bound", "gap", "checked", "seconds")
_COLUMNS = {
    "flows": ("from", "to", "period", "amount"),
    "stocks": ("node", "period", "amount"),
    "qualities": ("node", "quality", "period", "value"),
    "penalties": ("node", "period", "amount"),
}


def plan_document(plan: Plan) -> dict[str, Any]:
    """The object that `--json` prints."""
    document = {key: getattr(plan, key) for key in _SUMMARY}
    document["seconds"] = round(plan.seconds, 3)
    for table, columns in _COLUMNS.items():
        document[table] = [dict(zip(columns, row, strict=True)) for row in _rows(plan, table)]
    if plan.network._stockpiles and plan.checked:
        document |= {"orders": order_records(plan), "stockpiles": pile_records(plan)}
    if plan.worth is not None:
        document["worth"] = plan.worth
    return document | {
        "money": plan.money,
        "recipes": plan.recipes,
        "giveaway": plan.giveaway,
        "extra_cost": plan.extra_cost,
        "choices": dict(plan.choices),
        "faults": list(plan.faults),
        "conflict": [clash._asdict() for clash in plan.conflict],
        "warnings": list(plan.warnings),
    }


def document_without_network(seconds: float, warning: str) -> dict[str, Any]:
    """The JSON of a plan with no flows, for a run that ended before its network was read."""
    summary = {"status": "unknown", "checked": False, "seconds": round(seconds, 3)}
    lists: dict[str, Any] = {
        key: [] for key in (*_COLUMNS, "recipes", "giveaway", "faults", "conflict")
    }
    rest: dict[str, Any] = {"money": None, "extra_cost": None, "choices": {}, "warnings": [warning]}
    return dict.fromkeys(_SUMMARY) | summary | lists | rest


def check_plan_path(path: FilePath) -> None:
    """Refuse a path with the wrong suffix. The command calls this before a long solve."""
    if Path(path).suffix.lower() not in (".json", ".csv", ".xlsx"):
        raise TfgdpError(f"{path}: a plan is written as .json, .csv or .xlsx.")


def write_plan(plan: Plan, path: FilePath) -> None:
    """Write the plan in the format that the suffix names. A CSV file holds the flows alone."""
    check_plan_path(path)
    suffix = Path(path).suffix.lower()
    if suffix == ".json":
        write_atomically(path, json.dumps(plan_document(plan), indent=1, allow_nan=False) + "\n")
    elif suffix == ".csv":
        write_table(path, _labelled(plan, "flows"))
    else:
        write_workbook(path, _sheets(plan), grouped=True)


def _sheets(plan: Plan) -> dict[str, list[Any]]:
    """The sheets of a plan's workbook: first those for operators, then the tables of the JSON."""
    network = plan.network
    summary = [(key, getattr(plan, key)) for key in _SUMMARY[:4]]
    summary.append(("seconds", round(plan.seconds, 3)))
    summary += [(key, getattr(network, key)) for key in ("name", "unit", "currency")]
    summary += [("warning", text) for text in plan.warnings]
    sheets: dict[str, list[Any]] = {
        "summary": [("key", "value"), *(x for x in summary if x[1] != "")]
    }
    if network._stockpiles and plan.checked:
        sheets["orders"] = flat_table(list(order_records(plan)))
        sheets["stockpiles"] = flat_table(list(pile_records(plan)))
    for name, section in (
        ("money", tables.money_table(plan)),
        ("deliveries", tables.deliveries_table(plan)),
        ("recipes", tables.components_table(plan)),
        ("giveaway", tables.margins_table(plan)),
        ("worth", tables.worth_table(plan)),
    ):
        sheets[name] = [section.header, *section.rows]
    sheets |= {table: _labelled(plan, table) for table in _COLUMNS}
    sheets["choices"] = [("name", "value"), *plan.choices.items()]
    return {name: rows for name, rows in sheets.items() if rows[1:] or name == "flows"}


def _labelled(plan: Plan, table: str) -> list[Any]:
    """A header and rows, with a last column for the periods' labels if they have any."""
    network, header, rows = plan.network, _COLUMNS[table], _rows(plan, table)
    if not network.labels:
        return [header, *rows]
    labels = (network.label(row[-2]) if row[-2] else "start" for row in rows)
    return [(*header, "label"), *((*row, text) for row, text in zip(rows, labels, strict=True))]


def flat_table(records: list[Mapping[str, Any]]) -> list[list[Any]]:
    """A header and rows, with a column `key.name` for each entry of a nested table."""
    flat = [dict(_flattened(record)) for record in records]
    header = list(dict.fromkeys(key for record in flat for key in record))
    return [header, *([record.get(key) for key in header] for record in flat)]


def _flattened(record: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, Mapping):
            yield from ((f"{key}.{name}", item) for name, item in value.items())
        else:
            yield key, value


def _rows(plan: Plan, table: str) -> list[tuple[Any, ...]]:
    return [(*key, value) for key, value in getattr(plan, table).items()]
