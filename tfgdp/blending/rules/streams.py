"""The hard limits that a single stream could violate, and whether a network needs rules."""

from collections.abc import Iterator
from typing import NamedTuple

from tfgdp.blending.network import FlowKey, Network
from tfgdp.blending.network.limits import limits_of
from tfgdp.model.tolerances import EQUALITY


class Violation(NamedTuple):
    """A hard limit on a quality, and the most by which a stream could violate it."""

    quality: str
    sign: int  # 1 for a maximum, −1 for a minimum
    worst: float


def needs_rules(network: Network) -> bool:
    """False for a plain pooling problem, which has no decision but how much flows."""
    if network.rules or not network.steady:
        return True
    arcs = network.arc.items()
    return any(
        a.min_flow or a.fixed_cost or any(possible_violations(network, (*e, 1))) for e, a in arcs
    )


def possible_violations(network: Network, key: FlowKey) -> Iterator[Violation]:
    """The hard limits that the stream on an arc must meet by itself, and could violate."""
    source, target, t = key
    if target not in network.products or network.on_spec(target) != "each":
        return
    product, spans = network.products[target], limits_of(network).quality
    for q in network.qualities:
        span = spans[source, q, network.drawn_at(source, t)]
        for sign, worst, limit in zip((-1, 1), span, product.spec(q, t), strict=True):
            if q not in product.penalty and sign * (worst - limit) > EQUALITY * max(1, abs(worst)):
                yield Violation(q, sign, sign * (worst - limit))
