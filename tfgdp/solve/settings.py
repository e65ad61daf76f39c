"""What a solve may spend, and how near to the optimum it has to come."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any

from tfgdp.deadline import Deadline
from tfgdp.errors import TfgdpError
from tfgdp.model.tolerances import GAP

_MOST_THREADS = 1024
# Reading and compiling may pass the deadline by this much, so a small file's errors always show.
COMPILING_GRACE = 0.4


@dataclass(frozen=True)
class Settings:
    """The choices that hold for a solve, whichever solver runs it.

    Attributes:
        solver: Its name. With None, HiGHS takes a linear model, and SCIP any other.
        deadline: When to stop and give the best point so far.
        gap: The relative gap between a point and the bound at which the point is optimal.
        threads: The most threads that the solver may use. None leaves it to the solver.
        tolerance: How far a point may miss a row or an integer. None leaves it to the solver.
        node_limit: The most branch-and-bound nodes, for the solvers that take such a limit.
        options: For each solver's name, options in that solver's own words. They override the rest.
        enlarges_small_ranges: Give new units to the variables that have tiny ranges. Rule files and
            networks have chosen their units already, and Pyomo models have not.
        on_progress: Told the objective of each better point, or None and each better bound.
    """

    solver: str | None = None
    deadline: Deadline = field(default_factory=Deadline)
    gap: float = GAP
    threads: int | None = None
    tolerance: float | None = None
    node_limit: int | None = None
    options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    on_progress: Callable[[float | None, float | None], object] | None = None
    enlarges_small_ranges: bool = False

    def __post_init__(self) -> None:
        if self.solver is not None and not (isinstance(self.solver, str) and self.solver.strip()):
            raise TfgdpError(f"The solver must be a name, such as `scip`, not {self.solver!r}.")
        if not _is_at_least(self.gap, 0) or math.isinf(self.gap):
            raise TfgdpError(f"The gap must be a number from 0 up, not {self.gap!r}.")
        if self.threads is not None and not _is_count(self.threads, _MOST_THREADS):
            raise TfgdpError(
                f"Threads must be a whole number from 1 to {_MOST_THREADS}, not {self.threads!r}."
            )
        if self.tolerance is not None and not 1e-10 <= self.tolerance < 1:
            raise TfgdpError(f"The tolerance must be from 1e-10 to 1, not {self.tolerance!r}.")
        # Solvers refuse numpy's numbers, or print them with their type.
        object.__setattr__(self, "gap", float(self.gap))
        object.__setattr__(self, "threads", self.threads and int(self.threads))

    def report(self, objective: float | None = None, bound: float | None = None) -> None:
        """Pass on the news of a search, from any thread."""
        if self.on_progress:
            self.on_progress(objective, bound)

    def but(self, **changes: Any) -> "Settings":
        """A copy with these attributes changed."""
        return replace(self, **changes)

    def with_default_options(self, solver: str, defaults: Mapping[str, Any]) -> "Settings":
        """A copy that gives a solver these options, except for those that are set already."""
        return self.but(options={**self.options, solver: self.options_for(solver, defaults)})

    def options_for(self, solver: str, defaults: Mapping[str, Any]) -> dict[str, Any]:
        """The options to give a solver: the defaults that are not None, and then those set here."""
        chosen = {name: value for name, value in defaults.items() if value is not None}
        return {**chosen, **self.options.get(solver, {})}

    def within(
        self, seconds: float | None = None, when: Callable[[], bool] | None = None
    ) -> "Settings":
        """A copy for one step, which also ends after `seconds`, or as soon as `when()` is true."""
        return self.but(deadline=self.deadline.within(seconds, when))


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """The distance between the two, relative to the larger, or absolute if both are below 1."""
    if objective is None or bound is None:
        return None
    return abs(bound - objective) / max(1.0, abs(bound), abs(objective))


def shortfall(objective: float, bound: float, sign: float) -> float:
    """The relative gap, which is negative if the objective beats the bound, and may be infinite.

    `sign` is 1 for a minimum, and -1 for a maximum.
    """
    size = max(1.0, abs(objective), abs(bound) if math.isfinite(bound) else 0.0)
    return sign * (objective - bound) / size


def _is_at_least(number: Any, least: float) -> bool:
    return isinstance(number, Real) and not isinstance(number, bool) and float(number) >= least


def _is_count(number: Any, most: int) -> bool:
    return isinstance(number, Integral) and 1 <= int(number) <= most
