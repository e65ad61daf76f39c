"""The rules near one point, as a linear model of small steps away from it.

The program is run once more, on tangents instead of numbers. A tangent is an affine `Expression`:
its constant is the value at the point, and its variables are the steps of the inputs. The run takes
the point's own branches and holds its integers, so it needs no disjunction and no bound. Of the
requirements, and of the tests that keep the branches, only those with no slack become rows.

Two things leave more than one way to go on: a tie in `min`, `max`, `abs` or `interp`, and an `or`
of which several operands only just hold. Each becomes a `Tie`, of whose alternatives one must hold.

An input at an end of its range may be pinned there by a branch, as an ingredient is by
`if w > 0`. It then gets the slopes of the branch that it would enter. Those count only when its
pin is released, to price it.
"""

import math
from bisect import bisect_left
from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, MutableMapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from tfgdp.deadline import in_time
from tfgdp.language import arithmetic
from tfgdp.language import program as p
from tfgdp.language.comparison import NOT_STRICT, OPPOSITE, holds, slack
from tfgdp.language.interpreter import Run
from tfgdp.language.limits import deep_recursion
from tfgdp.model.expressions import Expression
from tfgdp.model.functions import FUNCTIONS, POWER, Function, power_domain
from tfgdp.model.tolerances import EQUALITY, FEASIBILITY, ROUNDING

# A longer tangent gets a column of its own, or a running total would grow with each pass.
_MOST_TERMS = 8


@dataclass(frozen=True)
class Comparison:
    """One comparison of a `require` that was reached, with the values of its two sides."""

    require: p.Require
    written: p.Compare
    relation: p.Relation  # the opposite of the written one, under a `not`
    left: float
    right: float

    @property
    def slack(self) -> float:
        """How far it is from failing. Below 0, how far it is from holding."""
        room = slack(self.left, self.relation, self.right)
        return 0.0 if holds(self.left, "==", self.right) else room

    @property
    def text(self) -> str:
        """The comparison as it is written."""
        whole = self.require.text
        if isinstance(self.require.condition, p.Compare) and whole not in self.require.place.text:
            return whole.removeprefix("require").strip()  # it goes on over several lines
        place = self.written.place
        text = place.text[place.column - 1 :][: place.width].strip()
        return text if self.relation == self.written.relation else f"not ({text})"


class Restriction(NamedTuple):
    """step <= 0, or step == 0. The constant of `step` does not count."""

    step: Expression
    is_equality: bool = False
    comparison: int | None = None  # its position in `Linearization.comparisons`, if it is a limit
    of_branch: bool = True  # whether other branches or integers might lift it


class Tie(NamedTuple):
    """All the restrictions of at least one alternative hold."""

    alternatives: list[list[Restriction]]


class Step(NamedTuple):
    """The column of a continuous input. A step of 1 in it moves the input by `unit`."""

    key: str
    unit: float
    inward: int  # 1 at the lower end of its range, -1 at the upper end, otherwise 0


Restrictions = list[Restriction | Tie]


class Linearization:
    """The linear model of a program at the point of a run.

    Attributes:
        width: The number of columns: the inputs, and then values that rows define.
        steps: The continuous inputs that are not fixed, by column.
        held: The columns of the integer inputs, whose steps are 0.
        tied: The columns of the greatest values of ties.
        restrictions: What a step has to meet.
        objective: Its tangent.
        comparisons: Those of the requirements, in the order of the run.
        vertical: Arguments at which a function rises vertically, as `sqrt` does at 0.
    """

    def __init__(self, program: p.Program, point: Run) -> None:
        self.steps: dict[int, Step] = {}
        self.held: set[int] = set()
        self.tied: list[int] = []
        self.restrictions: Restrictions = []
        self.objective = Expression()
        self.comparisons: list[Comparison] = []
        self.vertical: list[Expression] = []
        self._sizes: list[float] = []  # of each column's value, in steps
        inputs = {key: self._input(key, x, point.values[key]) for key, x in program.inputs.items()}
        choices = {branch.number: branch.taken for branch in point.branches}
        with deep_recursion():
            _TangentRun(self, inputs, choices).block(program.statements)

    @property
    def width(self) -> int:
        return len(self._sizes)

    def pinned_by(self, restriction: Restriction | Tie) -> int | None:
        """The column of the one input that a branch's restriction keeps at an end of its range."""
        if isinstance(restriction, Tie):
            return None
        terms = restriction.step.terms
        free = [column for column in terms if column not in self.held]
        if len(free) != 1 or not (restriction.of_branch or len(terms) > 1):
            return None
        inward = self.steps[free[0]].inward if free[0] in self.steps else 0
        blocks = inward and (restriction.is_equality or inward * terms[free[0]] > 0)
        return free[0] if blocks else None

    def is_tight(self, first: Expression, second: Expression, strict: bool = False) -> bool:
        """Whether two values differ by no more than the solver's tolerance or a repair's margin."""
        size = max(self._size_of(first), self._size_of(second))
        room = 2 * FEASIBILITY * max(1.0, size) if strict else FEASIBILITY * size + EQUALITY
        return abs(first.constant - second.constant) <= room

    def new_column(self, like: Sequence[Expression]) -> Expression:
        """A free column with the value of the first of these, scaled as they are."""
        unit = max((abs(c) for each in like for c in each.terms.values()), default=0.0) or 1.0
        self._sizes.append(max(map(self._size_of, like)) / unit)
        return Expression(like[0].constant, {self.width - 1: unit})

    def _size_of(self, value: Expression) -> float:
        return max(
            [abs(value.constant), *(abs(c) * self._sizes[n] for n, c in value.terms.items())]
        )

    def _input(self, key: str, declared: p.Input, value: float) -> Expression:
        if declared.lower == declared.upper:
            return Expression(value)
        unit = min(declared.upper - declared.lower, max(1.0, abs(value)))
        column = self.width
        self._sizes.append(abs(value) / unit)
        if declared.integer:
            self.held.add(column)
        else:
            room = min(FEASIBILITY * max(abs(value), unit / 1000), unit / 1000)
            inward = (value - declared.lower <= room) - (declared.upper - value <= room)
            self.steps[column] = Step(key, unit, inward)
        return Expression(value, {column: unit})


class _TangentRun:
    """Runs statements on tangents, and gives the linearization its restrictions.

    With `entering`, it only finds the slopes of the branches which that column's input would take
    just inside its range.
    """

    def __init__(
        self,
        model: Linearization,
        values: MutableMapping[str, Expression],
        choices: dict[int, str | int],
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
        self, node: p.Condition, negated: bool = False, require: p.Require | None = None
    ) -> tuple[bool, Restrictions]:
        """Whether the condition holds, and the restrictions that keep it as it is."""
        if isinstance(node, bool):
            return node != negated, []
        if isinstance(node, p.Not):
            return self._test(node.operand, not negated, require)
        if isinstance(node, p.Compare):
            return self._compare(node, negated, require)
        decisive = isinstance(node, p.Or) != negated
        if isinstance(node.operands[-1], bool):  # settled, as a comparison with `inf` is
            return node.operands[-1] != negated, []
        deciding: list[Restrictions] = []
        others: Restrictions = []
        for operand in node.operands:
            try:
                outcome, keeping = self._test(operand, negated, require)
            except ArithmeticError:
                if not deciding:
                    raise
                continue  # the rules never get this far
            if outcome == decisive:
                deciding.append(keeping)
            else:
                others += keeping
        return (decisive, _any_of(deciding)) if deciding else (not decisive, others)

    def _compare(
        self, node: p.Compare, negated: bool, require: p.Require | None
    ) -> tuple[bool, Restrictions]:
        with self._collecting() as keeping:
            left, right = self.value(node.left), self.value(node.right)
        relation = OPPOSITE[node.relation] if negated else node.relation
        excess, model, number = left - right, self._model, None
        outcome = holds(left.constant, relation, right.constant)
        if self._entering in excess.terms and model.is_tight(left, right):
            inward = model.steps[self._entering].inward
            outcome = holds(math.copysign(1, inward * excess.terms[self._entering]), relation, 0)
        if require is not None:
            number = len(model.comparisons)
            model.comparisons.append(
                Comparison(require, node, relation, left.constant, right.constant)
            )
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
        result = Expression(1.0)
        for factor in map(self.value, node.factors):
            slopes = [(factor.constant, result), (result.constant, factor)]
            result = _tangent(result.constant * factor.constant, slopes)
        for divisor in map(self.value, node.divisors):
            quotient = result.constant / divisor.constant
            slopes = [(1 / divisor.constant, result), (-quotient / divisor.constant, divisor)]
            result = _tangent(quotient, slopes)
        return result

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
        return self._whole(node.function, self.value(node.argument))

    def _whole(self, function: str, argument: Expression) -> Expression:
        """The rounded value is held, so the argument stays between its two jumps."""
        whole, start = arithmetic.rounded(function, argument.constant), len(self._restrictions)
        lowest = whole - {"floor": 0.0, "round": 0.5, "ceil": 1.0}[function]
        self._keep_above(argument, lowest, strict=True)
        self._keep_above(-argument, -lowest - 1, strict=True)
        result = Expression(whole)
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
