"""The hard limits that a single stream could violate, and whether a network needs rules."""

from collections.abc import Iterator

from tfgdp.blending.network import FlowKey, Network
from tfgdp.blending.network.limits import limits_of
from tfgdp.blending.network.specifications import QualityLimit, stream_limits
from tfgdp.model.tolerances import EQUALITY


def needs_rules(network: Network) -> bool:
    """False for a plain pooling problem, which has no decision but how much flows."""
    if network.rules or not network.steady:
        return True
    arcs = network.arc.items()
    return any(
        a.min_flow or a.fixed_cost or any(possible_violations(network, (*e, 1))) for e, a in arcs
    )


def possible_violations(network: Network, key: FlowKey) -> Iterator[tuple[QualityLimit, float]]:
    """Each limit that the stream on an arc must meet by itself, if it could violate it.

    The limit comes with the most by which the stream could do so.
    """
    source, target, t = key
    for limit in stream_limits(network, target, t):
        span = limits_of(network).quality[source, limit.quality, network.drawn_at(source, t)]
        worst = span[limit.sign > 0]
        if limit.miss(worst) > EQUALITY * max(1, abs(worst)):
            yield limit, limit.miss(worst)
