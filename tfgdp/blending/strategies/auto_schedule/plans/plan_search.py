"""What the planners of a schedule share: the best schedule so far, and the ways to improve one.

A *schedule* here is a point of the planning model. It may still mix badly or fall short of a
lifting, and its merit is its profit less a penalty for that (see `descent`). It becomes a *plan*
once it has passed its replay.
"""

import threading
from collections.abc import Callable
from math import inf

import numpy as np

from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.strategies.auto_schedule.arrays import ScheduleArrays
from tfgdp.blending.strategies.auto_schedule.plans.descent import Descent
from tfgdp.blending.strategies.auto_schedule.plans.neighbourhoods import Neighbourhoods
from tfgdp.blending.strategies.auto_schedule.plans.repair import Repairer
from tfgdp.solve.settings import Deadline, Settings

_PATIENCE = 8  # neighbourhoods in a row without a gain
_FAILURES_PER_PENALTY_RISE = 3
_MILD = 0.02  # times the penalty of errors
_GAIN = 1e-5  # of the merit; less is no progress


class Incumbent:
    """The point of most merit so far in one line of search. Threads may share it."""

    def __init__(self, merit_of: Callable[[np.ndarray], float]) -> None:
        self.point: np.ndarray | None = None
        self._merit_of, self._lock = merit_of, threading.Lock()

    @property
    def merit(self) -> float:
        return -inf if self.point is None else self._merit_of(self.point)

    def take(self, point: np.ndarray | None) -> bool:
        """Move to a point if it is better. True if that is progress."""
        if point is None:
            return False
        with self._lock:
            merit = self._merit_of(point)
            gain = merit - self.merit
            if gain > 0:
                self.point = point
        return gain > _GAIN * (1 + abs(merit))


class PlanSearch:
    """The tools and the best schedule of all planners. Several threads may use it at once.

    Attributes:
        best: The incumbent of most merit.
    """

    def __init__(self, arrays: ScheduleArrays, search: Search, seed: int) -> None:
        self.arrays, self.search = arrays, search
        self.descent = Descent(arrays)
        self.repairer = Repairer(self.descent, search)
        self.best = Incumbent(self.descent.merit)
        self.random = np.random.default_rng(abs(seed))
        self.neighbourhoods = Neighbourhoods(self.descent, self.random)

    def adopt(self, point: np.ndarray, arrays: ScheduleArrays, settings: Settings) -> None:
        """Repair a point of a relaxation, whose model may follow other sources than this one."""
        own, known = np.zeros(self.descent.problem.width), self.arrays.problem.width
        if arrays is self.arrays:
            own[:known] = point[:known]
            self.repair_and_keep(own, settings)
            return
        ours, theirs = (np.flatnonzero(x.problem.integer) for x in (self.arrays, arrays))
        if len(ours) == len(theirs):  # the same rules, compiled in the same order
            own[self.arrays.flows], own[ours] = point[arrays.flows], point[theirs]
            self.adopt_flows(own, settings)

    def adopt_flows(self, point: np.ndarray, settings: Settings) -> None:
        """Repair a point that has flows and switches, but says nothing of the sources."""
        if (mixed := self.descent.mixed(point, settings)) is None:
            return
        if not self.descent.is_mixed(mixed):
            self.repair_and_keep(mixed, settings)
            return
        self.best.take(mixed)
        # At the full penalty, the small errors of each step would keep the steps too short to gain.
        mild = self.descent.with_penalty_times(_MILD)
        climbed = mild.descend(mixed, settings, self.best.merit, is_feasible=True)
        self.repair_and_keep(climbed, settings, is_feasible=True)

    def repair_and_keep(
        self, point: np.ndarray | None, settings: Settings, is_feasible: bool = False
    ) -> None:
        """Repair a schedule, if there is one, and keep it if it beats the best."""
        if point is not None:
            self.best.take(self.repairer.repair(point, settings, self.best.merit, is_feasible))

    def improve(
        self,
        incumbent: Incumbent,
        settings: Settings,
        effort: float = 1.0,
        until: Deadline | None = None,
    ) -> bool:
        """Try neighbourhoods until they stall, which gives True. None starts after `until`.

        Once the incumbent overtakes the best one, the search goes on from the best, and so sees
        what other threads find.
        """
        repairer, failures = self.repairer, 0
        while failures < _PATIENCE and not (until or settings.deadline).expired:
            if self.best.take(incumbent.point):
                incumbent = self.best
            if (point := incumbent.point) is None:
                break
            kind = self.neighbourhoods.pick()
            other = None if incumbent is self.best else self.best.point
            found = self.neighbourhoods.neighbour(kind, point, other, settings, effort)
            won = found is not None and incumbent.take(
                repairer.repair(found, settings, incumbent.merit)
            )
            kind.record(won)
            failures = 0 if won else failures + 1
            stuck = failures and failures % _FAILURES_PER_PENALTY_RISE == 0
            if stuck and incumbent is self.best and repairer.claims_more(point):
                self.descent.raise_penalty()
                incumbent.take(repairer.best_plan)
        self.best.take(incumbent.point)
        return failures == _PATIENCE
