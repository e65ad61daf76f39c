"""Find bounds for the flows that a network leaves without one, since the formulations need them.

The bounds need not hold in every plan, but they hold in a best plan. These steps are tried in turn,
each for the arcs that are still without a bound:

1. The bounds that the site rules imply.
2. A tank that is filled only by choice need never get more than can be taken from it.
3. A probe finds some plan. The LP of `totals` then bounds each flow in all plans as good as that.

If an arc is left even then, either the profit is unbounded or the user is asked for a limit.
"""

from collections import defaultdict
from dataclasses import replace
from math import inf

from tfgdp.blending.diagnosis.probing import (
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
from tfgdp.blending.rules.site import may_add_profit
from tfgdp.blending.search.incumbent import Search
from tfgdp.errors import TfgdpError
from tfgdp.model.tolerances import LARGEST_BOUND

_PROBE_SECONDS = 10.0


class UnboundedError(TfgdpError):
    """The profit has no upper limit."""


def with_finite_limits(network: Network, search: Search) -> Network:
    """Return a copy of the network with a finite bound on every flow.

    Any plan or proof that turns up goes to `search`. If that ends the search, some flows may still
    lack a bound.

    Raises:
        UnboundedError: The profit has no limit.
        TfgdpError: No bound was found for some arc.
    """
    if network.rules and unlimited_arcs(network):
        if (by_rules := _allowed_by_rules(network)) is None:
            search.prove_infeasible()
            return network
        network = capped(network, by_rules)
    if unlimited_arcs(network):
        network = capped(network, _useful_feeds(network))
    if not (arcs := unlimited_arcs(network)):
        return network
    probed = probe(network, search.settings.within(_PROBE_SECONDS))
    if probed.flows is not None:
        search.offer(probed.flows)
    # A site rule may earn money in ways that the totals do not show.
    least = -inf if network.rules and may_add_profit(network) else search.profit
    caps = most_moved(network, arcs, least, search.settings)
    if caps is None:
        search.prove_infeasible()
    if caps is None or search.done:
        return network
    network = capped(network, caps)
    if arcs := arcs_limited_above(network, LARGEST_BOUND):
        _raise_if_unbounded(network, arcs, search)
        source, target = arcs[0]
        doubt = " Even with ample flows no plan was found, so other limits may clash."
        raise TfgdpError(
            f"Nothing limits the flow from `{source}` to `{target}` to {LARGEST_BOUND:g} or less. "
            "Give the arc a `max_flow`, or a node on its way a `capacity` or a `max_total`."
            f"{doubt if probed.status == 'infeasible' else ''}"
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
    """Bounds on the feeds of the optional tanks: all that the nodes downstream can take."""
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
    """The tanks whose feeds can all be scaled down, with no loss and no limit broken."""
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
        is_free = not any(every_value(arc.min_flow)) and not arc.has_share_limits
        return chosen and is_free and all(network.margin(arc, t) <= 0 for t in network.times)

    while bound := {name for name in tanks if not all(map(is_optional, network.feeds[name]))}:
        tanks -= bound
    return tanks


def _raise_if_unbounded(network: Network, arcs: list[Ends], search: Search) -> None:
    """Look for a ray: profitable flows on these arcs that can be added to a plan at any scale."""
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
    """The network in which rays are sought: these arcs alone, each with a flow of at most 1.

    It has the prices and the qualities, but no amounts, which vanish beside very large flows.
    """

    def unit(arc: Arc) -> Arc:
        most = [float(in_period(arc.max_flow, t) == inf) for t in network.times]
        return replace(arc, min_flow=0, max_flow=1 if all(most) else most, fixed_cost=0)

    return Network(
        supplies={n: Supply(quality=s.quality, cost=s.cost) for n, s in network.supplies.items()},
        tanks={
            n: Tank(running=b.running, holding_cost=b.holding_cost, closing_value=b.closing_value)
            for n, b in network.tanks.items()
        },
        products={name: _without_amounts(product) for name, product in network.products.items()},
        arcs=[unit(network.arc[ends]) for ends in arcs],
        periods=network.periods,
    )


def _without_amounts(product: Product) -> Product:
    keys = ("price", "min_quality", "max_quality", "on_spec", "penalty")
    return Product(**{key: getattr(product, key) for key in keys})
