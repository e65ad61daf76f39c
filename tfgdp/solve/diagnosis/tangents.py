"""Linearize the rules at an answer, by running them once more on tangents instead of numbers.

This is forward-mode automatic differentiation. A tangent is an affine `Expression`: its constant is
the value at the answer, and its variables are the steps of the inputs. The run takes the answer's
own branches and holds its integers, so it needs no disjunction and no bound. Of the requirements,
and of the tests that keep the branches, only those with no slack become restrictions.

An input at an end of its range may be pinned there by a branch, as an ingredient is by `if w > 0`.
It then gets the slopes of the branch that it would enter. Those count only when its pin is
released, to find its reduced cost.
"""

import math
from bisect import bisect_left
from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, MutableMapping
from contextlib import contextmanager, suppress
from functools import reduce
from typing import Any

from tfgdp.deadline import in_time
from tfgdp.language import arithmetic
from tfgdp.language import program as p
from tfgdp.language.comparison import NOT_STRICT, OPPOSITE, holds, slack
from tfgdp.language.interpreter import Choices, Run
from tfgdp.language.limits import deep_recursion
from tfgdp.model.expressions import Expression
from tfgdp.model.functions import FUNCTIONS, POWER, Function, power_domain
from tfgdp.model.tolerances import FEASIBILITY, ROUNDING
from tfgdp.solve.diagnosis.linearization import (
    Comparison,
    Linearization,
    Restriction,
    Restrictions,
    Tie,
)

# A longer tangent gets a column of its own, or a running total would grow with each pass.
_MOST_TERMS = 8


@deep_recursion()
def linearize(program: p.Program, point: Run) -> Linearization:
    """The linear model of the program at the inputs and the branches of this run."""
    model = Linearization()
    inputs = {key: model.add_input(key, x, point.values[key]) for key, x in program.inputs.items()}
    _TangentRun(model, inputs, point.choices).block(program.statements)
    return model


class _TangentRun:
    """Runs statements on tangents, and gives the linearization its restrictions.

    With `entering`, it only finds the slopes of the branches which that column's input would take
    just inside its range.
    """

    def __init__(
        self,
        model: Linearization,
        values: MutableMapping[str, Expression],
        choices: Choices,
        entering: int | None = None,
    ) -> None:
        self._model, self._values, self._choices, self._entering = model, values, choices, entering
        self._restrictions = model.restrictions if entering is None else []
        self._in_branch = False

    def block(self, statements: Iterable[p.Statement]) -> None:
        for node in in_time(statements):
            if isinstance(node, p.Assign):
                self._values[node.key] = self._shortened(self.value(node.value))
            elif isinstance(node, p.If):
                self._branch(node)
            elif isinstance(node, p.Either):
                chosen = self._choices.get(node.number)
                self._take(next((arm for arm in node.arms if arm.label == chosen), node.arms[0]))
            elif self._entering is not None:
                continue
            elif isinstance(node, p.Require):
                self._restrictions += self._test(node.condition, require=node)[1]
            else:
                self._model.objective = self.value(node.value)

    def value(self, node: p.Expression) -> Expression:
        if isinstance(node, float | int):
            return Expression(node)
        return _TANGENTS[type(node)](self, node)

    def _take(self, arm: p.Arm) -> None:
        outer, self._in_branch = self._in_branch, True
        self.block(arm.body)
        self._in_branch = outer

    def _branch(self, node: p.If) -> None:
        position, pinned = self._first_that_holds(arm.test for arm in node.arms)
        entered: list[tuple[int, dict[str, Expression]]] = []
        for column in pinned:
            assigned: dict[str, Expression] = {}
            with suppress(ArithmeticError):
                self._on_entering(column, assigned).block([node])
                entered.append((column, assigned))
        self._take(node.arms[position])
        for column, assigned in entered:
            for key in assigned.keys() & self._values.keys():
                self._values[key] = _with_slope(self._values[key], column, assigned[key])

    def _first_that_holds(self, tests: Iterable[p.Condition]) -> tuple[int, set[int]]:
        """Keep it the first. Gives its position, and the columns of the inputs that this pins."""
        start, position = len(self._restrictions), 0
        for test in tests:
            outcome, keeping = self._test(test)
            self._restrictions += keeping
            if outcome:
                break
            position += 1
        added = self._restrictions[start:] if self._entering is None else ()
        return position, {n for n in map(self._model.pinned_by, added) if n is not None}

    def _on_entering(self, column: int, assigned: dict[str, Expression]) -> "_TangentRun":
        return _TangentRun(self._model, ChainMap(assigned, self._values), self._choices, column)

    def _test(
        self, node: p.Condition, require: p.Require | None = None
    ) -> tuple[bool, Restrictions]:
        """Whether the condition holds, and the restrictions that keep it as it is."""
        if isinstance(node, bool):
            return node, []
        if isinstance(node, p.Compare):
            return self._compare(node, require)
        decisive = isinstance(node, p.Or)
        if isinstance(node.operands[-1], bool):  # settled, as a comparison with `inf` is
            return node.operands[-1], []
        deciding: list[Restrictions] = []
        others: Restrictions = []
        for operand in node.operands:
            try:
                outcome, keeping = self._test(operand, require)
            except ArithmeticError:
                if not deciding:
                    raise
                continue  # the rules never get this far
            if outcome == decisive:
                deciding.append(keeping)
            else:
                others += keeping
        return (decisive, _any_of(deciding)) if deciding else (not decisive, others)

    def _compare(self, node: p.Compare, require: p.Require | None) -> tuple[bool, Restrictions]:
        with self._collecting() as keeping:
            left, right = self.value(node.left), self.value(node.right)
        relation = node.relation
        excess, model, number = left - right, self._model, None
        outcome = holds(left.constant, relation, right.constant)
        if self._entering in excess.terms and model.is_tight(left, right):
            inward = model.steps[self._entering].inward
            outcome = holds(math.copysign(1, inward * excess.terms[self._entering]), relation, 0)
        if require is not None:
            number = len(model.comparisons)
            model.comparisons.append(Comparison(require, node, left.constant, right.constant))
            if relation in NOT_STRICT:  # as the replay forgives it
                outcome = holds(left.constant, relation, right.constant, FEASIBILITY)
        kept = relation if outcome else OPPOSITE[relation]
        is_above = kept in (">", ">=") or (kept == "!=" and excess.constant > 0)
        is_missed = slack(left.constant, kept, right.constant) < 0
        if excess.terms and (is_missed or model.is_tight(left, right, kept not in NOT_STRICT)):
            of_branch = self._in_branch or require is None
            step = -excess if is_above else excess
            keeping.append(Restriction(step, kept == "==", number if outcome else None, of_branch))
        return outcome, keeping

    @contextmanager
    def _collecting(self) -> Iterator[Restrictions]:
        """Set aside the restrictions of an operand, which may not be the one that decides."""
        outer, self._restrictions = self._restrictions, []
        try:
            yield self._restrictions
        finally:
            self._restrictions = outer

    def _keep_above(self, value: Expression, limit: float, strict: bool = False) -> None:
        if value.terms and self._model.is_tight(value, Expression(limit), strict):
            self._restrictions.append(Restriction(-value))

    def _shortened(self, value: Expression) -> Expression:
        if len(value.terms) <= _MOST_TERMS or self._entering is not None:
            return value
        column = self._model.new_column([value])
        self._model.restrictions.append(Restriction(value - column, True, of_branch=False))
        return column

    def _greatest(self, operands: list[Expression]) -> Expression:
        top = max(operands, key=lambda operand: operand.constant)
        others = (x for x in operands if x.terms != top.terms and self._model.is_tight(x, top))
        tied = [top, *others]
        if len(tied) == 1 or self._entering is not None:
            return top
        column = self._model.new_column(tied)
        self._model.tied.append(column.variable)
        self._model.restrictions += [Restriction(x - column, of_branch=False) for x in tied]
        self._model.restrictions.append(Tie([[Restriction(column - x)] for x in tied]))
        return column

    def _name(self, node: p.Name) -> Expression:
        return self._values[node.key]

    def _sum(self, node: p.Sum) -> Expression:
        parts = [(coefficient, self.value(term)) for coefficient, term in node.terms]
        total = arithmetic.total([node.constant, *(c * part.constant for c, part in parts)])
        return _tangent(total, parts)

    def _product(self, node: p.Product) -> Expression:
        product = reduce(times, map(self.value, node.factors), Expression(1.0))
        return reduce(over, map(self.value, node.divisors), product)

    def _power(self, node: p.Power) -> Expression:
        base, exponent = self.value(node.base), self.value(node.exponent)
        domain = power_domain(None if exponent.terms else exponent.constant)
        if domain and domain.lower == 0:
            self._keep_above(base, 0.0, domain.strict)
        value = arithmetic.power(base.constant, exponent.constant)
        return self._apply(POWER, value, base, exponent)

    def _call(self, node: p.Call) -> Expression:
        argument, function = self.value(node.argument), FUNCTIONS[node.function]
        if node.function == "abs":
            return self._greatest([argument, -argument])
        if function.domain and math.isfinite(function.domain.lower):
            self._keep_above(argument, function.domain.lower, function.domain.strict)
        return self._apply(function, arithmetic.apply(node.function, argument.constant), argument)

    def _apply(self, function: Function, value: float, *arguments: Expression) -> Expression:
        point = [argument.constant for argument in arguments]
        try:
            slopes = function.derivative(*point)
        except (ValueError, ArithmeticError):
            slopes = function.derivative(point[0] + ROUNDING, *point[1:])
            if slopes[0]:
                self._model.vertical.append(arguments[0])
        return _tangent(value, zip(slopes, arguments, strict=True))

    def _extreme(self, node: p.Extreme) -> Expression:
        sign = 1.0 if node.function == "max" else -1.0
        counted = [x for guard, x in node.operands if self._first_that_holds([guard])[0] == 0]
        if not counted:
            raise arithmetic.NoValue
        return sign * self._greatest([sign * self.value(operand) for operand in counted])

    def _select(self, node: p.Select) -> Expression:
        position, pinned = self._first_that_holds(test for test, _ in node.cases)
        value = self.value([*(case for _, case in node.cases), node.otherwise][position])
        for column in pinned:
            with suppress(ArithmeticError):
                value = _with_slope(value, column, self._on_entering(column, {}).value(node))
        return value

    def _lookup(self, node: p.Lookup) -> Expression:
        argument = self.value(node.argument)
        position = arithmetic.position_of(argument.constant, node.keys)
        if position is None:
            raise arithmetic.NoValue
        self._restrictions.append(Restriction(argument, True))
        return self.value(node.values[position])

    def _interpolation(self, node: p.Interpolation) -> Expression:
        x, xs, ys = self.value(node.argument), node.xs, node.ys
        value = arithmetic.interpolate(x.constant, xs, ys)
        self._keep_above(x, xs[0])
        self._keep_above(-x, -xs[-1])
        right = min(bisect_left(xs, x.constant), len(xs) - 1)
        knots = [n for n in (right - 1, right) if self._model.is_tight(x, Expression(xs[n]))]
        ends = [n for n in ((knots[0], knots[0] + 1) if knots else (right,)) if 0 < n < len(xs)]
        slopes = [(ys[n] - ys[n - 1]) / (xs[n] - xs[n - 1]) for n in ends] or [0.0]
        sign = 1.0 if slopes[0] <= slopes[-1] else -1.0  # a valley is the greater of its two lines
        return sign * self._greatest([sign * _tangent(value, [(slope, x)]) for slope in slopes])

    def _rounded(self, node: p.Rounded) -> Expression:
        """The rounded value is held, so the argument stays between its two jumps."""
        function, argument = node.function, self.value(node.argument)
        integer, start = arithmetic.rounded(function, argument.constant), len(self._restrictions)
        lowest = integer - {"floor": 0.0, "round": 0.5, "ceil": 1.0}[function]
        self._keep_above(argument, lowest, strict=True)
        self._keep_above(-argument, -lowest - 1, strict=True)
        result = Expression(integer)
        for column in map(self._model.pinned_by, self._restrictions[start:]):
            if column is not None:  # what is not bought yet is priced by the part of a pack
                result = _with_slope(result, column, argument)
        return result

    def _remainder(self, node: p.Remainder) -> Expression:
        dividend, divisor = self.value(node.dividend), self.value(node.divisor)
        value = arithmetic.remainder(dividend.constant, divisor.constant)
        times = round((dividend.constant - value) / divisor.constant)
        result = _tangent(value, [(1.0, dividend), (-times, divisor)])
        sign = math.copysign(1.0, divisor.constant)
        self._keep_above(sign * result, 0.0)
        self._keep_above(sign * (divisor - result), 0.0, strict=True)
        return result

    def _let(self, node: p.Let) -> Expression:
        for key, argument in node.arguments:
            self._values[key] = self._shortened(self.value(argument))
        return self.value(node.body)

    def _undefined(self, node: p.Undefined) -> Expression:
        raise arithmetic.NoValue(node.reason)


_TANGENTS: dict[type, Callable[[_TangentRun, Any], Expression]] = {
    p.Name: _TangentRun._name,
    p.Sum: _TangentRun._sum,
    p.Product: _TangentRun._product,
    p.Power: _TangentRun._power,
    p.Call: _TangentRun._call,
    p.Extreme: _TangentRun._extreme,
    p.Select: _TangentRun._select,
    p.Lookup: _TangentRun._lookup,
    p.Interpolation: _TangentRun._interpolation,
    p.Rounded: _TangentRun._rounded,
    p.Remainder: _TangentRun._remainder,
    p.Let: _TangentRun._let,
    p.Undefined: _TangentRun._undefined,
}


def times(first: Expression, second: Expression) -> Expression:
    """The tangent of a product."""
    slopes = (second.constant, first), (first.constant, second)
    return _tangent(first.constant * second.constant, slopes)


def over(dividend: Expression, divisor: Expression) -> Expression:
    """The tangent of a quotient."""
    ratio = dividend.constant / divisor.constant
    return _tangent(ratio, [(1 / divisor.constant, dividend), (-ratio / divisor.constant, divisor)])


def _tangent(value: float, slopes: Iterable[tuple[float, Expression]]) -> Expression:
    """The chain rule: a result with this value, and with a slope in each of its arguments."""
    return Expression(value, Expression.total(slopes).terms)


def _with_slope(value: Expression, column: int, other: Expression) -> Expression:
    """The value, with the other's slope in one column."""
    terms = {**value.terms, column: other.terms.get(column, 0.0)}
    return Expression(value.constant, {n: slope for n, slope in terms.items() if slope})


def _any_of(alternatives: list[Restrictions]) -> Restrictions:
    """The restrictions under which at least one operand of an `or` goes on deciding it."""
    if not all(alternatives):
        return []
    plain = [list(_without_ties(each)) for each in alternatives]
    if len(plain) > 1:
        return [Tie(plain)]
    return [x if isinstance(x, Tie) else x._replace(of_branch=True) for x in alternatives[0]]


def _without_ties(restrictions: Restrictions) -> Iterator[Restriction]:
    """A tie within a tie is held at its first alternative."""
    for each in restrictions:
        yield from each.alternatives[0] if isinstance(each, Tie) else [each]
