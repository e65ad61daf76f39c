"""`if` … `else if` … `else` as one flat disjunction, in which the first test that holds wins."""

from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple

from tfgdp.errors import Place
from tfgdp.lowering.builder import ModelBuilder
from tfgdp.lowering.logic.booleans import Guard, remember, state
from tfgdp.lowering.logic.disjunctions import DisjunctionBuilder
from tfgdp.lowering.logic.predicates import Atom, Predicate, all_of, conjuncts, negate
from tfgdp.model.disjunctive import Term
from tfgdp.model.expressions import Expression

_MOST_REPEATED_ROWS = 4  # an arm restates this many failed tests; more go into a running Boolean
_CHOSEN = "(chosen)"  # no rule can spell this name


class Case(NamedTuple):
    label: str
    place: Place
    test: Callable[[], Predicate]
    body: Callable[[], Expression | None]


def lower_chain(
    builder: ModelBuilder, place: Place, cases: list[Case], names: Iterable[str]
) -> None:
    """Lower cases of which the last has the test True, and merge the names that they assign."""
    position = 0
    while (first_test := cases[position].test()) is False:
        position += 1
    if first_test is True:
        cases[position].body()
        return
    disjunction = DisjunctionBuilder(builder, "if", place, names)
    first_term = _lower_arms(builder, disjunction, first_test, cases[position:])
    if (
        isinstance(first_test, Atom)
        and len(disjunction.terms) > 1
        and disjunction.terms[0] is first_term
    ):
        remember(builder, first_test, builder.indicator_of(first_term))
    disjunction.close()


def choose(builder: ModelBuilder, cases: list[Case]) -> Expression:
    """The value that the body of the first case whose test holds returns."""

    def keeping(body: Callable[[], Expression | None]) -> Callable[[], None]:
        return lambda: builder.names.__setitem__(_CHOSEN, body() or Expression())

    kept = [case._replace(body=keeping(case.body)) for case in cases]
    lower_chain(builder, cases[0].place, kept, [_CHOSEN])
    return builder.names.entries[_CHOSEN]


def _lower_arms(
    builder: ModelBuilder, disjunction: DisjunctionBuilder, first_test: Predicate, cases: list[Case]
) -> Term:
    """Returns the first case's term, which the disjunction may have left out."""
    failed, terms = _FailedTests(builder), []
    with builder.ranges.supposing():
        for case in cases:
            test = first_test if case is cases[0] else failed.evaluate(case.test, case.place)
            if test is not False:
                with disjunction.arm(case.label, case.place) as term:
                    terms.append(term)
                    failed.restate()
                    state(builder, test)
                    case.body()
            failed.add(negate(test))
    return terms[0]


class _FailedTests(Guard):
    def __init__(self, builder: ModelBuilder) -> None:
        super().__init__(builder)
        self._tightest: dict[Hashable, Predicate] = {}

    def add(self, predicate: Predicate) -> None:
        super().add(predicate)
        for part in conjuncts(predicate):
            if part is not True:
                self._tightest[self._subject(part)] = part

    def _subject(self, part: Predicate) -> Hashable:
        # A later test that is not settled by an earlier one on the same expression is the tighter.
        if isinstance(part, Atom) and part.relation != "==":
            direction, factor = part.expression.direction
            return direction, factor > 0
        return id(part)

    def restate(self) -> None:
        """Make the current term hold only where all these tests failed."""
        if len(self._tightest) <= _MOST_REPEATED_ROWS:
            state(self._builder, all_of(self._tightest.values()))
        else:
            self._builder.term.clauses.append((self.boolean(),))
