"""Write an expression over Pyomo's variables, and a variable's bounds and domain."""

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
from tfgdp.model.functions import Function
from tfgdp.model.libraries import Library
from tfgdp.model.parametric import Parametric, formula_of
from tfgdp.model.ranges import Interval

PYOMO = Library(pyo, sum, {"abs": abs})


class PyomoParametric(Parametric):
    """A coefficient whose formula is a Pyomo expression of Params and fixed variables."""

    __slots__ = ()

    @staticmethod
    def formula_of_call(function: Function, formulas: list[Any]) -> Any:
        return PYOMO.call(function, formulas)


def to_pyomo(expression: Expression, variables: Any) -> Any:
    """The expression over `variables[number]`."""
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
        result = PYOMO.call(function, [to_pyomo(each, variables) for each in arguments])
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
