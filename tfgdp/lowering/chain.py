"""`if` … `else if` … `else` as one flat disjunction, in which the first test that holds wins."""

from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple

from tfgdp.errors import Place
from tfgdp.lowering.affine import Affine
from tfgdp.lowering.draft import Draft
from tfgdp.lowering.fork import Fork
from tfgdp.lowering.logic import Guard, remember, state
from tfgdp.lowering.predicates import Atom, Predicate, all_of, conjuncts, negate
from tfgdp.lowering.tree import Term

_MOST_REPEATED_ROWS = 4  # an arm restates this many failed tests; more go into a running Boolean
_CHOSEN = "(chosen)"  # no rule can spell this name


class Case(NamedTuple):
    label: str
    place: Place
    test: Callable[[], Predicate]
    body: Callable[[], Affine | None]


def lower_chain(draft: Draft, place: Place, cases: list[Case], names: Iterable[str]) -> None:
    """Lower cases of which the last has the test True, and merge the names that they assign."""
    position = 0
    while (first_test := cases[position].test()) is False:
        position += 1
    if first_test is True:
        cases[position].body()
        return
    fork = Fork(draft, "if", place, names)
    first_term = _lower_arms(draft, fork, first_test, cases[position:])
    if isinstance(first_test, Atom) and len(fork.terms) > 1 and fork.terms[0] is first_term:
        remember(draft, first_test, draft.switch_of(first_term))
    fork.close()


def choose(draft: Draft, cases: list[Case]) -> Affine:
    """The value that the body of the first case whose test holds returns."""

    def keeping(body: Callable[[], Affine | None]) -> Callable[[], None]:
        return lambda: draft.names.__setitem__(_CHOSEN, body() or Affine())

    kept = [case._replace(body=keeping(case.body)) for case in cases]
    lower_chain(draft, cases[0].place, kept, [_CHOSEN])
    return draft.names.entries[_CHOSEN]


def _lower_arms(draft: Draft, fork: Fork, first_test: Predicate, cases: list[Case]) -> Term:
    """Returns the first case's term, which the fork may have left out."""
    failed, terms = _FailedTests(draft), []
    with draft.facts.supposing():
        for case in cases:
            test = first_test if case is cases[0] else failed.evaluate(case.test, case.place)
            if test is not False:
                with fork.arm(case.label, case.place) as term:
                    terms.append(term)
                    failed.restate()
                    state(draft, test)
                    case.body()
            failed.add(negate(test))
    return terms[0]


class _FailedTests(Guard):
    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        self._tightest: dict[Hashable, Predicate] = {}

    def add(self, predicate: Predicate) -> None:
        super().add(predicate)
        for part in conjuncts(predicate):
            if part is not True:
                self._tightest[self._subject(part)] = part

    def _subject(self, part: Predicate) -> Hashable:
        # A later test that is not settled by an earlier one on the same form is the tighter.
        if isinstance(part, Atom) and part.relation != "==":
            direction, factor = part.form.direction
            return direction, factor > 0
        return id(part)

    def restate(self) -> None:
        """Make the current term hold only where all these tests failed."""
        if len(self._tightest) <= _MOST_REPEATED_ROWS:
            state(self._draft, all_of(self._tightest.values()))
        else:
            self._draft.term.clauses.append((self.boolean(),))
