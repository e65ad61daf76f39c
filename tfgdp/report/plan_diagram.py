"""The flow diagram: nodes in columns, and arrows as wide as all that they carry."""

from collections import Counter
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from tfgdp.blending.network import Network
from tfgdp.blending.plan import Plan

Point = tuple[float, float]

_FILLS = {"supplies": "#dbeafe", "tanks": "#fef3c7", "products": "#dcfce7"}
_MOST_LABELS = 30
_MOST_IDLE_ARCS = 150
_LONGEST_NAME = 24


def shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def flow_diagram(plan: Plan) -> Figure:
    network = plan.network
    columns = _columns(network)
    figure = Figure(figsize=(max(9, 1.3 * len(columns)), max(2.5, 0.5 * max(map(len, columns)))))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-0.45, len(columns) - 0.55), ylim=(1, 0))
    axes.set_axis_off()
    places = {
        node: (float(x), (y + 0.5) / len(column))
        for x, column in enumerate(columns)
        for y, node in enumerate(column)
    }
    boxes = {
        node: _box(axes, node, places[node], fill)
        for kind, fill in _FILLS.items()
        for node in getattr(network, kind)
    }
    totals: Any = Counter()
    for (source, target, _), amount in plan.flows.items():
        totals[source, target] += amount
    widest = max(totals.values(), default=1.0)
    for a, b in network.arc if len(network.arcs) <= _MOST_IDLE_ARCS else list(totals):
        bend = 0.0 if places[b][0] - places[a][0] == 1 else 0.12
        axes.add_patch(
            _arrow(places[a], places[b], (boxes[a], boxes[b]), bend, totals[a, b] / widest)
        )
        if totals[a, b] and len(totals) <= _MOST_LABELS and not bend:
            _label(axes, places[a], places[b], totals[a, b])
    return figure


def _columns(network: Network) -> list[list[str]]:
    """A tank stands as far right as its shortest way from a supply is long."""
    columns, waiting = [list(network.supplies)], dict.fromkeys(network.tanks)
    while waiting:
        fed = {arc.target for node in columns[-1] for arc in network.draws[node]}
        columns.append([tank for tank in waiting if tank in fed] or list(waiting))
        waiting = {tank: None for tank in waiting if tank not in columns[-1]}
    return [*columns, list(network.products)]


def _box(axes: Any, node: str, place: Point, fill: str) -> Any:
    frame = {"boxstyle": "round,pad=0.4", "facecolor": fill, "edgecolor": "#64748b"}
    text = axes.text(*place, shortened(node), ha="center", va="center", bbox=frame, zorder=3)
    text.update_bbox_position_size(axes.figure._get_renderer())
    return text.get_bbox_patch()


def _arrow(start: Point, end: Point, boxes: tuple[Any, Any], bend: float, share: float) -> Any:
    return FancyArrowPatch(
        start,
        end,
        patchA=boxes[0],
        patchB=boxes[1],
        shrinkB=4,
        connectionstyle=f"arc3,rad={bend}",
        arrowstyle="-|>" if share else "-",
        mutation_scale=9,
        linewidth=0.8 + 4 * share if share else 0.6,
        color="#2563eb" if share else "#cbd5e1",
        alpha=0.75,
        zorder=2 if share else 1,
    )


def _label(axes: Any, start: Point, end: Point, amount: float) -> None:
    x, y = (0.68 * first + 0.32 * last for first, last in zip(start, end, strict=True))
    frame = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    axes.text(x, y, f"{amount:.4g}", ha="center", va="center", size=8, bbox=frame, zorder=4)
