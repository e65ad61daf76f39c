"""A plan as titled tables with labels and units, for the terminal, the page and the workbook."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from tfgdp.blending.network import Network
from tfgdp.blending.plans.figures import INCOME, stream_quality
from tfgdp.model.tolerances import FEASIBILITY

if TYPE_CHECKING:
    from tfgdp.blending.plans.plan import Plan

_MOST_COLUMNS = 9  # of periods, in the table of stocks
_WITHIN = {"min": "above min", "max": "below max"}
_MONEY_NAMES = {"extra_cost": "site rules", "closing": "closing stock"}


class Section(NamedTuple):
    """A table with its title, and a sentence on how to read it."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""


def with_unit(name: str, unit: str) -> str:
    """A heading such as `amount (bbl)`."""
    return f"{name} ({unit})" if unit else name


def quality_headings(network: Network) -> list[str]:
    """A column heading for each quality, with its unit."""
    return [with_unit(q, network.qualities[q].unit) for q in network.qualities]


def money_table(plan: Plan) -> Section:
    """The items of the profit that are not 0. Costs are negative, so that the column adds up."""
    items = [
        (_MONEY_NAMES.get(key, key), value if key in INCOME else -value)
        for key, value in (plan.money or {}).items()
        if value
    ]
    header = ["item", plan.network.currency or "amount"]
    return Section("Money", header, [*items, ("profit", plan.objective)])


def deliveries_table(plan: Plan) -> Section:
    """A row for each product and period with a delivery: its amount, qualities and penalty."""
    network = plan.network
    header = ["product", with_unit("amount", network.unit), *quality_headings(network)]
    header += [with_unit("penalty", network.currency)] if plan.penalties else []
    rows = []
    for batch in plan.recipes:
        if (name := batch["node"]) in network.products:
            t = batch["period"]
            penalty = [plan.penalties.get((name, t), 0.0)] if plan.penalties else []
            rows.append(
                [
                    t,
                    name,
                    _rounded_amount(batch["amount"]),
                    *_node_qualities(plan, name, t),
                    *penalty,
                ]
            )
    return _by_period(network, "Deliveries", header, rows)


def batches_table(plan: Plan) -> Section:
    """A row for each batch, with its recipe in words."""
    rows = [
        [batch["period"], batch["node"], _rounded_amount(batch["amount"]), _recipe(batch["shares"])]
        for batch in plan.recipes
    ]
    header = ["into", with_unit("amount", plan.network.unit), "recipe"]
    return _by_period(plan.network, "Batches", header, rows)


def components_table(plan: Plan) -> Section:
    """The batches with a row for each component, which a spreadsheet can filter and add up."""
    rows = [
        [batch["period"], batch["node"], source, share * batch["amount"], round(100 * share, 2)]
        for batch in plan.recipes
        for source, share in batch["shares"].items()
    ]
    header = ["into", "component", with_unit("amount", plan.network.unit), "share (%)"]
    return _by_period(plan.network, "Batches", header, rows)


def giveaway_table(plan: Plan) -> Section:
    """A row for each lot, and a column of margins for each limit."""
    network = plan.network
    lots: dict[tuple[int, str, str], dict[tuple[str, str], float]] = {}
    for each in plan.giveaway:
        margins = lots.setdefault((each["period"], each["node"], each["from"] or "mixture"), {})
        margins[each["quality"], each["side"]] = float(f"{each['margin']:.4g}")
    stated = {limit for margins in lots.values() for limit in margins}
    limits = [
        (q, side) for q in network.qualities for side in ("min", "max") if (q, side) in stated
    ]
    header = [with_unit(f"{q} {_WITHIN[side]}", network.qualities[q].unit) for q, side in limits]
    rows = [[*lot, *map(margins.get, limits)] for lot, margins in lots.items()]
    note = "How far each delivery is within each limit. At 0, the limit binds."
    return _by_period(network, "Giveaway", ["product", "from", *header], rows, note)


def margins_table(plan: Plan) -> Section:
    """The giveaway with a row for each limit."""
    network, keys = plan.network, ("period", "node", "from", "quality", "side", "limit", "value")
    rows = [
        [*(each[key] for key in keys), each["margin"], network.qualities[each["quality"]].unit]
        for each in plan.giveaway
    ]
    return _by_period(network, "Giveaway", ["product", *keys[2:], "margin", "unit"], rows)


def worth_table(plan: Plan) -> Section:
    """The limits whose change would move the profit."""
    network = plan.network
    rows = [
        [
            each["entry"],
            network.label(t) if (t := each["period"]) else "all",
            _rounded_amount(each["worth"]),
        ]
        for each in plan.worth or ()
        if each["worth"]
    ]
    header = ["limit", "period", with_unit("worth", network.currency)]
    if network.steady:
        header, rows = header[::2], [row[::2] for row in rows]
    note = "The change in profit for one unit more of the entry, with the switches held."
    return Section("What each limit is worth", header, rows, note)


def flows_table(plan: Plan) -> Section:
    """A row for each flow, with its qualities."""
    network, replayed = plan.network, plan._replay
    header = ["from", "to", with_unit("amount", network.unit), *quality_headings(network)]
    rows = [
        [
            t,
            source,
            target,
            _rounded_amount(amount),
            *_rounded_qualities(stream_quality(network, replayed, source, t)),
        ]
        for (source, target, t), amount in plan.flows.items()
        if replayed
    ]
    return _by_period(network, "Flows", header, rows)


def stocks_table(plan: Plan) -> Section:
    """The stocks by node and period, without supplies and products that never hold anything."""
    network, times = plan.network, (0, *plan.network.times)
    noise = FEASIBILITY * max(plan.stocks.values(), default=0.0) / 1000
    rows = [
        [
            node,
            *(
                _rounded_amount(held) if abs(held := plan.stocks[node, t]) > noise else 0.0
                for t in times
            ),
        ]
        for node in network.feeds
        if node in network.tanks or any(plan.stocks.get((node, t), 0.0) > noise for t in times)
    ]
    table: list[Sequence[Any]] = [["period", "start", *map(network.label, times[1:])], *rows]
    if len(times) > max(_MOST_COLUMNS, len(rows)):
        table = list(zip(*table, strict=True))
    title = with_unit("Stocks at the end of each period", network.unit)
    return Section(title, table[0], table[1:] if rows else [])


def pools_table(plan: Plan) -> Section:
    """A row for each pool that is used: its throughput and qualities."""
    network = plan.network
    pools = [batch for batch in plan.recipes if batch["node"] in network.tanks]
    rows = [
        [each["node"], _rounded_amount(each["amount"]), *_node_qualities(plan, each["node"], 1)]
        for each in pools
    ]
    header = ["pool", with_unit("throughput", network.unit), *quality_headings(network)]
    return Section("Pools", header, rows)


def _by_period(
    network: Network, title: str, header: list[str], rows: list[list[Any]], note: str = ""
) -> Section:
    """A table from rows that start with a period: shown by its label, or dropped if steady."""
    if network.steady:
        return Section(title, header, [row[1:] for row in rows], note)
    if network.labels:
        rows = [[network.label(t), *rest] for t, *rest in rows]
    return Section(title, ["period", *header], rows, note)


def _node_qualities(plan: Plan, node: str, period: int) -> list[float | None]:
    return _rounded_qualities(
        [plan.qualities.get((node, q, period)) for q in plan.network.qualities]
    )


def _rounded_amount(value: float) -> float:
    """Round to five digits, or from 1000 up to a whole number."""
    return float(round(value)) if abs(value) >= 1000 else float(f"{value:.5g}")


def _rounded_qualities(qualities: Sequence[float | None]) -> list[float | None]:
    """Round to five digits, which is as many as a laboratory measures."""
    return [value and float(f"{value:.5g}") for value in qualities]


def _recipe(shares: dict[str, float]) -> str:
    return ", ".join(
        f"{source} {100 * share:.1f}%" if share >= 0.001 else f"{source} <0.1%"
        for source, share in shares.items()
    ).replace(" 100.0%", " 100%")
