"""One cell of a table: a number, text, nothing, or a value that the spreadsheet has lost."""

import re

from tfgdp.files.numbers import split_symbol

Cell = str | float | int | None  # None is an empty cell

_NUMBER_LIKE = re.compile(r"[-+−]?[\d.,' ]+(?:[eE][-+]?\d+)?")


class FailedCell(str):
    """A cell whose value is lost: an error such as `#REF!`, or a formula with no saved value.

    It is refused only when it is read, so that it does no harm among remarks.
    """

    problem: str

    @classmethod
    def error(cls, text: str, line: int, column: int) -> "FailedCell":
        cell = cls(text)
        cell.problem = f"cell {address(line, column)} holds the spreadsheet error `{text}`"
        return cell

    @classmethod
    def formula(cls, text: str, line: int, column: int) -> "FailedCell":
        cell = cls(f"={text}")
        cell.problem = (
            f"cell {address(line, column)} holds a formula with no saved value. Type the value, or "
            "recalculate the workbook in a spreadsheet program and save it"
        )
        return cell


def is_number_like(cell: Cell) -> bool:
    """Whether a cell is, or may have been meant as, a number."""
    if not isinstance(cell, str):
        return cell is not None
    return isinstance(cell, FailedCell) or bool(_NUMBER_LIKE.fullmatch(split_symbol(cell)[0]))


def address(line: int, column: int) -> str:
    """A cell's name in a spreadsheet, such as `F3`, from its row and its column counted from 0."""
    letters = ""
    while column >= 0:
        letters = chr(ord("A") + column % 26) + letters
        column = column // 26 - 1
    return f"{letters}{line}"
