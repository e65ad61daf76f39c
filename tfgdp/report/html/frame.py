"""The page, its sections and its tables."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from tfgdp.report import terminal
from tfgdp.version import __version__

_TONES = {"optimal": "good", "feasible": "fair"}


def page(title: str, *parts: str) -> str:
    """A whole document. It runs no script, and loads nothing."""
    return str(render("page", title=title, body=fragment(*parts), version=__version__))


def fragment(*parts: str) -> Markup:
    """The parts with their style, to stand in another page, such as a notebook."""
    return render("fragment", parts=parts)


def summary(status: str, figures: Mapping[str, object]) -> Markup:
    """The status, and beside it the main figures. One that is None is left out."""
    shown = {name: text_of(value) for name, value in figures.items() if value is not None}
    return render("summary", status=status, tone=_TONES.get(status, "bad"), figures=shown)


def section(title: str, *parts: str) -> Markup:
    """The parts under a title, or nothing if all of them are empty."""
    return render("section", title=title, parts=parts) if any(parts) else Markup()


def beside(*parts: str) -> Markup:
    """The parts next to each other, where there is room."""
    joined = Markup().join(parts)
    return joined and Markup('<div class="beside">{}</div>').format(joined)


def note(text: str, warning: bool = False) -> Markup:
    """A paragraph in small print, or one that stands out as a warning."""
    return Markup('<p class="{}">{}</p>').format("warning" if warning else "note", text)


def table(
    header: Sequence[str],
    rows: Iterable[Sequence[object]],
    marked: Iterable[int] = (),
    most_rows: int = 2000,
    caption: str = "",
) -> Markup:
    """A table, or nothing if there is no row. The rows whose positions are `marked` stand out."""
    rows = list(rows)
    if not rows:
        return Markup()
    shown = rows[:most_rows]
    is_text = [any(isinstance(row[i], str) for row in shown) for i in range(len(header))]
    return render(
        "table",
        header=list(map(text_of, header)),
        rows=[list(map(text_of, row)) for row in shown],
        kinds=["text" if text else "number" for text in is_text],
        caption=printable(caption),
        marked=set(marked),
        left_out=len(rows) - len(shown),
    )


def text_of(cell: object) -> str:
    """What a cell of a table shows."""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if cell is None or isinstance(cell, int | float):
        return "–" if cell is None else terminal.amount(cell)
    return cell if isinstance(cell, Markup) else printable(str(cell))


def printable(text: str) -> str:
    """The text with its control characters spelled out. A page can show tabs and hard spaces."""
    return terminal.printable(text, kept="\t\xa0")


def render(template: str, **values: Any) -> Markup:
    """Fill the template of this name. Values that are not `Markup` are escaped."""
    return Markup(_templates().get_template(f"{template}.html").render(values))


@cache
def _templates() -> Environment:
    return Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
