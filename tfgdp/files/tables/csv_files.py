"""Read a CSV file, whatever stands between its cells."""

import csv
import io
import re
from collections.abc import Sequence

from tfgdp.errors import TfgdpError
from tfgdp.files.cells import FailedCell
from tfgdp.files.tables.headers import count_expected, find_header, make_table
from tfgdp.files.tables.table import MAX_CELLS, Row, Table, tidy_rows, too_many_cells
from tfgdp.files.text import FilePath, read_text

_DELIMITERS = "\t;,|"
_SAMPLE_CHARACTERS = 50_000
# What Excel and LibreOffice export for a formula that failed, in English, German and French.
_SPREADSHEET_ERROR = re.compile(
    r"#(?:N/A|NV|NAME\?|NOM\?|(?:REF|DIV/0|VALUE|NUM|NULL|SPILL|CALC|BEZUG|WERT|ZAHL|VALEUR)!)"
    r"|Err:5\d\d"
)


def read_csv(path: FilePath, expected: Sequence[str], corner: bool) -> list[Table]:
    """The file's one table, or none if it is empty."""
    text, delimiters = read_text(path), _DELIMITERS
    if declared := re.match(r'"?sep=(.)"?(?=\n)', text):
        text, delimiters = text[declared.end() :], declared[1]
    if sum(map(text.count, delimiters + "\n")) > 2 * MAX_CELLS:
        raise too_many_cells(path)
    sample = text[:_SAMPLE_CHARACTERS]
    delimiter = max(delimiters, key=lambda each: _fit(_split(sample, each, path), expected))
    rows = _split(text, delimiter, path, strict=True)
    if _SPREADSHEET_ERROR.search(text):
        rows = [_mark_errors(row) for row in rows]
    # Semicolons are the custom where the decimal mark is a comma, but not only there.
    usual_mark = None if delimiter == ";" else "."
    return [make_table(str(path), "", rows, expected, usual_mark, corner=corner)] if rows else []


def _split(text: str, delimiter: str, path: FilePath, strict: bool = False) -> list[Row]:
    """The rows that are not empty. With `strict`, a misplaced quote is an error."""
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


def _fit(rows: list[Row], expected: Sequence[str]) -> tuple[int, int]:
    """How well a delimiter splits a file: by the headings found, then by rows of equal width."""
    if not rows:
        return 0, 0
    header = rows[find_header(rows, expected)]
    width = len(header.cells)
    return count_expected(header, expected), sum(len(row.cells) == width > 1 for row in rows)


def _mark_errors(row: Row) -> Row:
    cells = (
        FailedCell.error(cell, row.line, column)
        if isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell)
        else cell
        for column, cell in enumerate(row.cells)
    )
    return Row(row.line, tuple(cells))
