"""Lower and upper bounds on the flows of a steady state, by Jalilian and Kocuk's Algorithm 1.

A node's throughput is the sum of its feeds, and also of its draws. Each term of those sums is
bounded by the others, in sweeps over the nodes until nothing changes. That is valid for any
network. One more step applies only to stockpiles: a flow is at most what is in store at the time.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from tfgdp.blending.network import Arc, Network, Stockpiles
from tfgdp.blending.network.caching import per_network
from tfgdp.blending.network.limits import limits_of
from tfgdp.model.intervals import Bounds
from tfgdp.model.tolerances import EQUALITY

_MAX_SWEEPS = 20


@dataclass(frozen=True)
class FlowRanges:
    """The range of each arc's flow, and of each node's throughput."""

    arcs: dict[tuple[str, str], Bounds]
    nodes: dict[str, Bounds]  # all that a supply gives, a pool passes on or a product takes


def stated_ranges(network: Network) -> FlowRanges:
    """The ranges before Algorithm 1: upper bounds from `limits`, and each `min_total`."""
    limits = limits_of(network)
    nodes = {name: (0.0, limits.inflow[name, 1]) for name in network.tanks}
    nodes |= {name: (s.min_total, limits.outflow[name, 1]) for name, s in network.supplies.items()}
    nodes |= {name: (p.min_total, limits.inflow[name, 1]) for name, p in network.products.items()}
    return FlowRanges({(a, b): (0.0, most) for (a, b, _), most in limits.flow.items()}, nodes)


@per_network
def tight_ranges(network: Network) -> FlowRanges:
    """The ranges after Algorithm 1. None is made empty: a solver is to prove infeasibility."""
    ranges = stated_ranges(network)
    if network._stockpiles:
        _limit_by_store(network, network._stockpiles, ranges)
    order = list(network.feeds)
    for _ in range(_MAX_SWEEPS):
        before = dict(ranges.arcs)
        for node in (*order, *reversed(order)):
            if node not in network.supplies:
                _balance(ranges, node, network.feeds[node])
            if node not in network.products:
                _balance(ranges, node, network.draws[node])
        if ranges.arcs == before:
            break
    return ranges


def _balance(ranges: FlowRanges, node: str, arcs: Sequence[Arc]) -> None:
    """Tighten the ranges in the equation: a node's throughput = the sum of these arcs' flows."""
    flows = {(arc.source, arc.target): ranges.arcs[arc.source, arc.target] for arc in arcs}
    least, most = (sum(ends[side] for ends in flows.values()) for side in (0, 1))
    low, high = ranges.nodes[node] = _narrowed(ranges.nodes[node], least, most)
    for key, ends in flows.items():
        ranges.arcs[key] = _narrowed(ends, low - (most - ends[1]), high - (least - ends[0]))


def _narrowed(ends: Bounds, least: float, most: float) -> Bounds:
    """Intersect two ranges. Changes as small as rounding errors are ignored, lest they add up."""
    low, high = ends
    noise = EQUALITY * max(1.0, high)
    high = max(low, most) if most < high - noise else high
    return min(high, least) if least > low + noise else low, high


def _limit_by_store(network: Network, stockpiles: Stockpiles, ranges: FlowRanges) -> None:
    """Bound each arc by the least that is in store between the times of its two ends."""
    times = {node: d.time for d in stockpiles.deliveries for node in (d.supply, d.pool)}
    times |= stockpiles.order_times
    end = max(times.values()) + 1
    times = {node: times.get(node, end) for node in network.feeds}
    if any(times[a] > times[b] for a, b in ranges.arcs):
        return  # the network was changed after it was read
    changes = dict.fromkeys(sorted(times.values()), 0.0)
    for name in network.supplies:
        changes[times[name]] += ranges.nodes[name][1]
    for name in network.products:
        changes[times[name]] -= ranges.nodes[name][0]
    store = dict(zip(changes, accumulate(changes.values()), strict=True))
    for (a, b), ends in ranges.arcs.items():
        spanned = [held for time, held in store.items() if times[a] <= time < times[b]]
        ranges.arcs[a, b] = _narrowed(ends, 0.0, min(spanned, default=ends[1]))
