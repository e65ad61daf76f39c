"""Whether the default strategy follows the real sources through the tanks, or the qualities.

The two models have the same plans (see `formulations.sources`). That by qualities can be far
smaller, and that by sources can have a tighter bound. So there are two choices:

1. The planners follow qualities if that makes their model much smaller.
2. The provers then solve the LP by sources too, unless it is too large, and keep that model if its
   bound is better. With several qualities the reference blends may not exist, which can weaken the
   tree even where the LPs agree. A small model by sources is then always kept.

A model's size is the number of its parts: the variables that divide its streams among the sources.
"""

from functools import cache

from tfgdp.blending.formulations.sources import Sources, real_sources, reference_blends
from tfgdp.blending.network import Network
from tfgdp.blending.network.limits import limits_of
from tfgdp.blending.plans.progress import gap_between

_MOST_SIZE_BY_QUALITIES = 0.6  # over the size of the model by sources
_FEW_PARTS, _MOST_PARTS = 3000, 15_000  # with more than the most, the LP takes too long
_TIGHTER = 1e-3  # the share of the bound that makes a larger model worth its time


def sources_for_planners(network: Network) -> Sources:
    """The reference blends if they make the model much smaller, and else the real sources."""
    real = real_sources(network)
    if len(real.quality) > len(network.qualities) + 1:
        blends = reference_blends(network)
        if _size(network, blends) < _MOST_SIZE_BY_QUALITIES * _size(network, real):
            return blends
    return real


def provers_try_real_sources(network: Network, of_planners: Sources) -> bool:
    """Whether the LP by sources is another than the planners', and small enough to solve."""
    real = real_sources(network)
    return real != of_planners and _size(network, real) <= _MOST_PARTS


def provers_keep_real_sources(network: Network, by_sources: float, by_qualities: float) -> bool:
    """Whether the provers go on by sources, given the bounds of the two LPs."""
    if by_sources < by_qualities and gap_between(by_sources, by_qualities) > _TIGHTER:
        return True
    return len(network.qualities) > 1 and _size(network, real_sources(network)) <= _FEW_PARTS


def _size(network: Network, sources: Sources) -> int:
    @cache
    def parts_among(origins: tuple[str, ...]) -> int:
        count = len({s for origin in origins for s in sources.make_up[origin]})
        return count if count > 1 else 0

    limits = limits_of(network)
    draws = ((a, t) for (a, _, t), most in limits.flow.items() if most > 0 and a in network.tanks)
    return sum(parts_among(limits.origins[a, network.drawn_at(a, t)]) for a, t in draws)
