"""Which origins can be in which node. An origin is a supply, or a tank's initial stock."""

from collections.abc import Mapping, Sequence

from tfgdp.blending.network import Arc, FlowKey, Network
from tfgdp.deadline import check_time, in_time


def reachable(arcs: Mapping[str, Sequence[Arc]], start: str, end: str) -> set[str]:
    """The nodes that are one or more arcs from `start`, going to each arc's `end`."""
    found: set[str] = set()
    waiting = [start]
    while waiting:
        check_time()
        fresh = {getattr(arc, end) for arc in arcs[waiting.pop()]} - found
        found |= fresh
        waiting += fresh
    return found


def origin_qualities(network: Network) -> dict[str, Mapping[str, float]]:
    stocked = {name: tank.quality for name, tank in network.tanks.items() if tank.initial}
    return {name: supply.quality for name, supply in network.supplies.items()} | stocked


def origins_by_node(
    network: Network, most: Mapping[FlowKey, float]
) -> dict[tuple[str, int], tuple[str, ...]]:
    """The origins in each node at the end of each period. `most` is 0 where an arc can't run."""
    order = {origin: position for position, origin in enumerate(origin_qualities(network))}
    held = {node: {node} & order.keys() for node in (*network.supplies, *network.tanks)}
    by_time = {} if network.steady else {0: held}
    for t in in_time(network.times):
        feeds = {
            node: [arc for arc in network.feeds[node] if most[arc.source, node, t]] for node in held
        }
        if network.steady:
            held = {n: ({n} | reachable(feeds, n, "source")) & order.keys() for n in held}
        else:
            held = {n: held[n].union(*(held[arc.source] for arc in feeds[n])) for n in held}
        by_time[t] = held
    return {
        (node, t): tuple(sorted(origins, key=order.__getitem__))
        for t, contents in by_time.items()
        for node, origins in contents.items()
    }
