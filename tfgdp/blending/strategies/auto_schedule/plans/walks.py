"""What the planners of a schedule share: the best schedule so far, and the ways to improve one.

A *schedule* here is a point of the planning model. It may still mix badly or fall short of a
lifting, and its merit is its profit less a price for that. A *walk* is a schedule that is replaced
only by one of more merit.
"""

import threading
from collections.abc import Callable
from math import inf

import numpy as np

from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.strategies.auto_schedule.layout import Layout
from tfgdp.blending.strategies.auto_schedule.plans.descent import Descent
from tfgdp.blending.strategies.auto_schedule.plans.neighbourhoods import Neighbourhoods
from tfgdp.blending.strategies.auto_schedule.plans.repair import Repairer
from tfgdp.solve.settings import Deadline, Settings

_PATIENCE = 8  # neighbourhoods in a row without a gain
_FAILURES_PER_PRICE_RISE = 3
_LENIENCE = 0.02  # times the price of errors
_GAIN = 1e-5  # of the merit; less is no progress


class Walk:
    """A point that only gets better. Threads may share it."""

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


class Schedules:
    """Several threads may work on it at once.

    Attributes:
        best: The walk of most merit.
    """

    def __init__(self, layout: Layout, search: Search, seed: int) -> None:
        self.layout, self.search = layout, search
        self.descent = Descent(layout)
        self.repairer = Repairer(self.descent, search)
        self.best = Walk(self.descent.merit)
        self.random = np.random.default_rng(abs(seed))
        self.neighbourhoods = Neighbourhoods(self.descent, self.random)

    def adopt(self, point: np.ndarray, settings: Settings) -> bool:
        """Repair a point of any model that shares the first columns. True if it is now the best."""
        known = self.layout.problem.width
        point = np.append(point[:known], np.zeros(self.descent.problem.width - known))
        return self.best.take(self.repairer.repair(point, settings, self.best.merit))

    def adopt_flows(self, point: np.ndarray, settings: Settings) -> None:
        """The same for a point that has flows and switches, but says nothing of the sources."""
        if (mixed := self.descent.mixed(point, settings)) is None:
            return
        if not self.descent.is_mixed(mixed):
            self.best.take(self.repairer.repair(mixed, settings, self.best.merit))
            return
        self.best.take(mixed)
        # At the full price, the small errors of each step would keep the steps too short to gain.
        climbed = self.descent.dearer(_LENIENCE).descend(mixed, settings, self.best.merit, True)
        if climbed is not None:
            self.best.take(self.repairer.repair(climbed, settings, self.best.merit, is_sound=True))

    def improve(
        self, walk: Walk, settings: Settings, effort: float = 1.0, until: Deadline | None = None
    ) -> bool:
        """Try neighbourhoods until they stall, which gives True. None starts after `until`.

        A walk that overtakes the best becomes it, and so sees what other threads find.
        """
        repairer, failures = self.repairer, 0
        while failures < _PATIENCE and not (until or settings.deadline).expired:
            if self.best.take(walk.point):
                walk = self.best
            if (point := walk.point) is None:
                break
            kind = self.neighbourhoods.pick()
            rival = None if walk is self.best else self.best.point
            found = self.neighbourhoods.neighbour(kind, point, rival, settings, effort)
            won = found is not None and walk.take(repairer.repair(found, settings, walk.merit))
            kind.record(won)
            failures = 0 if won else failures + 1
            stuck = failures and failures % _FAILURES_PER_PRICE_RISE == 0
            if stuck and walk is self.best and repairer.outbids(point):
                self.descent.raise_price()
                walk.take(repairer.best_plan)
        self.best.take(walk.point)
        return failures == _PATIENCE
