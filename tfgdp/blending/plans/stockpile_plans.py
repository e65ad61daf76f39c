"""A plan in terms of stockpiles and orders, for a network that was given in that form."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from tfgdp.blending.network import Stockpiles

if TYPE_CHECKING:
    from tfgdp.blending.plans.plan import Plan

_NONE = Stockpiles((), {})


def order_records(plan: Plan) -> list[dict[str, Any]]:
    """What each order takes from each stockpile, the qualities that it gets, and its penalty."""
    deliveries, times = plan.network._stockpiles or _NONE
    pile_of = {delivery.pool: delivery.stockpile for delivery in deliveries}
    records = []
    for name in sorted(times, key=times.__getitem__):
        taken = dict.fromkeys(pile_of.values(), 0.0)
        for arc in plan.network.feeds[name]:
            taken[pile_of[arc.source]] += plan.flows.get((arc.source, name, 1), 0.0)
        records.append(
            {
                "name": name,
                "time": times[name],
                "amount": sum(taken.values()),
                "from": taken,
                "quality": _qualities(plan, name),
                "penalty": plan.penalties.get((name, 1), 0.0),
            }
        )
    return records


def pile_records(plan: Plan) -> list[dict[str, Any]]:
    """Each stockpile after each delivery, and what orders take from it before the next."""
    network = plan.network
    deliveries, times = network._stockpiles or _NONE
    records = []
    for delivery in sorted(deliveries, key=lambda each: (each.stockpile, each.time)):
        pool = delivery.pool
        drawn = {a.target: plan.flows.get((pool, a.target, 1), 0.0) for a in network.draws[pool]}
        records.append(
            {
                "stockpile": delivery.stockpile,
                "time": delivery.time,
                "delivered": delivery.amount,
                "holds": sum(drawn.values()),
                "quality": _qualities(plan, pool),
                "shipped": sum((amount for to, amount in drawn.items() if to in times), 0.0),
                "left": sum(amount for to, amount in drawn.items() if to not in times),
            }
        )
    return records


def _qualities(plan: Plan, node: str) -> dict[str, float | None]:
    return {q: plan.qualities.get((node, q, 1)) for q in plan.network.qualities}
