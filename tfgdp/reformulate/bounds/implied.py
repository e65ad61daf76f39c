"""Bounds that variables don't declare, but that the model's rows and disjunctions imply.

Each row narrows a box, and each disjunction narrows it to the hull of its terms' boxes. Whatever
reads a variable that was narrowed is visited again.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Collection, Iterable
from contextlib import suppress
from math import isinf
from typing import Any, NamedTuple

from tfgdp.deadline import check_time
from tfgdp.model.disjunctive import Disjunction, Term
from tfgdp.model.expressions import Row
from tfgdp.reformulate.bounds.boxes import Box, EmptyBoxError
from tfgdp.reformulate.bounds.terms import TermBoxes

Premise = Row | Disjunction

_LARGEST = 1e10  # as a coefficient, a larger bound would drown a solver's tolerances
_VISITS = 8  # of one row. More are made only when they follow from a first finite bound


class Reasons(NamedTuple):
    """What some implied bounds follow from, besides the bounds of these premises' variables."""

    premises: list[Premise]
    parameters: list[Any]  # those whose present values were used


class ImpliedBounds:
    """Propagates bounds through rows and disjunctions that always hold.

    With `use_parameters`, it also relies on the present values of parameters, which ties the
    result to those values.
    """

    def __init__(self, premises: list[Premise], terms: TermBoxes, use_parameters: bool) -> None:
        self._premises, self._terms, self._use_parameters = premises, terms, use_parameters
        self._reasons: dict[int, list[Reasons]] = defaultdict(list)  # one for each narrowing
        self._filled: set[int] = set()
        self._relied_on: list[Any] = []
        self._readers: dict[int, list[int]] = defaultdict(list)  # of each variable
        for index, premise in enumerate(premises):
            for variable in self._variables_of(premise):
                self._readers[variable].append(index)

    def fill(self, box: Box, variables: Iterable[int]) -> None:
        """Give these variables the bounds that they lack."""
        found = Box(box)
        self._propagate(found)
        for variable in variables:
            lower, upper = (
                new if abs(new) <= _LARGEST and isinf(old) else old
                for old, new in zip(box[variable], found[variable], strict=True)
            )
            if (lower, upper) != box[variable]:
                box[variable] = lower, upper
                self._filled.add(variable)

    def reasons(self, variables: Iterable[int]) -> Reasons:
        """All that went into the bounds that `fill` gave to any of these variables."""
        premises: dict[int, Premise] = {}
        parameters: dict[int, Any] = {}
        waiting = [variable for variable in variables if variable in self._filled]
        seen = set(waiting)
        for variable in waiting:
            for step in self._reasons.get(variable, ()):
                parameters |= {id(each): each for each in step.parameters}
                for premise in (each for each in step.premises if id(each) not in premises):
                    premises[id(premise)] = premise
                    waiting += (fresh := [v for v in self._variables_of(premise) if v not in seen])
                    seen.update(fresh)
        return Reasons(list(premises.values()), list(parameters.values()))

    def _variables_of(self, premise: Premise) -> Collection[int]:
        if isinstance(premise, Row):
            return premise.expression.variables()
        return self._terms.variables_of(premise)

    def _usable(self, rows: Iterable[Row]) -> list[Row]:
        return [row for row in rows if self._use_parameters or not row.parameters]

    def _propagate(self, box: Box) -> None:
        """Impose each premise until none narrows the box, and note what each narrowing used."""
        rows = self._usable(each for each in self._premises if isinstance(each, Row))
        consulted, outside_terms = box.assume(rows).consulted, set(map(id, rows))
        queue = deque(range(len(self._premises)))
        queued, visits = set(queue), Counter[int]()
        while queue:
            queued.remove(index := queue.popleft())
            visits[index] += 1
            premise = self._premises[index]
            open_sides = {v: _open_sides(box, v) for v in self._variables_of(premise)}
            box.changed.clear()
            consulted.clear()
            self._relied_on = []
            with suppress(EmptyBoxError):  # the solver will tell that the model is infeasible
                self._impose(premise, box)
            parameters = self._relied_on + [each for row in consulted for each in row.parameters]
            step = Reasons([premise, *(r for r in consulted if id(r) in outside_terms)], parameters)
            for variable in box.changed:
                self._reasons[variable].append(step)
                is_news = _open_sides(box, variable) < open_sides[variable]
                for other in self._readers[variable]:
                    if other not in queued and (is_news or visits[other] < _VISITS):
                        queued.add(other)
                        queue.append(other)

    def _impose(self, premise: Premise, box: Box) -> None:
        check_time()
        if isinstance(premise, Disjunction):
            self._impose_disjunction(premise, box)
        elif self._use_parameters or not premise.parameters:
            before = len(box.changed)
            try:
                box.impose(premise, exact=len(premise.expression.variables()) == 1)
            except EmptyBoxError:
                self._relied_on += premise.parameters
                raise
            if len(box.changed) > before:
                self._relied_on += premise.parameters

    def _impose_disjunction(self, disjunction: Disjunction, box: Box) -> None:
        terms = [term for term in disjunction.terms if () not in term.clauses]
        boxes = [self._term_box(term, disjunction, box) for term in terms]
        possible = [each for each in boxes if each is not None]
        if not possible:
            raise EmptyBoxError
        for variable in self._terms.variables_of(disjunction):
            lowers, uppers = zip(*(each[variable] for each in possible), strict=True)
            box.restrict(variable, min(lowers), max(uppers))

    def _term_box(self, term: Term, disjunction: Disjunction, outer: Box) -> Box | None:
        variables = self._terms.variables_in(term, {})
        premises: list[Premise] = [*term.rows, *term.disjunctions]
        try:
            box = self._terms.where_true(term, disjunction, outer)
            box.assume(self._usable(term.rows))
            for _ in range(_VISITS):
                before = sum(_open_sides(box, variable) for variable in variables)
                for premise in premises:
                    self._impose(premise, box)
                if sum(_open_sides(box, variable) for variable in variables) == before:
                    break
        except EmptyBoxError:
            return None
        return box


def _open_sides(box: Box, variable: int) -> int:
    lower, upper = box[variable]
    return isinf(lower) + isinf(upper)
