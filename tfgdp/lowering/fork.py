"""A disjunction while its terms are being lowered, and the merging of names at its end."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from tfgdp.errors import Place
from tfgdp.lowering.affine import Affine
from tfgdp.lowering.draft import Draft
from tfgdp.lowering.logic import add_disjunction, state
from tfgdp.lowering.predicates import AnyOf, CommonFacts, Predicate, assume, conjuncts, place_of
from tfgdp.lowering.tree import Term
from tfgdp.model.ranges import Interval, Pieces, union

_LONGEST_MERGED_FORM = 32  # longer ones get a variable, so that size stays in step with the text


class _Ending(NamedTuple):
    """A name's value at the end of a term, and what is known of it there."""

    term: Term
    value: Affine
    pieces: Pieces


class Fork:
    def __init__(self, draft: Draft, label: str, place: Place, names: Iterable[str] = ()) -> None:
        self._draft, self._label, self._place = draft, label, place
        self._common = CommonFacts(draft.facts)
        self._endings: dict[str, list[_Ending]] = {name: [] for name in names}
        self.terms: list[Term] = []

    @contextmanager
    def arm(self, label: str, place: Place) -> Iterator[Term]:
        """Lower one term. One that proves unreachable is left out."""
        term = Term(label, place)
        with self._draft.inside(term):
            yield term
            values, facts = self._draft.names.entries, self._draft.facts
            endings = {
                name: _Ending(term, values[name], facts.refreshed(values[name]))
                for name in self._endings
                if name in values
            }
            for name, ending in endings.items():
                self._endings[name].append(ending)
            self._common.add_case()
            self.terms.append(term)

    def close(self) -> None:
        """Add the disjunction, and give each name the value of whichever term holds."""
        draft = self._draft
        self._common.keep()
        if len(self.terms) == 1:
            draft.term.absorb(self.terms[0])
        else:
            add_disjunction(draft, draft.term, self._label, self.terms, self._place)
        for name, endings in self._endings.items():
            if len(endings) == len(self.terms):
                value = self._merge(name, endings)
                draft.facts.narrow(value, union(p for e in endings for p in e.pieces), depth=0)
                if len(value.terms) > _LONGEST_MERGED_FORM * (1 + draft.facts.depth):
                    value = draft.as_variable(value, name, self._place)
                draft.names[name] = value

    def _merge(self, name: str, endings: list[_Ending]) -> Affine:
        """What all terms agree on stays outside the disjunction; only the rest is merged."""
        first = endings[0].value.terms
        agreed = [v for v, c in first.items() if all(e.value.terms.get(v) == c for e in endings)]
        shared = Affine(0.0, {variable: first[variable] for variable in agreed})
        rests = [ending.value - shared for ending in endings]
        if not any(rest.terms for rest in rests):
            return shared + self._by_switches([rest.constant for rest in rests])
        facts = self._draft.facts
        ranges = [facts.pieces(r) for r in rests] if agreed else [e.pieces for e in endings]
        pieces = union(piece for pieces in ranges for piece in pieces)
        whole = all(map(self._draft.is_whole, rests))
        label = f"{name}_change" if agreed else name
        merged = self._draft.new_value(label, self._place, pieces, whole)
        for term, rest in zip(self.terms, rests, strict=True):
            self._draft.define(term, merged, rest, term.place)
        return shared + merged

    def _by_switches(self, constants: list[float]) -> Affine:
        base = min(constants, key=abs)
        steps = zip(self.terms, constants, strict=True)
        terms = {self._draft.switch_of(t).variable: c - base for t, c in steps if c != base}
        form = Affine(base, terms)
        if terms:
            self._draft.facts.declare(form, union(Interval(c, c) for c in constants))
        return form


def require(draft: Draft, predicate: Predicate) -> None:
    """Like `state`, but an `or` is a plain disjunction: no part of it has to be told false."""
    for part in conjuncts(predicate):
        if not isinstance(part, AnyOf):
            state(draft, part)
            continue
        place = place_of(part)
        fork = Fork(draft, "or", place)
        for number, option in enumerate(part.parts, start=1):
            with fork.arm(str(number), place):
                require(draft, option)
        fork.close()
        assume(draft.facts, part)
