"""The numbers of a Pyomo model's variables."""

from typing import Any

from tfgdp.errors import TfgdpError
from tfgdp.model.disjunctive import ZERO_TO_ONE, DisjunctiveModel, Variable
from tfgdp.model.intervals import Bounds
from tfgdp.model.ranges import Interval
from tfgdp.model.sources import Source
from tfgdp.pyomo_io.components import with_infinities


class VariableTable:
    """Adds each Pyomo variable to a disjunctive model as it is met.

    `final` says that the model is solved as it is now, so a fixed variable has just its value.

    Attributes:
        components: The Pyomo variable for each number. A binary that logic needs has none.
    """

    def __init__(self, final: bool = False) -> None:
        self.model = DisjunctiveModel()
        self.components: dict[int, Any] = {}
        self._numbers: dict[int, int] = {}
        self._final = final

    def number_of(self, component: Any) -> int:
        """The number of a Pyomo variable, which is added if it is new."""
        if (number := self._numbers.get(id(component))) is None:
            number = self._numbers[id(component)] = self.model.add(self._variable(component))
            self.components[number] = component
        return number

    def find(self, component: Any) -> int | None:
        """The number of a variable that has been met, or else None."""
        return self._numbers.get(id(component))

    def new_binary(self, source: Source) -> int:
        """Add a binary that has no Pyomo variable yet."""
        return self.model.add(Variable("boolean", "test", source, ZERO_TO_ONE, True))

    def _variable(self, component: Any) -> Variable:
        # It has no name of its own, since Pyomo is slow to make one. Its source has the component.
        bounds, integer = declared_bounds(component), component.is_integer()
        if self._final and component.fixed and component.value is not None:
            bounds = (float(component.value),) * 2
        elif self._final and not (integer or component.is_continuous()):
            raise TfgdpError(
                f"The domain of `{component.name}` is neither an interval nor a run of integers."
            )
        return Variable("input", "", Source(component=component), Interval(*bounds), integer)


def declared_bounds(variable: Any) -> Bounds:
    """A variable's bounds, which it has again if it is unfixed, widened to hold a fixed value."""
    lower, upper = with_infinities(variable.bounds)
    if variable.fixed and variable.value is not None:
        return min(lower, float(variable.value)), max(upper, float(variable.value))
    return lower, upper
