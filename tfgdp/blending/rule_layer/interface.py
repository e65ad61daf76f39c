"""What a formulation gives to the rules, and what it gets back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Any

from tfgdp.blending.network import FlowKey


@dataclass(frozen=True, kw_only=True)
class Quantities:
    """Linear Pyomo expressions in bounded variables.

    `excess(tank, product, quality, period, sign)` is at most 0 just when the stream meets the
    product's maximum (sign 1) or minimum (sign −1). It is `by_amount` if it grows with the flow,
    and so is 0 on an arc that is shut. `quality(tank, quality, period)` is asked for only where a
    site rule reads it. A flow that is left out is 0, and a stock follows from the flows.
    """

    flow: Mapping[FlowKey, Any]
    excess: Callable[[str, str, str, int, int], Any]
    quality: Callable[[str, str, int], Any]
    stock: Mapping[tuple[str, int], Any] = field(default_factory=dict)
    content: Callable[[str, str, int], Any] | None = None  # a tank's stock times its quality
    by_amount: bool = False


@dataclass(frozen=True, kw_only=True)
class Switches:
    """The rules' binaries, for cuts and for fixing, and what the rules take off the profit.

    An arc that is `open` may run. A tank that is `feeding` may be fed, and otherwise drawn. Each
    strict side is a binary, an expression that must be below 0 when that is 1, and its scale. The
    model lets the expression reach 0, so its bounds are valid, but its points may need a margin.
    """

    open: Mapping[FlowKey, Any] = field(default_factory=dict)
    feeding: Mapping[tuple[str, int], Any] = field(default_factory=dict)
    cost: Any = 0.0
    binaries: Sequence[Any] = ()
    strict_sides: Sequence[tuple[Any, Any, float]] = ()


def range_of(expression: Any) -> tuple[float, float]:
    """The least and the most that a linear expression can be."""
    from pyomo.repn import generate_standard_repn

    linear = generate_standard_repn(expression)
    low = high = float(linear.constant)
    for variable, factor in zip(linear.linear_vars, linear.linear_coefs, strict=True):
        lower, upper = variable.bounds
        ends = (
            factor * (-inf if lower is None else lower),
            factor * (inf if upper is None else upper),
        )
        low, high = low + min(ends), high + max(ends)
    return low, high
