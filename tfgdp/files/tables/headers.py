"""Find the header among the rows of a sheet, and make a table of what stands under it."""

from collections.abc import Sequence

from tfgdp.errors import TfgdpError
from tfgdp.files.cells import Cell, FailedCell
from tfgdp.files.numbers import decimal_marks
from tfgdp.files.tables.merged import Merge, fill_merged
from tfgdp.files.tables.table import MAX_CELLS, Row, Table, fold, split_unit, too_many_cells

_MAX_TITLE_ROWS = 50
_MAX_HEADER_ROWS = 3


def make_table(
    file: str,
    sheet: str,
    rows: Sequence[Row],
    expected: Sequence[str],
    usual_mark: str | None = ".",
    merges: Sequence[Merge] = (),
    corner: bool = False,
) -> Table:
    """The table in the rows, of which there is at least one.

    Args:
        expected: The headings that the reader looks for.
        usual_mark: The decimal mark to assume if no cell shows it.
        corner: Whether the first column may lack a heading, as in a matrix. It is then headed "".
    """
    table = Table(file, sheet)
    first = rows[find_header(rows, expected)]
    header_lines = _header_lines(first, merges, expected)
    header = first
    if len(header_lines) > 1:
        tiers = [row for row in rows if row.line in header_lines]
        header = _join_tiers(tiers, merges, expected, file)
    body = [row for row in rows if row.line > header_lines[-1]]
    columns = [column for column, cell in enumerate(header.cells) if cell is not None]
    if corner and columns[0] and any(row.cell(columns[0] - 1) is not None for row in body):
        columns.insert(0, columns[0] - 1)
        header = Row(
            header.line, tuple("" if n == columns[0] else c for n, c in enumerate(header.cells))
        )
    if len(columns) * len(body) > MAX_CELLS:
        raise too_many_cells(file)
    lost = [cell for cell in header.cells if isinstance(cell, FailedCell)]
    is_notes = bool(expected) and not count_expected(header, expected)
    if lost:
        problem = f"{table.where(header)}: in the header, {lost[0].problem}."
    else:
        problem = _cell_without_heading(table, header, body, merges)
    if problem and (not is_notes or len(lost) == len(columns) > 1):
        raise TfgdpError(problem)
    filled = fill_merged(rows, merges, columns, file)[len(rows) - len(body) :]
    body = [Row(row.line, tuple(map(row.cell, columns))) for row in filled]
    shown = [
        decimal_marks(cell for cell in cells if isinstance(cell, str))
        for cells in zip(*(row.cells for row in body), strict=True)
    ]
    marks = set().union(*shown)
    # One other column may hold a code or a version, which says nothing about the amounts.
    many = sum(map(bool, shown)) > 1
    grouped = [n for n, own in enumerate(shown) if len(marks) == 1 and (own or many)]
    return table._replace(
        headings=tuple(as_expected(str(header.cells[column]), expected) for column in columns),
        rows=tuple(body),
        decimal_mark=usual_mark if not marks else marks.pop() if len(marks) == 1 else None,
        grouped=frozenset(grouped),
        problem=problem,
    )


def find_header(rows: Sequence[Row], expected: Sequence[str]) -> int:
    """The position of the first row with the most expected headings. A title fills one cell.

    If no row has any, it is the first that is as wide as the table, but for an empty corner.
    """
    top, wanted = rows[:_MAX_TITLE_ROWS], set(map(fold, expected))
    width = max(row.filled for row in top)

    def likelihood(position: int) -> tuple[int, bool, bool]:
        row = top[position]
        texts = [cell for cell in row.cells if isinstance(cell, str)]
        if row.filled > 1:
            texts += [split_unit(text)[0] for text in texts]
        count = len(wanted.intersection(map(fold, texts)))
        return count, row.filled > 1, not count and row.filled >= width - 1

    return max(range(len(top)), key=likelihood)


def count_expected(row: Row, expected: Sequence[str]) -> int:
    """How many of the expected headings the row holds."""
    texts = {fold(cell) for cell in row.cells if isinstance(cell, str)}
    return len(texts.intersection(map(fold, expected)))


def _header_lines(header: Row, merges: Sequence[Merge], expected: Sequence[str]) -> range:
    """The rows that the header takes up: several if a heading is merged with the cell below it."""
    tall = [
        merge.lines
        for merge in merges
        if merge.lines[0] == header.line
        and len(merge.lines) <= _MAX_HEADER_ROWS
        and as_expected(str(header.cell(merge.columns[0])), expected) in expected
    ]
    return max(tall, key=len, default=range(header.line, header.line + 1))


def _join_tiers(
    tiers: Sequence[Row], merges: Sequence[Merge], expected: Sequence[str], file: str
) -> Row:
    """One header from several rows, as with `max quality` over `sulfur` and `density`."""
    columns = {
        column for tier in tiers for column, cell in enumerate(tier.cells) if cell is not None
    }
    filled = fill_merged(tiers, merges, columns, file)
    headings = [
        _join([tier.cell(column) for tier in filled], expected) if column in columns else None
        for column in range(max(columns) + 1)
    ]
    return Row(tiers[0].line, tuple(headings))


def _join(cells: Sequence[Cell], expected: Sequence[str]) -> Cell:
    """The words from top to bottom; or the last alone, if the others only name a group."""
    if lost := [cell for cell in cells if isinstance(cell, FailedCell)]:
        return lost[0]
    words = list(dict.fromkeys(str(cell) for cell in cells if cell is not None))
    joined = " ".join(words)
    matching = [each for each in (*words, joined) if as_expected(each, expected) in expected]
    return words[-1] if matching == words[-1:] else joined


def _cell_without_heading(
    table: Table, header: Row, body: Sequence[Row], merges: Sequence[Merge]
) -> str:
    """The error for the first such cell, or "" if there is none."""
    for row in body:
        for column, cell in enumerate(row.cells):
            if cell is None or header.cell(column) is not None:
                continue
            hint = "" if table.sheet else " Is there a comma inside a number or a name?"
            if any(header.line in merge.lines and column in merge.columns for merge in merges):
                hint = " The heading above it is merged: give each column one of its own."
            label = next(each for each in row.cells if each is not None)
            return (
                f"{table.where(row)}: in the row of `{label}`, `{cell}` stands in "
                f"column {column + 1}, which has no heading.{hint}"
            )
    return ""


def as_expected(heading: str, expected: Sequence[str]) -> str:
    """The one expected heading that differs only in case or spacing, or else the heading itself."""
    if heading in expected:
        return heading
    alike = {name for name in expected if fold(name) == fold(heading)}
    return alike.pop() if len(alike) == 1 else heading
