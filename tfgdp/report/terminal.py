"""Tables and numbers for a terminal."""

from collections.abc import Iterable, Sequence


def number(value: float | None, digits: int = 7) -> str:
    if value is None:
        return "-"
    if float(value).is_integer() and abs(value) < 1e15:
        return str(int(value))
    return f"{value:.{digits}g}"


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Columns of numbers are set to the right. Text stays as it is, even if it looks like one.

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
    if cell is None or isinstance(cell, int | float):
        return number(cell)
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(cell))
