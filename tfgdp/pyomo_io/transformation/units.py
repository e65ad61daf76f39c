"""Give a new row the units of measurement that Pyomo's `assert_units_consistent` expects.

Pyomo never converts units by itself: in an expression, a unit is a factor of 1. So a reformulation
works on plain numbers, and the units are put back here. A row gets those of its first variable that
has any, and each coefficient gets what makes its summand agree. Inside functions and formulas of
Params, each quantity is divided by its own units.
"""

from typing import Any

from pyomo.common.numeric_types import native_types
from pyomo.core.expr import (
    EqualityExpression,
    ExternalFunctionExpression,
    InequalityExpression,
    MonomialTermExpression,
    SumExpression,
)

from tfgdp.model.expressions import Expression
from tfgdp.model.parametric import formula_of
from tfgdp.pyomo_io.expression_writer import to_pyomo


def to_relation_with_units(expression: Expression, equality: bool, variables: Any) -> Any:
    """`expression <= 0` or `expression == 0`, over `variables[number]`."""
    candidates = (variables[number].get_units() for number in expression.terms)
    units = next((each for each in candidates if each is not None), None)
    summands = []
    for number, factor in expression.terms.items():
        coefficient, own = _without_units(formula_of(factor)), variables[number].get_units()
        if str(own) != str(units):
            coefficient = _divided(with_units(coefficient, units), own)
        summands.append(coefficient * variables[number])
    if expression.calls:
        calls = to_pyomo(Expression(0.0, {}, expression.calls), variables)
        summands.append(with_units(_without_units(calls), units))
    limit = with_units(_without_units(formula_of(0.0 - expression.constant)), units)
    if type(limit) not in native_types and limit.is_potentially_variable():  # by a fixed variable
        summands, limit = [*summands, -limit], 0.0
    sides = sum(summands), limit
    return EqualityExpression(sides) if equality else InequalityExpression(sides, False)


def with_units(number: Any, units: Any) -> Any:
    """The number as a quantity. `units` may be None."""
    return number if units is None else number * units


def _divided(quantity: Any, units: Any) -> Any:
    return quantity if units is None else quantity / units


def _without_units(node: Any) -> Any:
    """The same Pyomo expression with each quantity divided by its own units."""
    if type(node) in native_types:
        return node
    if not node.is_expression_type():
        return _divided(node, node.get_units()) if hasattr(node, "get_units") else node
    arguments = [_without_units(each) for each in node.args]
    # These two kinds of node may hold only plain variables, so they are built anew.
    if isinstance(node, SumExpression):
        return sum(arguments)
    if isinstance(node, MonomialTermExpression):
        return arguments[0] * arguments[1]
    if isinstance(node, ExternalFunctionExpression):  # it may declare the units that it takes
        wanted = node.get_arg_units() or [None] * len(arguments)
        arguments = list(map(with_units, arguments, wanted))
        return _divided(node.create_node_with_local_data(tuple(arguments)), node.get_units())
    return node.create_node_with_local_data(tuple(arguments))
