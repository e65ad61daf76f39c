"""Tests on affine expressions, with every negation pushed down to the comparisons."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf
from typing import Literal, NamedTuple

from tfgdp.errors import Place
from tfgdp.language.program import Relation
from tfgdp.lowering.bounds.tracker import RangeTracker, Subject, Unreachable
from tfgdp.model.expressions import Expression
from tfgdp.model.ranges import Interval, Pieces, intersection, union
from tfgdp.model.tolerances import EQUALITY

_ALLOWED = {
    "<=": (Interval(-inf, 0.0),),
    "<": (Interval(-inf, 0.0, open_above=True),),
    "==": (Interval(0.0, 0.0),),
}


class Atom(NamedTuple):
    """A comparison of an affine expression with 0, between numbers of about the size `scale`."""

    expression: Expression
    relation: Literal["<=", "<", "=="]
    place: Place
    scale: float = 1.0

    @property
    def allowed(self) -> Pieces:
        return _ALLOWED[self.relation]

    def opposite(self, relation: Literal["<=", "<"]) -> Atom:
        return Atom(-self.expression, relation, self.place, self.scale)


class AllOf(NamedTuple):
    """An `and` of two or more parts, none of which is True, False or another `AllOf`."""

    parts: tuple[Predicate, ...]


class AnyOf(NamedTuple):
    """An `or` of two or more parts, likewise."""

    parts: tuple[Predicate, ...]


Predicate = bool | Atom | AllOf | AnyOf


def compare(
    ranges: RangeTracker, left: Expression, relation: Relation, right: Expression, place: Place
) -> Predicate:
    """A comparison, or True or False where what is known settles it."""
    if relation == "!=":
        return negate(compare(ranges, left, "==", right, place))
    if relation in (">", ">="):
        return compare(ranges, right, "<" if relation == ">" else "<=", left, place)
    if left.terms and right.terms:
        scale = max(1.0, ranges.range(left).mignitude, ranges.range(right).mignitude)
        return _settle(ranges, Atom(left - right, relation, place, scale))
    # With a constant on one side, the other side is of that size wherever the test is close.
    if right.terms:
        difference, scale = right.scaled(-1.0, left.constant), abs(left.constant)
    else:
        difference, scale = left - right.constant, abs(right.constant)
    return _settle(ranges, Atom(difference, relation, place, max(1.0, scale)))


def _settle(ranges: RangeTracker, atom: Atom) -> Predicate:
    """True or False if the ranges decide the comparison, and otherwise the comparison."""
    if atom.relation == "<":
        return negate(_settle(ranges, atom.opposite("<=")))
    pieces, tolerance = ranges.pieces(atom.expression), EQUALITY * atom.scale
    low, high = pieces[0], pieces[-1]
    never_above = high.upper <= tolerance
    if atom.relation == "==":
        if not intersection(pieces, (Interval(-tolerance, tolerance),)):
            return False
        if low.lower >= -tolerance:
            return _settle(ranges, atom._replace(relation="<="))
        return _settle(ranges, atom.opposite("<=")) if never_above else atom
    if low.lower > tolerance or (low.open_below and low.lower >= -1e-3 * tolerance):
        return False
    return never_above or atom


def negate(predicate: Predicate) -> Predicate:
    match predicate:
        case bool():
            return not predicate
        case AllOf(parts):
            return any_of(map(negate, parts))
        case AnyOf(parts):
            return all_of(map(negate, parts))
    if predicate.relation == "==":
        return AnyOf((predicate._replace(relation="<"), predicate.opposite("<")))
    return predicate.opposite("<" if predicate.relation == "<=" else "<=")


def all_of(parts: Iterable[Predicate]) -> Predicate:
    return _join(AllOf, parts, decisive=False)


def any_of(parts: Iterable[Predicate]) -> Predicate:
    return _join(AnyOf, parts, decisive=True)


def _join(kind: type[AllOf] | type[AnyOf], parts: Iterable[Predicate], decisive: bool) -> Predicate:
    kept: list[Predicate] = []
    for part in parts:
        if part is decisive:
            return decisive
        if not isinstance(part, bool):
            kept += part.parts if isinstance(part, kind) else [part]
    if len(kept) > 1:
        return kind(tuple(kept))
    return kept[0] if kept else not decisive


def conjuncts(predicate: Predicate) -> tuple[Predicate, ...]:
    """The operands of an `and`, or else the predicate alone."""
    return predicate.parts if isinstance(predicate, AllOf) else (predicate,)


def place_of(predicate: Predicate) -> Place:
    assert not isinstance(predicate, bool)
    return predicate.place if isinstance(predicate, Atom) else place_of(predicate.parts[0])


def assume(ranges: RangeTracker, predicate: Predicate) -> None:
    """Narrow what is known to the points where the predicate holds."""
    match predicate:
        case Atom():
            ranges.narrow(predicate.expression, predicate.allowed)
        case False:
            raise Unreachable
        case AllOf(parts):
            for part in parts:
                assume(ranges, part)
        case AnyOf(parts):
            _assume_one_of(ranges, parts)


def _assume_one_of(ranges: RangeTracker, parts: tuple[Predicate, ...]) -> None:
    common = CommonRanges(ranges)
    for part in parts:
        with ranges.supposing():
            assume(ranges, part)
            common.add_case()
    common.keep()


class CommonRanges:
    """What is known in each of several cases, and so still known once they are over."""

    def __init__(self, ranges: RangeTracker) -> None:
        self._ranges = ranges
        self._mark = ranges.local.mark()
        self._pieces: dict[Subject, Pieces] | None = None

    def add_case(self) -> dict[int, float]:
        """Note what is known in the present case. Returns the variables that it fixes."""
        local = self._ranges.local
        here = local.changes_since(self._mark)
        if self._pieces is None:
            self._pieces = here
        else:
            before = self._pieces.items()
            self._pieces = {s: union((*pieces, *here[s])) for s, pieces in before if s in here}
        return {
            s: p[0].lower
            for s, p in here.items()
            if isinstance(s, int) and p[0].lower == p[-1].upper
        }

    def keep(self) -> None:
        """Narrow the ranges to the union over the cases. With none, raise Unreachable."""
        if self._pieces is None:
            raise Unreachable
        for direction, pieces in self._pieces.items():
            self._ranges.narrow_along(direction, pieces)
