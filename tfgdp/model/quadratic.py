"""Multiply out the products of affine expressions, since solvers treat quadratic rows apart."""

from collections import defaultdict

from tfgdp.model.expressions import Call, Expression
from tfgdp.model.functions import POWER, PRODUCT

_MOST_EXPANDED = 10_000  # a product of two sums with more terms than this stays a product


def split_quadratic(
    expression: Expression,
) -> tuple[Expression, dict[tuple[int, int], float], Expression]:
    """The affine part, the coefficient of each product of two variables, and the other calls."""
    parts = [(1.0, Expression(expression.constant, expression.terms))]
    products: dict[tuple[int, int], float] = defaultdict(float)
    others = []
    for weight, call in expression.calls:
        if (factors := _affine_factors(call)) is None:
            others.append((weight, call))
            continue
        left, right = factors
        parts.append((weight * right.constant, left))
        parts.append((weight * left.constant, Expression(0.0, right.terms)))
        for first, a in left.terms.items():
            for second, b in right.terms.items():
                products[min(first, second), max(first, second)] += weight * a * b
    return Expression.total(parts), products, Expression(calls=tuple(others))


def _affine_factors(call: Call) -> tuple[Expression, Expression] | None:
    left, right = call.arguments[0], call.arguments[-1]
    if call.function is POWER and right.is_constant and right.constant == 2:
        right = left
    elif call.function is not PRODUCT:
        return None
    is_small = len(left.terms) * len(right.terms) <= _MOST_EXPANDED
    return (left, right) if is_small and not (left.calls or right.calls) else None
