"""Successive linear programming with a penalty, for a schedule whose switches are fixed.

Each step solves an LP with the mixing equations linearized at the last point, within a trust region
on the flows. The LP may miss them at a penalty. A step is judged by the merit function

    merit = profit − penalty · (errors of mixing + shortfalls + misses of nonlinear site rules).

The trust region grows where the merit gains what the LP promised, and shrinks where it does not.
"""

from copy import copy
from dataclasses import replace
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from tfgdp.blending.strategies.auto_schedule.arrays import ScheduleArrays
from tfgdp.blending.strategies.auto_schedule.plans.tangents import NonlinearRows
from tfgdp.blending.strategies.auto_schedule.plans.warm_start import WarmStartedLp
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.solve.settings import Settings

_PENALTY_OVER_MARGIN = 10
_MOST_PENALTY_RISE = 1e4
_FIRST_RADIUS = 0.03  # of a usual flow
_MOST_STEPS = 25
_CONVERGED = 1e-8  # of the merit
_NEARLY_MIXED = 1e-4  # of the largest flow


class Descent:
    """The merit function and its steps. Every point that it works on meets the linear rows.

    Attributes:
        problem: The linear rows of the planning model.
        penalty: For each unit of error.
    """

    def __init__(self, arrays: ScheduleArrays) -> None:
        self.arrays = arrays
        self.problem = arrays.planning.linear_part()
        self._nonlinear = NonlinearRows(arrays.planning, arrays.usual_flow)
        self.penalty = self._first_penalty = _PENALTY_OVER_MARGIN * _largest_margin(arrays)

    def error(self, point: np.ndarray) -> float:
        """The sum of the errors of mixing, the shortfalls and the misses of nonlinear rows."""
        missed = self.arrays.mixing.errors(point).sum() + point[self.arrays.shortfalls].sum()
        return float(missed) + self._nonlinear.error(point)

    def is_mixed(self, point: np.ndarray) -> bool:
        """Whether the errors are so small that Newton steps should remove them."""
        return self.error(point) <= _NEARLY_MIXED * self.arrays.largest_flow(point)

    def merit(self, point: np.ndarray) -> float:
        """The profit of a point, less the penalty for its errors."""
        return self.problem.objective_at(point) - self.penalty * self.error(point)

    def raise_penalty(self) -> None:
        """Triple the penalty, up to a limit. The search does so when it stalls with errors left."""
        self.penalty = min(3 * self.penalty, _MOST_PENALTY_RISE * self._first_penalty)

    def with_penalty_times(self, times: float) -> "Descent":
        """A copy with another penalty. This one is not changed."""
        other = copy(self)
        other.penalty *= times
        return other

    def fixing(self, point: np.ndarray, columns: np.ndarray) -> AlgebraicModel:
        """The problem with these switches fixed at their values in the point."""
        return self.problem.with_fixed(columns, point[columns].round())

    def with_shortfall_penalty(self, problem: AlgebraicModel) -> AlgebraicModel:
        """The problem with the present penalty as the cost of each shortfall."""
        cost = problem.cost.copy()
        cost[self.arrays.shortfalls] = -self.penalty
        return replace(problem, cost=cost)

    def linearized(
        self, problem: AlgebraicModel, point: np.ndarray, penalty_share: ArrayLike = 1.0
    ) -> AlgebraicModel:
        """The problem with tangents at a point. `penalty_share` scales the penalty on mixing."""
        mixing = self.arrays.mixing
        penalties = self.penalty * np.broadcast_to(penalty_share, mixing.part.shape)
        problem = mixing.linearized(self.with_shortfall_penalty(problem), point, penalties)
        return self._nonlinear.linearized(problem, point, self.penalty)

    def mixed(self, point: np.ndarray, settings: Settings) -> np.ndarray | None:
        """The point's flows and switches, with the sources that those flows carry.

        With each stream's split known, mixing is linear. If the true mixtures break a limit, the
        result is the nearest that the LP can come to them.
        """
        arrays = self.arrays
        problem = self.fixing(point, self.problem.integer).relaxed()
        penalties = np.full(arrays.mixing.part.shape, self.penalty)
        for radius in 0.0, inf:
            near = self.with_shortfall_penalty(self.within(problem, point, radius))
            lp = arrays.mixing.linearized(near, point, penalties, by_split=True)
            if (found := WarmStartedLp(lp, settings).solve()[1]) is not None:
                return found[: problem.width]
        return None

    def descend(
        self, point: np.ndarray, settings: Settings, target: float, is_feasible: bool = False
    ) -> np.ndarray | None:
        """Climb in merit with the switches fixed, unless the `target` merit is out of reach.

        A point that `is_feasible` meets the rows and mixes well, so it is left by small steps only.
        From any other, the first step is always taken: it may miss a row, or lie in a poor basin.
        """
        problem = self.fixing(point, self.problem.integer).relaxed()
        flows, lp = self.arrays.flows, WarmStartedLp(problem, settings)
        merit = self.merit(point)
        radius = _FIRST_RADIUS * self.arrays.usual_flow if is_feasible else inf
        for count in range(_MOST_STEPS):
            lp.load(self.linearized(self.within(problem, point, radius), point))
            value, found = lp.solve()
            if found is None:
                return point if count or is_feasible else None
            found, promised = found[: problem.width], value - merit
            gained = self.merit(found) - merit
            if gained < 0.25 * promised and promised > 0:
                radius = float(abs(found - point)[flows].max(initial=0)) / 2.5
            elif gained > 0.75 * promised:
                radius *= 2
            hopeless = count > 1 and merit + 3 * promised < target
            if gained > 0 or not (count or is_feasible):
                point, merit = found, merit + gained
            if hopeless or (count and promised <= _CONVERGED * (1 + abs(merit))):
                break
        return point

    def within(self, problem: AlgebraicModel, point: np.ndarray, radius: float) -> AlgebraicModel:
        """A trust region on the flows."""
        flows = self.arrays.flows
        limits = problem.lower[flows], problem.upper[flows]
        lower, upper = ((point[flows] + step).clip(*limits) for step in (-radius, radius))
        return problem.with_bounds(flows, lower, upper)


def _largest_margin(arrays: ScheduleArrays) -> float:
    """About the most that a unit of flow earns or costs."""
    problem = arrays.planning
    limits = problem.upper[arrays.arc_flows]
    fixed = abs(problem.cost[arrays.arc_switches])[limits > 0] / limits[limits > 0]
    typical_fixed = float(np.median(fixed)) if len(fixed) else 0.0
    return float(abs(problem.cost[~problem.integer]).max(initial=0)) + typical_fixed or 1.0
