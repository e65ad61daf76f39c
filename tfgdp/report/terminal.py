"""Numbers, users' text and tables as a person reads them. The pages use the same numbers."""

from collections.abc import Iterable, Sequence

_LARGEST_PRINTED_IN_FULL = 1e15  # up to here a float holds every integer


def number(value: float | None, digits: int = 7) -> str:
    """An integer in full, any other number to this many digits, and `-` for None."""
    if value is None:
        return "-"
    if float(value).is_integer() and abs(value) < _LARGEST_PRINTED_IN_FULL:
        return str(int(value))
    return f"{value:.{digits}g}"


def printable(text: str, kept: str = "") -> str:
    """Spell out control characters other than `kept`, so that none hides or reorders the text."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in kept else repr(c)[1:-1] for c in text)


def line_and_members(line: int | None, members: Sequence[object] = ()) -> str:
    """A line of a rule file, with the members of the loops around it: `7 [epoxy, 2]`."""
    return f"{line} [{', '.join(map(str, members))}]" if members else str(line or "")


def paragraphs(*parts: str) -> str:
    """The parts that are not empty, with a blank line between them."""
    return "\n\n".join(filter(None, parts))


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table with its numbers set to the right. Text stays as it is, even if it looks like one.

    `eval` prints these, and importing a table library would take a third of its time.
    """
    rows = list(rows)
    cells = [list(headings), *([_text(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    is_text = [any(isinstance(row[i], str) for row in rows) for i in range(len(widths))]
    aligned = [str.ljust if text else str.rjust for text in is_text]
    return "\n".join(
        "  ".join(f(c, w) for f, c, w in zip(aligned, line, widths, strict=True)).rstrip()
        for line in cells
    )


def _text(cell: object) -> str:
    return number(cell) if cell is None or isinstance(cell, int | float) else printable(str(cell))
