"""Matplotlib figures as SVG within a page."""

import io
import re
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLE: Any = {
    "text.parse_math": False,  # a name may hold `$`
    "svg.fonttype": "none",  # the browser draws the text, in any script, and can search it
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#64748b",
    "axes.formatter.useoffset": False,
}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
# Matplotlib escapes `<` in text, so these match its own tags only.
_OPENING = re.compile(r'.*?<svg [^>]*?viewBox="(0 0 ([\d.]+) [\d.]+)"[^>]*>', re.DOTALL)
_GROUP_NAME = re.compile(r'<g id="[^"]*"')
_GLOBAL_STYLE = re.compile(r"<style[^>]*>.*?</style>", re.DOTALL)
_PIXELS_PER_POINT = 1.45


def chart(description: str, draw: Callable[..., "Figure"], *arguments: Any) -> Markup:
    """The figure that `draw(*arguments)` makes. The description is for those who can't see it."""
    import matplotlib.style

    drawn = io.StringIO()
    style: Any = ["default", {**_STYLE, "svg.hashsalt": ascii(description)}]
    with matplotlib.style.context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        draw(*arguments).savefig(drawn, format="svg", metadata=_NO_METADATA)
    opening = _OPENING.match(drawn.getvalue())
    assert opening
    body = _GLOBAL_STYLE.sub("", _GROUP_NAME.sub("<g", drawn.getvalue()[opening.end() :]))
    return Markup(
        '<figure><svg role="img" aria-label="{}" viewBox="{}" style="max-width: {:.0f}px">'
        "{}</figure>"
    ).format(description, opening[1], float(opening[2]) * _PIXELS_PER_POINT, Markup(body))
