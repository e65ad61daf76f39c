"""What the charts of results and of plans share: colours, sizes and grids of panels."""

from math import ceil
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from tfgdp.deadline import check_time, in_time
from tfgdp.report.html.frame import printable

MOST_PANELS = 24
WIDTH = 9.0  # inches
BLUE, ORANGE, RED, PALE = "#2563eb", "#ea580c", "#b91c1c", "#cbd5e1"
LEGEND: dict[str, Any] = {"loc": "outside upper right", "frameon": False}


def grid(count: int, columns: int, height: float) -> tuple[Figure, list[Any]]:
    """A figure with this many panels, each `height` inches high. A time limit can cut it short."""
    columns = min(columns, count)
    rows = ceil(count / columns)
    figure = Figure(figsize=(WIDTH, 0.4 + height * rows), layout="constrained")
    panels = [figure.add_subplot(rows, columns, n + 1) for n in in_time(range(count))]
    for axes in panels:
        axes.add_artist(_TimeCheck())
    return figure, panels


def shortened(name: str, longest: int = 24) -> str:
    """The name, cut to a length that fits a chart, with its control characters spelled out."""
    name = printable(name)
    return name if len(name) <= longest else f"{name[: longest - 1]}…"


class _TimeCheck(Artist):
    """Shows nothing. It lets the time limit end Matplotlib's layout and drawing at any panel."""

    def get_tightbbox(self, renderer: Any = None) -> None:
        check_time()

    def draw(self, renderer: Any) -> None:
        check_time()
