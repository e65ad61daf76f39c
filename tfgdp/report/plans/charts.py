"""Charts of a plan over time and against its limits."""

from collections import defaultdict
from collections.abc import Sequence
from math import ceil, inf, isfinite, nan
from typing import Any

from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tfgdp.blending.network import every_value
from tfgdp.blending.plans.plan import Plan
from tfgdp.report.plans.diagram import shortened
from tfgdp.report.plans.tables import stream_qualities

MOST_PANELS = 24

_WIDTH = 9.0
_FED, _DRAWN, _LIMIT, _ALLOWED = "#2563eb", "#ea580c", "#b91c1c", "#dcfce7"
_MOST_LABELLED_PERIODS = 16


def gantt_chart(plan: Plan) -> Figure:
    nodes, periods = list(plan.network.feeds), len(plan.network.times)
    figure = Figure(figsize=(_WIDTH, 1.1 + 0.28 * len(nodes)), layout="constrained")
    axes = figure.subplots()
    for end, label, colour in ((1, "fed", _FED), (0, "drawn", _DRAWN)):
        moved: dict[tuple[str, int], float] = defaultdict(float)
        for key, amount in plan.flows.items():
            moved[key[:2][end], key[2]] += amount
        rows, starts = [nodes.index(node) for node, _ in moved], [t - 0.46 for _, t in moved]
        if periods > _MOST_LABELLED_PERIODS:  # one collection draws far quicker than many bars
            corners = ((0, -0.375), (0.92, -0.375), (0.92, 0.375), (0, 0.375))
            places = zip(starts, rows, strict=True)
            boxes = [[(x + dx, y + dy) for dx, dy in corners] for x, y in places]
            axes.add_collection(PolyCollection(boxes, facecolor=colour, label=label))
        else:
            bars = axes.barh(rows, 0.92, 0.75, starts, color=colour, label=label)
            labels = [f"{amount:.4g}" for amount in moved.values()]
            axes.bar_label(bars, labels, label_type="center", color="white", size=8)
    axes.set_yticks(range(len(nodes)), list(map(shortened, nodes)))
    axes.set(xlim=(0.5, periods + 0.5), ylim=(len(nodes) - 0.5, -0.5), xlabel="period")
    axes.xaxis.set_major_locator(MaxNLocator(_MOST_LABELLED_PERIODS, integer=True, min_n_ticks=1))
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return figure


def stocked_nodes(plan: Plan) -> list[str]:
    """The tanks, and then the other nodes that ever hold anything."""
    holding = dict.fromkeys(node for (node, _), held in plan.stocks.items() if held)
    return list({**dict.fromkeys(plan.network.tanks), **holding})


def stock_chart(plan: Plan) -> Figure:
    network, nodes = plan.network, stocked_nodes(plan)[:MOST_PANELS]
    figure, panels = _panels(nodes, columns=4, height=1.7)
    times = (0, *network.times)
    for name, axes in zip(nodes, panels, strict=True):
        node: Any = network.tanks.get(name) or network.supplies.get(name) or network.products[name]
        most = node.capacity if name in network.tanks else node.max_stock
        axes.plot(times, [plan.stocks[name, t] for t in times], ".-", color=_FED)
        _limit_lines(axes, (min(every_value(node.min_stock)), max(every_value(most))))
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    figure.supxlabel("end of period", size="medium")
    return figure


def throughput_chart(plan: Plan) -> Figure:
    pools = plan.network.tanks
    figure = Figure(figsize=(_WIDTH, 1.1 + 0.25 * len(pools)), layout="constrained")
    axes, rows = figure.subplots(), range(len(pools))
    fed = [sum(x for (_, to, _), x in plan.flows.items() if to == pool) for pool in pools]
    axes.barh(rows, fed, 0.6, color=_FED, label="throughput")
    most = [x if (x := pool.stock_range(1, 1)[1]) < inf else nan for pool in pools.values()]
    axes.plot(most, rows, "|", color=_LIMIT, markersize=14, markeredgewidth=2, label="capacity")
    axes.set_yticks(rows, list(map(shortened, pools)))
    axes.set_ylim(len(pools) - 0.5, -0.5)
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return figure


def delivered_quality_chart(plan: Plan) -> Figure:
    """For each product, its range, and from left to right what it gets in each period."""
    network, qualities = plan.network, plan.network.qualities[:MOST_PANELS]
    products = list(network.products)
    figure, panels = _panels(qualities, columns=3 if len(products) <= 6 else 1, height=2.3)
    lots = _lots(plan)
    for position, (q, axes) in enumerate(zip(qualities, panels, strict=True)):
        across = [
            products.index(p) + 0.7 * ((t - 0.5) / len(network.times) - 0.5) for p, t, _ in lots
        ]
        axes.plot(across, [values[position] for *_, values in lots], "o", color=_FED, markersize=4)
        specs = [product.spec(q) for product in network.products.values()]
        stated = [(x, limit) for x, spec in enumerate(specs) for limit in spec if isfinite(limit)]
        starts = [x - 0.4 for x, _ in stated]
        axes.hlines([limit for _, limit in stated], starts, [x + 0.8 for x in starts], _LIMIT)
        axes.margins(y=0.2)
        bottom, top = axes.get_ylim()
        lows, highs = [max(low, bottom) for low, _ in specs], [min(high, top) for _, high in specs]
        heights = [high - low for low, high in zip(lows, highs, strict=True)]
        axes.bar(range(len(products)), heights, 0.8, lows, color=_ALLOWED, zorder=0)
        axes.set_xticks(range(len(products)), list(map(shortened, products)))
        axes.tick_params("x", rotation=90 if sum(map(len, products)) > 24 else 0)
        axes.set_ylim(bottom, top)
    return figure


def held_quality_chart(plan: Plan) -> Figure:
    network, qualities = plan.network, plan.network.qualities[:MOST_PANELS]
    figure, panels = _panels(qualities, columns=3, height=2.3)
    times, tanks = (0, *network.times), list(network.tanks)[:MOST_PANELS]
    for q, axes in zip(qualities, panels, strict=True):
        lines = [
            axes.plot(
                times,
                [plan.qualities.get((b, q, t), nan) for t in times],
                f"{'os^'[n // 10]}-",
                markersize=4,
            )[0]
            for n, b in enumerate(tanks)
        ]
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.set_xlim(-0.25, times[-1] + 0.25)
    figure.legend(
        lines, list(map(shortened, tanks)), loc="outside upper right", ncols=8, frameon=False
    )
    figure.supxlabel("end of period", size="medium")
    return figure


def has_progress(plan: Plan) -> bool:
    return any(isfinite(step.profit) or isfinite(step.bound) for step in plan._history)


def progress_chart(plan: Plan) -> Figure:
    figure = Figure(figsize=(_WIDTH, 2.8), layout="constrained")
    axes = figure.subplots()
    steps = [*plan._history, plan._history[-1]._replace(seconds=plan.seconds)]
    for field, label, style in (("profit", "best plan", "-"), ("bound", "bound", "--")):
        values = [value if isfinite(value := getattr(step, field)) else nan for step in steps]
        colour, seconds = _FED if field == "profit" else _DRAWN, [step.seconds for step in steps]
        axes.step(seconds, values, style, where="post", color=colour, label=label)
    if plan.objective is not None and plan.bound is not None:
        # The first bounds may be so far off that the rest would be a flat line.
        reach = max(abs(plan.objective), abs(plan.bound), 1.0)
        bottom, top = axes.get_ylim()
        axes.set_ylim(max(bottom, plan.objective - reach), min(top, plan.bound + reach))
    axes.set(xlabel="seconds", ylabel="profit", xlim=(0, None))
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return figure


def _lots(plan: Plan) -> list[tuple[str, int, Sequence[float | None]]]:
    """What has to meet a specification: each stream, or a period's mixture."""
    network = plan.network
    lots = {}
    for source, target, t in plan.flows:
        if target in network.products and network.on_spec(target) == "each":
            lots[source, target, t] = stream_qualities(plan, source, t)
        elif target in network.products:
            lots["", target, t] = [plan.qualities[target, q, t] for q in network.qualities]
    return [(product, t, values) for (_, product, t), values in lots.items()]


def _panels(titles: Sequence[str], columns: int, height: float) -> tuple[Figure, list[Any]]:
    columns = min(columns, len(titles))
    rows = ceil(len(titles) / columns)
    figure = Figure(figsize=(_WIDTH, 0.4 + height * rows), layout="constrained")
    panels = [figure.add_subplot(rows, columns, n + 1) for n in range(len(titles))]
    for title, axes in zip(titles, panels, strict=True):
        axes.set_title(shortened(title), size="medium")
    return figure, panels


def _limit_lines(axes: Any, limits: Sequence[float]) -> None:
    for limit in filter(isfinite, limits):
        axes.axhline(limit, color=_LIMIT, linestyle="--", linewidth=1)
