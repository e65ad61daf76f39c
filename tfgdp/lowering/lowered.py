"""The result of lowering: a disjunctive model, and the way back from it to the rules' names."""

from dataclasses import dataclass, field
from typing import NamedTuple

from tfgdp.errors import Place
from tfgdp.lowering.steps import Step
from tfgdp.model.disjunctive import DisjunctiveModel
from tfgdp.model.expressions import Expression
from tfgdp.model.ranges import Interval


class ArmKey(NamedTuple):
    """One branch of one `if` or `either`, in one pass of the loops around it."""

    number: int  # of the `if` or `either`
    label: str | int
    line: int


@dataclass(eq=False)
class LoweredProgram(DisjunctiveModel):
    """A program's disjunctive model.

    Attributes:
        inputs: The number of each input's variable, by its key.
        values: The final value of each name that was asked for.
        ranges: The range of each of those, or of every name that has a value at the end.
        steps: What the nonlinear rows of the root, and those that name a long sum, stand for.
        units: For an input that was rescaled, what its variable has to be multiplied by.
        without_indicator: The numbers of the `if`s that became rows alone. The model does not tell
            which of their branches is taken.
        one_sided: The numbers of the `if`s whose harmful branch the model may take though its test
            fails. The rules then do at least as well as the model claims.
        unreachable: The branches whose test can never come out their way.
        impossible: The line at which bounds alone show that there is no feasible point.
    """

    inputs: dict[str, int] = field(default_factory=dict)
    values: dict[str, Expression] = field(default_factory=dict)
    ranges: dict[str, Interval] = field(default_factory=dict)
    steps: dict[int, Step] = field(default_factory=dict)
    units: dict[str, float] = field(default_factory=dict)
    without_indicator: set[int] = field(default_factory=set)
    one_sided: set[int] = field(default_factory=set)
    unreachable: list[Place] = field(default_factory=list)
    impossible: Place | None = None

    def divisors_near_zero(self) -> list[Expression]:
        """The divisors whose ranges reach 0."""
        divisors = (s.arguments[1] for s in self.steps.values() if s.operation == "quotient")
        return [each for each in divisors if self.range_of(each).mignitude == 0]
