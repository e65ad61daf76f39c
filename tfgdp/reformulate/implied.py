"""Bounds that variables don't declare, but that the model's rows and disjunctions imply."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from pyomo.core import Constraint
from pyomo.gdp import Disjunct

from tfgdp.deadline import check_time
from tfgdp.reformulate.boxes import Box, EmptyBoxError
from tfgdp.reformulate.branches import pinned_box
from tfgdp.reformulate.errors import ReformulationError
from tfgdp.reformulate.intervals import is_finite
from tfgdp.reformulate.reader import FormReader
from tfgdp.reformulate.rows import Row, read_rows
from tfgdp.reformulate.tree import Choice, Forest, Term

_LARGEST = 1e10  # as a coefficient, a larger bound would drown a solver's tolerances
_VISITS = 8  # of one row. More are made only when they follow from a first finite bound


class ImpliedBounds:
    def __init__(self, model: Any, forest: Forest, reader: FormReader) -> None:
        self._forest = forest
        self._facts: list[Row | Choice] = []
        for constraint in model.component_data_objects(Constraint, active=True):
            with suppress(ReformulationError):
                self._facts += read_rows(constraint, reader)
        self._facts += [root for root in forest.roots if _is_unconditional(root.disjunction)]
        self._facts_by_key: dict[int, list[int]] = defaultdict(list)
        for index, fact in enumerate(self._facts):
            for key in fact.keys:
                self._facts_by_key[key].append(index)

    def fill(self, box: Box, keys: Iterable[int], use_parameters: bool) -> list[Any]:
        """Give these keys the bounds that they lack. Return the parameters relied on."""
        self._use_parameters = use_parameters
        self._relied_on: list[Any] = []
        found = Box(box)
        known = found.learn(self._usable(fact for fact in self._facts if isinstance(fact, Row)))
        self._propagate(found)
        self._relied_on += [each for row in set(known.consulted) for each in row.parameters]
        for key in keys:
            box[key] = tuple(  # type: ignore[assignment]
                new if abs(new) <= _LARGEST and abs(old) == float("inf") else old
                for old, new in zip(box[key], found[key], strict=True)
            )
        return self._relied_on

    def _usable(self, rows: Iterable[Row]) -> list[Row]:
        return [row for row in rows if self._use_parameters or not row.parameters]

    def _propagate(self, box: Box) -> None:
        queue = deque(range(len(self._facts)))
        queued, visits = set(queue), Counter[int]()
        while queue:
            queued.remove(index := queue.popleft())
            visits[index] += 1
            fact = self._facts[index]
            open_sides = {key: _open_sides(box, key) for key in fact.keys}
            box.changed.clear()
            with suppress(EmptyBoxError):  # the solver will tell that the model is infeasible
                self._impose(fact, box)
            for key in box.changed:
                is_news = _open_sides(box, key) < open_sides[key]
                for other in self._facts_by_key[key]:
                    if other not in queued and (is_news or visits[other] < _VISITS):
                        queued.add(other)
                        queue.append(other)

    def _impose(self, fact: Row | Choice, box: Box) -> None:
        check_time()
        if isinstance(fact, Choice):
            self._impose_choice(fact, box)
        elif self._use_parameters or not fact.parameters:
            before = len(box.changed)
            try:
                box.impose(fact, exact=len(fact.keys) == 1)
            except EmptyBoxError:
                self._relied_on += fact.parameters
                raise
            if len(box.changed) > before:
                self._relied_on += fact.parameters

    def _impose_choice(self, choice: Choice, box: Box) -> None:
        boxes = [self._term_box(term, box) for term in choice.terms]
        possible = [each for each in boxes if each is not None]
        if not possible:
            raise EmptyBoxError
        for key in choice.keys:
            lowers, uppers = zip(*(each[key] for each in possible), strict=True)
            box.restrict(key, min(lowers), max(uppers))

    def _term_box(self, term: Term, outer: Box) -> Box | None:
        try:
            box = pinned_box(term, outer, self._forest)
            box.learn(self._usable(term.rows))
            facts: list[Row | Choice] = [*term.rows, *term.choices]
            for _ in range(_VISITS):
                before = sum(_open_sides(box, key) for key in term.choice.keys)
                for fact in facts:
                    self._impose(fact, box)
                if sum(_open_sides(box, key) for key in term.choice.keys) == before:
                    break
        except EmptyBoxError:
            return None
        return box


def _open_sides(box: Box, key: int) -> int:
    bounds = box[key]
    return 0 if is_finite(bounds) else sum(abs(bound) == float("inf") for bound in bounds)


def _is_unconditional(component: Any) -> bool:
    while (component := component.parent_block()) is not None:
        if component.ctype is Disjunct:
            return False
    return True
