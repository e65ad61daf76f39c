"""A disjunction while its terms are being lowered, and the merging of names at its end."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from tfgdp.errors import Place
from tfgdp.lowering.builder import ModelBuilder
from tfgdp.lowering.logic.booleans import add_disjunction, state
from tfgdp.lowering.logic.predicates import (
    AnyOf,
    CommonRanges,
    Predicate,
    assume,
    conjuncts,
    place_of,
)
from tfgdp.model.disjunctive import Term
from tfgdp.model.expressions import Expression
from tfgdp.model.ranges import Interval, Pieces, union

_LONGEST_MERGED_FORM = 32  # longer ones get a variable, so that size stays in step with the text


class _Ending(NamedTuple):
    """A name's value at the end of a term, and what is known of it there."""

    term: Term
    value: Expression
    pieces: Pieces


class DisjunctionBuilder:
    def __init__(
        self, builder: ModelBuilder, label: str, place: Place, names: Iterable[str] = ()
    ) -> None:
        self._builder, self._label, self._place = builder, label, place
        self._common = CommonRanges(builder.ranges)
        self._endings: dict[str, list[_Ending]] = {name: [] for name in names}
        self.terms: list[Term] = []

    @contextmanager
    def arm(self, label: str, place: Place) -> Iterator[Term]:
        """Lower one term. One that proves unreachable is left out."""
        term = Term(label, self._builder.source(place))
        with self._builder.inside(term):
            yield term
            values, ranges = self._builder.names.entries, self._builder.ranges
            endings = {
                name: _Ending(term, values[name], ranges.refreshed(values[name]))
                for name in self._endings
                if name in values
            }
            for name, ending in endings.items():
                self._endings[name].append(ending)
            self._common.add_case()
            self.terms.append(term)

    def close(self) -> None:
        """Add the disjunction, and give each name the value of whichever term holds."""
        builder = self._builder
        self._common.keep()
        if len(self.terms) == 1:
            builder.term.absorb(self.terms[0])
        else:
            add_disjunction(
                builder, builder.term, self._label, self.terms, builder.source(self._place)
            )
        for name, endings in self._endings.items():
            if len(endings) == len(self.terms):
                value = self._merge(name, endings)
                builder.ranges.narrow(value, union(p for e in endings for p in e.pieces), depth=0)
                if len(value.terms) > _LONGEST_MERGED_FORM * (1 + builder.ranges.depth):
                    value = builder.as_variable(value, name, self._place)
                builder.names[name] = value

    def _merge(self, name: str, endings: list[_Ending]) -> Expression:
        """What all terms agree on stays outside the disjunction; only the rest is merged."""
        first = endings[0].value.terms
        agreed = [v for v, c in first.items() if all(e.value.terms.get(v) == c for e in endings)]
        shared = Expression(0.0, {variable: first[variable] for variable in agreed})
        rests = [ending.value - shared for ending in endings]
        if not any(rest.terms for rest in rests):
            return shared + self._by_indicators([rest.constant for rest in rests])
        ranges = self._builder.ranges
        by_term = [ranges.pieces(r) for r in rests] if agreed else [e.pieces for e in endings]
        pieces = union(piece for pieces in by_term for piece in pieces)
        integer = all(map(self._builder.is_integer, rests))
        label = f"{name}_change" if agreed else name
        merged = self._builder.new_value(label, self._place, pieces, integer)
        for term, rest in zip(self.terms, rests, strict=True):
            self._builder.define(term, merged, rest, term.source)
        return shared + merged

    def _by_indicators(self, constants: list[float]) -> Expression:
        base = min(constants, key=abs)
        steps = zip(self.terms, constants, strict=True)
        terms = {self._builder.indicator_of(t).variable: c - base for t, c in steps if c != base}
        expression = Expression(base, terms)
        if terms:
            self._builder.ranges.declare(expression, union(Interval(c, c) for c in constants))
        return expression


def require(builder: ModelBuilder, predicate: Predicate) -> None:
    """Like `state`, but an `or` is a plain disjunction: no part of it has to be told false."""
    for part in conjuncts(predicate):
        if not isinstance(part, AnyOf):
            state(builder, part)
            continue
        place = place_of(part)
        disjunction = DisjunctionBuilder(builder, "or", place)
        for number, option in enumerate(part.parts, start=1):
            with disjunction.arm(str(number), place):
                require(builder, option)
        disjunction.close()
        assume(builder.ranges, part)
