"""The search for plans: build a schedule, improve it until that stalls, and try elsewhere."""

import threading
from contextlib import suppress
from itertools import count
from math import inf

import numpy as np

from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.strategies.auto_schedule.descent import Descent
from tfgdp.blending.strategies.auto_schedule.dive import STYLES, DeadEndError, Dive
from tfgdp.blending.strategies.auto_schedule.layout import Layout
from tfgdp.blending.strategies.auto_schedule.neighbourhoods import Neighbourhoods, with_noise
from tfgdp.blending.strategies.auto_schedule.repair import Repairer
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.solve.settings import Settings

_MOST_DIVES, _DIVING_SECONDS = 4, 2.5  # for one start; the best of them is improved
_CYCLE = 8  # rounds
_PATIENCE = 8  # neighbourhoods in a row without a gain
_FAILURES_PER_PRICE_RISE = 3
_GAIN = 1e-5  # of the merit; less is no progress


class Walk:
    """A point that only gets better. Threads may share it."""

    def __init__(self, descent: Descent) -> None:
        self.point: np.ndarray | None = None
        self._descent, self._lock = descent, threading.Lock()

    @property
    def merit(self) -> float:
        return -inf if self.point is None else self._descent.merit(self.point)

    def take(self, point: np.ndarray | None) -> bool:
        """Move to a point if it is better. True if that is progress."""
        if point is None:
            return False
        with self._lock:
            merit = self._descent.merit(point)
            gain = merit - self.merit
            if gain > 0:
                self.point = point
        return gain > _GAIN * (1 + abs(merit))


class Planner:
    """Several threads may work on one planner."""

    def __init__(self, layout: Layout, search: Search, seed: int) -> None:
        self._descent = Descent(layout)
        self._repairer = Repairer(self._descent, search)
        self._best = Walk(self._descent)
        self._random = np.random.default_rng(abs(seed))
        self._neighbourhoods = Neighbourhoods(self._descent, self._random)
        self._rounds, self._dives = count(), count()

    def repair(self, relaxed: np.ndarray, settings: Settings) -> None:
        """Make what can be made of a point of the relaxation."""
        descent = self._descent
        known = descent.layout.problem.width
        point = np.append(relaxed[:known], np.zeros(descent.problem.width - known))
        self._best.take(self._repairer.repair(point, settings, self._best.merit))

    def work(self, settings: Settings) -> None:
        while not settings.deadline.expired:
            self.do_round(settings)

    def do_round(self, settings: Settings) -> None:
        """Mostly a part of the best schedule anew; now and then all of it, or a harder look."""
        cycle, turn = divmod(next(self._rounds), _CYCLE)
        if (best := self._best.point) is None or turn == 0:
            self._explore(self._descent.problem, settings)
        elif turn == _CYCLE // 2:
            self._improve(self._best, settings, effort=2 + cycle)
        else:
            self._explore(self._neighbourhoods.large(best), settings)

    def _explore(self, problem: AlgebraicModel, settings: Settings) -> None:
        walk, diving = Walk(self._descent), settings.deadline.within(_DIVING_SECONDS)
        for _ in range(_MOST_DIVES):
            if diving.expired:
                break
            with suppress(DeadEndError):
                walk.take(self._dive(problem, settings))
        self._improve(walk, settings)
        if walk.point is not None and self._best.point is not None:
            child = self._neighbourhoods.crossed(self._best.point, walk.point, settings)
            if child is not None:
                self._best.take(self._repairer.repair(child, settings, self._best.merit))

    def _dive(self, problem: AlgebraicModel, settings: Settings) -> np.ndarray | None:
        if number := next(self._dives):
            problem = with_noise(problem, self._random)
        dive = Dive(self._descent, problem, STYLES[number % len(STYLES)], settings)
        return self._repairer.repair(dive.schedule(), settings)

    def _improve(self, walk: Walk, settings: Settings, effort: float = 1.0) -> None:
        """A walk that overtakes the best becomes it, and so sees what other threads find."""
        repairer, failures = self._repairer, 0
        while failures < _PATIENCE and not settings.deadline.expired:
            if self._best.take(walk.point):
                walk = self._best
            if (point := walk.point) is None:
                return
            kind, rival = (
                self._neighbourhoods.pick(),
                None if walk is self._best else self._best.point,
            )
            found = self._neighbourhoods.neighbour(kind, point, rival, settings, effort)
            won = found is not None and walk.take(repairer.repair(found, settings, walk.merit))
            kind.record(won)
            failures = 0 if won else failures + 1
            stuck = failures and failures % _FAILURES_PER_PRICE_RISE == 0
            if stuck and walk is self._best and repairer.outbids(point):
                self._descent.raise_price()
                walk.take(repairer.best_plan)
        self._best.take(walk.point)
