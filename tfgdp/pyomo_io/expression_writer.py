"""Write an expression over Pyomo's variables, and a variable's bounds and domain."""

from collections.abc import Container
from math import isfinite
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import (
    EqualityExpression,
    InequalityExpression,
    LinearExpression,
    MonomialTermExpression,
)

from tfgdp.model.expressions import Expression
from tfgdp.model.functions import POWER, PRODUCT, QUOTIENT, Function
from tfgdp.model.parametric import Parametric, formula_of
from tfgdp.model.ranges import Interval


class PyomoParametric(Parametric):
    """A coefficient whose formula is a Pyomo expression of Params and fixed variables."""

    __slots__ = ()

    @staticmethod
    def formula_of_call(function: Function, formulas: list[Any]) -> Any:
        return _call(function, formulas, ())


def to_pyomo(expression: Expression, variables: Any, expanded: Container[str] = ()) -> Any:
    """The expression over `variables[number]`.

    The `expanded` functions, and those that Pyomo lacks, are stated by more basic ones.
    """
    linear: list[Any] = []
    others: list[Any] = []
    for number, factor in expression.terms.items():
        if isinstance(factor, Parametric):
            others.append(factor.formula * variables[number])
        elif factor == 1:
            linear.append(variables[number])
        else:
            linear.append(MonomialTermExpression((factor, variables[number])))
    for weight, (function, arguments) in expression.calls:
        result = _call(function, [to_pyomo(a, variables, expanded) for a in arguments], expanded)
        others.append(result if weight == 1 else formula_of(weight) * result)
    if isinstance(expression.constant, Parametric):
        others.append(expression.constant.formula)
    elif expression.constant or not (linear or others):
        linear.append(expression.constant)
    if linear:
        others.append(linear[0] if len(linear) == 1 else LinearExpression(linear))
    # A lone summand may be the test of an Expr_if, which takes no arithmetic.
    return others[0] if len(others) == 1 else sum(others)


def to_relation(expression: Expression, equality: bool, variables: Any) -> Any:
    """`expression <= 0` or `expression == 0`, with a plain constant on the right."""
    limit = 0.0
    if not isinstance(expression.constant, Parametric):
        limit = 0.0 - expression.constant
        expression = Expression(0.0, expression.terms, expression.calls)
    sides = to_pyomo(expression, variables), limit
    return EqualityExpression(sides) if equality else InequalityExpression(sides, False)


def pyomo_bounds(bounds: Interval) -> tuple[float | None, ...]:
    """The two ends, with None for an infinite one."""
    return tuple(end if isfinite(end) else None for end in bounds[:2])


def domain_of(bounds: Interval, integer: bool) -> Any:
    """Pyomo's domain for a variable with these bounds."""
    if not integer:
        return pyo.Reals
    return pyo.Binary if bounds.lower >= 0 and bounds.upper <= 1 else pyo.Integers


def _call(function: Function, arguments: list[Any], expanded: Container[str]) -> Any:
    if function in (PRODUCT, QUOTIENT):
        return function.value(*arguments)
    if function is POWER:
        base, exponent = arguments
        is_integer = isinstance(exponent, float) and exponent.is_integer()
        return base ** (int(exponent) if is_integer else exponent)
    if function.opaque:
        return function.build(arguments)  # type: ignore[attr-defined]
    own = abs if function.name == "abs" else getattr(pyo, function.name, None)
    if function.expansion and (own is None or function.name in expanded):
        return function.expansion(arguments[0], pyo)
    assert own is not None, f"`{function.name}` needs an expansion."
    return own(*arguments)
