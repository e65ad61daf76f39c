"""Find out quickly whether a network has a plan, even if some of its flows have no limit.

The formulations need a finite bound on every flow. Where there is none, a probe assumes an ample
one. A plan that it finds is a real plan, but its bound on the profit is not valid for the network.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import inf

from tfgdp.blending.network import Arc, Network, every_value
from tfgdp.blending.network.caching import per_network
from tfgdp.blending.network.limits import limits_of
from tfgdp.blending.network.specifications import hard_limits
from tfgdp.blending.options import Options
from tfgdp.blending.rules.site import least_amounts
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.strategies import STRATEGIES
from tfgdp.deadline import in_time
from tfgdp.model.intervals import clip
from tfgdp.model.tolerances import LARGEST_BOUND
from tfgdp.solve.settings import Settings

Ends = tuple[str, str]  # an arc's source and target


_ORDINARY_AMOUNT, _OUT_OF_PROPORTION = 100.0, 1e4
_MAX_DILUTION = 100.0  # a larger bound on the flows would make the solvers' tests unreliable


def probe(network: Network, settings: Settings, above: float = -inf) -> Search:
    """Run the default strategy until a plan earns more than `above`, or the search is done."""
    network = capped(network, dict.fromkeys(unlimited_arcs(network), ample_amount(network)))
    search: Search = Search(network, settings.within(when=lambda: search.profit > above))
    with search.in_time():
        search.offer({})
        if not search.done:
            STRATEGIES.find("auto", network, {})(search, Options())
    return search


def unlimited_arcs(network: Network) -> list[Ends]:
    """The arcs with no bound on their flow, or with a huge one that only stands for none."""
    return arcs_limited_above(network, _practically_infinite(network))


def arcs_limited_above(network: Network, amount: float) -> list[Ends]:
    """The arcs whose bound, in some period, is above this amount."""
    flows = limits_of(network).flow
    return list(dict.fromkeys((a, b) for (a, b, _), most in flows.items() if most > amount))


def capped(network: Network, caps: Mapping[Ends, float]) -> Network:
    """A copy with a lower `max_flow` on these arcs. No cap goes below an arc's `min_flow`."""
    if not caps:
        return network

    def limited(arc: Arc, cap: float) -> Arc:
        ranges = map(arc.flow_range, network.times)
        most = [min(high, max(low, cap)) for low, high in ranges]
        is_one = len(set(most)) == 1 and most[0] >= max(every_value(arc.min_flow))
        return replace(arc, max_flow=most[0] if is_one else most)

    arcs = [limited(arc, caps[ends]) if ends in caps else arc for ends, arc in network.arc.items()]
    return replace(network, arcs=arcs)


def ample_amount(network: Network) -> float:
    """A generous flow: four times all that must move, and no less than any arc's real bound."""
    finite = (
        most for most in limits_of(network).flow.values() if most <= _practically_infinite(network)
    )
    forced = sum(_forced_amounts(network)) + max([0.0, *least_amounts(network)])
    return max(4 * forced, *finite, 1.0)


def diluent_needed(network: Network) -> float:
    """The most material that it takes to dilute what must enter the network to a specification.

    For one limit, that is Σ amount · (its quality − limit) / (limit − the best quality), over the
    supplies and tanks that are off specification. Each ratio counts up to `_MAX_DILUTION`.
    """
    forced = {name: tank.initial for name, tank in network.tanks.items() if tank.initial}
    for name, supply in network.supplies.items():
        forced[name] = max(supply.min_total, supply.initial + sum(supply.arrivals or ()))

    def needed(q: str, sign: int, limit: float) -> float:
        level = network.laws[q].level
        values = {name: every_value(network.stores[name].quality[q]) for name in forced}
        excess = {n: [sign * (level(x) - level(limit)) for x in xs] for n, xs in values.items()}
        if (margin := -min(map(min, excess.values()))) <= 0:
            return 0.0
        ratios = {name: clip(max(excess[name]) / margin, (0.0, _MAX_DILUTION)) for name in forced}
        return sum(amount * ratios[name] for name, amount in forced.items())

    deliveries = in_time((name, t) for name in network.products for t in network.times)
    limits = {limit for name, t in deliveries for limit in hard_limits(network, name, t)}
    return max((needed(*limit) for limit in in_time(limits)), default=0.0)


@per_network
def _practically_infinite(network: Network) -> float:
    """The bound above which a limit is out of all proportion to the network's other amounts.

    Going up through the bounds, each counts as ordinary if it is within a factor of 10,000 of the
    last one that did.
    """
    ordinary = max(sum(_forced_amounts(network)), _ORDINARY_AMOUNT)
    for most in sorted(set(limits_of(network).flow.values())):
        if ordinary < most <= _OUT_OF_PROPORTION * ordinary:
            ordinary = most
    return min(_OUT_OF_PROPORTION * ordinary, LARGEST_BOUND)


def _forced_amounts(network: Network) -> Iterator[float]:
    """The amounts that the network's stocks, arrivals and lower limits make it handle."""
    for supply in network.supplies.values():
        yield supply.min_total + supply.initial + sum(supply.arrivals or ())
    for tank in network.tanks.values():
        yield tank.initial + max(*every_value(tank.min_stock), tank.min_closing)
    for product in network.products.values():
        lifted = sum(product.liftings or product.min_liftings or ())
        yield product.min_total + product.min_stock + lifted
    yield max(least for arc in network.arcs for least in every_value(arc.min_flow))
