"""Leave the best schedule's basin: dive to another schedule, improve it, and cross the two."""

from collections.abc import Callable
from contextlib import suppress
from itertools import count

import numpy as np

from tfgdp.blending.search.portfolio import Job
from tfgdp.blending.strategies.auto_schedule.plans.dive import STYLES, DeadEndError, Dive
from tfgdp.blending.strategies.auto_schedule.plans.neighbourhoods import with_noise
from tfgdp.blending.strategies.auto_schedule.plans.walks import Schedules, Walk
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.solve.settings import Settings

_MOST_DIVES, _DIVING_SECONDS = 4, 2.5  # for one start; the best of them is improved
_CYCLE = 7  # turns from one dive on the whole schedule to the next


class Restarts(Job):
    """Mostly a large part of the best schedule is made anew, and now and then all of it.

    Attributes:
        turns_taken: How many turns have come to their end.
    """

    is_shared = True

    def __init__(
        self, schedules: Schedules, wait_while: Callable[[], bool] = lambda: False
    ) -> None:
        """A turn can be long, so `wait_while` lets a quicker planner finish first."""
        self._schedules, self._must_wait = schedules, wait_while
        self._turns, self._dives = count(), count()
        self.turns_taken = 0

    @property
    def is_ready(self) -> bool:
        return not self._must_wait()

    def take_turn(self, settings: Settings) -> None:
        schedules, best = self._schedules, self._schedules.best.point
        if next(self._turns) % _CYCLE == 0 or best is None:
            problem = schedules.descent.problem
        else:
            problem = schedules.neighbourhoods.large(best)
        walk, diving = Walk(schedules.descent.merit), settings.deadline.within(_DIVING_SECONDS)
        for _ in range(_MOST_DIVES):
            if diving.expired:
                break
            with suppress(DeadEndError):
                walk.take(self._dive(problem, settings))
        schedules.improve(walk, settings)
        if walk.point is not None and (best := schedules.best.point) is not None:
            child = schedules.neighbourhoods.crossed(best, walk.point, settings)
            if child is not None:
                schedules.best.take(
                    schedules.repairer.repair(child, settings, schedules.best.merit)
                )
        self.turns_taken += 1

    def _dive(self, problem: AlgebraicModel, settings: Settings) -> np.ndarray | None:
        schedules = self._schedules
        if number := next(self._dives):
            problem = with_noise(problem, schedules.random)
        dive = Dive(schedules.descent, problem, STYLES[number % len(STYLES)], settings)
        return schedules.repairer.repair(dive.schedule(), settings)
