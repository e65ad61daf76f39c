"""What a reformulation took for granted, and the Param that objects when it no longer holds."""

from collections.abc import Iterable
from math import inf
from typing import Any

from pyomo.core.base.param import ScalarParam

from tfgdp.reformulate.errors import ReformulationError
from tfgdp.reformulate.intervals import Interval


class Assumptions:
    def __init__(self) -> None:
        self._values: list[tuple[Any, Any]] = []
        self._fixed: list[Any] = []
        self._bounds: list[tuple[Any, Interval]] = []

    def __bool__(self) -> bool:
        return bool(self._values or self._fixed or self._bounds)

    def keep_values(self, leaves: Iterable[Any]) -> None:
        """These Params and fixed variables must keep their values."""
        self._values += [(leaf, leaf.value) for leaf in leaves]

    def keep_fixed(self, variables: Iterable[Any]) -> None:
        """These variables must stay fixed, at any value."""
        self._fixed += variables

    def keep_within(self, variable: Any, bounds: Interval) -> None:
        """The variable's bounds, which depend on Params, must not grow past these."""
        self._bounds.append((variable, bounds))

    def check(self) -> None:
        for leaf, kept in self._values:
            if not leaf.is_fixed() or leaf.value != kept:
                raise _stale(f"'{leaf.name}' being fixed at {kept}")
        for variable in self._fixed:
            if not variable.fixed:
                raise _stale(f"'{variable.name}' being fixed")
        for variable, (lower, upper) in self._bounds:
            low, high = variable.bounds
            if (-inf if low is None else low) < lower or (inf if high is None else high) > upper:
                raise _stale(f"'{variable.name}' lying between {lower:g} and {upper:g}")


class Guard(ScalarParam):
    """Its value is 0 while the assumptions hold. Otherwise, whoever reads it gets an error."""

    def __init__(self, assumptions: Assumptions) -> None:
        super().__init__(initialize=0, mutable=True)
        self._assumptions = assumptions

    def __call__(self, *arguments: Any, **options: Any) -> int:
        self._assumptions.check()
        return 0


def _stale(assumption: str) -> ReformulationError:
    return ReformulationError(
        f"The reformulated model relies on {assumption}, which has changed since. "
        "Make the change on the original model, and transform that again."
    )
