"""Figures derived from a replayed plan: the items of its profit, its recipes and its giveaway."""

from collections.abc import Iterator
from typing import Any

from tfgdp.blending.network import Network, in_period
from tfgdp.blending.network.specifications import all_limits
from tfgdp.blending.plans.replay import Replay
from tfgdp.model.tolerances import FEASIBILITY

Record = dict[str, Any]

INCOME = ("revenue", "closing")  # the other items are costs


def money_of(network: Network, plan: Replay) -> dict[str, float]:
    """The items of the profit. Revenue and closing, less the others, add up to it."""
    revenue = materials = transfers = holding = closing = 0.0
    for (source, target, t), amount in plan.flows.items():
        arc = network.arc[source, target]
        transfers += amount * in_period(arc.cost, t) + in_period(arc.fixed_cost, t)
        if source in network.supplies:
            materials += amount * in_period(network.supplies[source].cost, t)
        if target in network.products:
            revenue += amount * in_period(network.products[target].price, t)
    stores = network.stores
    for (node, t), held in plan.stocks.items():
        if t and node in stores:
            holding += held * in_period(stores[node].holding_cost, t)
            closing += held * stores[node].closing_value if t == network.periods else 0.0
    return {
        "revenue": revenue,
        "materials": materials,
        "transfers": transfers,
        "holding": holding,
        "penalties": sum(plan.penalties.values(), 0.0),
        "extra_cost": float(plan.extra_cost),
        "closing": closing,
    }


def recipes_of(network: Network, plan: Replay) -> Iterator[Record]:
    """Each batch into a tank or a product, in order of time. The largest share comes first."""
    for t in network.times:
        for node in (*network.tanks, *network.products):
            if feeds := plan.mixing.feeds.get((node, t)):
                total = sum(feeds.values())
                sources = sorted(feeds, key=feeds.__getitem__, reverse=True)
                shares = {source: feeds[source] / total for source in sources}
                yield {"node": node, "period": t, "amount": total, "shares": shares}


def stream_quality(network: Network, plan: Replay, source: str, period: int) -> tuple[float, ...]:
    """The qualities, as measured, of what is drawn from a supply or a tank in a period."""
    drawn_at = network.drawn_at(source, period)
    return plan.qualities.get((source, drawn_at)) or plan.mixing.measured(
        plan.mixing.quality(source, drawn_at)
    )


def lots_of(network: Network, plan: Replay) -> Iterator[tuple[str, int, str | None, Record]]:
    """Yield the product, period, source and qualities of each lot that is delivered.

    A lot is one stream, or with `on_spec = "mix"` a period's mixture, whose source is None.
    """
    for t in network.times:
        for name in network.products:
            feeds = plan.mixing.feeds.get((name, t), {})
            lots: dict[str | None, tuple[float, ...]] = {}
            if network.on_spec(name) == "each":
                lots = {source: stream_quality(network, plan, source, t) for source in feeds}
            elif feeds:
                lots = {None: plan.qualities[name, t]}
            for source, values in lots.items():
                yield name, t, source, dict(zip(network.qualities, values, strict=True))


def giveaway_of(network: Network, plan: Replay) -> Iterator[Record]:
    """How far each lot is within each limit. A margin below 0 is off specification."""
    for name, t, source, values in lots_of(network, plan):
        for limit in all_limits(network, name, t):
            margin = -limit.miss(value := values[limit.quality])
            yield {
                "node": name,
                "period": t,
                "quality": limit.quality,
                "value": value,
                "limit": limit.value,
                "margin": margin if abs(margin) > FEASIBILITY * abs(limit.value) / 10 else 0.0,
                "side": "max" if limit.sign > 0 else "min",
                "from": source,
            }
