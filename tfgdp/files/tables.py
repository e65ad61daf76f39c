"""Read tables from CSV and xlsx as people save them."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from tfgdp.errors import TfgdpError
from tfgdp.files.numbers import decimal_marks, parse_number
from tfgdp.files.text import FilePath, clean, read_text, straighten_quotes

Cell = str | float | int | None  # None is an empty cell

MAX_CELLS = 2_000_000
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")

_DELIMITERS = "\t;,|"
_TITLE_ROWS = 50
_NUMBER_LIKE = re.compile(r"[-+−]?[\d.,' ]+(?:[eE][-+]?\d+)? ?%?")
_GUARDED_FORMULA = re.compile(r"'+[=+\-@]")


class Row(NamedTuple):
    line: int  # from 1, as a spreadsheet counts rows
    cells: tuple[Cell, ...]


class Table(NamedTuple):
    """The rows under a header. None is empty, and each has a cell for each heading."""

    file: str
    sheet: str  # "" for CSV
    headings: tuple[str, ...]  # spelled as in `known` where they match, else as in the file
    rows: tuple[Row, ...]
    decimal_mark: str | None = "."  # None where the file does not show it

    def where(self, row: Row | None = None) -> str:
        return _where(self.file, self.sheet, row)

    def has_numbers(self, column: int) -> bool:
        cells = (row.cells[column] for row in self.rows)
        return any(cell is not None and _NUMBER_LIKE.fullmatch(str(cell)) for cell in cells)

    def number(self, row: Row, column: int, what: str) -> float:
        """The number in a cell. `what` names it in errors, as in "`price` of `epoxy`"."""
        cell = row.cells[column]
        if cell is None:
            raise TfgdpError(f"{self.where(row)}: {what} is empty.")
        try:
            return parse_number(str(cell), self.decimal_mark if isinstance(cell, str) else ".")
        except ValueError as error:
            raise TfgdpError(f"{self.where(row)}: {what}: {error}.") from None


def fold(heading: str) -> str:
    """What is left of a heading when case, spaces, hyphens and underscores do not count."""
    return re.sub(r"[\s_-]+", "", heading).casefold()


def read_tables(
    path: FilePath, known: Iterable[str] = (), repeatable: Collection[str] = ()
) -> list[Table]:
    """The table of a CSV file, or one for each sheet of a workbook that is not empty.

    The header is the row with the most `known` headings, and what stands above it is a title.
    Only a `repeatable` heading may head two columns.
    """
    tables = _read_file(path, tuple(known))
    for table in tables:
        for heading, count in Counter(table.headings).items():
            if count > 1 and heading not in repeatable:
                raise TfgdpError(f"{table.where()}: the heading `{heading}` is repeated.")
    return tables


def _read_file(path: FilePath, known: Sequence[str]) -> list[Table]:
    suffix = Path(path).suffix.lower()
    if suffix in (".xls", ".ods", ".xlsb", ".numbers"):
        raise TfgdpError(f"{path}: {suffix} files can't be read. Save it as .xlsx or .csv.")
    if suffix not in WORKBOOK_SUFFIXES:
        return [_read_csv(path, known)]
    from tfgdp.files.workbooks import read_workbook

    sheets = {name: tidy_rows(rows) for name, rows in read_workbook(path, MAX_CELLS).items()}
    return [make_table(str(path), name, rows, known) for name, rows in sheets.items() if rows]


def tidy_rows(rows: Iterable[tuple[int, Sequence[object]]]) -> list[Row]:
    """The numbered rows that are not empty, with their text trimmed."""
    tidy = (Row(line, tuple(map(_tidy_cell, cells))) for line, cells in rows)
    return [row for row in tidy if _filled(row)]


def make_table(
    file: str, sheet: str, rows: list[Row], known: Sequence[str], usual_mark: str | None = "."
) -> Table:
    start = _find_header(rows, known)
    header, body = rows[start], rows[start + 1 :]
    columns = [column for column, cell in enumerate(header.cells) if cell is not None]
    if len(columns) * len(body) > MAX_CELLS:
        raise TfgdpError(f"{file}: the table has more than the limit of {MAX_CELLS:,} cells.")
    headings = tuple(_spelling(str(header.cells[column]), known) for column in columns)
    if not known or _matches(header, known):  # anything else is a sheet of notes
        _check_shape(file, sheet, header, body)
    body = [
        Row(line, tuple(cells[column] if column < len(cells) else None for column in columns))
        for line, cells in body
    ]
    marks = decimal_marks(cell for row in body for cell in row.cells if isinstance(cell, str))
    mark = usual_mark if not marks else marks.pop() if len(marks) == 1 else None
    return Table(file, sheet, headings, tuple(body), mark)


def _read_csv(path: FilePath, known: Sequence[str]) -> Table:
    text, delimiters = read_text(path), _DELIMITERS
    if declared := re.match(r'"?sep=(.)"?(?=\n)', text):
        text, delimiters = text[declared.end() :], declared[1]
    if sum(map(text.count, delimiters + "\n")) > 2 * MAX_CELLS:
        raise TfgdpError(f"{path}: the table has more than the limit of {MAX_CELLS:,} cells.")
    delimiter = max(delimiters, key=lambda each: _fit(_split(text[:50_000], each, path), known))
    rows = _split(text, delimiter, path, strict=True)
    if not rows:
        raise TfgdpError(f"{path}: the file is empty.")
    return make_table(str(path), "", rows, known, None if delimiter == ";" else ".")


def _split(text: str, delimiter: str, path: FilePath, strict: bool = False) -> list[Row]:
    import csv
    import io

    # A cell in curly quotes is a quoted cell, and spaces after the closing quote do not count.
    edge = re.escape(delimiter) + "\n"
    text = re.sub(f'(?<![^{edge}]) *+[“„]([^“„”"\n]*+)[”“] *+(?![^{edge}])', r'"\1"', text)
    text = re.sub(f'" ++(?![^{edge}])', '"', text)
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    rows: list[tuple[int, list[str]]] = []
    try:
        for cells in reader:
            rows.append((len(rows) + 1, cells))
    except csv.Error as error:
        cause = "a cell is too long" if "limit" in str(error) else "a quote is not closed properly"
        raise TfgdpError(f"{path}, row {len(rows) + 1}: {cause}.") from None
    return tidy_rows(rows)


def _fit(rows: list[Row], known: Sequence[str]) -> tuple[int, int]:
    """How well a delimiter splits a file: by the headings found, then by rows of equal width."""
    if not rows:
        return 0, 0
    header = rows[_find_header(rows, known)]
    width = len(header.cells)
    return _matches(header, known), sum(len(row.cells) == width > 1 for row in rows)


def _find_header(rows: list[Row], known: Sequence[str]) -> int:
    def likelihood(position: int) -> tuple[int, bool]:
        return _matches(rows[position], known), _filled(rows[position]) > 1

    return max(range(min(len(rows), _TITLE_ROWS)), key=likelihood)


def _check_shape(file: str, sheet: str, header: Row, body: list[Row]) -> None:
    for row in body:
        for column, cell in enumerate(row.cells):
            if cell is not None and (column >= len(header.cells) or header.cells[column] is None):
                first = next(each for each in row.cells if each is not None)
                hint = "" if sheet else " Is there a comma inside a number or a name?"
                raise TfgdpError(
                    f"{_where(file, sheet, row)}: in the row of `{first}`, `{cell}` stands in "
                    f"column {column + 1}, which has no heading.{hint}"
                )


def _spelling(heading: str, known: Sequence[str]) -> str:
    if heading in known:
        return heading
    alike = {name for name in known if fold(name) == fold(heading)}
    return alike.pop() if len(alike) == 1 else heading


def _matches(row: Row, known: Sequence[str]) -> int:
    return len({fold(cell) for cell in row.cells if isinstance(cell, str)} & set(map(fold, known)))


def _filled(row: Row) -> int:
    return len(row.cells) - row.cells.count(None)


def _tidy_cell(cell: object) -> Cell:
    if cell is None or (isinstance(cell, int | float) and not isinstance(cell, bool)):
        return cell
    text = straighten_quotes(clean(str(cell))).strip()
    return text[1:] if _GUARDED_FORMULA.match(text) else text or None


def _where(file: str, sheet: str, row: Row | None) -> str:
    return file + (f", sheet `{sheet}`" if sheet else "") + (f", row {row.line}" if row else "")
