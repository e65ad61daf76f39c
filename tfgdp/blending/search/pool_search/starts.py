"""Starting points for the local search of `descent`.

A start is either random flows, or the best plan with random flows around a few neighbouring pools.
Random flows lie between two vertices of the linear constraints, which are found with random
objectives. The first penalty and trust region are random too, so that descents differ.
"""

import numpy as np

from tfgdp.blending.search.pool_search.arrays import Point, PoolArrays
from tfgdp.blending.search.pool_search.descent import Descent
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run

_PERTURBED_POOLS = (2, 12)  # the range of the number of pools in a neighbourhood


class Starts:
    """Chooses where a descent starts, and runs it. Each thread needs one of its own."""

    def __init__(self, arrays: PoolArrays, random: np.random.Generator) -> None:
        self._arrays, self._random = arrays, random
        self._descent = Descent(arrays)
        self._balances = arrays.without_qualities()

    def next(self, best: Point | None, settings: Settings) -> Point | None:
        """Run one descent, usually from near the best point.

        The fewer pools there are, the more often it starts from random flows instead, since a
        neighbourhood then covers most of the network anyway.
        """
        if best is None or self._random.random() * len(self._arrays.pools) < _PERTURBED_POOLS[0]:
            return self.afresh(settings)
        return self.near(best, settings)

    def descend(self, flows: np.ndarray, settings: Settings, target: float = -np.inf) -> Point:
        """Descend from flows that satisfy the balances, but may violate limits on quality."""
        arrays, random = self._arrays, self._random
        idle = arrays.point(random.random(len(flows)) ** 4 + 1e-3)
        penalty, radius = 10 ** random.uniform(-0.5, 0.7), 10 ** random.uniform(-1.3, -0.3)
        return self._descent.run(arrays.point(flows, idle), settings, penalty, radius, target)

    def afresh(self, settings: Settings) -> Point | None:
        """Descend from random flows. Return None if no flows satisfy the balances."""
        flows = self._random_flows(self._balances, settings)
        return None if flows is None else self.descend(flows, settings)

    def near(self, point: Point, settings: Settings) -> Point | None:
        """Descend from this point, with random flows around a few neighbouring pools."""
        kept = np.flatnonzero(~self._neighbourhood())
        flows = self._random_flows(self._balances.with_fixed(kept, point.flows[kept]), settings)
        return None if flows is None else self.descend(flows, settings, point.feasible_profit)

    def _neighbourhood(self) -> np.ndarray:
        """Mark the arcs of some pools that lie close together, and all arcs that touch no pool.

        Closeness is measured by letting heat diffuse along the arcs from one random pool.
        """
        arrays, random = self._arrays, self._random
        links = arrays.leaving + arrays.entering
        heat = np.zeros(len(arrays.node_most))
        heat[random.choice(arrays.pools)] = 1.0
        for _ in range(_PERTURBED_POOLS[1]):
            heat += 0.1 * links @ (links.T @ heat) / links.sum(axis=1).clip(min=1)
        nearness = heat[arrays.pools] * random.lognormal(0.0, 0.5, len(arrays.pools))
        chosen = arrays.pools[np.argsort(-nearness)[: random.integers(*_PERTURBED_POOLS)]]
        direct = ~arrays.from_pool & ~arrays.to_pool
        return np.isin(arrays.source, chosen) | np.isin(arrays.target, chosen) | direct

    def _random_flows(self, balances: AlgebraicModel, settings: Settings) -> np.ndarray | None:
        """A random point between two random vertices of this LP. Qualities play no part."""
        costs = self._random.normal(0.3, 1.0, (2, balances.width))
        corners = [run(balances.with_objective(c, maximize=True), settings).point for c in costs]
        if corners[0] is None or corners[1] is None:
            return None
        return corners[0] + self._random.random() * (corners[1] - corners[0])
