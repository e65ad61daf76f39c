"""Begin from the user's plan. If that does not hold, its switches are still a good guess."""

import numpy as np

from tfgdp.blending.search.portfolio import Algorithm
from tfgdp.blending.strategies.auto_schedule.plans.plan_search import PlanSearch
from tfgdp.blending.strategies.auto_schedule.tuning import for_neighbourhood
from tfgdp.model.algebraic import Rows
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

_NODES = 200
_SHORTFALL_WEIGHT = 10.0  # beside that of a changed flow


class GivenStart(Algorithm):
    """A MILP finds the nearest flows within the limits on amounts. A repair does the rest."""

    def __init__(self, plan_search: PlanSearch) -> None:
        self._plan_search = plan_search
        self._flows = plan_search.search.hint or plan_search.search.flows
        self.finished = not self._flows

    def take_turn(self, settings: Settings) -> None:
        self.finished = True
        plan_search, arrays = self._plan_search, self._plan_search.arrays
        wanted = arrays.amounts(self._flows or {})
        problem = arrays.without_sources(plan_search.descent.problem)
        # A flow is what was wanted, plus the first of two new columns, less the second.
        cost = np.zeros(problem.width)
        cost[arrays.shortfalls] = _SHORTFALL_WEIGHT
        changes = problem.width + np.arange(2 * len(wanted)).reshape(-1, 2)
        rows = Rows.of(
            ({flow: 1.0, more: -1.0, less: 1.0}, amount, amount)
            for flow, (more, less), amount in zip(arrays.flows, changes, wanted, strict=True)
        )
        nearest = problem.with_objective(cost).with_columns(np.zeros(changes.size), np.inf, cost=1)
        point = Session(nearest.with_rows(rows)).solve(for_neighbourhood(settings, _NODES)).point
        if point is not None:
            plan_search.adopt_flows(point[: problem.width], settings)
