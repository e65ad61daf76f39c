"""Plans in which material passes at most one pool, as flows on paths.

Free path flows let a pool send each product a blend of its own, which is a relaxation. They are
exact when each pool keeps to one mode.
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from tfgdp.blending.search.pool_search.arrays import PoolArrays, as_rows, incidence
from tfgdp.model.algebraic import AlgebraicModel, Rows


class Mode(NamedTuple):
    """A pool keeps its recipe and serves any products, or keeps its splits and takes any blend.

    Splits with one product are the restriction of Dey and Gupte (2015).
    """

    keeps_recipe: bool
    shares: np.ndarray  # by supply for a recipe, by product for splits; they add up to 1


class Bundles(NamedTuple):
    """The columns of a mode. Each is a bundle of paths in fixed proportions."""

    ends: np.ndarray  # the product of each column under a recipe, and otherwise its supply
    columns: Rows  # transposed
    margin: np.ndarray


class Paths:
    def __init__(self, arrays: PoolArrays) -> None:
        self.arrays = arrays
        direct = np.flatnonzero(~arrays.from_pool & ~arrays.to_pool)
        feeds = np.flatnonzero(~arrays.from_pool & arrays.to_pool)
        draws = np.flatnonzero(arrays.from_pool & ~arrays.to_pool)
        meet = (arrays.entering[:, feeds].T @ arrays.leaving[:, draws]).tocoo()
        first, last = np.append(direct, feeds[meet.row]), np.append(direct, draws[meet.col])
        self.direct, self.feeds, self.draws = direct, feeds, draws  # arcs
        count = len(arrays.arcs)
        self._flows = incidence(first, count) + incidence(last, count, first != last)
        self._margin = arrays.margin @ self._flows
        self._supply = arrays.source[first]
        self._product = arrays.target[last] - arrays.first_product
        self._most = np.minimum(arrays.most[first], arrays.most[last])
        self._rows, self._lower, self._upper = self._constraints(last)
        self._through = [np.flatnonzero(arrays.target[first] == pool) for pool in arrays.pools]
        self._entries = [self._rows[:, paths].tocoo() for paths in self._through]

    def __len__(self) -> int:
        return len(self._margin)

    def relaxation(self, pooled: bool = True) -> AlgebraicModel:
        """The columns are the paths, or only the direct ones, and each soft limit's excess."""
        limits, count = self.arrays.limits, len(self) if pooled else len(self.direct)
        soft = np.flatnonzero(~limits.hard)
        matrix = sparse.hstack([self._rows[:, :count], incidence(soft, len(self._lower), -1.0)])
        cost = np.append(self._margin[:count], -limits.penalty[soft])
        most = np.append(self._most[:count], np.full(len(soft), inf))
        rows = as_rows(matrix, [self._lower], [self._upper])
        return AlgebraicModel(0 * cost, most, np.zeros(len(cost), bool), cost, rows, maximize=True)

    def on_arcs(self, point: np.ndarray) -> np.ndarray:
        """The flows of a point of the relaxation."""
        return self._flows @ point[: len(self)]

    def bundles(self, pool: int, mode: Mode) -> Bundles:
        """This is the inner loop of a search, so it stays clear of SciPy's products."""
        paths, entries, height = self._through[pool], self._entries[pool], len(self._lower)
        sides = self._supply[paths], self._product[paths]
        fixed, free = sides if mode.keeps_recipe else reversed(sides)
        weights = mode.shares[fixed]
        used = weights > 0
        ends = np.unique(free[used])
        column, kept = np.searchsorted(ends, free), used[entries.col]
        path, row = entries.col[kept], entries.row[kept]
        dense = np.bincount(
            column[path] * height + row, entries.data[kept] * weights[path], len(ends) * height
        )
        places = np.flatnonzero(abs(dense) > 1e-10)
        starts = np.searchsorted(places, height * np.arange(len(ends) + 1))
        most = np.full(len(ends), self.arrays.node_most[self.arrays.pools[pool]])
        np.minimum.at(most, column[used], self._most[paths[used]] / weights[used])
        margin = np.bincount(column[used], (self._margin[paths] * weights)[used], len(ends))
        indices = starts.astype(np.int32), (places % height).astype(np.int32)
        return Bundles(ends, Rows(*indices, dense[places], 0 * most, most), margin)

    def _constraints(self, last: np.ndarray) -> tuple[Any, np.ndarray, np.ndarray]:
        """The limits on quality come first, then those on arcs, and the balances."""
        arrays, limits = self.arrays, self.arrays.limits
        ends = np.minimum(arrays.node_most[arrays.source], arrays.node_most[arrays.target])
        narrow = np.flatnonzero(arrays.most < ends)
        misses = (limits.lots @ incidence(last, len(arrays.arcs))).tocoo()
        misses.data = limits.misses(arrays.supplied, misses.row, self._supply[misses.col])
        rows = sparse.vstack([misses, self._flows[narrow], arrays.balances @ self._flows])
        lower = np.append(np.full(len(limits.sign) + len(narrow), -inf), arrays.lower)
        upper = np.concatenate([0 * limits.sign, arrays.most[narrow], arrays.upper])
        return sparse.csc_array(rows), lower, upper
