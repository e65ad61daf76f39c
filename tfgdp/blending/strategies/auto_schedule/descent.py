"""Successive linear programming: from a point that mixes badly to a plan that can be run."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from tfgdp.blending.search import Search
from tfgdp.blending.strategies.auto_schedule.hot_lp import HotLp
from tfgdp.blending.strategies.auto_schedule.layout import Layout
from tfgdp.blending.strategies.auto_schedule.tangents import QuadraticRows
from tfgdp.solve.problem import Problem
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

_PRICE_OVER_MARGIN = 10
_MOST_PRICE_RISE = 1e4
_CONVERGED = 1e-8  # of the merit
_NEARLY_MIXED = 1e-4  # of the largest flow
_TRACES = (1e-7, 1e-5)  # of the largest flow


class Descent:
    """A point meets all the linear rows. Its merit is its profit, less a price for its errors."""

    def __init__(self, layout: Layout, search: Search) -> None:
        self.layout, self._search = layout, search
        self.problem = layout.planning.linear_part()
        self._quadratic = QuadraticRows(layout.planning)
        self.price = self._first_price = _PRICE_OVER_MARGIN * _largest_margin(layout)

    def error(self, point: np.ndarray) -> float:
        missed = self.layout.mixing.errors(point).sum() + point[self.layout.shortfalls].sum()
        return float(missed) + self._quadratic.error(point)

    def is_mixed(self, point: np.ndarray) -> bool:
        return self.error(point) <= _NEARLY_MIXED * self._largest_flow(point)

    def merit(self, point: np.ndarray) -> float:
        return self.problem.objective_at(point) - self.price * self.error(point)

    def raise_price(self) -> None:
        self.price = min(3 * self.price, _MOST_PRICE_RISE * self._first_price)

    def fixing(self, point: np.ndarray, columns: np.ndarray) -> Problem:
        return self.problem.with_fixed(columns, point[columns].round())

    def linearized(self, problem: Problem, point: np.ndarray, firmness: ArrayLike = 1.0) -> Problem:
        """`firmness` is the part of the price that is charged, for all mixing or for each entry."""
        mixing = self.layout.mixing
        prices = self.price * np.broadcast_to(firmness, mixing.part.shape)
        cost = problem.cost.copy()
        cost[self.layout.shortfalls] = -self.price
        problem = mixing.linearized(replace(problem, cost=cost), point, prices)
        return self._quadratic.linearized(problem, point, self.price)

    def step(self, problem: Problem, point: np.ndarray, settings: Settings) -> np.ndarray | None:
        """The optimum of one LP, however far from the point it is."""
        found = Session(self.linearized(problem.relaxed(), point)).solve(settings).point
        return None if found is None else found[: problem.width]

    def descend(
        self,
        problem: Problem,
        point: np.ndarray,
        settings: Settings,
        steps: int = 20,
        target: float = -inf,
    ) -> np.ndarray:
        """Climb in merit, within a trust region. Give up on a `target` that is out of reach."""
        problem, flows = problem.relaxed(), self.layout.flows
        merit, radius, lp = self.merit(point), inf, HotLp(problem, settings)
        for count in range(steps):
            lp.load(self.linearized(_within(problem, flows, point, radius), point))
            value, found = lp.solve()
            if found is None:
                break
            found, promised = found[: problem.width], value - merit
            if promised <= _CONVERGED * (1 + abs(merit)):
                return found if self.merit(found) >= merit else point
            if count > 1 and merit + 3 * promised < target:
                break
            gained = self.merit(found) - merit
            if gained < 0.25 * promised:
                radius = float(abs(found - point)[flows].max(initial=0)) / 2.5
            elif gained > 0.75 * promised:
                radius *= 2
            if gained > 0 or count == 0:  # a full first step often leaves a poor basin
                point, merit = found, merit + gained
        return point

    def repair(self, point: np.ndarray, settings: Settings, target: float = -inf) -> np.ndarray:
        """Descend with the point's switches as they are, and offer the plan that comes of it."""
        problem = self.fixing(point, self.problem.integer)
        point = self.descend(problem, point, settings, target=target)
        if self.is_mixed(point) and problem.objective_at(point) > self._search.profit:
            any(map(self._offer, self._cleaned(problem, point, settings)))
        return point

    def _offer(self, point: np.ndarray) -> bool:
        return self._search.offer(self.layout.plan(point))

    def _cleaned(
        self, problem: Problem, point: np.ndarray, settings: Settings
    ) -> Iterator[np.ndarray]:
        """The point, then Newton steps from it that shut ever larger traces of flow."""
        yield point
        flows, largest = self.layout.flows, self._largest_flow(point)
        for trace in (0.0, *_TRACES):
            problem = problem.with_fixed(flows[point[flows] <= trace * largest], 0.0)
            for _ in range(2):
                near = _within(problem, flows, point, 10 * (self.error(point) + trace * largest))
                if (found := self.step(near, point, settings.but(tolerance=1e-9))) is not None:
                    yield (point := found)

    def _largest_flow(self, point: np.ndarray) -> float:
        return float(point[self.layout.flows].max(initial=0))


def _within(problem: Problem, columns: np.ndarray, point: np.ndarray, radius: float) -> Problem:
    lower, upper, centre = problem.lower[columns], problem.upper[columns], point[columns]
    return problem.with_bounds(
        columns, (centre - radius).clip(lower, upper), (centre + radius).clip(lower, upper)
    )


def _largest_margin(layout: Layout) -> float:
    """About the most that a unit of flow earns or costs."""
    problem = layout.planning
    limits = problem.upper[layout.arc_flows]
    fixed = abs(problem.cost[layout.arc_switches])[limits > 0] / limits[limits > 0]
    typical_fixed = float(np.median(fixed)) if len(fixed) else 0.0
    return float(abs(problem.cost[~problem.integer]).max(initial=0)) + typical_fixed or 1.0
