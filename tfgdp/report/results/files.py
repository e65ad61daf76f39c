"""A result as a file to pass on: a workbook, one table, or JSON."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from tfgdp.errors import TfgdpError
from tfgdp.files.atomic import write_atomically
from tfgdp.files.text import FilePath
from tfgdp.report import json_output
from tfgdp.report.results import findings
from tfgdp.report.results.values import Table, value_tables
from tfgdp.report.results.wording import Wording

if TYPE_CHECKING:
    from tfgdp.solve.result import Result

_SUFFIXES = (".xlsx", ".csv", ".json")
_MOST_COLUMNS = 200
_MOST_SHEETS_OF_VALUES = 20  # the sheet `all values` has the rest
_MOST_ROWS, _LONGEST_SHEET_NAME = 1_048_576, 31  # Excel's limits

Rows = list[list[Any]]


def check_suffix(path: FilePath) -> str:
    """The suffix in lower case, if it is one that a result can be written as."""
    suffix = Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise TfgdpError(f"{path}: a result is written as .xlsx, .csv or .json. Use one of these.")
    return suffix


def save(result: Result, path: FilePath) -> None:
    """Write the whole file or nothing, in the format that its suffix names."""
    from tfgdp.files.table_output import write_table, write_workbook

    suffix, wording = check_suffix(path), Wording(result._rules)
    if suffix == ".json":
        document = json_output.of_result(result, result.seconds)
        write_atomically(path, json_output.dumps(document) + "\n")
    elif suffix == ".csv":
        write_table(path, _one_table(result, wording))
    else:
        sheets = _sheets(result, wording)
        if max(map(len, sheets.values())) > _MOST_ROWS:
            raise TfgdpError(f"{path}: a sheet holds {_MOST_ROWS:,} rows. Write .csv or .json.")
        write_workbook(path, sheets)


def _summary(result: Result) -> Rows:
    figures = {key: getattr(result, key) for key in ("status", "objective", "bound", "gap")}
    known = [[name, value] for name, value in figures.items() if value is not None]
    return [*known, *(["warning", warning] for warning in result.warnings)]


def _sheets(result: Result, wording: Wording) -> dict[str, Rows]:
    """The summary, the answer's tables without their zeros, the findings, and then every value."""
    program = result._replay.program if result._replay else None
    summary = Table(["name", "value"], _summary(result))
    named: list[tuple[str, Table]] = [("summary", summary)]
    for table in value_tables(result.values, program, wording, _MOST_COLUMNS):
        if table.header == summary.header:
            summary.rows += [[], *table.rows]
        elif len(named) <= _MOST_SHEETS_OF_VALUES:
            named.append((table.names[0], table))
    answers = result.alternatives or []
    fixed = {
        "limits": findings.limits(result, wording),
        "reduced costs": findings.reduced_costs(result),
        "conflict": findings.conflict(result, wording),
        "alternatives": findings.alternatives(answers, wording) if answers[1:] else Table([], []),
        "branches": findings.branches(result.branches, wording, each_pass=True),
        "all values": Table(["name", "value"], [list(pair) for pair in result.values.items()]),
    }
    taken = {*fixed, "history"}  # Excel keeps that name for itself
    named = [(_sheet_name(name, taken), table) for name, table in named] + list(fixed.items())
    return {name: [table.header, *table.rows] for name, table in named if table.rows}


def _sheet_name(name: str, taken: set[str]) -> str:
    """A name that no other sheet has, whatever its letter case. It is added to those taken."""
    candidate, count = name[:_LONGEST_SHEET_NAME], 1
    while candidate.casefold() in taken:
        count += 1
        candidate = f"{name[: _LONGEST_SHEET_NAME - 5]} ({count})"
    taken.add(candidate.casefold())
    return candidate


def _one_table(result: Result, wording: Wording) -> Rows:
    """A row for each value, then for each limit or clash. The summary's names are in brackets."""
    costs = result.reduced_costs or {}
    records = [{"name": f"({name})", "value": value} for name, value in _summary(result)]
    for key, value in result.values.items():
        cost = {"reduced cost": costs[key]} if key in costs else {}
        records.append({"name": key, "value": value, **cost})
    for table in (findings.limits(result, wording), findings.conflict(result, wording)):
        for row in table.rows:
            record = dict(zip(table.header[2:], row[2:], strict=True))
            records.append({"name": f"line {row[0]}: {row[1]}", **record})
    header = list(dict.fromkeys(column for record in records for column in record))
    return [header, *([record.get(column) for column in header] for record in records)]
