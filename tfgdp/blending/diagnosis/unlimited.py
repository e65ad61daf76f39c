"""Limits for the flows that a network leaves without one. They keep the best plans, not all."""

from collections import defaultdict
from dataclasses import replace
from math import inf

from tfgdp.blending.diagnosis.probing import (
    LARGEST_FLOW,
    Ends,
    ample_amount,
    arcs_limited_above,
    capped,
    probe,
    unlimited_arcs,
)
from tfgdp.blending.diagnosis.totals import most_moved
from tfgdp.blending.network import Arc, Network, Product, Supply, Tank, every_value, in_period
from tfgdp.blending.network.limits import limits_of
from tfgdp.blending.network.origins import reachable
from tfgdp.blending.plans.replay import replay
from tfgdp.blending.rules.site import may_earn
from tfgdp.blending.search.incumbent import Search
from tfgdp.errors import TfgdpError

_PROBE_SECONDS = 10.0


class UnboundedError(TfgdpError):
    """Plans earn more and more, without end."""


def with_finite_limits(network: Network, search: Search) -> Network:
    """The same network, with a finite limit on every flow unless the search is done."""
    if network.rules and unlimited_arcs(network):
        if (by_rules := _allowed_by_rules(network)) is None:
            search.prove_infeasible()
            return network
        network = capped(network, by_rules)
    if unlimited_arcs(network):
        network = capped(network, _useful_feeds(network))
    if not (arcs := unlimited_arcs(network)):
        return network
    known = probe(network, search.settings.within(_PROBE_SECONDS)).flows
    if known is not None:
        search.offer(known)
    # A site rule may earn money in ways that the totals do not show.
    least = -inf if network.rules and may_earn(network) else search.profit
    caps = most_moved(network, arcs, least, search.settings)
    if caps is None:
        search.prove_infeasible()
    if caps is None or search.done:
        return network
    network = capped(network, caps)
    if arcs := arcs_limited_above(network, LARGEST_FLOW):
        _raise_if_unbounded(network, arcs, search)
        source, target = arcs[0]
        raise TfgdpError(
            f"Nothing limits the flow from `{source}` to `{target}` to {LARGEST_FLOW:g} or less. "
            "Give the arc a `max_flow`, or a node on its way a `capacity` or a `max_total`."
        )
    return network


def _allowed_by_rules(network: Network) -> dict[Ends, float] | None:
    """The most that the site rules let each arc carry in a period. None if they leave no plan."""
    from tfgdp.blending.rules.site_limits import limits_under_rules

    if (limits := limits_under_rules(network)) is None:
        return None
    return {
        (a, b): max(limits.flow[a, b, t] for t in network.times) for a, b in unlimited_arcs(network)
    }


def _useful_feeds(network: Network) -> dict[Ends, float]:
    """A tank that is filled only by choice need never hold more than will be taken from it."""
    optional, limits = _optional_tanks(network), limits_of(network)

    def intake(node: str) -> float:
        most = network.products[node].max_total if node in network.products else inf
        return min(most, sum(limits.inflow[node, t] for t in network.times))

    caps: dict[Ends, float] = {}
    for tank in optional:
        most = sum(map(intake, sorted(reachable(network.draws, tank, "target") - optional)))
        caps |= {(arc.source, tank): most for arc in network.feeds[tank]}
    return caps


def _optional_tanks(network: Network) -> set[str]:
    """The tanks whose feeds can all be scaled down, at no loss and against no limit."""
    if network.steady or network.rules:
        return set()
    free = {name for name, s in network.supplies.items() if not (s.arrivals or s.min_total)}
    last = network.times[-1]
    tanks = {
        name
        for name, b in network.tanks.items()
        if not (b.initial or any(every_value(b.min_stock)) or b.min_closing or b.running)
        if b.stock_worth(last, last) <= 0
    }

    def is_optional(arc: Arc) -> bool:
        chosen = arc.source in free or arc.source in tanks
        is_free = not any(every_value(arc.min_flow)) and (arc.min_share, arc.max_share) == (0, 1)
        return chosen and is_free and all(network.margin(arc, t) <= 0 for t in network.times)

    while bound := {name for name in tanks if not all(map(is_optional, network.feeds[name]))}:
        tanks -= bound
    return tanks


def _raise_if_unbounded(network: Network, arcs: list[Ends], search: Search) -> None:
    """Look for profitable flows on these arcs alone, which a plan can take on at any scale."""
    is_limited = any(max(every_value(network.arc[ends].max_flow)) < inf for ends in arcs)
    if network.rules or search.flows is None or is_limited:
        return
    gains = [network.margin(network.arc[ends], t) for ends in arcs for t in network.times]
    gains += [tank.closing_value for tank in network.tanks.values()]
    least_gain = 1e-4 * max(map(abs, gains))
    ray = probe(_at_unit_scale(network, arcs), search.settings.within(_PROBE_SECONDS), least_gain)
    if not ray.flows or ray.profit <= least_gain:
        return
    for scale in (1e3, 1e6):
        flows = defaultdict(float, search.flows)
        for key, amount in ray.flows.items():
            flows[key] += scale * ample_amount(network) * amount
        if not replay(network, flows).holds:
            return
    route = ", ".join(dict.fromkeys(f"{source} > {target}" for source, target, _ in ray.flows))
    raise UnboundedError(f"The profit has no limit, since nothing limits the flows {route}.")


def _at_unit_scale(network: Network, arcs: list[Ends]) -> Network:
    """The prices and qualities without the amounts, which vanish beside very large flows."""

    def unit(arc: Arc) -> Arc:
        most = [float(in_period(arc.max_flow, t) == inf) for t in network.times]
        return replace(arc, min_flow=0, max_flow=1 if all(most) else most, fixed_cost=0)

    return Network(
        supplies={n: Supply(quality=s.quality, cost=s.cost) for n, s in network.supplies.items()},
        tanks={
            n: Tank(running=b.running, holding_cost=b.holding_cost, closing_value=b.closing_value)
            for n, b in network.tanks.items()
        },
        products={name: _terms_of(product) for name, product in network.products.items()},
        arcs=[unit(network.arc[ends]) for ends in arcs],
        periods=network.periods,
    )


def _terms_of(product: Product) -> Product:
    keys = ("price", "min_quality", "max_quality", "on_spec", "penalty")
    return Product(**{key: getattr(product, key) for key in keys})
