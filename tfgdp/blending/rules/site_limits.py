"""The bounds on flows that a site's rules imply, for arcs that the network leaves without one.

The lowering narrows the range of each amount that the rules read, and `network.limits` propagates
those bounds along the arcs. The two alternate, since either may give the other more to work with.
"""

from math import inf

from tfgdp.blending.network import Network
from tfgdp.blending.network.limits import Limits, limits_of, limits_within
from tfgdp.blending.rules.inputs import Read
from tfgdp.blending.rules.site import site_programs
from tfgdp.lowering.passes import narrowed_ranges

_MAX_ROUNDS = 4


def limits_under_rules(network: Network) -> Limits | None:
    """Bounds that hold in every plan that meets the rules. None if there is plainly no plan."""
    limits = limits_of(network)
    most: dict[Read, float] = {}
    for _ in range(_MAX_ROUNDS):
        before = dict(most)
        for hosted in site_programs(network):
            current = {key: limits.range(*read) for key, read in hosted.reads.items()}
            ranges = narrowed_ranges(hosted.program, current)
            if ranges is None:
                return None
            for key, read in hosted.reads.items():
                if ranges[key].upper < current[key][1]:
                    most[read] = min(most.get(read, inf), ranges[key].upper)
        if most == before:
            break
        limits = limits_within(network, most)
    return limits
