"""Read anyone's plan from JSON, CSV or a workbook. Only its flows and its claimed profit count."""

from pathlib import Path
from typing import Any, NamedTuple

from tfgdp.blending.network import FlowKey, Flows, Network, entries
from tfgdp.errors import TfgdpError
from tfgdp.files.documents import read_document
from tfgdp.files.tables import WORKBOOK_SUFFIXES, Table, read_tables
from tfgdp.files.text import FilePath
from tfgdp.model.tolerances import NEGLIGIBLE_AMOUNT

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xls", ".ods", *WORKBOOK_SUFFIXES)
_HEADINGS = ("from", "to", "amount", "period")


class Claim(NamedTuple):
    """A plan's flows, and the profit that its file says they earn."""

    flows: Flows
    profit: float | None = None


def read_plan(path: FilePath, network: Network) -> Claim:
    """Read the flows of a plan. In a table, a period is its number or its label."""
    required = _HEADINGS if len(network.times) > 1 else _HEADINGS[:-1]
    if Path(path).suffix.lower() in _TABLE_SUFFIXES:
        return Claim(_table_flows(_flow_table(path, required), network))
    document = read_document(path)
    try:
        claimed = document.get("objective")
        profit = None if claimed is None else entries.number("objective", claimed)
        return Claim(_listed_flows(entries.items("flows", document.get("flows")), required), profit)
    except TfgdpError as error:
        raise TfgdpError(f"{path}: {error}") from None


def _listed_flows(rows: list[Any], required: tuple[str, ...]) -> Flows:
    """The flows in a JSON list. Repeated entries add up, unless that would hide a negative one."""
    flows: dict[FlowKey, float] = {}
    for position, row in enumerate(rows, 1):
        entry = f"flows[{position}]"
        given = {key: entries.table(entry, row).get(key) for key in _HEADINGS}
        given = entries.keyed(entry, given, _HEADINGS, required)
        source, target = (entries.name(f"{entry}.{end}", given[end]) for end in ("from", "to"))
        period = _period_number(
            f"{entry}.period", entries.number(f"{entry}.period", given.get("period", 1))
        )
        amount = entries.number(f"{entry}.amount", given["amount"])
        amounts = (flows.get((source, target, period), 0.0), amount)
        flows[source, target, period] = (
            min(amounts) if min(amounts) < -NEGLIGIBLE_AMOUNT else sum(amounts)
        )
    return flows


def _flow_table(path: FilePath, required: tuple[str, ...]) -> Table:
    """The one table in a CSV file or a workbook that holds flows."""
    tables = read_tables(path, _HEADINGS)
    fitting = [table for table in tables if set(required) <= set(table.headings)]
    named = [table for table in fitting if table.sheet.strip().lower() == "flows"] or fitting
    if not named:
        raise TfgdpError(f"{path}: a plan needs the columns {', '.join(required)}.")
    if len(named) > 1:
        raise TfgdpError(f"{path}: several sheets hold flows. Name the one to check `flows`.")
    return named[0]


def _table_flows(table: Table, network: Network) -> Flows:
    numbers = {label: t for t, label in enumerate(network.labels, 1)}
    column = {heading: position for position, heading in enumerate(table.headings)}
    flows: dict[FlowKey, float] = {}
    for row in table.rows:
        source, target = (table.text(row, column[end]) for end in ("from", "to"))
        arc, period = f"`{source} > {target}`", 1
        if "period" in column:
            text = table.text(row, column["period"]) if numbers else ""
            if text in numbers and not (text.isdecimal() and int(text) in network.times):
                period = numbers[text]
            elif numbers and not text.replace(".", "", 1).isdecimal():
                cause = f"`{text}` is no period. Give its number, or a label such as"
                raise entries.refusal(table.where(row), f"{cause} `{network.labels[0]}`.")
            else:
                given = table.number(row, column["period"], f"the period of {arc}")
                period = _period_number(table.where(row), given)
        if (source, target, period) in flows:
            raise TfgdpError(f"{table.where(row)}: {arc} is listed twice in period {period}.")
        flows[source, target, period] = table.number(row, column["amount"], f"the amount of {arc}")
    return flows


def _period_number(entry: str, period: float) -> int:
    if not period.is_integer():
        raise entries.refusal(entry, f"a period is a whole number, but this is {period:g}.")
    return int(period)
