"""A table's cells and rows, and how to read a name or a number from them."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from tfgdp.deadline import in_time
from tfgdp.errors import TfgdpError
from tfgdp.files.cells import Cell, FailedCell, is_number_like
from tfgdp.files.numbers import parse_number, split_symbol
from tfgdp.files.text import FilePath, clean, straighten_quotes

MAX_CELLS = 2_000_000

_UNIT = re.compile(r"(.*[^\s(\[])\s*+(?:[(（]([^()（）]*)[)）]|\[([^\[\]]*)\])", re.DOTALL)
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}")
_GUARDED_FORMULA = re.compile(r"'+[=+\-@]")


class Row(NamedTuple):
    """The cells of one row."""

    line: int  # from 1, as a spreadsheet counts rows
    cells: tuple[Cell, ...]

    @property
    def filled(self) -> int:
        """The number of cells that are not empty."""
        return len(self.cells) - self.cells.count(None)

    def cell(self, column: int) -> Cell:
        """The cell in a column, counted from 0. Past the end of the row it is empty."""
        return self.cells[column] if column < len(self.cells) else None


class Table(NamedTuple):
    """The rows under a header. No row is empty, and each has a cell for each heading."""

    file: str
    sheet: str  # "" for CSV
    headings: tuple[str, ...] = ()  # spelled as the reader expects them, or else as in the file
    rows: tuple[Row, ...] = ()
    decimal_mark: str | None = "."  # None where the file does not show it
    grouped: frozenset[int] = frozenset()  # the columns where the other mark separates thousands
    problem: str = ""  # of a sheet that seems to hold notes: the error for whoever does read it

    def where(self, row: Row | None = None) -> str:
        """The file, the sheet and the row, to start an error with."""
        sheet = f", sheet `{self.sheet}`" if self.sheet else ""
        return self.file + sheet + (f", row {row.line}" if row else "")

    def has_numbers(self, column: int) -> bool:
        """Whether any cell of the column is, or may have been meant as, a number."""
        return any(is_number_like(row.cells[column]) for row in self.rows)

    def number(self, row: Row, column: int, what: str) -> float:
        """The number in a cell. `what` names it in errors, as in "`price` of `epoxy`"."""
        return self._parse(self._value(row, column, what), row, column, what)

    def amount(self, row: Row, column: int, what: str) -> float:
        """Like `number`, but `22%` is 0.22 and `$9` is 9, as the spreadsheet holds them."""
        cell = self._value(row, column, what)
        digits, symbol = split_symbol(cell) if isinstance(cell, str) else (cell, "")
        if symbol in ("$", "£") and self.decimal_mark == "." and _THOUSANDS.fullmatch(str(digits)):
            digits = str(digits).replace(",", "")
        number = self._parse(digits, row, column, what)
        return float(Decimal(repr(number)) / 100) if symbol == "%" else number

    def symbol(self, cells: Iterable[tuple[Row, int]]) -> str:
        """The per cent sign or currency of these cells. They must not contradict each other."""
        first: dict[str, tuple[Row, int]] = {}
        for row, column in cells:
            cell = row.cells[column]
            symbol = split_symbol(cell)[1] if isinstance(cell, str) else ""
            if symbol not in first and is_number_like(cell) and not isinstance(cell, FailedCell):
                first[symbol] = row, column
        if "%" not in first:
            first.pop("", None)
        if len(first) > 1:
            (row, column), (other_row, other_column) = list(first.values())[:2]
            fix = "Put a per cent sign on all or on none" if "%" in first else "Use one currency"
            raise TfgdpError(
                f"{self.where(other_row)}: `{self.headings[other_column]}` has "
                f"`{other_row.cells[other_column]}`, but row {row.line} has "
                f"`{row.cells[column]}`. {fix}."
            )
        return next(iter(first), "")

    def text(self, row: Row, column: int) -> str:
        """The name in a cell, also where the spreadsheet took it for a number."""
        cell = self._value(row, column, f"`{self.headings[column]}`")
        return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)

    def _parse(self, cell: str | float, row: Row, column: int, what: str) -> float:
        mark = self.decimal_mark if isinstance(cell, str) else "."
        try:
            return parse_number(str(cell), mark, column in self.grouped)
        except ValueError as error:
            raise TfgdpError(f"{self.where(row)}: {what}: {error}.") from None

    def _value(self, row: Row, column: int, what: str) -> str | float:
        cell = row.cells[column]
        if cell is None:
            raise TfgdpError(f"{self.where(row)}: {what} is empty.")
        if isinstance(cell, FailedCell):
            raise TfgdpError(f"{self.where(row)}: {what}: {cell.problem}.")
        return cell


def split_unit(heading: str) -> tuple[str, str]:
    """The name in `Price (EUR/t)` or `Price [EUR/t]`, and the unit, if any."""
    found = _UNIT.fullmatch(heading)
    return (found[1], (found[2] or found[3] or "").strip()) if found else (heading, "")


def fold(heading: str) -> str:
    """What is left of a heading when case, spaces, hyphens and underscores do not count."""
    return re.sub(r"[\s_-]+", "", heading).casefold()


def tidy_rows(rows: Iterable[tuple[int, Sequence[object]]]) -> list[Row]:
    """The numbered rows that are not empty, with their text trimmed and their dates as ISO text."""
    tidy = (Row(n, tuple([_tidy_cell(c) for c in cells])) for n, cells in in_time(rows))
    return [row for row in tidy if row.filled]


def too_many_cells(path: FilePath) -> TfgdpError:
    return TfgdpError(f"{path}: the file has more than the limit of {MAX_CELLS:,} cells.")


def _tidy_cell(cell: object) -> Cell:
    if cell is None or (isinstance(cell, int | float | FailedCell) and not isinstance(cell, bool)):
        return cell
    text = straighten_quotes(clean(str(cell))).strip()
    return text[1:] if _GUARDED_FORMULA.match(text) else text or None
