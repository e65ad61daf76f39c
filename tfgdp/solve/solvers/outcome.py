"""What is asked of a solver besides the problem, and what comes back."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from tfgdp.solve.settings import Settings, relative_gap

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown", "cutoff"]
OnSolution = Callable[[np.ndarray], object]
OnBound = Callable[[float], object]
Offers = Callable[[], np.ndarray | None]

INFINITY = 1e20  # solvers take anything from here up as infinite


class Request(NamedTuple):
    start: np.ndarray | None = None  # NaN where a value is not known
    on_solution: OnSolution | None = None
    on_bound: OnBound | None = None
    cutoff: float | None = None  # only points that are better than this are wanted
    offers: Offers | None = None  # asked now and then for a point that was found elsewhere


@dataclass(frozen=True, eq=False)
class Outcome:
    """The status "cutoff" says that no point beats the cut-off by more than the gap."""

    status: Status
    objective: float | None = None
    bound: float | None = None  # valid, or None
    point: np.ndarray | None = None
    solver: str = ""
    proves: bool = True  # False for a local solver, which knows no bound and no infeasibility
    seconds: float = 0.0
    nodes: int = 0
    message: str = ""  # why the solver failed, if it did

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    def settled(self, settings: Settings, sign: float, cutoff: float | None) -> "Outcome":
        """Square a solver's claims with the cut-off and the gap. `sign` is -1 for a maximum."""
        if cutoff is not None and self.status == "infeasible":
            return replace(self, status="cutoff", bound=cutoff)
        bound = valid_bound(self.bound, sign, cutoff, self.objective)
        if self.status in ("infeasible", "unbounded"):
            return replace(self, objective=None, bound=None, point=None)
        beaten = cutoff is None or (
            self.objective is not None and sign * self.objective < sign * cutoff
        )
        gap = relative_gap(self.objective if beaten else cutoff, bound)
        closed = gap is not None and (gap <= settings.gap or self.status == "optimal")
        if not beaten:
            status: Status = "cutoff" if closed else "unknown"
            return replace(self, status=status, objective=None, bound=bound, point=None)
        if self.point is None:
            return replace(self, status="unknown", bound=bound)
        return replace(self, status="optimal" if closed else "feasible", bound=bound)


def valid_bound(bound: float | None, sign: float, *limits: float | None) -> float | None:
    """A solver's bound says nothing of the points beyond the cut-off, or beyond its own best."""
    if bound is None or math.isnan(bound) or abs(bound) >= INFINITY:
        return None
    return sign * min(sign * limit for limit in (bound, *limits) if limit is not None)


def gap_limits(settings: Settings) -> tuple[float, float]:
    """The relative and the absolute gap at which a solver may stop.

    Both leave room for the repair of a point, and a small objective keeps its leading digits.
    """
    return 0.9 * settings.gap, 0.01 * settings.gap
