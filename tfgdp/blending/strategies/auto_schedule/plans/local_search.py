"""Improve the best schedule with the exact mixing, one neighbourhood after another."""

from tfgdp.blending.search.portfolio import Job
from tfgdp.blending.strategies.auto_schedule.plans.walks import Schedules
from tfgdp.solve.settings import Settings

_TURN_SECONDS = 4.0


class LocalSearch(Job):
    """Each time that the neighbourhoods stall on the same schedule, they get larger."""

    is_shared = True

    def __init__(self, schedules: Schedules) -> None:
        self._schedules = schedules
        self._effort = 1.0

    @property
    def is_ready(self) -> bool:
        return self._schedules.best.point is not None

    def take_turn(self, settings: Settings) -> None:
        schedules, before = self._schedules, self._schedules.best.merit
        turn = settings.deadline.within(_TURN_SECONDS * self._effort)
        stalled = schedules.improve(schedules.best, settings, self._effort, until=turn)
        if schedules.best.merit > before:
            self._effort = max(1.0, self._effort - 1)
        elif stalled:
            self._effort += 1
