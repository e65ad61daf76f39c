"""What is asked of a solver besides the problem, and what comes back."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from tfgdp.model.tolerances import INFINITY
from tfgdp.solve.settings import Settings, relative_gap

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown", "cutoff"]
OnSolution = Callable[[np.ndarray], object]
OnBound = Callable[[float], object]
Offers = Callable[[], np.ndarray | None]


class Request(NamedTuple):
    """What a caller may give a solver besides the model. A solver may ignore the start and offers.

    Attributes:
        start: A point to start from, with NaN where a value is not known.
        on_solution: Called with each point that is better than all before it.
        on_bound: Called with each bound on the objective that is tighter than all before it.
        cutoff: Only points with a better objective than this are wanted.
        offers: Asked now and then for a point that was found elsewhere.
    """

    start: np.ndarray | None = None
    on_solution: OnSolution | None = None
    on_bound: OnBound | None = None
    cutoff: float | None = None
    offers: Offers | None = None


@dataclass(frozen=True, eq=False)
class Outcome:
    """How a solve ended.

    Attributes:
        status: "optimal" is a point within the gap of the bound, and "feasible" any other point.
            "cutoff" says that no point beats the cutoff by more than the gap, and "unknown" that
            there is neither a point nor a proof.
        objective: That of the point.
        bound: A value that no point of the model beats, or None if none is known. A local solver
            gives none, and never says "infeasible".
        point: The best point found, with a value for each column.
        solver: The name of the solver that ran.
        seconds: The wall-clock time that it took.
        nodes: The number of branch-and-bound nodes, if the solver tells it.
        message: Why the solver failed or proved nothing, if it did.
    """

    status: Status
    objective: float | None = None
    bound: float | None = None
    point: np.ndarray | None = None
    solver: str = ""
    seconds: float = 0.0
    nodes: int = 0
    message: str = ""

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    def proved(self, sign: float) -> float:
        """The bound as a number: the best infinity if none is known, the worst if no point exists.

        `sign` is 1 for a minimum, and -1 for a maximum.
        """
        if self.status == "infeasible":
            return sign * math.inf
        return -sign * math.inf if self.bound is None else self.bound + 0.0

    def settled(self, settings: Settings, sign: float, cutoff: float | None) -> "Outcome":
        """The outcome with the status that its point and bound earn, given the gap and the cutoff.

        `sign` is 1 for a minimum, and -1 for a maximum.
        """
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
    """A solver's bound, weakened to the limits; or None if it is infinite.

    A solver skips the points that are worse than the cutoff, or than its own best, so its bound
    holds only up to those.
    """
    if bound is None or math.isnan(bound) or abs(bound) >= INFINITY:
        return None
    return sign * min(sign * limit for limit in (bound, *limits) if limit is not None)


def gap_limits(settings: Settings) -> tuple[float, float]:
    """The relative and the absolute gap at which a solver may stop.

    Both leave room for the repair of a point, and a small objective keeps its leading digits.
    """
    return 0.9 * settings.gap, 0.01 * settings.gap
