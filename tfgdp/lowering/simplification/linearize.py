"""Operations that need no nonlinear row: abs, max, and a product with a factor that is 0 or 1."""

from itertools import product
from math import isfinite

from tfgdp.deadline import in_time
from tfgdp.lowering.builder import ModelBuilder
from tfgdp.lowering.simplification.uses import LOWER, Uses
from tfgdp.model.disjunctive import Term
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.sources import Source


def linearize(builder: ModelBuilder, uses: Uses) -> None:
    for number in in_time(sorted(uses)):
        variable = builder.variables[number]
        if (step := builder.steps.get(number)) is None:
            continue
        value, operands = Expression.of(number), step.arguments
        if step.operation in ("abs", "max"):
            operands = (operands[0], -operands[0]) if step.operation == "abs" else operands
            builder.root.rows += [Row(each - value, "<=", variable.source) for each in operands]
            if uses[number] != LOWER:
                _hold_down(builder, number, operands, step.operation)
            del builder.steps[number]
        elif step.operation == "product" and _has_exact_envelope(builder, operands):
            _add_envelope(builder, value, operands, variable.source)
            del builder.steps[number]


def _hold_down(
    builder: ModelBuilder, number: int, operands: tuple[Expression, ...], label: str
) -> None:
    """The greatest of the operands is one of them."""
    source = builder.variables[number].source
    terms = [Term(str(position), source) for position in range(1, len(operands) + 1)]
    for term, operand in zip(terms, operands, strict=True):
        builder.define(term, Expression.of(number), operand, source)
    builder.add_disjunction(builder.root, label, terms)


def _has_exact_envelope(builder: ModelBuilder, factors: tuple[Expression, ...]) -> bool:
    bounded = all(isfinite(builder.ranges.range(factor).magnitude) for factor in factors)
    return bounded and any(_is_always_at_a_bound(builder, factor) for factor in factors)


def _is_always_at_a_bound(builder: ModelBuilder, factor: Expression) -> bool:
    if len(factor.terms) != 1:
        return False
    variable = builder.variables[next(iter(factor.terms))]
    return variable.integer and variable.bounds.upper - variable.bounds.lower <= 1


def _add_envelope(
    builder: ModelBuilder, value: Expression, factors: tuple[Expression, ...], source: Source
) -> None:
    """McCormick's rows: (x - a)(y - b) has a known sign at each corner (a, b) of the bounds."""
    x, y = factors
    ends = [zip(builder.ranges.range(factor)[:2], (1.0, -1.0), strict=True) for factor in factors]
    for (a, a_side), (b, b_side) in product(*ends):
        expanded = Expression.total([(1.0, value), (-b, x), (-a, y)], a * b)
        builder.root.rows.append(Row(expanded.scaled(-a_side * b_side), "<=", source))
