"""The flow diagram: nodes in columns, and arrows as wide as all that they carry."""

from collections import defaultdict
from typing import Any

from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from tfgdp.blending.network import Network
from tfgdp.blending.plans.plan import Plan
from tfgdp.report.figures import (
    BLUE,
    PALE,
    RED,
    shortened,
)
from tfgdp.report.terminal import amount

Point = tuple[float, float]

_FILLS = {"supplies": "#dbeafe", "tanks": "#fef3c7", "products": "#dcfce7"}
_RUNS, _IDLE, _CLASH, _FRAME = BLUE, PALE, RED, "#64748b"
_MOST_LABELS = 30
_MOST_IDLE_ARCS = 150
_MOST_ARROWS = 600
_LABEL_INCHES = 0.25


def flow_diagram(plan: Plan) -> Figure:
    """Draw the network. Without a plan, what takes part in the clash is red."""
    network, columns = plan.network, _columns(plan.network)
    figure = Figure(figsize=(max(9, 1.6 * len(columns)), max(2.5, 0.5 * max(map(len, columns)))))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-0.45, len(columns) - 0.55), ylim=(1, 0))
    axes.set_axis_off()
    clashing = {clash.node for clash in plan.conflict if clash.clashes}
    fills = {node: fill for kind, fill in _FILLS.items() for node in getattr(network, kind)}
    boxes = {
        node: _box(axes, node, (x, (y + 0.5) / len(column)), fills[node], node in clashing)
        for x, column in enumerate(columns)
        for y, node in enumerate(column)
    }
    totals: dict[tuple[str, str], float] = defaultdict(float)
    for (source, target, _), flow in plan.flows.items():
        totals[source, target] += flow
    widest, is_labelled = max(totals.values(), default=1.0), len(totals) <= _MOST_LABELS
    heaviest = sorted(totals, key=totals.__getitem__, reverse=True)[:_MOST_ARROWS]
    spots: list[Point] = []
    for a, b in network.arc if len(network.arcs) <= _MOST_IDLE_ARCS else heaviest:
        colour = _CLASH if f"{a} > {b}" in clashing else _RUNS if totals[a, b] else _IDLE
        arrow = _arrow(axes, boxes[a], boxes[b], totals[a, b] / widest, colour)
        if totals[a, b] and is_labelled:
            share = _free_spot(boxes[a].get_position(), boxes[b].get_position(), spots, figure)
            _label(axes, arrow, share, totals[a, b])
    return figure


def _columns(network: Network) -> list[list[str]]:
    """A tank stands as far right as its shortest way from a supply is long."""
    columns, waiting = [list(network.supplies)], dict.fromkeys(network.tanks)
    while waiting:
        fed = {arc.target for node in columns[-1] for arc in network.draws[node]}
        columns.append([tank for tank in waiting if tank in fed] or list(waiting))
        waiting = {tank: None for tank in waiting if tank not in columns[-1]}
    return [*columns, list(network.products)]


def _box(axes: Any, node: str, place: Point, fill: str, clashes: bool) -> Any:
    edge = {"edgecolor": _CLASH, "linewidth": 2.5} if clashes else {"edgecolor": _FRAME}
    frame = {"boxstyle": "round,pad=0.4", "facecolor": fill, **edge}
    return axes.text(*place, shortened(node), ha="center", va="center", bbox=frame, zorder=3)


def _arrow(axes: Any, source: Any, target: Any, share: float, colour: str) -> Any:
    """From side to side. Within a column, arrows down bow out to the right and arrows up left."""
    across, down = (
        end - start for start, end in zip(source.get_position(), target.get_position(), strict=True)
    )
    leaves = int(across > 0 or (across == 0 and down > 0))
    enters = leaves if across == 0 else 1 - leaves
    bend = {0: -0.5 if abs(down) < 0.5 else -0.3, 1: 0.0}.get(across, 0.1)
    style = {
        "arrowstyle": "-|>",
        "connectionstyle": f"arc3,rad={bend}",
        "mutation_scale": 9 + 4 * share,
        "linewidth": 0.8 + 3.5 * share,
        "color": colour,
        "patchA": None,
        "shrinkA": 4,
        "shrinkB": 5,
    }
    ends = {"xy": (enters, 0.5), "xycoords": target, "xytext": (leaves, 0.5), "textcoords": source}
    return axes.annotate("", **ends, arrowprops=style, zorder=1 + (colour != _IDLE)).arrow_patch


def _free_spot(start: Point, end: Point, taken: list[Point], figure: Figure) -> float:
    """How far along an arrow its label goes: clear of the others, and of the busy middle."""
    height = _LABEL_INCHES / figure.get_figheight()
    for share in (0.5,) if start[0] == end[0] else (0.3, 0.7, 0.45, 0.58, 0.2):
        x, y = (a + share * (b - a) for a, b in zip(start, end, strict=True))
        if all(abs(x - u) > 0.13 or abs(y - v) > height for u, v in taken):
            break
    taken.append((x, y))
    return share


def _label(axes: Any, arrow: Any, share: float, total: float) -> None:
    def on_arrow(_: Any) -> Any:
        a, b, c = arrow.get_path().vertices[:3]  # the curve comes before the head
        return Affine2D().translate(
            *((1 - share) ** 2 * a + 2 * share * (1 - share) * b + share**2 * c)
        )

    frame = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    style = {"ha": "center", "va": "center", "size": 8, "bbox": frame, "zorder": 4}
    axes.annotate(amount(total, 4), (0, 0), xycoords=on_arrow, annotation_clip=False, **style)
