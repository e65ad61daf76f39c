"""Coefficients that depend on parameters whose values may change after a reformulation."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

from tfgdp.model.functions import Function


def _operator(operation: Callable[[Any, Any], Any], reflected: bool = False) -> Any:
    """The method of an operator, which applies it both to the values and to the formulas."""
    neutral = {operator.add: 0, operator.mul: 1}.get(operation)

    def method(self: "Parametric", other: Any) -> Any:
        if not isinstance(other, float | int):
            return NotImplemented
        if other == neutral:  # the formula may be a comparison, which takes no arithmetic
            return self
        left, right = (other, self) if reflected else (self, other)
        try:
            value = operation(float(left), float(right))
        except ArithmeticError:
            value = math.nan
        return type(self)(value, operation(formula_of(left), formula_of(right)))

    return method


class Parametric(float):
    """A number together with the formula that gives it. Arithmetic carries the formula along.

    `float(c)` and the ordering use the present value, which is NaN if there is none. It equals no
    other number and is never false, so that nothing drops it for being 0 or 1 at present. The
    formula is any object that has the arithmetic operators, such as a Pyomo expression.
    """

    __slots__ = ("formula",)
    formula: Any

    def __new__(cls, value: float, formula: Any) -> "Parametric":
        number = super().__new__(cls, value)
        number.formula = formula
        return number

    @staticmethod
    def formula_of_call(function: Function, formulas: list[Any]) -> Any:
        """The formula of a function of formulas. A subclass supplies it for its kind of formula."""
        raise NotImplementedError

    def __bool__(self) -> bool:
        return True

    def __eq__(self, other: object) -> bool:
        return self is other

    def __ne__(self, other: object) -> bool:
        return self is not other

    def __neg__(self) -> "Parametric":
        return type(self)(-float(self), -self.formula)

    __hash__ = object.__hash__
    __add__, __radd__ = _operator(operator.add), _operator(operator.add, True)
    __sub__, __rsub__ = _operator(operator.sub), _operator(operator.sub, True)
    __mul__, __rmul__ = _operator(operator.mul), _operator(operator.mul, True)
    __truediv__, __rtruediv__ = _operator(operator.truediv), _operator(operator.truediv, True)


def formula_of(number: float) -> Any:
    """The number's formula, or the number itself if it is a plain one."""
    return number.formula if isinstance(number, Parametric) else number


def evaluate(function: Function, arguments: Sequence[float]) -> float:
    """The function's value, or NaN where it has none. It is parametric if an argument is."""
    try:
        value = float(function.value(*map(float, arguments)))
    except (ArithmeticError, ValueError, TypeError):
        value = math.nan
    for argument in arguments:
        if isinstance(argument, Parametric):
            formula = argument.formula_of_call(function, [formula_of(each) for each in arguments])
            return type(argument)(value, formula)
    return value
