"""The strategies' way in to the local search, and the best point that any heuristic has found."""

import threading
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from tfgdp.blending.network import Flows
from tfgdp.blending.options import Options
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.pool_search.arrays import Point, PoolArrays
from tfgdp.blending.search.pool_search.starts import Starts
from tfgdp.solve.settings import Settings

if TYPE_CHECKING:
    from tfgdp.blending.search.pool_search.alternation import Alternation

_FROM_THE_BEST_PLAN = 0.3  # how often the MILPs start there, and not from the latest point


class LocalSearch:
    """Turns starting points into plans, and offers them to the `Search`.

    Several threads may use it at once.

    Attributes:
        has_binaries: Whether there are minimum flows, fixed costs or site rules. The arrays leave
            those out, so each point is then followed up by the MILPs of `alternation`.
        best: The best point so far, with no regard to those three.
    """

    def __init__(self, search: Search, options: Options) -> None:
        network = search.network
        self.search, self.arrays = search, PoolArrays(network)
        self.has_binaries = bool(network.rules) or any(
            arc.min_flow or arc.fixed_cost for arc in network.arcs
        )
        self.best: Point | None = None
        self._options, self._seeds = options, np.random.SeedSequence(options.seed)
        self._alternation: Alternation | None = None
        self._lock, self._building = threading.Lock(), threading.Lock()

    def start_afresh(self, settings: Settings, count: int) -> None:
        """Run `count` descents, each from new random flows."""
        starts, settings = self.new_starts(), self._for_one_thread(settings)
        for _ in range(count):
            if not settings.deadline.expired:
                self.follow_up(starts.afresh(settings), settings)

    def start_from(self, flows: Flows, settings: Settings) -> None:
        """Descend from flows that satisfy the balances, such as the solution of a relaxation."""
        settings = self._for_one_thread(settings)
        self.follow_up(self.new_starts().descend(self.arrays.vector(flows), settings), settings)

    def keep(self, point: Point) -> None:
        """Remember the point if it is the best, and offer it as a plan."""
        with self._lock:
            if self.best is None or point.feasible_profit > self.best.feasible_profit:
                self.best = point
        if point.feasible_profit > self.search.profit:
            self.search.offer(self.arrays.plan(point.flows))

    def follow_up(self, point: Point | None, settings: Settings) -> None:
        """Keep the point. Where there are binaries, go on from it to plans that respect them."""
        if point is not None:
            self.keep(point)
        if self.has_binaries and not settings.deadline.expired:
            plan, random = self.arrays.plan(point.flows) if point else {}, self.new_random()
            if self.search.flows and random.random() < _FROM_THE_BEST_PLAN:
                plan = self.search.flows
            self._built_alternation().run(plan, random, settings)

    def best_feasible(self) -> Point | None:
        """The best point, or None if it violates a hard limit on quality."""
        best = self.best
        return best if best is not None and best.feasible_profit > -inf else None

    def new_starts(self) -> Starts:
        return Starts(self.arrays, self.new_random())

    def new_random(self) -> np.random.Generator:
        """A random number generator for one thread, derived from the user's seed."""
        with self._lock:
            return np.random.default_rng(self._seeds.spawn(1)[0])

    def _built_alternation(self) -> "Alternation":
        from tfgdp.blending.formulations.pool_source import PoolSourceModel
        from tfgdp.blending.search.pool_search.alternation import Alternation

        with self._building:
            if self._alternation is None:
                blend = PoolSourceModel(self.search.network, self._options)
                self._alternation = Alternation(blend, self.search)
            return self._alternation

    def _for_one_thread(self, settings: Settings) -> Settings:
        """Settings for LPs on one thread, which stop as soon as the whole search is done."""
        return settings.within(when=lambda: self.search.done).but(solver=None, threads=1)
