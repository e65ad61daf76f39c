"""Find which origins' material can be in each node, in each period.

An origin is material of one quality: a supply, or a tank's initial stock. A supply whose quality
changes is an origin for each of its qualities.
"""

from collections.abc import Mapping, Sequence

from tfgdp.blending.network import Arc, FlowKey, Network
from tfgdp.blending.network.caching import per_network
from tfgdp.deadline import check_time, in_time


def reachable(arcs: Mapping[str, Sequence[Arc]], start: str, end: str) -> set[str]:
    """The nodes that are one or more arcs away from `start`.

    Give `network.feeds` and "source" to go upstream, or `network.draws` and "target" to go
    downstream.
    """
    found: set[str] = set()
    waiting = [start]
    while waiting:
        check_time()
        new = {getattr(arc, end) for arc in arcs[waiting.pop()]} - found
        found |= new
        waiting += new
    return found


@per_network
def supplied_origins(network: Network) -> dict[str, tuple[str, ...]]:
    """The origin that each supply gets in each period. The first has the supply's own name."""
    origins = {name: (name,) * len(network.times) for name in network.supplies}
    for name, supply in network.supplies.items():
        if supply.varies:
            known = {tuple(supply.quality_in(1).values()): name}
            origins[name] = tuple(
                known.setdefault(tuple(supply.quality_in(t).values()), f"{name}\t{t}")
                for t in network.times  # no node's name has a tab in it
            )
    return origins


def origin_qualities(network: Network) -> dict[str, Mapping[str, float]]:
    """The qualities of each origin, by its name."""
    qualities: dict[str, Mapping[str, float]] = {}
    for name, origins in supplied_origins(network).items():
        for t, origin in enumerate(origins, 1):
            if origin not in qualities:
                qualities[origin] = network.supplies[name].quality_in(t)
    return qualities | {name: tank.quality for name, tank in network.tanks.items() if tank.initial}


def origins_by_node(
    network: Network, most: Mapping[FlowKey, float]
) -> dict[tuple[str, int], tuple[str, ...]]:
    """The origins that can be in each node at the end of each period.

    `most` has the upper bounds on the flows, which are 0 where an arc can't run. A product's
    origins are those of what it receives in that period.
    """
    order = {origin: position for position, origin in enumerate(origin_qualities(network))}
    held = {node: {node} & order.keys() for node in (*network.supplies, *network.tanks)}
    by_time = {} if network.steady else {0: held}
    running = [name for name in network.tanks if network.is_running(name)]
    mixing_supplies = {name for name, supply in network.supplies.items() if supply.mixes_arrivals}
    for t in in_time(network.times):
        feeds = {
            node: [arc for arc in arcs if most[arc.source, node, t]]
            for node, arcs in network.feeds.items()
        }
        drawn = held | {  # what a stream from each node can hold
            name: {origins[t - 1], *(held[name] if name in mixing_supplies else ())}
            for name, origins in supplied_origins(network).items()
        }
        passed_on = {node: feeds[node] if network.is_running(node) else [] for node in feeds}
        drawn |= {
            name: held[name].union(*(drawn[a] for a in reachable(passed_on, name, "source")))
            for name in running
        }
        held = {n: drawn[n].union(*(drawn[arc.source] for arc in feeds[n])) for n in held}
        by_time[t] = held | {
            name: set().union(*(drawn[arc.source] for arc in feeds[name]))
            for name in network.products
        }
    return {
        (node, t): tuple(sorted(origins, key=order.__getitem__))
        for t, contents in by_time.items()
        for node, origins in contents.items()
    }
