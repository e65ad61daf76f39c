"""Numbers, users' text and tables as a person reads them. The pages use the same numbers."""

import math
from collections.abc import Callable, Iterable, Sequence

_LARGEST_PRINTED_IN_FULL = 1e15  # up to here a float holds every integer
_SMALLEST_PRINTED_IN_FULL = 1e-7
_LEAST_GROUPED = 10_000


def number(value: float | None, digits: int = 7) -> str:
    """An integer in full, any other number to this many digits, and `-` for None."""
    if value is None:
        return "-"
    if float(value).is_integer() and abs(value) < _LARGEST_PRINTED_IN_FULL:
        return str(int(value))
    return f"{value:.{digits}g}"


def amount(value: float | None, digits: int = 7) -> str:
    """A number as people write it: 13,695,880 or 0.00003. No digit before the point is lost."""
    if not value or not _SMALLEST_PRINTED_IN_FULL <= abs(value) < _LARGEST_PRINTED_IN_FULL:
        return number(value, digits)
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:{',' if round(abs(value), decimals) >= _LEAST_GROUPED else ''}.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def percent(gap: float) -> str:
    """A relative gap, to three digits."""
    return f"{amount(round(100 * gap, 4), 3)}%"


def counted(count: int, noun: str, plural: str = "") -> str:
    """`1 zero`, or `1,200 zeros`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def first_of(count: int, most: int, what: str) -> str:
    """A sentence to append to a note, if not all of something are shown."""
    return f" The first {most} of {count:,} {what} are shown." if count > most else ""


def printable(text: str, kept: str = "") -> str:
    """Spell out control characters other than `kept`, so that none hides or reorders the text."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in kept else repr(c)[1:-1] for c in text)


def line_and_members(line: int | str | None, members: Sequence[object] = ()) -> str:
    """A line of a rule file, with the members of the loops around it: `7 [epoxy, 2]`."""
    return f"{line} [{', '.join(map(str, members))}]" if members else str(line or "")


def paragraphs(*parts: str) -> str:
    """The parts that are not empty, with a blank line between them."""
    return "\n\n".join(filter(None, parts))


def table(
    headings: Sequence[str],
    rows: Iterable[Sequence[object]],
    write: Callable[[float | None], str] = number,
) -> str:
    """A table with its numbers set to the right. Text stays as it is, even if it looks like one.

    `eval` prints these, and importing a table library would take a third of its time.
    """
    rows = list(rows)
    cells = [list(headings), *([_text(cell, write) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    is_text = [any(isinstance(row[i], str) for row in rows) for i in range(len(widths))]
    aligned = [str.ljust if text else str.rjust for text in is_text]
    return "\n".join(
        "  ".join(f(c, w) for f, c, w in zip(aligned, line, widths, strict=True)).rstrip()
        for line in cells
    )


def _text(cell: object, write: Callable[[float | None], str]) -> str:
    return write(cell) if cell is None or isinstance(cell, int | float) else printable(str(cell))
