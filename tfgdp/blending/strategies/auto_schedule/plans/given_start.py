"""Begin from the user's plan. If that does not hold, its switches are still a good guess."""

import numpy as np

from tfgdp.blending.search.portfolio import Job
from tfgdp.blending.strategies.auto_schedule.plans.walks import Schedules
from tfgdp.blending.strategies.auto_schedule.tuning import for_neighbourhood
from tfgdp.model.algebraic import Rows
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

_NODES = 200
_SHORTFALL_WEIGHT = 10.0  # beside that of a changed flow


class GivenStart(Job):
    """A MILP finds the nearest flows within the limits on amounts. A repair does the rest."""

    def __init__(self, schedules: Schedules) -> None:
        self._schedules = schedules
        self._flows = schedules.search.hint or schedules.search.flows
        self.finished = not self._flows

    def take_turn(self, settings: Settings) -> None:
        self.finished = True
        schedules, layout = self._schedules, self._schedules.layout
        wanted = layout.amounts(self._flows or {})
        problem = layout.without_sources(schedules.descent.problem)
        # A flow is what was wanted, plus the first of two new columns, less the second.
        cost = np.zeros(problem.width)
        cost[layout.shortfalls] = _SHORTFALL_WEIGHT
        changes = problem.width + np.arange(2 * len(wanted)).reshape(-1, 2)
        rows = Rows.of(
            ({flow: 1.0, more: -1.0, less: 1.0}, amount, amount)
            for flow, (more, less), amount in zip(layout.flows, changes, wanted, strict=True)
        )
        nearest = problem.with_objective(cost).with_columns(np.zeros(changes.size), np.inf, cost=1)
        point = Session(nearest.with_rows(rows)).solve(for_neighbourhood(settings, _NODES)).point
        if point is not None:
            schedules.adopt_flows(point[: problem.width], settings)
