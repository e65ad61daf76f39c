"""Tests on affine forms, with every negation pushed down to the comparisons."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf
from typing import Literal, NamedTuple

from tfgdp.errors import Place
from tfgdp.language.comparison import TOLERANCE
from tfgdp.language.program import Relation
from tfgdp.lowering.affine import Affine, Direction
from tfgdp.lowering.facts import Facts, Unreachable
from tfgdp.model.ranges import Interval, Pieces, intersection, union


class Atom(NamedTuple):
    """form <= 0, form < 0 or form == 0, between numbers of about the size `scale`."""

    form: Affine
    relation: Literal["<=", "<", "=="]
    place: Place
    scale: float = 1.0

    @property
    def allowed(self) -> Pieces:
        lower = 0.0 if self.relation == "==" else -inf
        return (Interval(lower, 0.0, False, self.relation == "<"),)

    def opposite(self, relation: Literal["<=", "<"]) -> Atom:
        return self._replace(form=-self.form, relation=relation)


class AllOf(NamedTuple):
    parts: tuple[Predicate, ...]


class AnyOf(NamedTuple):
    parts: tuple[Predicate, ...]


Predicate = bool | Atom | AllOf | AnyOf


def compare(
    facts: Facts, left: Affine, relation: Relation, right: Affine, place: Place
) -> Predicate:
    """A comparison, or True or False where what is known settles it."""
    if relation == "!=":
        return negate(compare(facts, left, "==", right, place))
    if relation in (">", ">="):
        return compare(facts, right, "<" if relation == ">" else "<=", left, place)
    scale = max(1.0, facts.range(left).mignitude, facts.range(right).mignitude)
    return _settle(facts, Atom(left - right, relation, place, scale))


def _settle(facts: Facts, atom: Atom) -> Predicate:
    if atom.relation == "<":
        return negate(_settle(facts, atom.opposite("<=")))
    pieces, tolerance = facts.pieces(atom.form), TOLERANCE * atom.scale
    low, high = pieces[0], pieces[-1]
    never_above = high.upper <= tolerance
    if atom.relation == "==":
        if not intersection(pieces, (Interval(-tolerance, tolerance),)):
            return False
        if low.lower >= -tolerance:
            return _settle(facts, atom._replace(relation="<="))
        return _settle(facts, atom.opposite("<=")) if never_above else atom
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
    return predicate.parts if isinstance(predicate, AllOf) else (predicate,)


def place_of(predicate: Predicate) -> Place:
    assert not isinstance(predicate, bool)
    return predicate.place if isinstance(predicate, Atom) else place_of(predicate.parts[0])


def assume(facts: Facts, predicate: Predicate) -> None:
    """Narrow what is known to the points where the predicate holds."""
    match predicate:
        case False:
            raise Unreachable
        case Atom():
            facts.narrow(predicate.form, predicate.allowed)
        case AllOf(parts):
            for part in parts:
                assume(facts, part)
        case AnyOf(parts):
            _assume_one_of(facts, parts)


def _assume_one_of(facts: Facts, parts: tuple[Predicate, ...]) -> None:
    common = CommonFacts(facts)
    for part in parts:
        with facts.supposing():
            assume(facts, part)
            common.add_case()
    common.keep()


class CommonFacts:
    """What is known in each of several cases, and so still known once they are over."""

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._mark = facts.local.mark()
        self._pieces: dict[Direction, Pieces] | None = None

    def add_case(self) -> None:
        along = self._facts.along
        if self._pieces is None:
            self._pieces = {d: along(d) for d in self._facts.local.changed_since(self._mark)}
        else:
            narrowed = self._facts.local.entries
            known = self._pieces.items()
            self._pieces = {d: union((*p, *along(d))) for d, p in known if d in narrowed}

    def keep(self) -> None:
        if self._pieces is None:
            raise Unreachable
        for direction, pieces in self._pieces.items():
            self._facts.narrow_along(direction, pieces)
