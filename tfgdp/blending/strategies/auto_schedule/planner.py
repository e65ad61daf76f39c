"""The search for plans: build a schedule, improve it until that stalls, and start again."""

import threading
from collections import deque

import numpy as np

from tfgdp.blending.search import Search
from tfgdp.blending.strategies.auto_schedule.descent import Descent
from tfgdp.blending.strategies.auto_schedule.dive import DeadEndError, Dive, Style
from tfgdp.blending.strategies.auto_schedule.layout import Layout
from tfgdp.blending.strategies.auto_schedule.neighbourhoods import Neighbourhoods
from tfgdp.solve.settings import Settings

_STYLES = (Style(0.1, 1, 4), Style(0.3, 0, 24), Style(0.03, 2, 24), Style(0.3, 2, 24))
_PATIENCE = 16  # neighbourhoods in a row without a gain
_FAILURES_PER_PRICE_RISE = 6
_GAIN = 1e-5  # of the merit; less is no progress


class Walk:
    """A point that only gets better. Threads may share it."""

    def __init__(self, descent: Descent, point: np.ndarray | None = None) -> None:
        self.point, self._descent, self._lock = point, descent, threading.Lock()

    @property
    def merit(self) -> float:
        return -np.inf if self.point is None else self._descent.merit(self.point)

    def take(self, point: np.ndarray) -> bool:
        """Move to a point if it is better. True if that is progress."""
        with self._lock:
            merit = self._descent.merit(point)
            gain = merit - self.merit
            if gain > 0:
                self.point = point
        return gain > _GAIN * (1 + abs(merit))


class Planner:
    """Several threads may work on one planner."""

    def __init__(self, layout: Layout, search: Search, seed: int) -> None:
        self._descent = Descent(layout, search)
        self._best = Walk(self._descent)
        self._hints: deque[np.ndarray] = deque(maxlen=2)
        self._random = np.random.default_rng(seed)
        self._starts = 0

    def hint(self, point: np.ndarray) -> None:
        """Leave a point of the relaxation for the planner's next pause."""
        self._hints.append(point)

    def repair(self, point: np.ndarray, settings: Settings) -> None:
        """Make what can be made of a point of the relaxation."""
        descent = self._descent
        known = descent.layout.problem.width
        point = np.append(point[:known], np.zeros(descent.problem.width - known))
        # The relaxation has no margin on strict tests, so the first step may have to lose.
        start = descent.step(descent.fixing(point, descent.problem.integer), point, settings)
        if start is not None:
            self._best.take(descent.repair(start, settings))

    def work(self, settings: Settings, rounds: float = np.inf, helping: bool = False) -> None:
        """A helper starts on the best schedule so far, where it has the most to add."""
        random = self._random.spawn(1)[0]
        neighbourhoods = Neighbourhoods(self._descent, random)
        done = 0
        while done < rounds and not settings.deadline.expired:
            if self._best.point is None or (done + helping) % 2 == 0:
                walk = self._started(settings, random)
            else:
                walk = self._best
            effort = 1 + done / 2 if walk is self._best else 1
            self._improve(walk, neighbourhoods, settings, effort)
            done += 1

    def _started(self, settings: Settings, random: np.random.Generator) -> Walk:
        descent, first = self._descent, self._starts == 0
        style = _STYLES[self._starts % len(_STYLES)]
        self._starts += 1
        problem = descent.problem
        if not first:
            problem = problem.with_objective(
                problem.cost * random.uniform(0.8, 1.2, problem.width), maximize=True
            )
        try:
            point = Dive(descent, problem, style, settings).schedule()
        except DeadEndError:
            return self._best
        point = descent.repair(point, settings)
        log("rolled", style[:2], descent.merit(point), descent.error(point))
        return self._best if self._best.take(point) else Walk(descent, point)

    def _improve(
        self, walk: Walk, neighbourhoods: Neighbourhoods, settings: Settings, effort: float
    ) -> None:
        descent, failures = self._descent, 0
        while failures < _PATIENCE and not settings.deadline.expired:
            self._follow_hint(settings)
            if walk.point is None:
                return
            failures += 1
            found = neighbourhoods.neighbour(walk.point, settings, effort)
            before = walk.merit
            if found is not None and walk.take(descent.repair(found, settings, walk.merit)):
                failures = 0
            log(
                "lns",
                *neighbourhoods.last,
                found is not None,
                walk.merit - before,
                walk.merit,
                descent.error(walk.point),
            )
            if self._best.take(walk.point):
                walk = self._best
            if failures % _FAILURES_PER_PRICE_RISE == 5 and not descent.is_mixed(self._best.point):
                descent.raise_price()

    def _follow_hint(self, settings: Settings) -> None:
        try:
            point = self._hints.pop()
        except IndexError:
            return
        self.repair(point, settings)


def log(*a: object) -> None:
    pass
