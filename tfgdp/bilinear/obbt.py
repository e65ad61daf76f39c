"""Optimization-based bound tightening: the least and the most of each column, over a relaxation.

Each bound takes one LP, which minimizes or maximizes that column. With a cutoff, the LPs also ask
for an objective as good as a known point's, so the bounds keep only the points that could beat it.
"""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.model.tolerances import FEASIBILITY
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

_REACHED = FEASIBILITY / 10  # a point this near to a bound touches it
_NARROWEST = 2e-3  # with ranges nearer to its tolerance, HiGHS calls feasible MILPs infeasible
_PRIMAL_SIMPLEX = 4  # only the costs change, so each basis stays feasible


def tightened(
    relaxation: AlgebraicModel,
    columns: Sequence[int],
    settings: Settings,
    cutoff: float | None = None,
) -> tuple[np.ndarray, np.ndarray] | None:
    """Bounds on the columns that keep every point as good as `cutoff`. None if there is no such.

    Each thread takes a run of columns, and keeps its basis from one to the next. A bound that
    there was no time for stays as it was.
    """
    problem = relaxation.relaxed()
    if cutoff is not None and math.isfinite(cutoff) and problem.is_linear:
        problem = problem.with_rows(_as_good_as(problem, cutoff))
    columns = list(columns)
    box = _Box(problem.with_objective(0.0).linear_part(), np.array(columns, int))
    runs = np.array_split(np.arange(len(columns)), max(1, min(settings.threads or 1, len(columns))))
    own = settings.within(when=lambda: box.empty).but(threads=1)
    with ThreadPoolExecutor(len(runs), "obbt") as pool:
        try:
            list(pool.map(lambda run: box.tighten(run, own), runs))
        finally:
            own.deadline.stop()
    return None if box.empty else _widened(box.ends, problem.lower[columns], problem.upper[columns])


def _widened(
    ends: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The new bounds, loosened so that no range becomes tiny and no bound moves by a tiny step."""
    sizes = np.where(np.isfinite(ends), abs(ends), 0.0).max(axis=0, initial=1.0)
    least = _NARROWEST * sizes
    lacking = (least - (ends[1] - ends[0])).clip(min=0)
    low, high = ends[0] - lacking, ends[1] + lacking
    return np.where(low > lower + least, low, lower), np.where(high < upper - least, high, upper)


def _as_good_as(problem: AlgebraicModel, cutoff: float) -> Rows:
    """The row that keeps the objective as good as the cutoff, to within the LP's tolerance."""
    slack, side = FEASIBILITY * max(1.0, abs(cutoff)), cutoff - problem.offset
    costs = {int(column): problem.cost[column] for column in np.flatnonzero(problem.cost)}
    sides = (side - slack, math.inf) if problem.maximize else (-math.inf, side + slack)
    return Rows.of([(costs, *sides)])


class _Box:
    """The bounds so far. Threads write to separate columns, but for marking a bound as reached."""

    def __init__(self, problem: AlgebraicModel, columns: np.ndarray) -> None:
        self._problem, self._columns = problem, columns
        self.ends = np.array([problem.lower[columns], problem.upper[columns]])
        self._reached = np.tile(self.ends[0] == self.ends[1], (2, 1))
        self.empty = False

    def tighten(self, run: np.ndarray, settings: Settings) -> None:
        session = Session(self._problem)
        first = session.solve(settings)
        # Only this first answer is trusted on infeasibility: later ones rest on a narrowed box.
        self.empty |= first.status == "infeasible"
        session.set_options(simplex_strategy=_PRIMAL_SIMPLEX)
        for k in run:
            for side, sign in enumerate((1.0, -1.0)):
                if not self._reached[side, k] and not settings.deadline.expired:
                    self._push(session, k, side, sign, settings)

    def _push(self, session: Session, k: int, side: int, sign: float, settings: Settings) -> None:
        """Move one bound of the k-th column as far as the LP allows."""
        column = self._columns[k]
        session.set_costs([column], sign)
        outcome = session.solve(settings)
        session.set_costs([column], 0.0)
        if outcome.status != "optimal" or outcome.point is None:
            return
        values = outcome.point[self._columns]
        # A bound that some point touches can't move, and needs no LP of its own.
        self._reached |= abs(values - self.ends) <= _REACHED * np.maximum(1.0, abs(values))
        width = self.ends[1, k] - self.ends[0, k]
        slack = FEASIBILITY * max(abs(values[k]), width if math.isfinite(width) else 1.0, 1.0)
        self.ends[side, k] = sign * max(sign * self.ends[side, k], sign * values[k] - slack)
