"""Improve the best schedule with the exact mixing, one neighbourhood after another."""

from tfgdp.blending.search.portfolio import Algorithm
from tfgdp.blending.strategies.auto_schedule.plans.plan_search import PlanSearch
from tfgdp.solve.settings import Settings

_TURN_SECONDS = 4.0


class LocalSearch(Algorithm):
    """Each time that the neighbourhoods stall on the same schedule, they get larger."""

    is_shared = True

    def __init__(self, plan_search: PlanSearch) -> None:
        self._plan_search = plan_search
        self._effort = 1.0

    @property
    def is_ready(self) -> bool:
        return self._plan_search.best.point is not None

    def take_turn(self, settings: Settings) -> None:
        plan_search, before = self._plan_search, self._plan_search.best.merit
        turn = settings.deadline.within(_TURN_SECONDS * self._effort)
        stalled = plan_search.improve(plan_search.best, settings, self._effort, until=turn)
        if plan_search.best.merit > before:
            self._effort = max(1.0, self._effort - 1)
        elif stalled:
            self._effort += 1
