"""A quality as it is measured, as a variable of a formulation, for a site rule that reads it.

Formulations have only the values that mix linearly. For a quality with a basis, that value is level
· weight. For one with an index, the level is a function of the measured quality (see
`network.laws`). This module adds those two equations.
"""

from tfgdp.blending.network.limits import Limits
from tfgdp.blending.rules.interface import Quantities
from tfgdp.compile import compile
from tfgdp.model.builder import Column, ModelBuilder
from tfgdp.model.expressions import Expression
from tfgdp.model.sources import Source


def measured_quality(
    model: ModelBuilder, limits: Limits, quantities: Quantities, index: tuple[str, str, int]
) -> Column:
    """Add what ties a quality of a tank or a product to its linear values, and return it."""
    node, q, t = index
    law = limits.network.as_stated.laws[q]
    if not (law.basis or law.has_index):
        return quantities.quality(node, q, t)
    low, high = limits.range("quality", index)
    with model.stating(Source(entry=(limits.network.table_of(node), node), period=t)):
        x = model.variable(q, low, high)
        if not limits.origins[node, t]:  # it is empty, so the rules can't read it
            return x
        level = quantities.quality(node, q, t)
        if law.basis:
            weighted, level = level, model.variable("level", law.level(low), law.level(high))
            weight = quantities.quality(node, law.basis, t) / law.usual_basis
            model.require(weighted.equals(level * weight))
        if not law.has_index:
            return level
        rules = compile(law.program, bounds={"x": (low, high)}, names=["index"])
        bindings: dict[int, Expression] = {rules.disjunctive.inputs["x"]: x}
        bindings |= model.include(rules.reformulated, bindings)
        start, slope = law.scale
        value = rules.disjunctive.values["index"].substituted(bindings)
        model.require(level.equals(law.values[0] + slope * (value - start)))
    return x
