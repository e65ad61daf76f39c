"""Charts of a plan's stocks and qualities against their limits, and of the search."""

import re
from collections.abc import Sequence
from math import inf, isfinite, nan
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from tfgdp.blending import Network, Plan
from tfgdp.blending.network import in_period
from tfgdp.blending.plans.figures import lots_of
from tfgdp.blending.plans.tables import quality_headings, with_unit
from tfgdp.report.figures import (
    BLUE,
    LEGEND,
    MOST_PANELS,
    ORANGE,
    RED,
    WIDTH,
    grid,
    shortened,
)
from tfgdp.report.terminal import amount

_YEAR = re.compile(r"^\d{4}-(?=\d\d-\d\d)")  # of a date, which an axis has no room for


def stocked_nodes(plan: Plan) -> list[str]:
    """The tanks, and then the other nodes that ever hold anything."""
    holding = (node for (node, _), held in plan.stocks.items() if held)
    return list(dict.fromkeys([*plan.network.tanks, *holding]))


def stock_chart(plan: Plan) -> Figure:
    """A panel for each node: its stock at the end of each period, between its limits."""
    network, names = plan.network, stocked_nodes(plan)[:MOST_PANELS]
    figure, panels = _panels(names, columns=3, height=1.7)
    nodes: dict[str, Any] = {**network.supplies, **network.tanks, **network.products}
    times = (0, *network.times)
    for name, axes in zip(names, panels, strict=True):
        node = nodes[name]
        axes.plot(times, [plan.stocks[name, t] for t in times], ".-", color=BLUE)
        for limit in node.min_stock, node.capacity if name in network.tanks else node.max_stock:
            values = _finite([in_period(limit, t) for t in times])
            axes.step(times, values, "--", where="mid", color=RED, linewidth=1)
        _label_periods(axes, network)
    figure.supylabel(with_unit("stock at the end of the period", network.unit), size="medium")
    return figure


def throughput_chart(plan: Plan) -> Figure:
    """A bar for each pool of a steady state, with a mark at its capacity."""
    pools = plan.network.tanks
    figure = Figure(figsize=(WIDTH, 1.3 + 0.25 * len(pools)), layout="constrained")
    axes, rows = figure.subplots(), range(len(pools))
    fed = {batch["node"]: batch["amount"] for batch in plan.recipes}
    axes.barh(rows, [fed.get(pool, 0.0) for pool in pools], 0.6, color=BLUE, label="throughput")
    most = _finite([in_period(pool.capacity, 1) for pool in pools.values()])
    axes.plot(most, rows, "|", color=RED, markersize=14, markeredgewidth=2, label="capacity")
    axes.set_yticks(rows, list(map(shortened, pools)))
    axes.set(ylim=(len(pools) - 0.5, -0.5), xlabel=plan.network.unit)
    _write_in_full(axes.xaxis)
    figure.legend(ncols=2, **LEGEND)
    return figure


def delivered_quality_chart(plan: Plan) -> Figure:
    """A panel for each quality. Each product has a strip in it, with time from left to right."""
    network, qualities = plan.network, plan.network.qualities[:MOST_PANELS]
    products, periods = list(network.products), len(network.times)
    headings = quality_headings(network)[:MOST_PANELS]
    figure, panels = _panels(headings, columns=3 if len(products) <= 6 else 1, height=2.3)
    lots = list(lots_of(network, plan._replay)) if plan._replay else []

    def across(product: str, time: float) -> float:
        return products.index(product) + 0.8 * (time / periods - 0.5)

    for q, axes in zip(qualities, panels, strict=True):
        places = [across(product, t - 0.5) for product, t, *_ in lots]
        axes.plot(places, [values[q] for *_, values in lots], "o", color=BLUE, markersize=3.5)
        for name, product in network.products.items():
            edges = [across(name, t) for t in range(periods + 1)]
            for table, style in (product.min_quality, "--"), (product.max_quality, "-"):
                if q in table:
                    limits = _finite([in_period(table[q], t) for t in (0, *network.times)])
                    axes.step(edges, limits, style, where="pre", color=RED, linewidth=1.2, zorder=1)
        axes.margins(y=0.15)
        axes.set_xlim(-0.5, len(products) - 0.5)
        axes.set_xticks(range(len(products)), list(map(shortened, products)))
        axes.tick_params("x", rotation=90 if sum(map(len, products)) > 24 else 0)
    return figure


def held_quality_chart(plan: Plan) -> Figure:
    """A panel for each quality, with a line for each tank over time."""
    network, qualities = plan.network, plan.network.qualities[:MOST_PANELS]
    figure, panels = _panels(quality_headings(network)[:MOST_PANELS], columns=2, height=2.3)
    times, tanks = (0, *network.times), list(network.tanks)[:MOST_PANELS]
    for q, axes in zip(qualities, panels, strict=True):
        for position, tank in enumerate(tanks):
            values = [plan.qualities.get((tank, q, t), nan) for t in times]
            axes.plot(times, values, marker="os^"[position // 10], markersize=2.5)  # ten colours
        _label_periods(axes, network)
    figure.legend(panels[0].lines, list(map(shortened, tanks)), ncols=6, **LEGEND)
    return figure


def has_progress(plan: Plan) -> bool:
    """Whether the search ever had a plan or a bound."""
    return any(isfinite(step.profit) or isfinite(step.bound) for step in plan._history)


def progress_chart(plan: Plan) -> Figure:
    """The best profit and the bound, over the seconds of the search."""
    figure = Figure(figsize=(WIDTH, 2.8), layout="constrained")
    axes = figure.subplots()
    seconds, profits, bounds = zip(
        *plan._history, (plan.seconds, *plan._history[-1][1:]), strict=True
    )
    axes.step(seconds, _finite(profits), "-", where="post", color=BLUE, label="best plan")
    axes.step(seconds, _finite(bounds), "--", where="post", color=ORANGE, label="bound")
    if plan.objective is not None and plan.bound is not None:
        # The first bounds may be so far off that the rest would be a flat line.
        reach = max(abs(plan.objective), abs(plan.bound), 1.0)
        bottom, top = axes.get_ylim()
        axes.set_ylim(max(bottom, plan.objective - reach), min(top, plan.bound + reach))
    axes.set(xlabel="seconds", ylabel=with_unit("profit", plan.network.currency), xlim=(0, None))
    _write_in_full(axes.yaxis)
    figure.legend(ncols=2, **LEGEND)
    return figure


def _panels(titles: Sequence[str], columns: int, height: float) -> tuple[Figure, list[Any]]:
    figure, panels = grid(len(titles), columns, height)
    for title, axes in zip(titles, panels, strict=True):
        axes.set_title(shortened(title), size="medium")
        _write_in_full(axes.yaxis)
    return figure, panels


def _label_periods(axes: Any, network: Network) -> None:
    """Tick whole periods, as many as their labels leave room for."""

    labels = {t: shortened(_YEAR.sub("", network.label(t))) for t in network.times}
    labels[0] = "start"
    ticks = max(1, 36 // (2 + max(map(len, labels.values()))))
    axes.set_xlim(-0.25, network.times[-1] + 0.25)
    axes.xaxis.set_major_locator(MaxNLocator(min(ticks, 6), integer=True, min_n_ticks=1))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: labels.get(time, "")))


def _write_in_full(axis: Any) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: amount(round(float(value), 10))))


def _finite(values: Sequence[float]) -> list[float]:
    """Matplotlib leaves a gap at NaN."""
    return [value if abs(value) < inf else nan for value in values]
