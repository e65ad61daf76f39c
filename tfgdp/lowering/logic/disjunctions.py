"""A disjunction while its terms are being lowered, and the merging of names at its end.

After a branch, a name has the value of whichever term holds. What all terms agree on stays outside
the disjunction. If the rest is a constant in each term, it is a sum of indicators. Otherwise it
gets a variable, with a row in each term.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from tfgdp.errors import Place
from tfgdp.lowering.builder import GdpBuilder
from tfgdp.lowering.logic.booleans import boolean_of, is_logic, state
from tfgdp.lowering.logic.predicates import (
    AnyOf,
    CommonRanges,
    Predicate,
    any_of,
    assume,
    conjuncts,
    negate,
    place_of,
)
from tfgdp.model.disjunctive import Signed, Term
from tfgdp.model.expressions import Expression
from tfgdp.model.ranges import Interval, Pieces, union


class _Ending(NamedTuple):
    """A name's value at the end of a term, and what is known of it there."""

    value: Expression
    pieces: Pieces


class DisjunctionBuilder:
    """Lower each term in a `with arm(...)` block, and then `close`. `names` are those to merge."""

    def __init__(
        self, builder: GdpBuilder, label: str, place: Place, names: Iterable[str] = ()
    ) -> None:
        self._builder, self._label, self._place = builder, label, place
        self._common = CommonRanges(builder.ranges)
        self._endings: dict[str, list[_Ending]] = {name: [] for name in names}
        self._first_variable = len(builder.variables)
        self._given: Signed | None = None
        self._fixed: list[dict[int, float]] = []  # for each term, the variables that it fixes
        self.terms: list[Term] = []

    @contextmanager
    def arm(self, label: str, place: Place, indicator: Signed | None = None) -> Iterator[Term]:
        """Lower one term. One that proves unreachable is left out.

        The first term of a disjunction of the root may be given a literal for its indicator.
        """
        builder = self._builder
        term = Term(label, builder.source(place), indicator)
        self._given = self._given or indicator
        with builder.inside(term):
            yield term
            values, refreshed = builder.names.entries, builder.ranges.refreshed
            assigned = [name for name in self._endings if name in values]
            endings = [_Ending(values[name], refreshed(values[name])) for name in assigned]
            for name, ending in zip(assigned, endings, strict=True):
                self._endings[name].append(ending)
            self._fixed.append(self._common.add_case())
            self.terms.append(term)

    def close(self) -> None:
        """Add the disjunction, and give each name the value of whichever term holds."""
        builder, terms = self._builder, self.terms
        self._common.keep()
        if self._given and terms[0].indicator is None:  # the term that had it is unreachable
            builder.term.clauses.append((~self._given,))
        if len(terms) > 1:
            builder.add_disjunction(builder.term, self._label, terms, builder.source(self._place))
        else:
            builder.term.clauses += [(terms[0].indicator,)] if terms[0].indicator else []
            builder.term.absorb(terms[0])
        for name, endings in self._endings.items():
            if len(endings) == len(terms):
                value = self._merge(name, endings)
                builder.ranges.narrow(value, union(p for e in endings for p in e.pieces), depth=0)
                builder.assign(name, value, self._place)

    def _merge(self, name: str, endings: list[_Ending]) -> Expression:
        """One expression that has the name's value of whichever term holds."""
        builder = self._builder
        if len(endings) == 1:
            return endings[0].value
        agreed = self._agreed(endings)
        rests = []
        for (value, _), fixed in zip(endings, self._fixed, strict=True):
            constant = value.constant + sum(
                (value.terms.get(v, 0.0) - agreed.get(v, 0.0)) * number
                for v, number in fixed.items()
            )
            terms = {v: c for v, c in value.terms.items() if v not in agreed and v not in fixed}
            rests.append(Expression(constant, terms))
        by_term = map(builder.ranges.pieces, rests) if agreed else (e.pieces for e in endings)
        pieces = union(piece for own in by_term for piece in own)
        if all(self._is_inner_indicator(variable) for rest in rests for variable in rest.terms):
            return Expression(0.0, agreed) + self._by_indicators(rests, pieces)
        integer = all(map(builder.is_integer, rests))
        label = f"{name}_change" if agreed else name
        merged = builder.new_value(label, self._place, pieces, integer)
        for term, rest in zip(self.terms, rests, strict=True):
            builder.define(term, merged, rest, term.source)
        return Expression(0.0, agreed | merged.terms)

    def _agreed(self, endings: list[_Ending]) -> dict[int, float]:
        """The variables that have the same coefficient in every term that does not fix them.

        So `if x > 0 then cost = 10 + 2*x else cost = 0` comes to 10·indicator + 2·x.
        """
        agreed = {}
        for variable in {v: None for value, _ in endings for v in value.terms}:
            pairs = zip(endings, self._fixed, strict=True)
            found = {
                value.terms.get(variable) for (value, _), fixed in pairs if variable not in fixed
            }
            found = found or {value.terms.get(variable) for value, _ in endings}
            if len(found) == 1 and (coefficient := found.pop()) is not None:
                agreed[variable] = coefficient
        return agreed

    def _is_inner_indicator(self, variable: int) -> bool:
        """Whether it belongs to a disjunction inside a term, and so is 0 unless that term holds."""
        return variable >= self._first_variable and variable in self._builder.inner_indicators

    def _by_indicators(self, rests: list[Expression], pieces: Pieces) -> Expression:
        base = min((rest.constant for rest in rests), key=abs)
        parts = []
        for term, rest in zip(self.terms, rests, strict=True):
            assert term.indicator
            parts += [(rest.constant - base, term.indicator.expression)]
            parts += [(1.0, Expression(0.0, rest.terms))]
        value = Expression.total(parts, base)
        if len(value.terms) > 1:
            self._builder.ranges.declare(value, union((*pieces, Interval(base, base))))
        return value


def require(builder: GdpBuilder, predicate: Predicate) -> None:
    """Like `state`, but an `or` is a plain disjunction: no part of it has to be told false."""
    for part in conjuncts(predicate):
        if isinstance(part, AnyOf) and not is_logic(builder, part):
            _require_one_of(builder, part)
        else:
            state(builder, part)


def _require_one_of(builder: GdpBuilder, options: AnyOf) -> None:
    """In `b == 0 or x >= 5`, the binary itself tells which term holds."""
    place, others = place_of(options), options.parts
    disjunction = DisjunctionBuilder(builder, "or", place)
    logic = any_of(part for part in options.parts if is_logic(builder, part))
    if logic is not False and builder.term is builder.root:
        others = tuple(part for part in options.parts if not is_logic(builder, part))
        with disjunction.arm("1", place, boolean_of(builder, logic)):
            state(builder, logic, is_implied=True)
    else:
        logic = False
    for number, option in enumerate(others, start=1 if logic is False else 2):
        with disjunction.arm(str(number), place):
            state(builder, negate(logic), is_implied=True)
            require(builder, option)
    disjunction.close()
    assume(builder.ranges, options)
