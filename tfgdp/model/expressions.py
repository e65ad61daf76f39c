"""Expressions over a model's variables, and the rows that compare them with 0.

A variable is known by its number in the model. An expression is an affine part plus a weighted sum
of calls, and the arguments of a call are expressions again. Most have no calls.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from tfgdp.model.functions import POWER, PRODUCT, QUOTIENT, Domain, Function, power_domain
from tfgdp.model.sources import UNKNOWN, Source
from tfgdp.model.tolerances import CANCELLATION

# The linear terms in order of variable, scaled so that the first coefficient is 1.
Direction = tuple[tuple[int, float], ...]
Relation = Literal["<=", "<", "=="]


class Call(NamedTuple):
    """A function of the table in `functions`, applied to expressions."""

    function: Function
    arguments: tuple[Expression, ...]

    @property
    def domain(self) -> Domain | None:
        """Where the call has a value, or None for everywhere."""
        if self.function is not POWER:
            return self.function.domain
        exponent = self.arguments[1]
        return power_domain(float(exponent.constant) if exponent.is_constant else None)


class Expression:
    """constant + Σ coefficient·variable + Σ weight·call. It is never changed once it is made.

    The arithmetic operators take numbers too. `<=`, `>=` and `equals` give a `Row`.
    """

    __slots__ = ("_direction", "_nonlinear", "calls", "constant", "terms")

    def __init__(
        self,
        constant: float = 0.0,
        terms: dict[int, float] | None = None,
        calls: tuple[tuple[float, Call], ...] = (),
    ) -> None:
        self.constant = constant
        self.terms = terms or {}
        self.calls = calls
        self._direction: tuple[Direction, float] | None = None
        self._nonlinear: dict[int, None] | None = None

    def __repr__(self) -> str:
        return f"Expression({self.constant}, {self.terms}, {self.calls})"

    @staticmethod
    def of(variable: int) -> Expression:
        return Expression(0.0, {variable: 1.0})

    @staticmethod
    def call(function: Function, *arguments: Expression) -> Expression:
        return Expression(0.0, None, ((1.0, Call(function, arguments)),))

    @staticmethod
    def total(parts: Iterable[tuple[float, Expression]], constant: float = 0.0) -> Expression:
        """constant + Σ factor·expression, in one pass. Terms that cancel are left out."""
        terms: dict[int, float] = {}
        calls: list[tuple[float, Call]] = []
        for factor, part in parts:
            if not factor:
                continue
            constant += factor * part.constant
            for variable, coefficient in part.terms.items():
                added = factor * coefficient
                if variable not in terms:
                    terms[variable] = added
                    continue
                both = terms[variable] = terms[variable] + added
                if type(both) is float and abs(both) <= CANCELLATION * abs(added):
                    del terms[variable]
            if part.calls:
                calls += [(factor * weight, call) for weight, call in part.calls]
        return Expression(constant, terms, tuple(calls))

    @staticmethod
    def sum(parts: Iterable[Expression | float]) -> Expression:
        """Like Python's `sum`, but in time that grows only with the number of terms."""
        return Expression.total((1.0, as_expression(part)) for part in parts)

    @property
    def is_constant(self) -> bool:
        return not (self.terms or self.calls)

    @property
    def variable(self) -> int:
        """The number of the one variable in the linear part."""
        (number,) = self.terms
        return number

    @property
    def direction(self) -> tuple[Direction, float]:
        """The direction and the factor, such that the linear part is factor·direction."""
        if self._direction is None:
            ordered = sorted(self.terms.items())
            factor = ordered[0][1] if ordered else 1.0
            unit = ordered if factor == 1 else [(v, c / factor) for v, c in ordered]
            self._direction = tuple(unit), factor
        return self._direction

    @property
    def identity(self) -> tuple[Direction, float, float]:
        """A hashable key that equal affine expressions share."""
        return *self.direction, self.constant

    def scaled(self, factor: float, shift: float = 0.0) -> Expression:
        """factor·self + shift"""
        if not factor:
            return Expression(shift)
        terms = {v: c * factor for v, c in self.terms.items()}
        calls = self.calls and tuple((weight * factor, call) for weight, call in self.calls)
        return Expression(self.constant * factor + shift, terms, calls)

    def all_calls(self) -> Iterator[Call]:
        """Every call at any depth, each before those in its arguments."""
        for _, call in self.calls:
            yield call
            for argument in call.arguments:
                yield from argument.all_calls()

    def nonlinear_variables(self) -> dict[int, None]:
        """The variables that any call reads, in order of appearance."""
        if self._nonlinear is None:
            arguments = (argument for call in self.all_calls() for argument in call.arguments)
            self._nonlinear = {v: None for argument in arguments for v in argument.terms}
        return self._nonlinear

    def variables(self) -> Mapping[int, object]:
        """A mapping whose keys are all the variables, in order of appearance."""
        return self.terms | self.nonlinear_variables() if self.calls else self.terms

    def substituted(self, replacements: Mapping[int, Expression]) -> Expression:
        """The expression with some of its variables replaced."""
        parts = [(c, replacements.get(v) or Expression.of(v)) for v, c in self.terms.items()]
        for weight, (function, arguments) in self.calls:
            inner = (argument.substituted(replacements) for argument in arguments)
            parts.append((weight, Expression.call(function, *inner)))
        return Expression.total(parts, self.constant)

    def renumbered(self, numbers: Mapping[int, int] | Sequence[int]) -> Expression:
        """The same expression over other variables, no two of which are the same."""
        calls = self.calls and tuple(
            (weight, Call(function, tuple(each.renumbered(numbers) for each in arguments)))
            for weight, (function, arguments) in self.calls
        )
        return Expression(self.constant, {numbers[v]: c for v, c in self.terms.items()}, calls)

    def interpret(
        self,
        variables: Any,
        apply: Callable[[Function, list[Any]], Any],
        add: Callable[[list[Any]], Any],
    ) -> Any:
        """The expression over `variables[number]`, which may be numbers or a solver's variables.

        `apply` works out a call, and `add` a sum whose first summand is the constant.
        """
        summands = [c * variables[v] if c != 1 else variables[v] for v, c in self.terms.items()]
        for weight, (function, arguments) in self.calls:
            result = apply(function, [each.interpret(variables, apply, add) for each in arguments])
            summands.append(weight * result if weight != 1 else result)
        if len(summands) == 1 and not self.constant:
            return summands[0]
        return add([self.constant, *summands]) if summands else self.constant

    def value_at(self, point: Mapping[int, float] | Sequence[float]) -> float:
        """The value at a point, or NaN where there is none."""
        try:
            return float(self.interpret(point, lambda f, values: f.value(*values), math.fsum))
        except (ValueError, ArithmeticError):
            return math.nan

    def tangent_at(self, point: Mapping[int, float] | Sequence[float]) -> Expression:
        """The affine expression with the same value and slopes at the point.

        Raises ValueError or ArithmeticError where a call has no derivative.
        """
        parts = [(1.0, Expression(self.constant, self.terms))]
        for weight, (function, arguments) in self.calls:
            values = [argument.value_at(point) for argument in arguments]
            parts.append((weight, Expression(float(function.value(*values)))))
            slopes = function.derivative(*values)
            for argument, value, slope in zip(arguments, values, slopes, strict=True):
                parts.append((weight * slope, argument.tangent_at(point) - value))
        return Expression.total(parts)

    def __neg__(self) -> Expression:
        return self.scaled(-1.0)

    def __add__(self, other: Expression | float) -> Expression:
        if isinstance(other, Expression):
            return Expression.total(((1.0, self), (1.0, other)))
        return Expression(self.constant + other, self.terms, self.calls)

    __radd__ = __add__

    def __sub__(self, other: Expression | float) -> Expression:
        if isinstance(other, Expression):
            return Expression.total(((1.0, self), (-1.0, other)))
        return Expression(self.constant - other, self.terms, self.calls)

    def __rsub__(self, other: float) -> Expression:
        return self.scaled(-1.0, other)

    def __mul__(self, other: Expression | float) -> Expression:
        if not isinstance(other, Expression):
            return self.scaled(other)
        if other.is_constant:
            return self.scaled(other.constant)
        if self.is_constant:
            return other.scaled(self.constant)
        return Expression.call(PRODUCT, self, other)

    __rmul__ = __mul__

    def __truediv__(self, other: Expression | float) -> Expression:
        other = as_expression(other)
        if other.is_constant:
            return self.scaled(1 / other.constant)
        return Expression.call(QUOTIENT, self, other)

    def __rtruediv__(self, other: float) -> Expression:
        return as_expression(other) / self

    def __pow__(self, exponent: Expression | float) -> Expression:
        return Expression.call(POWER, self, as_expression(exponent))

    def __le__(self, other: Expression | float) -> Row:
        return Row(self - other, "<=")

    def __ge__(self, other: Expression | float) -> Row:
        return Row(other - self, "<=")

    def equals(self, other: Expression | float) -> Row:
        return Row(self - other, "==")


def as_expression(value: Expression | float) -> Expression:
    return value if isinstance(value, Expression) else Expression(value + 0.0)


class Row(NamedTuple):
    """expression <= 0, expression < 0 or expression == 0.

    A solver knows no `<`, so a reformulation takes it as `<=`, and the replay tells them apart.
    """

    expression: Expression
    relation: Relation
    source: Source = UNKNOWN
    scale: float = 1.0  # the size of the numbers compared, to which tolerances are relative
    defines: int | None = None  # the variable that this row gives its value, if any
    parameters: Sequence[Any] = ()  # the `Parametric` numbers that its coefficients depend on
    # The user's M for `expression <= 0` and for `-expression <= 0`, if either is given.
    big_m: tuple[float | None, float | None] | None = None

    @property
    def signs(self) -> tuple[int, ...]:
        """The row says that sign·expression <= 0 for each of these."""
        return (1, -1) if self.relation == "==" else (1,)
