"""Bounds that variables don't declare, but that the model's rows and disjunctions imply."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from pyomo.core import Constraint
from pyomo.gdp import Disjunct

from tfgdp.deadline import check_time
from tfgdp.reformulate.boxes import Box, EmptyBoxError
from tfgdp.reformulate.branches import pinned_box
from tfgdp.reformulate.intervals import is_finite
from tfgdp.reformulate.old_errors import ReformulationError
from tfgdp.reformulate.reader import FormReader
from tfgdp.reformulate.rows import Row, read_rows
from tfgdp.reformulate.tree import Choice, Forest, Term

_LARGEST = 1e10  # as a coefficient, a larger bound would drown a solver's tolerances
_VISITS = 8  # of one row. More are made only when they follow from a first finite bound


class Grounds(NamedTuple):
    """What some implied bounds follow from, besides the bounds of these facts' variables."""

    facts: list[Row | Choice]
    parameters: list[Any]  # those whose present values were used


class ImpliedBounds:
    """Propagates bounds through the rows and disjunctions of these blocks."""

    def __init__(self, blocks: list[Any], forest: Forest, reader: FormReader) -> None:
        self._forest = forest
        self._facts: list[Row | Choice] = []
        for block in blocks:
            for constraint in block.component_data_objects(Constraint, active=True):
                with suppress(ReformulationError):
                    self._facts += read_rows(constraint, reader)
        self._facts += [each for each in forest.roots if _holds_in(blocks, each.disjunction)]
        self._reasons: dict[int, list[Grounds]] = defaultdict(list)  # for each narrowing of a key
        self._filled: set[int] = set()
        self._facts_by_key: dict[int, list[int]] = defaultdict(list)
        for index, fact in enumerate(self._facts):
            for key in fact.keys:
                self._facts_by_key[key].append(index)

    def fill(self, box: Box, keys: Iterable[int], use_parameters: bool) -> None:
        """Give these keys the bounds that they lack."""
        self._use_parameters = use_parameters
        found = Box(box)
        rows = self._usable(fact for fact in self._facts if isinstance(fact, Row))
        self._own_rows = set(rows)  # as against those of terms
        self._consulted = found.learn(rows).consulted
        self._propagate(found)
        for key in keys:
            lower, upper = (
                new if abs(new) <= _LARGEST and abs(old) == float("inf") else old
                for old, new in zip(box[key], found[key], strict=True)
            )
            if (lower, upper) != box[key]:
                box[key] = lower, upper
                self._filled.add(key)

    def grounds(self, keys: Iterable[int]) -> Grounds:
        """All that went into the bounds that `fill` gave to any of these keys."""
        facts: dict[Row | Choice, None] = {}
        parameters: dict[int, Any] = {}
        waiting = [key for key in keys if key in self._filled]
        seen = set(waiting)
        for key in waiting:
            for step in self._reasons.get(key, ()):
                parameters |= {id(each): each for each in step.parameters}
                for fact in (each for each in step.facts if each not in facts):
                    facts[fact] = None
                    waiting += (fresh := [each for each in fact.keys if each not in seen])
                    seen.update(fresh)
        return Grounds(list(facts), list(parameters.values()))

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
            self._consulted.clear()
            self._relied_on: list[Any] = []
            with suppress(EmptyBoxError):  # the solver will tell that the model is infeasible
                self._impose(fact, box)
            if box.changed:
                self._note_reasons(fact, box.changed)
            for key in box.changed:
                is_news = _open_sides(box, key) < open_sides[key]
                for other in self._facts_by_key[key]:
                    if other not in queued and (is_news or visits[other] < _VISITS):
                        queued.add(other)
                        queue.append(other)

    def _note_reasons(self, fact: Row | Choice, keys: list[int]) -> None:
        consulted = set(self._consulted)
        parameters = self._relied_on + [each for row in consulted for each in row.parameters]
        step = Grounds([fact, *(row for row in consulted if row in self._own_rows)], parameters)
        for key in keys:
            self._reasons[key].append(step)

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


def _holds_in(blocks: list[Any], component: Any) -> bool:
    """Whether no Disjunct lies between the component and the blocks."""
    while (component := component.parent_block()) is not None:
        if any(component is block for block in blocks):
            return True
        if component.ctype is Disjunct:
            return False
    return False
