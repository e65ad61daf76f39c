"""A product's specification, taken apart into single limits on one quality each.

A limit is *soft* if the product has a penalty for its quality, and *hard* otherwise.
"""

from math import inf
from typing import NamedTuple

from tfgdp.blending.network.definition import Network
from tfgdp.blending.network.parts import Product, every_value

QUALITY_KEYS = {-1: "min_quality", 1: "max_quality"}  # by the sign of a limit


class QualityLimit(NamedTuple):
    """One side of a product's specification: sign · (quality − value) <= 0."""

    quality: str
    sign: int  # +1 for an upper limit, -1 for a lower one
    value: float

    @property
    def keys(self) -> tuple[str, str]:
        """Where it stands in the product's entry."""
        return QUALITY_KEYS[self.sign], self.quality

    def miss(self, quality: float) -> float:
        """How far a quality is past the limit. It is at most 0 on specification."""
        return self.sign * (quality - self.value)


def limits_on(product: Product, quality: str, t: int) -> list[QualityLimit]:
    """The finite limits on one quality in a period."""
    sides = zip((-1, 1), product.spec(quality, t), strict=True)
    return [QualityLimit(quality, sign, value) for sign, value in sides if abs(value) < inf]


def all_limits(network: Network, product: str, t: int) -> list[QualityLimit]:
    """The hard and the soft limits of a product in a period, in the order of the qualities."""
    return [x for q in network.qualities for x in limits_on(network.products[product], q, t)]


def hard_limits(network: Network, product: str, t: int) -> list[QualityLimit]:
    """The limits that a product's deliveries must meet in a period."""
    soft = network.products[product].penalty
    return [limit for limit in all_limits(network, product, t) if limit.quality not in soft]


def stream_limits(network: Network, node: str, t: int) -> list[QualityLimit]:
    """The hard limits that each stream into a node must meet by itself in a period."""
    is_each = node in network.products and network.on_spec(node) == "each"
    return hard_limits(network, node, t) if is_each else []


def loosest_limits(product: Product) -> list[QualityLimit]:
    """The hard and the soft limits that apply in every period, each at its loosest."""
    limits = (
        QualityLimit(q, sign, (max if sign > 0 else min)(every_value(stated)))
        for sign, key in QUALITY_KEYS.items()
        for q, stated in getattr(product, key).items()
    )
    return [limit for limit in limits if abs(limit.value) < inf]
