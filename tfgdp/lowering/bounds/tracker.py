"""What is known of each expression's range: everywhere, and in the branch that is being lowered."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import accumulate
from math import inf

from tfgdp.lowering.bounds import step_ranges
from tfgdp.lowering.bounds.scoped import Scoped
from tfgdp.lowering.steps import Step
from tfgdp.model.disjunctive import Variable
from tfgdp.model.expressions import Direction, Expression
from tfgdp.model.ranges import Interval, Pieces, hull, integers, intersection, scaled

_PROPAGATION_DEPTH = 6
_REFRESH_DEPTH = 4


class Unreachable(Exception):
    """No feasible point comes this way."""


class RangeTracker:
    """Every fact follows from rows that the model holds, so a row they imply can be left out."""

    def __init__(self, variables: list[Variable], steps: dict[int, Step]) -> None:
        self._variables, self._steps = variables, steps
        self._everywhere: dict[Direction, Pieces] = {}
        self.local: Scoped[Direction, Pieces] = Scoped()
        self.depth = 0  # how many suppositions are open

    @contextmanager
    def supposing(self) -> Iterator[None]:
        """What is learnt inside is forgotten after. If it proves unreachable, it just ends."""
        mark = self.local.mark()
        self.depth += 1
        try:
            with suppress(Unreachable):
                yield
        finally:
            self.depth -= 1
            self.local.undo(mark)

    def pieces(self, expression: Expression, everywhere: bool = False) -> Pieces:
        if not expression.terms:
            return (Interval(expression.constant, expression.constant),)
        direction, factor = expression.direction
        return scaled(self.along(direction, everywhere), factor, expression.constant)

    def range(self, expression: Expression, everywhere: bool = False) -> Interval:
        return hull(self.pieces(expression, everywhere))

    def along(self, direction: Direction, everywhere: bool = False) -> Pieces:
        known = None if everywhere else self.local.entries.get(direction)
        known = known or self._everywhere.get(direction)
        if len(direction) == 1:
            return known or (self._variables[direction[0][0]].bounds,)
        parts = self._parts(direction, everywhere)
        box = (Interval(sum(p.lower for p in parts), sum(p.upper for p in parts)),)
        return (intersection(known, box) or known) if known else box

    def is_integer(self, terms: Iterable[tuple[int, float]]) -> bool:
        return all(self._variables[v].integer and c.is_integer() for v, c in terms)

    def declare(self, expression: Expression, pieces: Pieces) -> None:
        """Record what holds of a new expression whichever branches are taken."""
        direction, factor = expression.direction
        self._everywhere[direction] = scaled(pieces, 1 / factor, -expression.constant / factor)

    def narrow(
        self, expression: Expression, pieces: Pieces, depth: int = _PROPAGATION_DEPTH
    ) -> None:
        """Record that it lies in the pieces here, and what follows for its variables."""
        if not expression.terms:
            if not intersection(self.pieces(expression), pieces):
                raise Unreachable
            return
        direction, factor = expression.direction
        self.narrow_along(
            direction, scaled(pieces, 1 / factor, -expression.constant / factor), depth
        )

    def narrow_along(self, direction: Direction, pieces: Pieces, depth: int = 0) -> None:
        before = self.along(direction)
        after = intersection(before, pieces)
        if self.is_integer(direction):
            after = integers(after)
        if not after:
            raise Unreachable
        if after == before:
            return
        (self.local if self.depth else self._everywhere)[direction] = after
        if depth and len(direction) > 1:
            self._share_out(direction, hull(after), depth - 1)
        elif depth:
            self._go_back(direction[0][0], after, depth - 1)

    def refreshed(self, expression: Expression, depth: int = _REFRESH_DEPTH) -> Pieces:
        """The expression's pieces, once what is known here has gone through the steps behind it."""
        self._refresh(expression, depth, set())
        return self.pieces(expression)

    def _refresh(self, expression: Expression, depth: int, done: set[int]) -> None:
        for variable in expression.terms if depth else ():
            step = self._steps.get(variable)
            if step and variable not in done:
                done.add(variable)
                for argument in step.arguments:
                    self._refresh(argument, depth - 1, done)
                values = step_ranges.result_range(step, [self.pieces(a) for a in step.arguments])
                self.narrow_along(((variable, 1.0),), values)

    def _parts(self, direction: Direction, everywhere: bool = False) -> list[Interval]:
        return [hull(self.along(((v, 1.0),), everywhere)).scaled(c) for v, c in direction]

    def _share_out(self, direction: Direction, total: Interval, depth: int) -> None:
        """Bound each variable by the total less all the other terms."""
        parts = self._parts(direction)
        least = _sums_without_each([part.lower for part in parts])
        most = _sums_without_each([part.upper for part in parts])
        for (variable, coefficient), low, high in zip(direction, least, most, strict=True):
            own = Interval(total.lower - high, total.upper - low)
            if own.lower > -inf or own.upper < inf:
                self.narrow_along(((variable, 1.0),), (own.scaled(1 / coefficient),), depth)

    def _go_back(self, variable: int, values: Pieces, depth: int) -> None:
        step = self._steps.get(variable)
        if step and (allowed := step_ranges.argument_range(step, values)):
            for argument in step.arguments:
                self.narrow(argument, allowed, depth)


def _sums_without_each(numbers: list[float]) -> list[float]:
    # Sums from both ends, since subtracting from the total fails on infinite numbers.
    before = accumulate(numbers[:-1], initial=0.0)
    after = reversed(list(accumulate(reversed(numbers[1:]), initial=0.0)))
    return [a + b for a, b in zip(before, after, strict=True)]
