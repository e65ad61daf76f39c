"""Merged cells. A workbook stores the value in the first cell, and leaves the others empty."""

from bisect import bisect_left
from collections.abc import Collection, Sequence
from typing import NamedTuple

from tfgdp.files.tables.table import MAX_CELLS, Row, too_many_cells
from tfgdp.files.text import FilePath


class Merge(NamedTuple):
    """A rectangle of merged cells."""

    lines: range  # from 1
    columns: range  # from 0


def fill_merged(
    rows: Sequence[Row], merges: Sequence[Merge], columns: Collection[int], path: FilePath
) -> list[Row]:
    """The rows, with the value of each merged cell repeated wherever it covers one of `columns`.

    A row with no value of its own is not among `rows`. It is only the lower half of a tall row, so
    it gets nothing.
    """
    if not merges:
        return list(rows)
    lines, in_order = [row.line for row in rows], sorted(columns)
    grid = [list(row.cells) for row in rows]
    cells_left = MAX_CELLS
    for merge in merges:
        down, across = _within(lines, merge.lines), in_order[_within(in_order, merge.columns)]
        covered = grid[down]
        if not covered or not across:
            continue
        if (cells_left := cells_left - len(covered) * len(across)) < 0:
            raise too_many_cells(path)
        first = rows[down.start]
        value = first.cell(merge.columns[0]) if first.line == merge.lines[0] else None
        for cells in covered:
            if (cells_left := cells_left - max(0, across[-1] + 1 - len(cells))) < 0:
                raise too_many_cells(path)
            cells += [None] * (across[-1] + 1 - len(cells))
            for column in across:
                cells[column] = value
    return [Row(line, tuple(cells)) for line, cells in zip(lines, grid, strict=True)]


def _within(ascending: Sequence[int], span: range) -> slice:
    return slice(bisect_left(ascending, span.start), bisect_left(ascending, span.stop))
