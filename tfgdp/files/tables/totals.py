"""Recognise a row of totals, which would otherwise pass for one more member of a table.

The label alone does not settle it, since Total is also the name of an oil company.
"""

import math
import re
from collections.abc import Collection, Sequence

from tfgdp.errors import TfgdpError
from tfgdp.files.cells import FailedCell
from tfgdp.files.tables.table import Row, Table

_TOTAL_WORDS = r"(?:grand |sub[ -]?)?(?:tota+l(?:s|e|es)?|sum|summe|somme|suma|gesamt)"
_TOTAL = re.compile(rf"{_TOTAL_WORDS} ?:?", re.I)
_MEAN = re.compile(r"\b(?:average|avg|mean|mittelwert|moyenne)\b", re.I)
_SUMMARY = re.compile(rf"\b{_TOTAL_WORDS}\b|{_MEAN.pattern}|Σ", re.I)
_ROUNDING = 1e-3  # a total may be saved with fewer digits than it has


def may_be_summary(label: str) -> bool:
    """Whether a label has a word for a total or an average in it, as `Total supply` has."""
    return bool(_SUMMARY.search(label))


def is_total(label: object) -> bool:
    """Whether a label is a word for a total, and nothing more."""
    return bool(_TOTAL.fullmatch(str(label)))


def without_total(
    table: Table, labels: Collection[int], amounts: Collection[int]
) -> tuple[Table, str]:
    """The table without its last row, if that sums up the others, and a warning that says so.

    A total in any other row is refused, since the rows may be grouped in a way that matters.
    """
    warning = ""
    if labels and len(table.rows) > 1 and _sums_up(table, labels, amounts):
        warning = f"{table.where(table.rows[-1])}: this row of totals is passed over."
        table = table._replace(rows=table.rows[:-1])
    refuse_totals(table, labels, amounts)
    return table, warning


def _sums_up(table: Table, labels: Collection[int], amounts: Collection[int]) -> bool:
    """Whether the last row has a summary's label or none, and the sum or mean of some column."""
    *rows, last = table.rows
    words = [str(last.cells[column]) for column in labels if last.cells[column] is not None]
    if words and not any(map(may_be_summary, words)):
        return False
    cells = [last.cells[column] for column in amounts]
    if (
        any(map(is_total, words))
        and cells
        and all(c is None or isinstance(c, FailedCell) for c in cells)
    ):
        return any(cells)  # formulas that were never calculated
    is_mean = any(_MEAN.search(word) for word in words)
    for column in amounts:
        values = [_amount(table, row, column) for row in rows]
        count = sum(not math.isnan(value) for value in values) if is_mean else 1
        total = _amount(table, last, column) * count
        if total and math.isclose(_sum(values), total, rel_tol=_ROUNDING):
            return True
    return False


def refuse_totals(table: Table, labels: Collection[int], amounts: Collection[int]) -> None:
    """Refuse a row that is labelled as a total, and adds up other rows in some column.

    Those are all the others, or the rows since the last total, or the rows up to the next.

    Args:
        labels: The columns that name a row.
        amounts: The columns of numbers.
    """
    rows = table.rows
    totals = {
        position: label
        for position, row in enumerate(rows)
        for label in (str(row.cells[column]) for column in labels)
        if is_total(label)
    }
    if not totals:
        return
    edges = [-1, *totals, len(rows)]
    for column in amounts:
        values = [_amount(table, row, column) for row in rows]
        others = [value for position, value in enumerate(values) if position not in totals]
        overall = _sum(others)
        for before, position, after in zip(edges, totals, edges[2:], strict=False):
            sums = overall, _sum(values[before + 1 : position]), _sum(values[position + 1 : after])
            if any(math.isclose(each, values[position], rel_tol=_ROUNDING) for each in sums):
                raise totals_error(table, rows[position], totals[position])


def totals_error(table: Table, row: Row, label: str) -> TfgdpError:
    return TfgdpError(f"{table.where(row)}: `{label}` is a row of totals, not a member. Remove it.")


def _sum(values: Sequence[float]) -> float:
    """NaN, which equals nothing, unless there are at least two numbers to add."""
    numbers = [value for value in values if not math.isnan(value)]
    return sum(numbers) if len(numbers) > 1 else math.nan


def _amount(table: Table, row: Row, column: int) -> float:
    """NaN for a cell that holds no number. Whoever reads the column reports that."""
    try:
        return table.amount(row, column, "")
    except TfgdpError:
        return math.nan
