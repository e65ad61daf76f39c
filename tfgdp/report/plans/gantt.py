"""The Gantt chart: a row for each tank and product, and a bar for each transfer into or out of it.

A bar has to be wide enough for the names in it, so a long schedule is drawn a week at a time.
"""

import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from tfgdp.blending import Plan
from tfgdp.report.figures import (
    PALE,
    WIDTH,
    shortened,
)
from tfgdp.report.terminal import amount

MOST_PERIODS = 98

_STRIP_PERIODS = 7
_LINE_INCHES, _CHARACTER_INCHES = 0.145, 0.062
_PADDING = 0.5  # around the text of a bar, in lines
_MOST_LINES = 6
_FILLS = {"fed": "#bfdbfe", "drawn": "#fed7aa", "delivered": "#bbf7d0"}


class _Bar(NamedTuple):
    fill: str
    lines: list[str]

    @property
    def height(self) -> float:
        return len(self.lines) + _PADDING


def strips(plan: Plan) -> list[range]:
    """The periods of each chart."""
    times = plan.network.times[:MOST_PERIODS]
    size = len(times) if len(times) <= _STRIP_PERIODS + 1 else _STRIP_PERIODS
    return [times[start : start + size] for start in range(0, len(times), size)]


def gantt_chart(plan: Plan, periods: range) -> Figure:
    """The chart of these periods. Across, the unit is a period, and down, a line of text."""
    network = plan.network
    nodes, columns = [*network.tanks, *network.products], len(strips(plan)[0])
    margin = 0.2 + 0.075 * max(len(shortened(node)) for node in nodes)
    column_inches = (WIDTH - margin) / columns
    characters = int(column_inches / _CHARACTER_INCHES)
    bars = _bars(plan, periods, characters)
    figure = Figure()
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    for x, t in enumerate(periods):
        heading = textwrap.fill(network.label(t), characters, max_lines=2, placeholder="…")
        axes.text(x + 0.5, 2.2, heading, ha="center", va="bottom", size=8, weight="bold")
    edges, boxes, fills = [2.5], [], []
    for node in nodes:
        heights = (sum(bar.height for bar in bars[node, t]) for t in periods)
        edges.append(edges[-1] + max(1.5, *heights) + 0.3)
        axes.text(-0.05, sum(edges[-2:]) / 2, shortened(node), ha="right", va="center")
        for x, t in enumerate(periods):
            top = edges[-2] + 0.15
            for bar in bars[node, t]:
                left, right, bottom = x + 0.02, x + 0.98, top + bar.height
                boxes.append([(left, top), (right, top), (right, bottom), (left, bottom)])
                fills.append(bar.fill)
                text = "\n".join(bar.lines)
                axes.text(x + 0.5, (top + bottom) / 2, text, ha="center", va="center", size=7.5)
                top = bottom
    axes.add_collection(PolyCollection(boxes, facecolors=fills))
    axes.hlines(edges, -margin / column_inches, len(periods), PALE, linewidth=0.6)
    axes.vlines(range(len(periods) + 1), edges[0], edges[-1], PALE, linewidth=0.6)
    axes.set(xlim=(-margin / column_inches, columns + 0.01), ylim=(edges[-1] + 0.2, 0))
    figure.set_size_inches(WIDTH, _LINE_INCHES * edges[-1])
    return figure


def _bars(plan: Plan, periods: range, characters: int) -> Mapping[tuple[str, int], list[_Bar]]:
    """The bars of each node in each period. A running tank may have two."""
    fed: dict[tuple[str, int], dict[str, float]] = defaultdict(dict)
    drawn: dict[tuple[str, int], dict[str, float]] = defaultdict(dict)
    for (source, target, t), flow in plan.flows.items():
        if t in periods:
            fed[target, t][source] = drawn[source, t][target] = flow
    bars = defaultdict(list)
    for (node, t), flows in fed.items():
        fill = _FILLS["fed" if node in plan.network.tanks else "delivered"]
        bars[node, t].append(_Bar(fill, list(_lines("from", flows, plan, characters))))
    for key, flows in drawn.items():
        bars[key].append(_Bar(_FILLS["drawn"], list(_lines("to", flows, plan, characters))))
    return bars


def _lines(word: str, flows: Mapping[str, float], plan: Plan, characters: int) -> Iterator[str]:
    """The total, and then the nodes at the other end, the largest flow first."""
    yield f"{amount(sum(flows.values()), 4)} {plan.network.unit or ''}".strip()
    names = ", ".join(sorted(flows, key=flows.__getitem__, reverse=True))
    yield from textwrap.wrap(f"{word} {names}", characters, max_lines=_MOST_LINES, placeholder="…")
