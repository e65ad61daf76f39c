"""The specifications that need no binary: limits on a mixture, and limits with a penalty.

For an upper limit u on the streams of a lot, the row is Σ (quality − u)·flow <= 0. With a penalty,
the right side is a variable that is paid for. A hard limit on each single stream is among the
operating rules instead, since it applies only while the stream runs.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import TYPE_CHECKING

from tfgdp.blending.network.specifications import limits_on
from tfgdp.model.expressions import Expression, Row

if TYPE_CHECKING:
    from tfgdp.blending.formulations.model import BlendModel


def add_specifications(blend: BlendModel) -> Expression:
    """Add the limits, and return the penalties to pay."""
    network = blend.network
    return Expression.sum(
        _add_limits(blend, lot, p, q, t)
        for p, product in network.products.items()
        for q in network.qualities
        if network.on_spec(p) == "mix" or q in product.penalty
        for lot, t in _lots(blend, p)
    )


def _lots(blend: BlendModel, p: str) -> Iterator[tuple[list[str], int]]:
    """The groups of streams into a product that meet its limits together, with their period."""
    for t in blend.network.times:
        sources = list(blend.feeds(p, t))
        for lot in blend.network.lots(p, sources):
            yield lot, t


def _add_limits(blend: BlendModel, lot: list[str], p: str, q: str, t: int) -> Expression:
    """Add each limit on a quality that some stream of the lot can miss. Return the penalty."""
    product, drawn_at = blend.network.products[p], blend.network.drawn_at
    ends = [end for a in lot for end in blend.limits.quality[a, q, drawn_at(a, t)]]
    limits = [x for x in limits_on(product, q, t) if any(x.miss(end) > 0 for end in ends)]
    allowed = Expression()
    if not limits:
        return allowed
    content = blend.received(p, q, t, lot)
    if q in product.penalty:
        with blend.at_node(p, t, "penalty", q):
            allowed = blend.variable("off specification", 0, inf)
    for limit in limits:
        # In one pass, since these rows hold most of a large pooling problem's coefficients.
        parts: list[tuple[float, Expression]] = [(limit.sign, content)]
        parts += [(-limit.sign * limit.value, blend.flow[a, p, t]) for a in lot]
        with blend.at_node(p, t, *limit.keys):
            blend.require(Row(Expression.total([*parts, (-1.0, allowed)]), "<="))
    return product.penalty.get(q, 0) * allowed
