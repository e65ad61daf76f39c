"""Leave the best schedule's basin: dive to another schedule, improve it, and cross the two."""

from collections.abc import Callable
from contextlib import suppress
from itertools import count

import numpy as np

from tfgdp.blending.search.portfolio import Algorithm
from tfgdp.blending.strategies.auto_schedule.plans.dive import STYLES, DeadEndError, Dive
from tfgdp.blending.strategies.auto_schedule.plans.neighbourhoods import with_noise
from tfgdp.blending.strategies.auto_schedule.plans.plan_search import Incumbent, PlanSearch
from tfgdp.blending.strategies.auto_schedule.plans.rolling import roll_horizon
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.solve.settings import Settings

_MOST_DIVES, _DIVING_SECONDS = 4, 2.5  # for one start; the best of them is improved
_ROLLING_SECONDS = 20.0
_CYCLE = 7  # turns from one dive on the whole schedule to the next


class Restarts(Algorithm):
    """Mostly a large part of the best schedule is made anew, and now and then all of it.

    Attributes:
        turns_taken: How many turns have come to their end.
    """

    is_shared = True

    def __init__(
        self, plan_search: PlanSearch, wait_while: Callable[[], bool] = lambda: False
    ) -> None:
        """A turn can be long, so `wait_while` lets a quicker planner finish first."""
        self._plan_search, self._must_wait = plan_search, wait_while
        self._turns, self._dives = count(), count()
        self.turns_taken = 0

    @property
    def is_ready(self) -> bool:
        return not self._must_wait()

    def take_turn(self, settings: Settings) -> None:
        plan_search, best = self._plan_search, self._plan_search.best.point
        if (turn := next(self._turns)) % _CYCLE == 0 or best is None:
            problem = plan_search.descent.problem
        else:
            problem = plan_search.neighbourhoods.large(best)
        incumbent = Incumbent(plan_search.descent.merit)
        diving = settings.deadline.within(_DIVING_SECONDS)
        for _ in range(_MOST_DIVES):
            if diving.expired:
                break
            with suppress(DeadEndError):
                incumbent.take(self._dive(problem, settings))
        if turn == 0 and plan_search.search.best is None and self._falls_short(incumbent.point):
            incumbent.take(self._roll(settings))
        plan_search.improve(incumbent, settings)
        if incumbent.point is not None and (best := plan_search.best.point) is not None:
            child = plan_search.neighbourhoods.crossed(best, incumbent.point, settings)
            plan_search.repair_and_keep(child, settings)
        self.turns_taken += 1

    def _falls_short(self, point: np.ndarray | None) -> bool:
        return point is None or self._plan_search.arrays.falls_short(point)

    def _roll(self, settings: Settings) -> np.ndarray | None:
        """In a congested network, a dive leaves no room for later arrivals. MILPs see further."""
        descent = self._plan_search.descent
        problem = descent.with_shortfall_penalty(descent.problem)
        briefly = settings.within(min(_ROLLING_SECONDS, settings.deadline.remaining / 3))
        point = roll_horizon(problem, descent.arrays, briefly)
        return None if point is None else self._plan_search.repairer.repair(point, settings)

    def _dive(self, problem: AlgebraicModel, settings: Settings) -> np.ndarray | None:
        plan_search = self._plan_search
        if number := next(self._dives):
            problem = with_noise(problem, plan_search.random)
        dive = Dive(plan_search.descent, problem, STYLES[number % len(STYLES)], settings)
        return plan_search.repairer.repair(dive.schedule(), settings)
