"""Good plans for a steady state: local search from many starts, and then around the best."""

import os
import threading
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from tfgdp.blending.options import Options
from tfgdp.blending.pool_search.arrays import Point, PoolArrays
from tfgdp.blending.pool_search.walker import Walker
from tfgdp.blending.search import Search
from tfgdp.solve.settings import Settings

if TYPE_CHECKING:
    from tfgdp.blending.pool_search.alternation import Alternation

_MOST_DEFAULT_THREADS = 4


def thread_count(settings: Settings) -> int:
    return settings.threads or min(os.cpu_count() or 1, _MOST_DEFAULT_THREADS)


class Planner:
    """Offers plans to the search. Several threads may work for it at once."""

    def __init__(self, search: Search, options: Options) -> None:
        network = search.network
        self.arrays = PoolArrays(network)
        self.switched = bool(network.rules) or any(a.min_flow or a.fixed_cost for a in network.arcs)
        self.building = threading.RLock()  # Pyomo builds one model at a time
        self._search, self._options = search, options
        self._seeds = np.random.SeedSequence(options.seed)
        self._best: Point | None = None
        self._lock = threading.Lock()

    def start_afresh(
        self, settings: Settings, starts: int, first: np.ndarray | None = None
    ) -> None:
        """Descend from the flows `first`, if there are such, and from random points."""
        walker, settings = self._walker(), self._own(settings)
        for start in range(starts):
            if settings.deadline.expired:
                return
            point = walker.fresh(settings, None if start else first)
            self._offer(point, walker, settings)

    def improve(self, settings: Settings) -> None:
        """Work on the best plan until the deadline."""
        walker, settings = self._walker(), self._own(settings)
        while not settings.deadline.expired:
            self._offer(walker.step(self._best, settings), walker, settings)

    def _walker(self) -> Walker:
        with self._lock:
            return Walker(self.arrays, np.random.default_rng(self._seeds.spawn(1)[0]))

    def _own(self, settings: Settings) -> Settings:
        return settings.within(when=lambda: self._search.done).but(solver=None, threads=1)

    def _offer(self, point: Point | None, walker: Walker, settings: Settings) -> None:
        if point is None:
            return
        with self._lock:
            if self._best is None or point.worth > self._best.worth:
                self._best = point
        if point.worth > self._search.profit or self._search.network.rules:
            self._search.offer(self.arrays.plan(point.flows))
        if self.switched:
            arcs = [(arc.source, arc.target) for arc in self.arrays.arcs]
            splits = dict(zip(arcs, point.splits * (point.flows > 0), strict=True))
            self._alternation.run(splits, walker.random, settings)

    @cached_property
    def _alternation(self) -> "Alternation":
        from tfgdp.blending.formulations.pool_source import PoolSourceModel
        from tfgdp.blending.pool_search.alternation import Alternation

        with self.building:
            return Alternation(PoolSourceModel(self._search.network, self._options), self._search)
