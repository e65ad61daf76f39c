"""A disjunctive model while it is being built, and the point that the lowering has reached."""

from collections.abc import Callable, Hashable
from types import TracebackType
from typing import Any

from tfgdp.errors import Place
from tfgdp.language.program import Index
from tfgdp.language.scoped import Scoped
from tfgdp.lowering.bounds.tracker import RangeTracker, Supposition
from tfgdp.lowering.steps import Step
from tfgdp.model.disjunctive import ZERO_TO_ONE, Disjunction, Signed, Term, Variable
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.ranges import Pieces, hull
from tfgdp.model.sources import Source
from tfgdp.model.tolerances import LARGEST_BOUND

# A name's value with more terms than these gets a variable, or each line that reads the name would
# copy them all, and long files would take quadratic time.
_LONGEST_FIRST_VALUE = 3
_LONGEST_TOTAL = 6  # of a name that a loop adds to
_LONGEST_VALUE = 32


class GdpBuilder:
    """The state of one pass through a program.

    Attributes:
        term: The term that new rows go into: the root, or the branch that is being lowered.
        at: The members of the loops around the statement that is being lowered.
        names: Each name's present value, as an affine expression. So an assignment adds no row.
        steps: How each variable that is the result of an operation follows from earlier ones.
        results: The variable for each operation that has been lowered, to use again.
        booleans: Likewise, the binary for each test. Entries of these two that hold in all branches
            are set with `keep`. The others are forgotten when their branch ends.
        choices: For a quantity that tables are read at, the binary for each value that it can take.
        narrow_divisor: If set, it finds a range for a divisor that intervals let reach 0.
        totals: The names that a loop adds to.
        owners: For each binary that is an indicator, the first disjunction that it serves.
        inner_indicators: The indicators of the disjunctions that lie inside a term.
    """

    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self.steps: dict[int, Step] = {}
        self.ranges = RangeTracker(self.variables, self.steps)
        self.root = self.term = Term("root")
        self.at: Index = ()
        self.names: Scoped[str, Expression] = Scoped()
        self.results: Scoped[Hashable, Expression] = Scoped()
        self.booleans: Scoped[Hashable, Signed] = Scoped()
        self.choices: dict[Hashable, dict[float, Expression]] = {}
        self.narrow_divisor: Callable[[GdpBuilder, Expression, Place], None] | None = None
        self.totals: set[str] = set()
        self.owners: dict[int, Disjunction] = {}
        self.inner_indicators: set[int] = set()

    def source(self, place: Place) -> Source:
        """This place, in the present pass of the loops around it."""
        return Source(place, self.at)

    def add(self, variable: Variable) -> int:
        """Add a variable, and return its number."""
        number = len(self.variables)
        self.variables.append(variable)
        self.ranges.everywhere[number] = (variable.bounds,)
        return number

    def assign(self, name: str, value: Expression, place: Place, is_new: bool = False) -> None:
        """Give a name its next value. `is_new` says that this is its first assignment."""
        most = _LONGEST_TOTAL if name in self.totals else _LONGEST_VALUE
        # Inside a branch more are allowed: a variable would hide the terms that all arms share.
        most += _LONGEST_VALUE * self.ranges.depth
        if is_new and not self.ranges.depth:
            most = _LONGEST_FIRST_VALUE
        if len(value.terms) > most:
            value = self.as_variable(value, name, place)
        self.names[name] = value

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

    def new_conjunction(self, last: Signed) -> Signed:
        """A variable for an `and` of literals, which takes the line of the last of them."""
        source = self.source(self.variables[last.variable].source.place)
        return Signed(self.add(Variable("conjunction", "holds", source, ZERO_TO_ONE, integer=True)))

    def add_disjunction(
        self, parent: Term, label: str, terms: list[Term], source: Source | None = None
    ) -> list[Signed]:
        """Add a disjunction, and return its terms' indicators.

        Two terms of the root share one binary. Inside a term they need two, as both may be false.
        """
        disjunction = Disjunction(label, source or terms[0].source, terms)
        parent.disjunctions.append(disjunction)
        indicators: list[Signed] = []
        for term in terms:
            if indicators and len(terms) == 2 and parent is self.root:
                term.indicator = ~indicators[0]
            elif term.indicator is None:
                binary = Variable("indicator", term.label, term.source, ZERO_TO_ONE, integer=True)
                term.indicator = Signed(self.add(binary))
            indicators.append(term.indicator)
            self.owners.setdefault(term.indicator.variable, disjunction)
        if parent is not self.root:
            self.inner_indicators.update(each.variable for each in indicators)
        return indicators

    def define(self, term: Term, variable: Expression, value: Expression, source: Source) -> None:
        """Give the variable this value where the term holds."""
        term.rows.append(Row(variable - value, "==", source, defines=variable.variable))

    def is_integer(self, value: Expression) -> bool:
        """Whether it is a whole number at every point."""
        return value.constant.is_integer() and self.ranges.is_integer(value.terms.items())

    def is_bounded(self, value: Expression) -> bool:
        """Whether its variables have bounds that a row inside a term can do with."""
        return all(self.variables[n].bounds.magnitude <= LARGEST_BOUND for n in value.terms)

    def sums_in(self, value: Expression) -> dict[int, Expression]:
        """Those of its variables that only stand for a long sum, each with that sum."""
        steps = ((number, self.steps.get(number)) for number in value.terms)
        return {n: step.arguments[0] for n, step in steps if step and step.operation == "linear"}

    def owner_of(self, value: Expression) -> Disjunction | None:
        """The one disjunction whose indicators are all that the value reads, if there is one."""
        first, *others = (self.owners.get(number) for number in value.terms)
        return first if all(other is first for other in others) else None

    def as_variable(self, value: Expression, name: str, place: Place) -> Expression:
        """The same value, as an expression of one variable."""
        if len(value.terms) < 2:
            return value
        pieces = self.ranges.pieces(value)
        if (variable := self.results.entries.get(identity := value.identity)) is None:
            step = Step("linear", (value,), is_running_total=name in self.totals)
            anywhere = self.ranges.pieces(value, everywhere=True) if self.ranges.depth else pieces
            variable = self.new_value(name, place, anywhere, self.is_integer(value), step)
            self.results.keep(identity, variable)
        self.ranges.narrow(variable, pieces, depth=0)
        return variable

    def inside(self, term: Term) -> "_Inside":
        """A `with` block in which new rows go into the term.

        The names and ranges of the block are forgotten after it. If the term proves unreachable,
        the block just ends.
        """
        return _Inside(self, term)


class _Inside(Supposition):
    """See `GdpBuilder.inside`."""

    def __init__(self, builder: GdpBuilder, term: Term) -> None:
        super().__init__(builder.ranges)
        self._builder, self._outer = builder, (builder.term, builder.at)
        self._scopes: tuple[Scoped[Any, Any], ...] = (
            builder.names,
            builder.results,
            builder.booleans,
        )
        self._marks = [scope.mark() for scope in self._scopes]
        builder.term = term

    def __exit__(self, kind: type | None, error: object, trace: TracebackType | None) -> bool:
        self._builder.term, self._builder.at = self._outer
        for scope, mark in zip(self._scopes, self._marks, strict=True):
            scope.undo(mark)
        return super().__exit__(kind, error, trace)
