"""A disjunctive model while it is being built, and the point that the lowering has reached."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

from tfgdp.errors import Place
from tfgdp.language.program import Index
from tfgdp.lowering.bounds.scoped import Scoped
from tfgdp.lowering.bounds.tracker import RangeTracker
from tfgdp.lowering.steps import Step
from tfgdp.model.disjunctive import ZERO_TO_ONE, Signed, Term, Variable
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.ranges import Pieces, hull
from tfgdp.model.sources import Source


class ModelBuilder:
    """The state of one pass through a program.

    Attributes:
        term: The term that new rows go into: the root, or the branch that is being lowered.
        at: The members of the loops around the statement that is being lowered.
        names: Each name's present value, as an affine expression. So an assignment adds no row.
        steps: How each variable that is the result of an operation follows from earlier ones.
        results, booleans: The steps and tests that have a variable already, to use again. Those
            with `local_` in front hold only in the present branch.
    """

    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self.steps: dict[int, Step] = {}
        self.ranges = RangeTracker(self.variables, self.steps)
        self.root = self.term = Term("root")
        self.at: Index = ()
        self.names: Scoped[str, Expression] = Scoped()
        self.results: dict[Hashable, Expression] = {}
        self.local_results: Scoped[Hashable, Expression] = Scoped()
        self.booleans: dict[Hashable, Signed] = {}
        self.local_booleans: Scoped[Hashable, Signed] = Scoped()

    def source(self, place: Place) -> Source:
        return Source(place, self.at)

    def add(self, variable: Variable) -> int:
        self.variables.append(variable)
        return len(self.variables) - 1

    def new_value(
        self, name: str, place: Place, pieces: Pieces, integer: bool, step: Step | None = None
    ) -> Expression:
        """A variable that a step, or else a row in each branch, gives its value."""
        number = self.add(Variable("value", name, self.source(place), hull(pieces), integer))
        if step:
            self.steps[number] = step
        value = Expression.of(number)
        if len(pieces) > 1:
            self.ranges.declare(value, pieces)
        return value

    def new_boolean(self, source: Source) -> Signed:
        return Signed(self.add(Variable("boolean", "holds", source, ZERO_TO_ONE, integer=True)))

    def indicator_of(self, term: Term) -> Signed:
        """The term's indicator, which is made when it is first asked for."""
        if term.indicator is None:
            binary = Variable("indicator", term.label, term.source, ZERO_TO_ONE, integer=True)
            term.indicator = Signed(self.add(binary))
        return term.indicator

    def define(self, term: Term, variable: Expression, value: Expression, source: Source) -> None:
        """Give the variable this value where the term holds."""
        term.rows.append(Row(variable - value, "==", source, defines=variable.variable))

    def is_integer(self, value: Expression) -> bool:
        return value.constant.is_integer() and self.ranges.is_integer(value.terms.items())

    def as_variable(self, value: Expression, name: str, place: Place) -> Expression:
        """The same value, as an expression of one variable."""
        if len(value.terms) < 2:
            return value
        if value.identity not in self.results:
            pieces = self.ranges.pieces(value, everywhere=True)
            step = Step("linear", (value,))
            self.results[value.identity] = self.new_value(
                name, place, pieces, self.is_integer(value), step
            )
        variable = self.results[value.identity]
        self.ranges.narrow(variable, self.ranges.pieces(value), depth=0)
        return variable

    @contextmanager
    def inside(self, term: Term) -> Iterator[None]:
        """Lower into the term, and forget its names and ranges after. If unreachable, just end."""
        outer, at, self.term = self.term, self.at, term
        scopes: list[Scoped[Any, Any]] = [self.names, self.local_results, self.local_booleans]
        marks = [scope.mark() for scope in scopes]
        try:
            with self.ranges.supposing():
                yield
        finally:
            self.term, self.at = outer, at
            for scope, mark in zip(scopes, marks, strict=True):
                scope.undo(mark)
