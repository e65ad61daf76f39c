"""`if` … `else if` … `else` as one flat disjunction, in which the first test that holds wins."""

from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple

from tfgdp.errors import Place
from tfgdp.lowering.bounds.tracker import subject_of
from tfgdp.lowering.builder import GdpBuilder
from tfgdp.lowering.logic.booleans import Guard, boolean_of, is_logic, remember, state, write
from tfgdp.lowering.logic.disjunctions import DisjunctionBuilder
from tfgdp.lowering.logic.predicates import Atom, Predicate, conjuncts, negate
from tfgdp.model.disjunctive import Signed, Term
from tfgdp.model.expressions import Expression

_MOST_REPEATED_ROWS = 4  # an arm restates this many failed tests; more go into a conjunction
_CHOSEN = "(chosen)"  # no rule can spell this name


class Case(NamedTuple):
    """One arm of a chain. Its test and its body are lowered when their turn comes."""

    label: str
    place: Place
    test: Callable[[], Predicate]
    body: Callable[[], Expression | None]


def lower_chain(builder: GdpBuilder, place: Place, cases: list[Case], names: Iterable[str]) -> None:
    """Lower cases of which the last has the test True, and merge the names that they assign."""
    position = 0
    while (first_test := cases[position].test()) is False:
        position += 1
    if first_test is True:
        cases[position].body()
        return
    disjunction = DisjunctionBuilder(builder, "if", place, names)
    first_term = _lower_arms(builder, disjunction, first_test, cases[position:])
    disjunction.close()
    is_a_choice = len(disjunction.terms) > 1 and disjunction.terms[0] is first_term
    if isinstance(first_test, Atom) and is_a_choice and first_term.indicator:
        remember(builder, first_test, first_term.indicator)


def choose(builder: GdpBuilder, cases: list[Case]) -> Expression:
    """The value that the body of the first case whose test holds returns."""

    def keeping(body: Callable[[], Expression | None]) -> Callable[[], None]:
        return lambda: builder.names.__setitem__(_CHOSEN, body() or Expression())

    kept = [case._replace(body=keeping(case.body)) for case in cases]
    lower_chain(builder, cases[0].place, kept, [_CHOSEN])
    return builder.names.entries[_CHOSEN]


def _lower_arms(
    builder: GdpBuilder, disjunction: DisjunctionBuilder, first_test: Predicate, cases: list[Case]
) -> Term:
    """Lower a term for each case that can be reached. Return the first, even if it is left out."""
    failed, terms = _FailedTests(builder), []
    given = _indicator_for(builder, first_test)
    with builder.ranges.supposing():
        for case in cases:
            is_first = case is cases[0]
            test = (
                first_test
                if is_first
                else case is cases[-1] or failed.evaluate(case.test, case.place)
            )
            indicator = given if is_first else None
            if test is not False:
                with disjunction.arm(case.label, case.place, indicator) as term:
                    terms.append(term)
                    failed.restate()
                    state(builder, test, is_implied=indicator is not None)
                    case.body()
            if test is True:
                break
            failed.add(negate(test), is_implied=indicator is not None)
    return terms[0]


def _indicator_for(builder: GdpBuilder, test: Predicate) -> Signed | None:
    """Outside all branches, the first arm is taken just where its test holds.

    So the test's own literal is the arm's indicator, unless it would be made only for this.
    """
    is_inequality = isinstance(test, Atom) and test.relation != "=="
    if builder.term is not builder.root or (is_inequality and not is_logic(builder, test)):
        return None
    return boolean_of(builder, test)


class _FailedTests(Guard):
    """The negations of the tests of earlier arms, which each later arm has to state."""

    def __init__(self, builder: GdpBuilder) -> None:
        super().__init__(builder)
        self._tightest: dict[Hashable, tuple[Predicate, bool]] = {}

    def add(self, predicate: Predicate, is_implied: bool = False) -> None:
        """`is_implied`: the disjunction itself keeps later arms from holding where this fails."""
        super().add(predicate)
        for part in conjuncts(predicate):
            if part is not True:
                self._tightest[self._subject(part)] = part, is_implied

    def _subject(self, part: Predicate) -> Hashable:
        # A later test that is not settled by an earlier one on the same sum is the tighter.
        if isinstance(part, Atom) and part.relation != "==":
            subject, factor = subject_of(part.expression)
            return subject, factor > 0
        return id(part)

    def restate(self) -> None:
        """Make the current term hold only where all these tests failed."""
        if len(self._tightest) > _MOST_REPEATED_ROWS:
            self._builder.term.clauses.append((self.boolean(),))
            return
        for part, is_implied in self._tightest.values():
            write(self._builder, part, is_implied)
