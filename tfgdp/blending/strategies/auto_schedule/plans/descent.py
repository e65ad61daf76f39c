"""Successive linear programming: from a point that mixes badly to one that mixes well."""

from copy import copy
from dataclasses import replace
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from tfgdp.blending.strategies.auto_schedule.layout import Layout
from tfgdp.blending.strategies.auto_schedule.plans.hot_lp import HotLp
from tfgdp.blending.strategies.auto_schedule.plans.tangents import NonlinearRows
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.solve.settings import Settings

_PRICE_OVER_MARGIN = 10
_MOST_PRICE_RISE = 1e4
_FIRST_RADIUS = 0.03  # of a usual flow
_MOST_STEPS = 25
_CONVERGED = 1e-8  # of the merit
_NEARLY_MIXED = 1e-4  # of the largest flow


class Descent:
    """A point meets all the linear rows. Its merit is its profit, less a price for its errors."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.problem = layout.planning.linear_part()
        self._nonlinear = NonlinearRows(layout.planning, layout.usual_flow)
        self.price = self._first_price = _PRICE_OVER_MARGIN * _largest_margin(layout)

    def error(self, point: np.ndarray) -> float:
        missed = self.layout.mixing.errors(point).sum() + point[self.layout.shortfalls].sum()
        return float(missed) + self._nonlinear.error(point)

    def is_mixed(self, point: np.ndarray) -> bool:
        return self.error(point) <= _NEARLY_MIXED * self.layout.largest_flow(point)

    def merit(self, point: np.ndarray) -> float:
        return self.problem.objective_at(point) - self.price * self.error(point)

    def raise_price(self) -> None:
        self.price = min(3 * self.price, _MOST_PRICE_RISE * self._first_price)

    def dearer(self, times: float) -> "Descent":
        other = copy(self)
        other.price *= times
        return other

    def fixing(self, point: np.ndarray, columns: np.ndarray) -> AlgebraicModel:
        return self.problem.with_fixed(columns, point[columns].round())

    def with_priced_shortfalls(self, problem: AlgebraicModel) -> AlgebraicModel:
        cost = problem.cost.copy()
        cost[self.layout.shortfalls] = -self.price
        return replace(problem, cost=cost)

    def linearized(
        self, problem: AlgebraicModel, point: np.ndarray, firmness: ArrayLike = 1.0
    ) -> AlgebraicModel:
        """`firmness` is the part of the price that is charged, for all mixing or for each entry."""
        mixing = self.layout.mixing
        prices = self.price * np.broadcast_to(firmness, mixing.part.shape)
        problem = mixing.linearized(self.with_priced_shortfalls(problem), point, prices)
        return self._nonlinear.linearized(problem, point, self.price)

    def mixed(self, point: np.ndarray, settings: Settings) -> np.ndarray | None:
        """The point's flows and switches, with the sources that those flows carry.

        With each stream's split known, mixing is linear. If the true mixtures break a limit, the
        result is the nearest that the LP can come to them.
        """
        layout = self.layout
        problem = self.fixing(point, self.problem.integer).relaxed()
        prices = np.full(layout.mixing.part.shape, self.price)
        for radius in 0.0, inf:
            near = self.with_priced_shortfalls(self.within(problem, point, radius))
            lp = layout.mixing.linearized(near, point, prices, by_split=True)
            if (found := HotLp(lp, settings).solve()[1]) is not None:
                return found[: problem.width]
        return None

    def descend(
        self, point: np.ndarray, settings: Settings, target: float, is_sound: bool = False
    ) -> np.ndarray | None:
        """Climb in merit with the switches fixed, unless the `target` merit is out of reach.

        A point that `is_sound` meets the rows and mixes well, so it is left by small steps only.
        From any other, the first step is always taken: it may miss a row, or lie in a poor basin.
        """
        problem = self.fixing(point, self.problem.integer).relaxed()
        flows, lp = self.layout.flows, HotLp(problem, settings)
        merit, radius = (
            self.merit(point),
            _FIRST_RADIUS * self.layout.usual_flow if is_sound else inf,
        )
        for count in range(_MOST_STEPS):
            lp.load(self.linearized(self.within(problem, point, radius), point))
            value, found = lp.solve()
            if found is None:
                return point if count or is_sound else None
            found, promised = found[: problem.width], value - merit
            gained = self.merit(found) - merit
            if gained < 0.25 * promised and promised > 0:
                radius = float(abs(found - point)[flows].max(initial=0)) / 2.5
            elif gained > 0.75 * promised:
                radius *= 2
            hopeless = count > 1 and merit + 3 * promised < target
            if gained > 0 or not (count or is_sound):
                point, merit = found, merit + gained
            if hopeless or (count and promised <= _CONVERGED * (1 + abs(merit))):
                break
        return point

    def within(self, problem: AlgebraicModel, point: np.ndarray, radius: float) -> AlgebraicModel:
        """A trust region on the flows."""
        flows = self.layout.flows
        limits = problem.lower[flows], problem.upper[flows]
        lower, upper = ((point[flows] + step).clip(*limits) for step in (-radius, radius))
        return problem.with_bounds(flows, lower, upper)


def _largest_margin(layout: Layout) -> float:
    """About the most that a unit of flow earns or costs."""
    problem = layout.planning
    limits = problem.upper[layout.arc_flows]
    fixed = abs(problem.cost[layout.arc_switches])[limits > 0] / limits[limits > 0]
    typical_fixed = float(np.median(fixed)) if len(fixed) else 0.0
    return float(abs(problem.cost[~problem.integer]).max(initial=0)) + typical_fixed or 1.0
