"""Expressions as forms: an affine part plus a sum of calls on other forms.

A variable is known by its key, `id(variable)`. A coefficient is a float, or else a Pyomo
expression of parameters, so that rows made from it follow later changes.
"""

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from pyomo.core import expr, value
from pyomo.core.expr.numvalue import NonNumericValue, NumericConstant

_FUNCTIONS = "exp log log10 sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
OPERATIONS: dict[str, Callable[..., Any]] = {
    "prod": operator.mul,
    "div": operator.truediv,
    "pow": operator.pow,
    "abs": abs,
    **{name: getattr(expr, name) for name in _FUNCTIONS.split()},
}
OPAQUE = "opaque"  # Expr_if, external functions and whatever else we know nothing about


class Call(NamedTuple):
    name: str  # a key of OPERATIONS, or OPAQUE
    arguments: tuple["Form", ...]
    node: Any  # the Pyomo node that it was read from

    def apply(self, arguments: Sequence[Any]) -> Any:
        """The same function of other arguments. Numbers give a float: nan where it has no value."""
        if not all(type(argument) is float for argument in arguments):
            return self._build(arguments)
        try:
            return float(value(self._build(arguments), exception=False))
        except (ArithmeticError, ValueError, TypeError):
            return math.nan

    def _build(self, arguments: Sequence[Any]) -> Any:
        if self.name != OPAQUE:
            return OPERATIONS[self.name](*arguments)
        others = iter(arguments)
        return self.node.create_node_with_local_data(
            tuple(old if is_literal(old) else next(others) for old in self.node.args)
        )


class Form:
    __slots__ = ("calls", "constant", "linear")

    def __init__(self, constant: Any = 0.0, linear: dict[int, Any] | None = None) -> None:
        self.constant = constant
        self.linear = {} if linear is None else linear
        self.calls: list[tuple[Any, Call]] = []

    @property
    def is_constant(self) -> bool:
        return not (self.linear or self.calls)

    def add(self, other: "Form", factor: Any) -> None:
        self.constant = self.constant + factor * other.constant
        for key, coefficient in other.linear.items():
            self.linear[key] = self.linear.get(key, 0.0) + factor * coefficient
        self.calls += [(factor * coefficient, call) for coefficient, call in other.calls]

    def all_calls(self) -> Iterator[Call]:
        for _, call in self.calls:
            yield call
            for argument in call.arguments:
                yield from argument.all_calls()

    def nonlinear_keys(self) -> dict[int, None]:
        calls = self.all_calls()
        return {key: None for call in calls for form in call.arguments for key in form.linear}

    def substitute(self, values: Any) -> Any:
        """The form with `values[key]`, a number or a Pyomo expression, for each variable."""
        summands = [(factor, values[key]) for key, factor in self.linear.items()]
        for factor, call in self.calls:
            arguments = [argument.substitute(values) for argument in call.arguments]
            summands.append((factor, call.apply(arguments)))
        return weighted_sum(self.constant, summands)


def weighted_sum(constant: Any, summands: Sequence[tuple[Any, Any]]) -> Any:
    if len(summands) == 1 and is_number(constant, 0) and is_number(summands[0][0], 1):
        return summands[0][1]  # it may be the test of an Expr_if, which takes no arithmetic
    return sum(factor * summand for factor, summand in summands) + constant


def is_number(coefficient: Any, which: float) -> bool:
    return type(coefficient) is float and coefficient == which


def number(coefficient: Any) -> float:
    """A coefficient's present value, or nan."""
    if type(coefficient) is float:
        return coefficient
    try:
        return float(value(coefficient, exception=False))
    except (ArithmeticError, ValueError, TypeError):
        return math.nan


def is_literal(node: Any) -> bool:
    return isinstance(node, str | NonNumericValue | NumericConstant)
