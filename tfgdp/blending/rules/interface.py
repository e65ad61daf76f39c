"""What a formulation gives to the rules, and what it gets back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from tfgdp.blending.network import FlowKey
from tfgdp.blending.network.specifications import QualityLimit
from tfgdp.model.builder import Column
from tfgdp.model.disjunctive import Signed
from tfgdp.model.expressions import Expression, Row


@dataclass(frozen=True, kw_only=True)
class Quantities:
    """What the rules may read of a formulation: linear expressions in bounded variables.

    Attributes:
        flow: A flow that is left out is 0.
        excess: `excess(tank, product, period, limit)` is at most 0 just when the stream meets that
            limit of the product.
        by_amount: Whether the excess grows with the flow, and so is 0 on an arc that is shut.
        quality: `quality(node, quality, period)`, of a tank or of all that a product receives. It
            may add a product of two variables, so it is asked for only where a site rule needs it.
        received: `received(product, quality, period)` is all that it receives times the quality.
        stock: Of the tanks. Other stocks follow from the flows.
        content: `content(tank, quality, period)` is the stock times the quality, if that is linear.
    """

    flow: Mapping[FlowKey, Column]
    excess: Callable[[str, str, int, QualityLimit], Expression]
    by_amount: bool = False
    quality: Callable[[str, str, int], Column]
    received: Callable[[str, str, int], Expression]
    stock: Mapping[tuple[str, int], Column] = field(default_factory=dict)
    content: Callable[[str, str, int], Expression] | None = None


@dataclass(frozen=True, kw_only=True)
class AttachedRules:
    """What the rules have added to a formulation.

    Attributes:
        open: For an arc and a period, the binary that lets it run.
        feeding: For a tank and a period, the binary that is 1 if it may be fed, and 0 if drawn.
        cost: What the rules take off the profit.
        binaries: All the rules' integer variables, those above included.
        strict: Each strict inequality, with the indicator under which it holds. The model has
            `<=` in its place, so its bounds are valid, but its points may need a margin.
    """

    open: Mapping[FlowKey, Column] = field(default_factory=dict)
    feeding: Mapping[tuple[str, int], Column] = field(default_factory=dict)
    cost: Expression = field(default_factory=Expression)
    binaries: Sequence[Column] = ()
    strict: Sequence[tuple[Signed | None, Row]] = ()
