"""A plan as JSON and as tables, and written to a file."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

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
    document = {key: getattr(plan, key) for key in _SUMMARY}
    document["seconds"] = round(plan.seconds, 3)
    for table, columns in _COLUMNS.items():
        document[table] = [dict(zip(columns, row, strict=True)) for row in _rows(plan, table)]
    if plan.network._stockpiles and plan.checked:
        document |= {"orders": order_records(plan), "stockpiles": pile_records(plan)}
    return document | {
        "extra_cost": plan.extra_cost,
        "choices": dict(plan.choices),
        "faults": list(plan.faults),
        "conflict": [clash._asdict() for clash in plan.conflict],
        "warnings": list(plan.warnings),
    }


def document_without_network(seconds: float, warning: str) -> dict[str, Any]:
    """The keys of a plan, for a run that ended before its network was read."""
    summary = {"status": "unknown", "checked": False, "seconds": round(seconds, 3)}
    lists: dict[str, Any] = {key: [] for key in (*_COLUMNS, "faults", "conflict")}
    rest: dict[str, Any] = {"extra_cost": None, "choices": {}, "warnings": [warning]}
    return dict.fromkeys(_SUMMARY) | summary | lists | rest


def check_plan_path(path: FilePath) -> None:
    """Refuse before a long solve what could not be written after it."""
    if Path(path).suffix.lower() not in (".json", ".csv", ".xlsx"):
        raise TfgdpError(f"{path}: a plan is written as .json, .csv or .xlsx.")


def write_plan(plan: Plan, path: FilePath) -> None:
    """A CSV file holds the flows alone."""
    check_plan_path(path)
    document, suffix = plan_document(plan), Path(path).suffix.lower()
    tables: dict[str, list[Any]] = {
        table: [columns, *_rows(plan, table)] for table, columns in _COLUMNS.items()
    }
    if suffix == ".json":
        write_atomically(path, json.dumps(document, indent=1, allow_nan=False) + "\n")
    elif suffix == ".csv":
        write_table(path, tables["flows"])
    else:
        summary = [(key, document[key]) for key in _SUMMARY if key != "checked"]
        told = {
            key: flat_table(document[key]) for key in ("orders", "stockpiles") if document.get(key)
        }
        tables["choices"] = [("name", "value"), *plan.choices.items()]
        filled = {table: rows for table, rows in tables.items() if rows[1:] or table == "flows"}
        write_workbook(path, {"summary": [("key", "value"), *summary], **told, **filled})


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
