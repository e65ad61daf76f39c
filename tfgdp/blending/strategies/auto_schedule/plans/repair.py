"""Turn a schedule whose switches are fixed into a plan that passes its replay.

Successive LPs first improve its merit (see `descent`). If errors are left, they run again at a far
higher penalty. Newton steps then remove the last errors, and shut flows that are mere traces, until
the replay accepts the plan.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np

from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.strategies.auto_schedule.plans.descent import Descent
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.tolerances import EQUALITY
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

_SAME_PROFIT = 1e-7
_STRICT = 100.0  # times the penalty, where no error is wanted at all
_TRACES = (1e-10, 1e-7, 1e-5)  # of the largest flow, as is the next
_SHORT_STEPS, _SHORT_RADIUS = 8, 5.0  # times the error; a longer step can add more than it removes
_MARGIN_RADIUS = 1e-4


class Repairer:
    """Repairs schedules, and offers the plans that come of them to the search."""

    def __init__(self, descent: Descent, search: Search) -> None:
        self._descent, self._arrays, self._search = descent, descent.arrays, search
        self.best_plan: np.ndarray | None = None  # the last point to pass its replay

    def repair(
        self, point: np.ndarray, settings: Settings, target: float = -inf, is_feasible: bool = False
    ) -> np.ndarray | None:
        """Descend with the point's switches as they are, and offer the plan that comes of it.

        None if the switches allow no flows. It gives up on a `target` merit that is out of reach.
        """
        descent = self._descent
        if (found := descent.descend(point, settings, target, is_feasible)) is None:
            return None
        found = self._without_idle_arcs(found)
        if not self.claims_more(found):
            return found
        if not descent.is_mixed(found):
            if descent.merit(found) > target:
                self._force_mixing(found, settings)
        elif not self._offer(found, settings) and target > -inf:
            return None  # it would bar the way to real plans
        return found

    def claims_more(self, point: np.ndarray) -> bool:
        """Whether the point claims more than the best plan earns."""
        claim = self._descent.problem.objective_at(point)
        return claim - _SAME_PROFIT * (1 + abs(claim)) > self._search.profit

    def _without_idle_arcs(self, point: np.ndarray) -> np.ndarray:
        shut, arrays, problem = point.copy(), self._arrays, self._descent.problem
        shut[arrays.arc_switches[point[arrays.arc_flows] <= 0]] = 0
        holds = problem.violation(shut) <= max(problem.violation(point), EQUALITY)
        return shut if holds and problem.cost @ shut >= problem.cost @ point else point

    def _force_mixing(self, point: np.ndarray, settings: Settings) -> None:
        """Errors that are worth their penalty can often be removed at a higher one.

        On a large schedule, one long step would spoil much that mixes well, so short ones go first.
        """
        strict = self._descent.with_penalty_times(_STRICT)
        for short_steps in (False,) if self._arrays.is_small else (True, False):
            found = strict.descend(point, settings, self._search.profit, short_steps)
            if found is not None and strict.is_mixed(found):
                if self.claims_more(found):
                    self._offer(found, settings)
                return

    def _offer(self, point: np.ndarray, settings: Settings) -> bool:
        """Whether the point, or one very near it, is a plan that earns what it claims."""
        for cleaned in self._cleaned(point, settings):
            if self._search.offer(self._arrays.plan(cleaned)) and not self.claims_more(cleaned):
                self.best_plan = cleaned
                self._offer_without_margins(cleaned, settings)
                return True
        return False

    def _offer_without_margins(self, point: np.ndarray, settings: Settings) -> None:
        """A margin that the replay can do without only leaves a trace in the plan."""
        problem = self._settled(point)
        margins = np.arange(problem.rows.height) >= self._arrays.problem.rows.height
        if margins.any():
            rows = problem.rows._replace(
                lower=np.where(margins, -inf, problem.rows.lower),
                upper=np.where(margins, inf, problem.rows.upper),
            )
            radius = _MARGIN_RADIUS * self._arrays.largest_flow(point)
            found = self._newton(replace(problem, rows=rows), point, radius, settings)
            if found is not None:
                self._search.offer(self._arrays.plan(found))

    def _cleaned(self, point: np.ndarray, settings: Settings) -> Iterator[np.ndarray]:
        """The point, then short Newton steps from it, then steps that shut ever larger traces."""
        yield point
        flows, largest = self._arrays.flows, self._arrays.largest_flow(point)
        problem = self._settled(point)
        for _ in range(_SHORT_STEPS):
            error = self._descent.error(point)
            found = self._newton(problem, point, _SHORT_RADIUS * error, settings)
            if found is None or self._descent.error(found) >= error:
                break
            yield (point := found)
        for trace in _TRACES:
            problem = problem.with_fixed(flows[point[flows] <= trace * largest], 0.0)
            for _ in range(2):
                radius = 100 * (self._descent.error(point) + trace * largest)
                found = self._newton(problem, point, radius, settings)
                if found is not None and self._descent.is_mixed(found):  # or the steps diverge
                    yield (point := found)

    def _settled(self, point: np.ndarray) -> AlgebraicModel:
        problem = self._descent.fixing(point, self._descent.problem.integer).relaxed()
        return problem.with_fixed(self._arrays.shortfalls, 0.0)

    def _newton(
        self, problem: AlgebraicModel, point: np.ndarray, radius: float, settings: Settings
    ) -> np.ndarray | None:
        near = self._descent.within(problem, point, radius)
        session = Session(self._descent.linearized(near, point, _STRICT))
        found = session.solve(settings.but(tolerance=EQUALITY)).point
        return None if found is None else found[: problem.width]
