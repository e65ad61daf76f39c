"""The rules near one point, as a linear model of small steps away from it.

`tangents.linearize` fills it in, and `worth` solves LPs over it. A step has to meet a `Restriction`
for each requirement or test that binds at the point.

Two things leave more than one way to go on: a tie in `min`, `max`, `abs` or `interp`, and an `or`
of which several operands only just hold. Each becomes a `Tie`, of whose alternatives one must hold.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tfgdp.language import program as p
from tfgdp.language.comparison import holds, slack
from tfgdp.model.expressions import Expression
from tfgdp.model.tolerances import EQUALITY, FEASIBILITY


@dataclass(frozen=True)
class Comparison:
    """One comparison of a `require` that was reached, with the values of its two sides."""

    require: p.Require
    written: p.Compare
    left: float
    right: float

    @property
    def relation(self) -> p.Relation:
        return self.written.relation

    @property
    def slack(self) -> float:
        """How far it is from failing. Below 0, how far it is from holding."""
        distance = slack(self.left, self.relation, self.right)
        return 0.0 if holds(self.left, "==", self.right) else distance

    @property
    def text(self) -> str:
        """The comparison as it is written."""
        statement = self.require.text
        if (
            isinstance(self.require.condition, p.Compare)
            and statement not in self.require.place.text
        ):
            return statement.removeprefix("require").strip()  # it goes on over several lines
        text = self.written.place.written.strip()
        return f"not ({text})" if self.written.is_negated else text


class Restriction(NamedTuple):
    """step <= 0, or step == 0. The constant of `step` does not count."""

    step: Expression
    is_equality: bool = False
    comparison: int | None = None  # its position in `Linearization.comparisons`, if it is a limit
    of_branch: bool = True  # whether other branches or integers might lift it


class Tie(NamedTuple):
    """All the restrictions of at least one alternative hold."""

    alternatives: list[list[Restriction]]


class InputColumn(NamedTuple):
    """The column of a continuous input. A step of 1 in it moves the input by `unit`."""

    key: str
    unit: float
    inward: int  # 1 at the lower end of its range, -1 at the upper end, otherwise 0


Restrictions = list[Restriction | Tie]


class Linearization:
    """The linear model of a program at the point of a run.

    Attributes:
        width: The number of columns: the inputs, and then values that rows define.
        steps: The continuous inputs that are not fixed, by column.
        held: The columns of the integer inputs, whose steps are 0.
        tied: The columns of the greatest values of ties.
        restrictions: What a step has to meet.
        objective: Its tangent.
        comparisons: Those of the requirements, in the order of the run.
        vertical: Arguments at which a function rises vertically, as `sqrt` does at 0.
    """

    def __init__(self) -> None:
        self.steps: dict[int, InputColumn] = {}
        self.held: set[int] = set()
        self.tied: list[int] = []
        self.restrictions: Restrictions = []
        self.objective = Expression()
        self.comparisons: list[Comparison] = []
        self.vertical: list[Expression] = []
        self._sizes: list[float] = []  # of each column's value, in steps

    @property
    def width(self) -> int:
        return len(self._sizes)

    def pinned_by(self, restriction: Restriction | Tie) -> int | None:
        """The column of the one input that a branch's restriction keeps at an end of its range."""
        if isinstance(restriction, Tie):
            return None
        terms = restriction.step.terms
        free = [column for column in terms if column not in self.held]
        if len(free) != 1 or not (restriction.of_branch or len(terms) > 1):
            return None
        inward = self.steps[free[0]].inward if free[0] in self.steps else 0
        blocks = inward and (restriction.is_equality or inward * terms[free[0]] > 0)
        return free[0] if blocks else None

    def is_tight(self, first: Expression, second: Expression, strict: bool = False) -> bool:
        """Whether two values differ by no more than the solver's tolerance or a repair's margin."""
        size = max(self._size_of(first), self._size_of(second))
        tolerance = 2 * FEASIBILITY * max(1.0, size) if strict else FEASIBILITY * size + EQUALITY
        return abs(first.constant - second.constant) <= tolerance

    def new_column(self, like: Sequence[Expression]) -> Expression:
        """A free column with the value of the first of these, scaled as they are."""
        unit = max((abs(c) for each in like for c in each.terms.values()), default=0.0) or 1.0
        self._sizes.append(max(map(self._size_of, like)) / unit)
        return Expression(like[0].constant, {self.width - 1: unit})

    def _size_of(self, value: Expression) -> float:
        return max(
            [abs(value.constant), *(abs(c) * self._sizes[n] for n, c in value.terms.items())]
        )

    def add_input(self, key: str, declared: p.Input, value: float) -> Expression:
        """Give an input a column, unless it is fixed. Return its tangent."""
        if declared.lower == declared.upper:
            return Expression(value)
        unit = min(declared.upper - declared.lower, max(1.0, abs(value)))
        column = self.width
        self._sizes.append(abs(value) / unit)
        if declared.integer:
            self.held.add(column)
        else:
            tolerance = min(FEASIBILITY * max(abs(value), unit / 1000), unit / 1000)
            inward = (value - declared.lower <= tolerance) - (declared.upper - value <= tolerance)
            self.steps[column] = InputColumn(key, unit, inward)
        return Expression(value, {column: unit})
