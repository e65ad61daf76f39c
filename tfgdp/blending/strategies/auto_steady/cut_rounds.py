"""The bound of a large network: rounds of cuts from the hull of one draw and its product.

There is an LP for stockpiles, and one for networks in which no pool feeds another. Neither knows of
site rules, which can earn money. Other networks, and small ones, are left to the global solver.
"""

from collections.abc import Sequence
from math import isfinite

import numpy as np

from tfgdp.bilinear.cutting_planes import CuttingPlanes
from tfgdp.blending.relaxations.competition import AmountCut
from tfgdp.blending.relaxations.recipes import recipe_relaxation
from tfgdp.blending.relaxations.stockpiles import pool_lines, stockpile_relaxation
from tfgdp.blending.search.pool_search.local_search import LocalSearch
from tfgdp.blending.search.pool_search.paths import Paths
from tfgdp.blending.search.portfolio import Algorithm
from tfgdp.blending.strategies.auto_steady.global_solves import FEW_PATHS
from tfgdp.solve.settings import Settings

_FEW_DELIVERIES = 16
# The cuts have stalled when so many rounds together close less than this share of the gap.
_ROUNDS, _LEAST_PROGRESS = 3, 0.005


class CutRounds(Algorithm):
    """Each turn is one round."""

    def __init__(self, local: LocalSearch, paths: Paths, cuts: Sequence[AmountCut]) -> None:
        """`cuts` are read at the first turn, and added to the LP."""
        self._cuts = cuts
        self._local, self._search, arrays = local, local.search, local.arrays
        self._lines = pool_lines(arrays) if arrays.linked else None
        is_large = (
            len(self._lines or ()) > _FEW_DELIVERIES if arrays.linked else len(paths) > FEW_PATHS
        )
        self.finished = bool(arrays.network.rules) or not is_large
        self._planes: CuttingPlanes | None = None
        self._bounds: list[float] = []

    def take_turn(self, settings: Settings) -> None:
        planes = self._planes = self._planes or self._build()
        bound = planes.solve(settings)
        self._search.prove(bound)
        if settings.deadline.expired:
            return
        self._bounds.append(min([bound, *self._bounds]))
        if self._lines and planes.point is not None and len(self._bounds).bit_count() == 1:
            # Less and less often. This LP is close enough to lead to good plans.
            arrays = self._local.arrays
            self._local.start_from(arrays.plan(planes.point[: len(arrays.arcs)]), settings)
        planes.add_cuts(settings)
        self.finished = planes.finished or self._has_stalled()

    def _build(self) -> CuttingPlanes:
        arrays = self._local.arrays
        if self._lines:
            return CuttingPlanes(*stockpile_relaxation(arrays, self._lines), interior=True)
        problem, proportions = recipe_relaxation(arrays)
        products = np.where(arrays.to_pool, -1, arrays.target - arrays.first_product)
        for cut in self._cuts:
            problem = problem.with_rows(cut.on_columns(products))
        return CuttingPlanes(problem, proportions, interior=False)

    def _has_stalled(self) -> bool:
        if len(self._bounds) <= _ROUNDS:
            return False
        earlier, latest, profit = self._bounds[-1 - _ROUNDS], self._bounds[-1], self._search.profit
        gap = latest - profit if isfinite(profit) else abs(latest)
        return not earlier - latest > _LEAST_PROGRESS * max(gap, 0.0)
