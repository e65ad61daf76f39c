"""Read Pyomo expressions. Params and fixed variables count at their present values."""

from collections.abc import Callable
from functools import reduce
from typing import Any

from pyomo.common.numeric_types import native_types
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import value

from tfgdp.model.expressions import Call, Expression
from tfgdp.model.functions import FUNCTIONS, POWER, Function


class UnsupportedError(Exception):
    """An expression of a kind that no solver here takes."""


class ExpressionReader:
    """`fixed` goes by the id of a variable. `number_of` gives each other variable its number."""

    def __init__(self, fixed: dict[int, float], number_of: Callable[[Any], int]) -> None:
        self._fixed, self._number_of = fixed, number_of

    def read(self, expression: Any) -> Expression:
        # Sums and multiples, which may be nested to any depth, take no recursion.
        constant, terms = 0.0, dict[int, float]()
        calls: list[tuple[float, Call]] = []
        pending = [(1.0, expression)]
        while pending:
            weight, node = pending.pop()
            if _is_number(node):
                constant += weight * _number(node)
            elif not node.is_expression_type():
                if id(node) in self._fixed or node.fixed:
                    given = self._fixed.get(id(node))
                    constant += weight * (_number(node) if given is None else given)
                else:
                    number = self._number_of(node)
                    terms[number] = terms.get(number, 0.0) + weight
            elif (parts := _summands(node, weight)) is not None:
                pending += parts
            elif weight:
                part = self._nonlinear(node).scaled(weight)
                constant += part.constant
                calls += part.calls
                for number, coefficient in part.terms.items():
                    terms[number] = terms.get(number, 0.0) + coefficient
        return Expression(constant, {n: c for n, c in terms.items() if c}, tuple(calls))

    def _nonlinear(self, node: Any) -> Expression:
        if isinstance(node, nodes.Expr_ifExpression) and _is_fixed(node.args[0]):
            return self.read(node.args[1] if value(node.args[0]) else node.args[2])
        if isinstance(node, nodes.UnaryFunctionExpression) and node.getname() in FUNCTIONS:
            return _apply(FUNCTIONS[node.getname()], self.read(node.args[0]))
        for kind, operation in _OPERATIONS:
            if isinstance(node, kind):
                return reduce(operation, [self.read(argument) for argument in node.args])
        if node.is_fixed():
            return Expression(_number(node))
        raise UnsupportedError(node.getname())


def _summands(node: Any, weight: float) -> list[tuple[float, Any]] | None:
    """The node as a weighted sum of others, last first; None if it is no sum or multiple."""
    if isinstance(node, nodes.SumExpression):
        return [(weight, term) for term in reversed(node.args)]
    if isinstance(node, nodes.ProductExpression):
        for factor, other in (node.args, node.args[::-1]):
            if _is_number(factor):
                return [(weight * _number(factor), other)]
    if isinstance(node, nodes.NegationExpression):
        return [(-weight, node.args[0])]
    return [(weight, node.expr)] if node.is_named_expression_type() else None


def _is_number(node: Any) -> bool:
    return node.__class__ in native_types or not node.is_potentially_variable()


def _is_fixed(node: Any) -> bool:
    return node.__class__ in native_types or node.is_fixed()


def _number(node: Any) -> float:
    number = node if node.__class__ in native_types else node(exception=False)
    if number is None:
        raise UnsupportedError(f"{node}, which has no value")
    if isinstance(number, complex):
        raise ValueError(node)
    return float(number)


def _apply(function: Function, *arguments: Expression) -> Expression:
    if all(argument.is_constant for argument in arguments):
        return Expression(float(function.value(*(argument.constant for argument in arguments))))
    return Expression.call(function, *arguments)


def _power(base: Expression, exponent: Expression) -> Expression:
    if exponent.is_constant and exponent.constant in (0, 1):
        return base if exponent.constant else Expression(1.0)
    return _apply(POWER, base, exponent)


def _extreme(left: Expression, right: Expression, sign: float) -> Expression:
    return (left + right + sign * _apply(FUNCTIONS["abs"], left - right)) / 2


_OPERATIONS: list[tuple[Any, Callable[[Expression, Expression], Expression]]] = [
    (nodes.ProductExpression, lambda left, right: left * right),
    (nodes.DivisionExpression, lambda left, right: left / right),
    (nodes.PowExpression, _power),
    (nodes.MaxExpression, lambda left, right: _extreme(left, right, 1.0)),
    (nodes.MinExpression, lambda left, right: _extreme(left, right, -1.0)),
]
