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
_MOST_STEPS = 25
_ROUNDING = 1e-9
_CONVERGED = 1e-8  # of the merit
_NEARLY_MIXED = 1e-4  # of the largest flow
_SAME_PROFIT = 1e-7
_NEWTON_FIRMNESS = 100.0
_TRACES = (1e-10, 1e-7, 1e-5)  # of the largest flow


class Descent:
    """A point meets all the linear rows. Its merit is its profit, less a price for its errors."""

    def __init__(self, layout: Layout, search: Search) -> None:
        self.layout, self._search = layout, search
        self.problem = layout.planning.linear_part()
        self._quadratic = QuadraticRows(layout.planning)
        self.price = self._first_price = _PRICE_OVER_MARGIN * _largest_margin(layout)
        self.best_plan: np.ndarray | None = None  # the last point to pass its replay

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

    def repair(
        self, point: np.ndarray, settings: Settings, target: float = -inf
    ) -> np.ndarray | None:
        """Descend with the point's switches as they are, and offer the plan that comes of it.

        None if the switches allow no flows. It gives up on a `target` merit that is out of reach.
        """
        problem = self.fixing(point, self.problem.integer).relaxed()
        found = self._descend(problem, point, settings, target)
        if found is None:
            return None
        found = self._without_idle_arcs(found)
        if self.is_mixed(found) and self.outbids(found) and not self._offer(found, settings):
            return found if target == -inf else None  # it would bar the way to real plans
        return found

    def outbids(self, point: np.ndarray) -> bool:
        """Whether the point claims more than the best plan earns."""
        claim = self.problem.objective_at(point)
        return claim - _SAME_PROFIT * (1 + abs(claim)) > self._search.profit

    def _descend(
        self, problem: Problem, point: np.ndarray, settings: Settings, target: float
    ) -> np.ndarray | None:
        """Climb in merit, within a trust region.

        The first step is always taken: the point may miss a row, and may lie in a poor basin.
        """
        flows, lp = self.layout.flows, HotLp(problem, settings)
        merit, radius = self.merit(point), inf
        for count in range(_MOST_STEPS):
            lp.load(self.linearized(_within(problem, flows, point, radius), point))
            value, found = lp.solve()
            if found is None:
                return point if count else None
            found, promised = found[: problem.width], value - merit
            gained = self.merit(found) - merit
            if gained < 0.25 * promised and promised > 0:
                radius = float(abs(found - point)[flows].max(initial=0)) / 2.5
            elif gained > 0.75 * promised:
                radius *= 2
            hopeless = count > 1 and merit + 3 * promised < target
            if gained > 0 or count == 0:
                point, merit = found, merit + gained
            if hopeless or (count and promised <= _CONVERGED * (1 + abs(merit))):
                break
        return point

    def _without_idle_arcs(self, point: np.ndarray) -> np.ndarray:
        shut, layout = point.copy(), self.layout
        shut[layout.arc_switches[point[layout.arc_flows] <= 0]] = 0
        holds = self.problem.violation(shut) <= max(self.problem.violation(point), _ROUNDING)
        return shut if holds and self.merit(shut) >= self.merit(point) else point

    def _offer(self, point: np.ndarray, settings: Settings) -> bool:
        """Whether the point, or one very near it, is a plan that earns what it claims."""
        for cleaned in self._cleaned(point, settings):
            if self._search.offer(self.layout.plan(cleaned)) and not self.outbids(cleaned):
                self.best_plan = cleaned
                return True
        return False

    def _cleaned(self, point: np.ndarray, settings: Settings) -> Iterator[np.ndarray]:
        """The point, then Newton steps from it that shut ever larger traces of flow."""
        yield point
        flows, largest = self.layout.flows, self._largest_flow(point)
        problem = self.fixing(point, self.problem.integer).relaxed()
        problem = problem.with_fixed(self.layout.shortfalls, 0.0)
        for trace in _TRACES:
            problem = problem.with_fixed(flows[point[flows] <= trace * largest], 0.0)
            for _ in range(2):
                near = _within(problem, flows, point, 100 * (self.error(point) + trace * largest))
                session = Session(self.linearized(near, point, _NEWTON_FIRMNESS))
                if (found := session.solve(settings.but(tolerance=_ROUNDING)).point) is not None:
                    yield (point := found[: problem.width])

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
