"""Quick looks at a network that may have flows with no limit."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import inf

from tfgdp.blending.network import Arc, Network, every_value
from tfgdp.blending.network.caching import per_network
from tfgdp.blending.network.limits import limits_of
from tfgdp.blending.options import Options
from tfgdp.blending.rules.site import least_amounts
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.strategies import STRATEGIES
from tfgdp.solve.settings import Settings

Ends = tuple[str, str]

LARGEST_FLOW = 1e13  # past this, a binary's rounding outweighs all else in its row

_USUAL, _LEAP = 100.0, 1e4


def probe(network: Network, settings: Settings, above: float = -inf) -> Search:
    """Search until a plan earns more than `above`. Flows with no limit get an ample one."""
    network = capped(network, dict.fromkeys(unlimited_arcs(network), ample_amount(network)))
    search: Search = Search(network, settings.within(when=lambda: search.profit > above))
    with search.in_time():
        search.offer({})
        if not search.done:
            STRATEGIES.find("auto", network, {})(search.network, Options(), search)
    return search


def unlimited_arcs(network: Network) -> list[Ends]:
    """Also those whose limit is a very large number that only stands for none."""
    return arcs_limited_above(network, _vast(network))


def arcs_limited_above(network: Network, amount: float) -> list[Ends]:
    flows = limits_of(network).flow
    return list(dict.fromkeys((a, b) for (a, b, _), most in flows.items() if most > amount))


def capped(network: Network, caps: Mapping[Ends, float]) -> Network:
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
    """Several times all that the network forces to move, and no less than any flow's limit."""
    finite = (most for most in limits_of(network).flow.values() if most <= _vast(network))
    forced = sum(_forced_amounts(network)) + max([0.0, *least_amounts(network)])
    return max(4 * forced, *finite, 1.0)


@per_network
def _vast(network: Network) -> float:
    """Limits above this are out of all proportion to the network's other amounts."""
    usual = max(sum(_forced_amounts(network)), _USUAL)
    for most in sorted(set(limits_of(network).flow.values())):
        if usual < most <= _LEAP * usual:
            usual = most
    return min(_LEAP * usual, LARGEST_FLOW)


def _forced_amounts(network: Network) -> Iterator[float]:
    for supply in network.supplies.values():
        yield supply.min_total + supply.initial + sum(supply.arrivals or ())
    for tank in network.tanks.values():
        yield tank.initial + max(*every_value(tank.min_stock), tank.min_closing)
    for product in network.products.values():
        lifted = sum(product.liftings or product.min_liftings or ())
        yield product.min_total + product.min_stock + lifted
    yield max(least for arc in network.arcs for least in every_value(arc.min_flow))
