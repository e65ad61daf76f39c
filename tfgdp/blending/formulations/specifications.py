"""The specifications that need no switch: limits on a mixture, and limits with a penalty."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import TYPE_CHECKING, NamedTuple

from pyomo.core import quicksum

if TYPE_CHECKING:
    from tfgdp.blending.formulations.model import BlendModel, Linear
    from tfgdp.blending.network import Network, Product


class Limit(NamedTuple):
    quality: str
    sign: int  # +1 for an upper limit, -1 for a lower one
    value: float

    def miss(self, quality: Linear) -> Linear:
        """How far a quality is past the limit."""
        return self.sign * (quality - self.value)


def limits_on(product: Product, quality: str) -> list[Limit]:
    sides = zip((-1, 1), product.spec(quality), strict=True)
    return [Limit(quality, sign, value) for sign, value in sides if abs(value) < inf]


def stream_limits(network: Network, node: str) -> list[Limit]:
    """The hard limits that each stream into a node must meet by itself."""
    product = network.products.get(node)
    if product is None or network.on_spec(node) != "each":
        return []
    hard = (q for q in network.qualities if q not in product.penalty)
    return [limit for q in hard for limit in limits_on(product, q)]


def add_specifications(blend: BlendModel) -> Linear:
    """Add the limits, and return the penalties to pay."""
    network, penalties = blend.network, []
    for p, product in network.products.items():
        mixed = network.on_spec(p) == "mix"
        for q in (q for q in network.qualities if mixed or q in product.penalty):
            for lot, t in _lots(blend, p, mixed):
                misses = _misses(blend, lot, p, q, t)
                allowed = blend.variable(0, inf) if misses and q in product.penalty else 0
                penalties.append(product.penalty.get(q, 0) * allowed)
                for miss in misses:
                    blend.require(miss <= allowed)
    return quicksum(penalties)


def _lots(blend: BlendModel, p: str, mixed: bool) -> Iterator[tuple[list[str], int]]:
    """The groups of streams into a product that are judged together."""
    for t in blend.network.times:
        sources = list(blend.feeds(p, t))
        for lot in [sources] if mixed else [[a] for a in sources]:
            yield lot, t


def _misses(blend: BlendModel, lot: list[str], p: str, q: str, t: int) -> list[Linear]:
    """Amount times miss, for each limit on a quality that some stream of the lot can miss."""
    drawn_at = t if blend.network.steady else t - 1
    ends = [end for a in lot for end in blend.limits.quality[a, q, drawn_at]]
    return [
        quicksum(_missed(blend, a, p, t, limit) for a in lot)
        for limit in limits_on(blend.network.products[p], q)
        if any(limit.miss(end) > 0 for end in ends)
    ]


def _missed(blend: BlendModel, a: str, p: str, t: int, limit: Limit) -> Linear:
    flow, supply = blend.flow[a, p, t], blend.network.supplies.get(a)
    if supply is not None:
        return limit.miss(supply.quality[limit.quality]) * flow
    return limit.sign * (blend.carried(a, p, limit.quality, t) - limit.value * flow)
