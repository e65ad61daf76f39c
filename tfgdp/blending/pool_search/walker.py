"""One thread's moves from plan to plan."""

import numpy as np

from tfgdp.blending.pool_search.arrays import Point, PoolArrays, as_rows
from tfgdp.blending.pool_search.descent import Descent
from tfgdp.solve.problem import Problem
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run


class Walker:
    def __init__(self, arrays: PoolArrays, random: np.random.Generator) -> None:
        self._arrays, self.random = arrays, random
        self._descent = Descent(arrays)

    def fresh(self, settings: Settings, flows: np.ndarray | None = None) -> Point | None:
        """A descent from these flows, or from random ones."""
        flows = self._random_flows(settings) if flows is None else flows
        if flows is None:
            return None
        arrays = self._arrays
        idle = arrays.point(self.random.random(len(flows)) ** 4 + 1e-3)
        fine, reach = 10 ** self.random.uniform(-0.5, 0.7), 10 ** self.random.uniform(-1.3, -0.3)
        return self._descent.run(arrays.point(flows, idle), settings, fine, reach)

    def step(self, best: Point | None, settings: Settings) -> Point | None:
        return self.fresh(settings)

    def _random_flows(self, settings: Settings) -> np.ndarray | None:
        """Between two corners of the balances, whatever the qualities."""
        arrays = self._arrays
        rows = as_rows(arrays.balances, [arrays.lower], [arrays.upper])
        corners = []
        for _ in range(2):
            cost = self.random.normal(0.3, 1.0, len(arrays.arcs))
            problem = Problem(0 * cost, arrays.most, np.zeros(len(cost), bool), cost, rows, 0, True)
            if (corner := run(problem, settings).point) is None:
                return None
            corners.append(corner)
        return self.random.dirichlet([1, 1]) @ np.array(corners)
