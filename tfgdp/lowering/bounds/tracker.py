"""The range of each expression: everywhere, and in the branch that is being lowered.

A range is kept for each variable, and for each sum of variables that a test or a requirement has
mentioned. Narrowing one narrows those that follow from it, a few steps deep: the variables of a
sum, and the arguments of a step. Every range follows from rows that the model holds, so a test
that the ranges settle needs no row.
"""

from collections.abc import Iterable
from itertools import accumulate
from math import inf
from types import TracebackType

from tfgdp.language.scoped import Scoped
from tfgdp.lowering.bounds import step_ranges
from tfgdp.lowering.steps import Step
from tfgdp.model.disjunctive import Variable
from tfgdp.model.expressions import Direction, Expression
from tfgdp.model.ranges import Interval, Pieces, hull, integers, intersection, scaled

# What a range is kept for: a variable's number, or the direction of a sum of several.
Subject = int | Direction

PROPAGATION_DEPTH = 6
_REFRESH_DEPTH = 4


class Unreachable(Exception):
    """No feasible point comes this way."""


class RangeTracker:
    """The ranges of variables and of sums.

    Attributes:
        everywhere: The ranges that hold whichever branches are taken.
        local: Those that hold only within the open `supposing` blocks, such as the present branch.
        depth: The number of those blocks.
    """

    def __init__(self, variables: list[Variable], steps: dict[int, Step]) -> None:
        self._variables, self._steps = variables, steps
        self.everywhere: dict[Subject, Pieces] = {}
        self.local: Scoped[Subject, Pieces] = Scoped()
        self.depth = 0

    def supposing(self) -> "Supposition":
        """A `with` block in which a test is taken to hold. What it narrows is forgotten after."""
        return Supposition(self)

    def pieces(self, value: Expression, everywhere: bool = False) -> Pieces:
        """The intervals that the value lies in: in the present branch, or else `everywhere`."""
        if not value.terms:
            return (Interval(value.constant, value.constant),)
        subject, factor = subject_of(value)
        return scaled(self.along(subject, everywhere), factor, value.constant)

    def range(self, value: Expression, everywhere: bool = False) -> Interval:
        """The one interval that holds all the value's `pieces`."""
        return hull(self.pieces(value, everywhere))

    def along(self, subject: Subject, everywhere: bool = False) -> Pieces:
        """The pieces of a variable, or of a sum with its first coefficient made 1."""
        local, always = {} if everywhere else self.local.entries, self.everywhere
        if isinstance(subject, int):
            return local.get(subject) or always[subject]
        lower = upper = 0.0
        for variable, coefficient in subject:
            own = local.get(variable) or always[variable]
            if coefficient > 0:
                lower, upper = lower + coefficient * own[0][0], upper + coefficient * own[-1][1]
            else:
                lower, upper = lower + coefficient * own[-1][1], upper + coefficient * own[0][0]
        box = (Interval(lower, upper),)
        known = local.get(subject) or always.get(subject)
        return (intersection(known, box) or known) if known else box

    def is_integer(self, terms: Iterable[tuple[int, float]]) -> bool:
        return all(self._variables[v].integer and c.is_integer() for v, c in terms)

    def is_binary(self, number: int) -> bool:
        """Whether the variable is a binary of its own, and not just a value that is 0 or 1."""
        variable = self._variables[number]
        return variable.integer and variable.kind != "value" and variable.bounds[:2] == (0, 1)

    def declare(self, value: Expression, pieces: Pieces) -> None:
        """Record what holds of a new expression whichever branches are taken."""
        subject, factor = subject_of(value)
        self.everywhere[subject] = scaled(pieces, 1 / factor, -value.constant / factor)

    def narrow(self, value: Expression, pieces: Pieces, depth: int = PROPAGATION_DEPTH) -> None:
        """Record that the value lies in the pieces here, and what follows for its variables."""
        if not value.terms:
            if not intersection(self.pieces(value), pieces):
                raise Unreachable
            return
        subject, factor = subject_of(value)
        self.narrow_along(subject, scaled(pieces, 1 / factor, -value.constant / factor), depth)

    def narrow_along(self, subject: Subject, pieces: Pieces, depth: int = 0) -> None:
        """Like `narrow`, for a subject. Raises Unreachable if no value is left."""
        before = self.along(subject)
        after = intersection(before, pieces)
        if after == before and len(after) == 1:
            return
        if self.is_integer([(subject, 1.0)] if isinstance(subject, int) else subject):
            after = integers(after)
        if not after:
            raise Unreachable
        if after == before:
            return
        (self.local if self.depth else self.everywhere)[subject] = after
        if depth and isinstance(subject, int):
            self._narrow_arguments(subject, after, depth - 1)
        elif depth and not isinstance(subject, int):
            self._narrow_terms(subject, hull(after), depth - 1)

    def refreshed(self, value: Expression, depth: int = _REFRESH_DEPTH) -> Pieces:
        """The value's pieces, once what is known here has gone through the steps behind it."""
        self._refresh(value, depth, set())
        return self.pieces(value)

    def _refresh(self, value: Expression, depth: int, done: set[int]) -> None:
        for variable in value.terms if depth else ():
            step = self._steps.get(variable)
            if step and variable not in done and not step.is_running_total:
                done.add(variable)
                for argument in step.arguments:
                    self._refresh(argument, depth - 1, done)
                arguments = [self.pieces(argument) for argument in step.arguments]
                self.narrow_along(variable, step_ranges.result_range(step, arguments))

    def _narrow_terms(self, direction: Direction, total: Interval, depth: int) -> None:
        """Bound each variable of a sum by the total less all the other terms."""
        local, always = self.local.entries, self.everywhere
        lows, highs = [], []
        for variable, coefficient in direction:
            own = local.get(variable) or always[variable]
            ends = coefficient * own[0][0], coefficient * own[-1][1]
            lows.append(ends[coefficient < 0])
            highs.append(ends[coefficient > 0])
        others = zip(_sums_without_each(lows), _sums_without_each(highs), strict=True)
        for term, low, high, (least, most) in zip(direction, lows, highs, others, strict=True):
            lower, upper = total.lower - most, total.upper - least
            if lower > low or upper < high:
                own_range = Interval(lower if lower > low else -inf, upper if upper < high else inf)
                self.narrow_along(term[0], (own_range.scaled(1 / term[1]),), depth)

    def _narrow_arguments(self, variable: int, values: Pieces, depth: int) -> None:
        step = self._steps.get(variable)
        if step and (allowed := step_ranges.argument_range(step, values)):
            # Going back through a running total would visit every earlier pass again.
            depth = min(depth, 1) if step.is_running_total else depth
            for argument in step.arguments:
                self.narrow(argument, allowed, depth)


class Supposition:
    """A `with` block whose narrowed ranges are forgotten after it. If unreachable, it just ends."""

    def __init__(self, tracker: RangeTracker) -> None:
        self._tracker = tracker

    def __enter__(self) -> None:
        self._mark = self._tracker.local.mark()
        self._tracker.depth += 1

    def __exit__(self, kind: type | None, error: object, trace: TracebackType | None) -> bool:
        self._tracker.depth -= 1
        self._tracker.local.undo(self._mark)
        return kind is Unreachable


def subject_of(value: Expression) -> tuple[Subject, float]:
    """The subject and the factor, such that the value is factor·subject plus its constant."""
    if len(value.terms) == 1:
        return next(iter(value.terms.items()))
    return value.direction


def _sums_without_each(numbers: list[float]) -> list[float]:
    # Sums from both ends, since subtracting from the total fails on infinite numbers.
    before = accumulate(numbers[:-1], initial=0.0)
    after = reversed(list(accumulate(reversed(numbers[1:]), initial=0.0)))
    return [a + b for a, b in zip(before, after, strict=True)]
