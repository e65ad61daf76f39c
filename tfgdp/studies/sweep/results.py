"""The results of a sweep, as a table with a row for each scenario."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tfgdp.errors import TfgdpError
from tfgdp.files.table_output import write_table
from tfgdp.studies.sweep.cases import Answer, Case
from tfgdp.studies.sweep.scenarios import Scenario

Results = Sequence[tuple[Scenario, Answer]]

_FIGURES = ("status", "objective", "bound", "gap")
_OWN_COLUMNS = (*_FIGURES, "message")
_MOST_SHEET_COLUMNS = 16_384


def result_rows(case: Case, results: Results) -> list[list[Any]]:
    """The table, header first. A name that is also one of our columns is headed `values.NAME`."""
    first = results[0][0]
    label = [] if first.label is None else ["scenario"]
    keys = dict.fromkeys(key for _, answer in results for key in answer.values)
    names = case.ordered(key for key in keys if key not in first.values)

    def headings(names: Any) -> list[str]:
        return [f"values.{n}" if n in _OWN_COLUMNS or n in label else n for n in names]

    return [
        [*label, *headings(first.values), *_FIGURES, *headings(names), "message"],
        *(
            [
                *([scenario.label] if label else []),
                *scenario.values.values(),
                *(getattr(answer, figure) for figure in _FIGURES),
                *(answer.values.get(n, case.absent) if answer.exists else None for n in names),
                answer.message or None,
            ]
            for scenario, answer in results
        ),
    ]


def result_records(results: Results) -> list[dict[str, Any]]:
    """A record for each scenario, for JSON."""
    return [
        {"scenario": scenario.label, "varied": scenario.values}
        | {key: getattr(answer, key) for key in (*_FIGURES, "seconds", "values", "message")}
        for scenario, answer in results
    ]


def check_results_path(path: str) -> None:
    """Refuse a suffix that can't be written, before any time is spent on solving."""
    if Path(path).suffix.lower() not in (".csv", ".xlsx"):
        raise TfgdpError(f"{path}: the results are written as .csv or .xlsx.")


def write_results(path: str, case: Case, results: Results) -> None:
    """Write the table as CSV or as a workbook, by the suffix."""
    rows = result_rows(case, results)
    if len(rows[0]) > _MOST_SHEET_COLUMNS and path.lower().endswith(".xlsx"):
        raise TfgdpError(f"{path}: a sheet has no room for {len(rows[0]):,} columns. Use .csv.")
    write_table(path, rows)
