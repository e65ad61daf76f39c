"""Which variables a term reads, and which of them its being true or false settles."""

from collections.abc import Mapping
from typing import NamedTuple

from tfgdp.model.disjunctive import Disjunction, Term
from tfgdp.model.intervals import clip
from tfgdp.reformulate.bounds.boxes import Box


class _Owned(NamedTuple):
    """An indicator or a local variable at any depth in `owner`, and its value if that is false."""

    variable: int
    owner: Term
    resting: float


class TermBoxes:
    """Makes the first box of a term. `declared` is the model's outermost box."""

    def __init__(self, declared: Box) -> None:
        self._declared = declared
        self._variables: dict[int, dict[int, object]] = {}  # by the id of a disjunction
        self._owned: dict[int, list[_Owned]] = {}

    def variables_of(self, disjunction: Disjunction) -> Mapping[int, object]:
        """The variables of its rows, at any depth, in order of appearance."""
        if (found := self._variables.get(id(disjunction))) is None:
            found = self._variables[id(disjunction)] = {}
            for term in disjunction.terms:
                self.variables_in(term, found)
        return found

    def variables_in(self, term: Term, found: dict[int, object]) -> dict[int, object]:
        """Add the variables of the term's rows, at any depth, to those found."""
        for row in term.rows:
            found.update(row.expression.variables())
        for inner in term.disjunctions:
            found.update(self.variables_of(inner))
        return found

    def where_true(self, term: Term, disjunction: Disjunction, outer: Box) -> Box:
        """A box in which the term holds, and so the others of an exclusive disjunction do not."""
        box = Box(outer)
        assert term.indicator is not None
        number, positive = term.indicator
        if number in self.variables_of(disjunction):
            box.restrict(number, float(positive), float(positive))
        for variable, owner, resting in self._owned_in(disjunction):
            if disjunction.exclusive and owner is not term:
                box.restrict(variable, resting, resting)
        return box

    def where_false(self, term: Term, disjunction: Disjunction, outer: Box) -> Box:
        """A box in which the term is false, so its indicators and local variables are at rest."""
        box = Box(outer)
        for variable, owner, resting in self._owned_in(disjunction):
            if owner is term:
                box.restrict(variable, resting, resting)
        return box

    def _owned_in(self, disjunction: Disjunction) -> list[_Owned]:
        if (owned := self._owned.get(id(disjunction))) is None:
            owned = self._owned[id(disjunction)] = []
            read = self.variables_of(disjunction)
            for owner in disjunction.terms:
                for term in owner.walk() if owner.disjunctions else (owner,):
                    if term.indicator and term.indicator.variable in read:
                        number, positive = term.indicator
                        owned.append(_Owned(number, owner, float(not positive)))
                    for number in term.local_variables:
                        if number in read:
                            owned.append(
                                _Owned(number, owner, resting_point(self._declared, number))
                            )
        return owned


def resting_point(declared: Box, variable: int) -> float:
    """The value of a local variable while its term is false: the allowed one nearest to 0."""
    rest = clip(0.0, declared[variable])
    if rest % 1 and declared.variables[variable].integer:
        return rest // 1 + (rest > 0)
    return rest
