"""Recognise a row of totals, which would otherwise pass for one more member of a table.

The label alone does not settle it, since Total is also the name of an oil company.
"""

import math
import re
from collections.abc import Collection, Sequence

from tfgdp.errors import TfgdpError
from tfgdp.files.tables.table import Row, Table

_TOTAL_WORDS = r"(?:grand |sub[ -]?)?(?:tota+l(?:s|e|es)?|sum|summe|somme|suma|gesamt)"
_TOTAL = re.compile(rf"{_TOTAL_WORDS} ?:?", re.I)
_SUMMARY = re.compile(rf"\b(?:{_TOTAL_WORDS}|average|avg|mean|mittelwert|moyenne)\b|Σ", re.I)
_ROUNDING = 1e-3  # a total may be saved with fewer digits than it has


def may_be_summary(label: str) -> bool:
    """Whether a label has a word for a total or an average in it, as `Total supply` has."""
    return bool(_SUMMARY.search(label))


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
        if _TOTAL.fullmatch(label)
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
        return table.number(row, column, "")
    except TfgdpError:
        return math.nan
