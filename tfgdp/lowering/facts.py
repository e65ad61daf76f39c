"""What is known of each form's range: everywhere, and in the branch that is being lowered."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import accumulate
from math import inf

from tfgdp.lowering import images
from tfgdp.lowering.affine import Affine, Direction
from tfgdp.lowering.scoped import Scoped
from tfgdp.lowering.tree import Variable
from tfgdp.model.ranges import Interval, Pieces, hull, integers, intersection, scaled

_PROPAGATION_DEPTH = 6
_REFRESH_DEPTH = 4


class Unreachable(Exception):
    """No feasible point comes this way."""


class Facts:
    """Every fact follows from rows that the tree holds, so a row they imply can be left out."""

    def __init__(self, variables: list[Variable]) -> None:
        self._variables = variables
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

    def pieces(self, form: Affine, everywhere: bool = False) -> Pieces:
        if not form.terms:
            return (Interval(form.constant, form.constant),)
        direction, factor = form.direction
        return scaled(self.along(direction, everywhere), factor, form.constant)

    def range(self, form: Affine, everywhere: bool = False) -> Interval:
        return hull(self.pieces(form, everywhere))

    def along(self, direction: Direction, everywhere: bool = False) -> Pieces:
        known = None if everywhere else self.local.entries.get(direction)
        known = known or self._everywhere.get(direction)
        if len(direction) == 1:
            return known or (self._variables[direction[0][0]].bounds,)
        parts = self._parts(direction, everywhere)
        box = (Interval(sum(p.lower for p in parts), sum(p.upper for p in parts)),)
        return (intersection(known, box) or known) if known else box

    def is_whole(self, terms: Iterable[tuple[int, float]]) -> bool:
        return all(self._variables[v].whole and c.is_integer() for v, c in terms)

    def declare(self, form: Affine, pieces: Pieces) -> None:
        """Record what holds of a new form whichever branches are taken."""
        direction, factor = form.direction
        self._everywhere[direction] = scaled(pieces, 1 / factor, -form.constant / factor)

    def narrow(self, form: Affine, pieces: Pieces, depth: int = _PROPAGATION_DEPTH) -> None:
        """Record that the form lies in the pieces here, and what follows for its variables."""
        if not form.terms:
            if not intersection(self.pieces(form), pieces):
                raise Unreachable
            return
        direction, factor = form.direction
        self.narrow_along(direction, scaled(pieces, 1 / factor, -form.constant / factor), depth)

    def narrow_along(self, direction: Direction, pieces: Pieces, depth: int = 0) -> None:
        before = self.along(direction)
        after = intersection(before, pieces)
        if self.is_whole(direction):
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

    def refreshed(self, form: Affine, depth: int = _REFRESH_DEPTH) -> Pieces:
        """The form's pieces, once what is known here has gone through the steps behind it."""
        self._refresh(form, depth, set())
        return self.pieces(form)

    def _refresh(self, form: Affine, depth: int, done: set[int]) -> None:
        for variable in form.terms if depth else ():
            step = self._variables[variable].step
            if step and variable not in done:
                done.add(variable)
                for argument in step.arguments:
                    self._refresh(argument, depth - 1, done)
                values = images.image(step, [self.pieces(a) for a in step.arguments])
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
        step = self._variables[variable].step
        if step and (allowed := images.preimage(step, values)):
            for argument in step.arguments:
                self.narrow(argument, allowed, depth)


def _sums_without_each(numbers: list[float]) -> list[float]:
    # Sums from both ends, since subtracting from the total fails on infinite numbers.
    before = accumulate(numbers[:-1], initial=0.0)
    after = reversed(list(accumulate(reversed(numbers[1:]), initial=0.0)))
    return [a + b for a, b in zip(before, after, strict=True)]
