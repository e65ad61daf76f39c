"""The first bound: an LP in which a pool may send each product a blend of its own."""

import numpy as np

from tfgdp.blending.network.validation import MAX_FLOWS
from tfgdp.blending.relaxations.lifted import solve_relaxation
from tfgdp.blending.search.bounds import upper_bound
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.pool_search.arrays import PoolArrays
from tfgdp.blending.search.pool_search.paths import Paths
from tfgdp.blending.search.pool_search.unpooled import unpooled
from tfgdp.blending.search.portfolio import Algorithm
from tfgdp.solve.settings import Settings

_SECONDS_PER_ARC = 2e-4  # to build a network and solve its LP


class PathBound(Algorithm):
    """It gives no bound where there are site rules, since a rule can earn money.

    Attributes:
        point: The optimum of the LP of the paths through at most one pool, once it is known.
    """

    def __init__(self, search: Search, arrays: PoolArrays) -> None:
        self._search, self._arrays = search, arrays
        self.paths = Paths(arrays)
        self.point: np.ndarray | None = None

    def take_turn(self, settings: Settings) -> None:
        outcome = solve_relaxation(self.paths.relaxation(), settings)
        self.point = outcome.point
        self.finished = not settings.deadline.expired
        if not self._search.network.rules:
            linked = self._arrays.linked
            self._search.prove(self._without_pools(settings) if linked else upper_bound(outcome))

    def _without_pools(self, settings: Settings) -> float:
        """Where pools feed pools, the paths are not all there, so the pools are left out."""
        settings = settings.within(settings.deadline.remaining / 4)
        most_arcs = min(MAX_FLOWS, settings.deadline.remaining / _SECONDS_PER_ARC)
        problems = [self._arrays.without_qualities()]
        if (network := unpooled(self._arrays, most_arcs)) is not None:
            problems.append(Paths(PoolArrays(network)).relaxation())
        return min(upper_bound(solve_relaxation(problem, settings)) for problem in problems)
