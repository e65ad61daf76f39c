"""Good plans for a steady state: local search from many starts, and then around the best."""

import os
import threading
from itertools import count
from math import inf, isfinite
from typing import TYPE_CHECKING

import numpy as np

from tfgdp.blending.network import Flows
from tfgdp.blending.options import Options
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.pool_search.annealing import Annealing
from tfgdp.blending.search.pool_search.arrays import Point, PoolArrays
from tfgdp.blending.search.pool_search.paths import Paths
from tfgdp.blending.search.pool_search.walker import Walker
from tfgdp.solve.settings import Deadline, Settings

if TYPE_CHECKING:
    from tfgdp.blending.search.pool_search.alternation import Alternation

_MOST_DEFAULT_THREADS = 4
_FIRST_TRIALS = 8  # for each pool; each round of annealing is longer than the one before
_GROWTH = 4
_DESCENT_SECONDS = 0.3  # enough on a small network


def thread_count(settings: Settings) -> int:
    return settings.threads or min(os.cpu_count() or 1, _MOST_DEFAULT_THREADS)


class Planner:
    """Offers plans to the search. Several threads may work for it at once."""

    def __init__(self, search: Search, options: Options) -> None:
        network = search.network
        self.arrays = PoolArrays(network)
        self.building = threading.RLock()  # Pyomo builds one model at a time
        self._switched = bool(network.rules) or any(
            a.min_flow or a.fixed_cost for a in network.arcs
        )
        self._search, self._options = search, options
        self._seeds = np.random.SeedSequence(options.seed)
        self._alternation: Alternation | None = None
        self._best: Point | None = None  # if the switches are left out
        self._lock = threading.Lock()

    def start_afresh(self, settings: Settings, starts: int) -> None:
        random, settings = self._random(), self._own(settings)
        walker = Walker(self.arrays, random)
        for _ in range(starts):
            if not settings.deadline.expired:
                self._take(walker.afresh(settings), random, settings)

    def start_from(self, flows: Flows, settings: Settings) -> None:
        """The flows keep the balances, as those of a relaxation do."""
        random, settings = self._random(), self._own(settings)
        self._take(
            Walker(self.arrays, random).descend(self.arrays.vector(flows), settings),
            random,
            settings,
        )

    def improve(
        self,
        settings: Settings,
        relaxed: tuple[Paths, np.ndarray] | None,
        rounds: int | None = None,
    ) -> None:
        """Work for some rounds, or until the deadline. `relaxed` has the flows of free paths."""
        random, settings = self._random(), self._own(settings)
        walker = Walker(self.arrays, random)
        annealing = relaxed and Annealing(*relaxed, random)
        trials, seconds = _FIRST_TRIALS * len(self.arrays.pools), 0.0
        for _ in count() if rounds is None else range(rounds):
            if settings.deadline.expired:
                return
            clock = Deadline()
            if annealing:
                self._anneal(annealing, trials, _GROWTH * seconds, settings)
                trials, seconds = _GROWTH * trials, clock.elapsed
                self._take(self._best, random, settings)
            # Annealing sees neither switches nor arcs between pools, so it may be of little use.
            if self._switched or not annealing or self._search.best is None:
                self._walk(walker, random, settings, Deadline(3 * seconds))
            else:
                turn = seconds * (0.3 if self.arrays.linked else 0.05)
                self._walk(
                    walker, random, settings.within(max(turn, _DESCENT_SECONDS)), Deadline(turn)
                )

    def _anneal(
        self, annealing: Annealing, trials: int, seconds: float, settings: Settings
    ) -> None:
        """A round that would leave no time for a longer one cools down by the clock instead."""
        clock, left = Deadline(), settings.deadline.remaining
        last = isfinite(left) and (1 + _GROWTH) * seconds > left

        def progress(done: int) -> float:
            return max(clock.elapsed / (0.98 * left + 1e-9), 0.0 if last else done / trials)

        best = self._best
        flows = best.flows if best is not None and best.worth > -inf else None
        annealing.run(flows, progress, lambda found: self._keep(self.arrays.point(found)), settings)

    def _walk(
        self, walker: Walker, random: np.random.Generator, settings: Settings, turn: Deadline
    ) -> None:
        while not settings.deadline.expired:
            best = self._best
            if best is None or best.worth == -inf or random.random() < self._fresh_share:
                self._take(walker.afresh(settings), random, settings)
            else:
                self._take(walker.near(best, settings), random, settings)
            if turn.expired:
                return

    @property
    def _fresh_share(self) -> float:
        """With few pools, a neighbourhood is all of them."""
        return 2 / max(1, len(self.arrays.pools))

    def _keep(self, point: Point) -> None:
        with self._lock:
            if self._best is None or point.worth > self._best.worth:
                self._best = point
        if point.worth > self._search.profit:
            self._search.offer(self.arrays.plan(point.flows))

    def _take(self, point: Point | None, random: np.random.Generator, settings: Settings) -> None:
        if point is not None:
            self._keep(point)
        if self._switched and not settings.deadline.expired:
            plan = {} if point is None else self.arrays.plan(point.flows)
            if self._search.flows and random.random() < 0.3:
                plan = self._search.flows
            self._with_switches().run(plan, random, settings)

    def _with_switches(self) -> "Alternation":
        from tfgdp.blending.formulations.pool_source import PoolSourceModel
        from tfgdp.blending.search.pool_search.alternation import Alternation

        with self.building:
            if self._alternation is None:
                blend = PoolSourceModel(self._search.network, self._options)
                self._alternation = Alternation(blend, self._search)
            return self._alternation

    def _random(self) -> np.random.Generator:
        with self._lock:
            return np.random.default_rng(self._seeds.spawn(1)[0])

    def _own(self, settings: Settings) -> Settings:
        return settings.within(when=lambda: self._search.done).but(solver=None, threads=1)
