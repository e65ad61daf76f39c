"""The path formulation of the plans in which material passes through at most one pool.

A path leads from a supply to a product, directly or through one pool. Its quality is the supply's,
so all limits are linear in the path flows. With the path flows free, a pool could send each product
a different blend, so that LP is a relaxation.

The paths through a pool describe true mixing when their flows, as a table of supplies by products,
have rank one. Fixing one of the two factors makes that linear. The fixed factor is called the
pool's mode: either its recipe (each supply's share of the feed) or its split fractions (each
product's share of the outflow).
"""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from tfgdp.blending.search.pool_search.arrays import PoolArrays, as_rows, incidence
from tfgdp.model.algebraic import AlgebraicModel, Rows


class Mode(NamedTuple):
    """What is fixed at a pool: its recipe, or else its split fractions.

    With the recipe fixed, the LP chooses how much each product gets. With the split fractions
    fixed, it chooses how much each supply gives. Sending all of a pool to one product is the
    restriction of Dey and Gupte (2015).
    """

    keeps_recipe: bool
    shares: np.ndarray  # by supply for a recipe, by product for splits; they add up to 1


class Bundles(NamedTuple):
    """The LP columns of a pool in one mode. Each is a bundle of paths in fixed proportions."""

    ends: np.ndarray  # the product of each column under a recipe, and otherwise its supply
    columns: Rows  # each "row" holds the coefficients and the bounds of one column
    margin: np.ndarray  # the profit on one unit of each column


class Paths:
    """All paths through at most one pool, with the direct ones first, and their constraints.

    Attributes:
        direct: The arcs from a supply to a product.
        feeds: The arcs from a supply to a pool.
        draws: The arcs from a pool to a product.
        supply, pool, product: Those of each path, each counted from 0. A direct path has pool −1.
        reaches: By pool and product, whether there is a path.
    """

    def __init__(self, arrays: PoolArrays) -> None:
        self.arrays = arrays
        direct = np.flatnonzero(~arrays.from_pool & ~arrays.to_pool)
        feeds = np.flatnonzero(~arrays.from_pool & arrays.to_pool)
        draws = np.flatnonzero(arrays.from_pool & ~arrays.to_pool)
        meet = (arrays.entering[:, feeds].T @ arrays.leaving[:, draws]).tocoo()
        first, last = np.append(direct, feeds[meet.row]), np.append(direct, draws[meet.col])
        self.direct, self.feeds, self.draws = direct, feeds, draws
        count = len(arrays.arcs)
        self._flows = incidence(first, count) + incidence(last, count, first != last)
        self._margin = arrays.margin @ self._flows
        self.supply = arrays.source[first]
        self.product = arrays.target[last] - arrays.first_product
        self._most = np.minimum(arrays.most[first], arrays.most[last])
        self._rows, self._lower, self._upper = self._constraints(last)
        self.pool = np.where(first == last, -1, arrays.target[first] - arrays.first_pool)
        self._pool_paths = [np.flatnonzero(self.pool == pool) for pool in range(len(arrays.pools))]
        self.reaches = np.zeros((len(arrays.pools), len(arrays.network.products)), bool)
        self.reaches[self.pool[len(direct) :], self.product[len(direct) :]] = True
        self._pool_entries = [self._rows[:, paths].tocoo() for paths in self._pool_paths]

    def __len__(self) -> int:
        return len(self._margin)

    def relaxation(self, pooled: bool = True) -> AlgebraicModel:
        """The LP of free path flows. Unless `pooled`, it has only the direct paths.

        After the paths comes a column for each soft limit, which holds its violation.
        """
        return self._lp(np.arange(len(self) if pooled else len(self.direct)))

    def to_products(self, products: Sequence[int]) -> tuple[AlgebraicModel, np.ndarray]:
        """A relaxation that has only the paths to these products, and the numbers of those."""
        paths = np.flatnonzero(np.isin(self.product, products))
        problem = self._lp(paths)
        rows = problem.rows.taken(np.unique(self._rows[:, paths].indices))
        return replace(problem, rows=rows._replace(lower=rows.lower.clip(max=0))), paths

    def amounts(self, point: np.ndarray) -> np.ndarray:
        """How much of each product a point of the relaxation makes."""
        return np.bincount(self.product, point[: len(self)], self.reaches.shape[1])

    def on_arcs(self, point: np.ndarray) -> np.ndarray:
        """The arc flows of a solution of the relaxation."""
        return self._flows @ point[: len(self)]

    def bundles(self, pool: int, mode: Mode) -> Bundles:
        """The columns of a pool in this mode: weighted sums of the columns of its paths.

        This is the inner loop of the annealing, so it avoids the overhead of SciPy's matrix
        products.
        """
        paths, entries, height = self._pool_paths[pool], self._pool_entries[pool], len(self._lower)
        sides = self.supply[paths], self.product[paths]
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

    def _lp(self, paths: np.ndarray) -> AlgebraicModel:
        limits = self.arrays.limits
        soft = np.flatnonzero(~limits.hard)
        matrix = sparse.hstack([self._rows[:, paths], incidence(soft, len(self._lower), -1.0)])
        cost = np.append(self._margin[paths], -limits.penalty[soft])
        most = np.append(self._most[paths], np.full(len(soft), inf))
        rows = as_rows(matrix, [self._lower], [self._upper])
        return AlgebraicModel(0 * cost, most, np.zeros(len(cost), bool), cost, rows, maximize=True)

    def _constraints(self, last: np.ndarray) -> tuple[Any, np.ndarray, np.ndarray]:
        """The rows on the path flows: limits on quality, then arc capacities, then the balances.

        `last` is the last arc of each path.
        """
        arrays, limits = self.arrays, self.arrays.limits
        ends = np.minimum(arrays.node_most[arrays.source], arrays.node_most[arrays.target])
        narrow = np.flatnonzero(arrays.most < ends)
        misses = (limits.lots @ incidence(last, len(arrays.arcs))).tocoo()
        misses.data = limits.misses(arrays.supplied, misses.row, self.supply[misses.col])
        rows = sparse.vstack([misses, self._flows[narrow], arrays.balances @ self._flows])
        lower = np.append(np.full(len(limits.sign) + len(narrow), -inf), arrays.lower)
        upper = np.concatenate([0 * limits.sign, arrays.most[narrow], arrays.upper])
        return sparse.csc_array(rows), lower, upper
