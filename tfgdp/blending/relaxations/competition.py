"""Cuts on the amounts of products that compete for a pool.

Suppose that two products can each be made only with the help of one pool, and need different blends
in it. An LP lets the pool hold both blends, and sells both products in full. No row about a single
draw can prevent that. So a few such products are taken by themselves, with the pools that they
depend on mixing exactly, and all other pools still free. That is a relaxation of the network, and
small enough for a global solver. Its bound on a weighted sum of their amounts is a cut:

    Σ weight[product] · amount[product] <= bound

The weights come from a small LP, as in a Fenchel cut: they separate the amounts that the network's
LP wants from all the amounts that are known to be possible.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from math import inf
from typing import NamedTuple

import numpy as np

from tfgdp.bilinear.block_lp import BlockLp
from tfgdp.blending.search.pool_search.paths import Paths
from tfgdp.model.algebraic import AlgebraicModel, Products, Rows
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run
from tfgdp.solve.solvers.highs import Session

Group = tuple[int, ...]  # of products

_DEPENDS = 0.1  # the share of a product's amount that is lost without the pool
_MOST_PRODUCTS, _MOST_POOLS = 4, 4  # in a group, and that mix exactly for it
_WORTH_A_CUT = 0.03  # the least share by which the amounts have to be too large
_SAFETY = 1e-4  # each cut is moved out by this share, which is far more than a solver's tolerance
_SECONDS, _GAP = 1.5, 0.005  # of one global solve; its bound is valid wherever it stops
_SLOW_HEURISTICS = ("alns", "multistart", "nlpdiving", "subnlp", "undercover")
_SCIP = {"propagating/obbt/freq": -1, **{f"heuristics/{x}/freq": -1 for x in _SLOW_HEURISTICS}}


class AmountCut(NamedTuple):
    """weights · amounts <= most, with a weight and an amount for each product."""

    weights: np.ndarray
    most: float

    def on_columns(self, products: np.ndarray) -> Rows:
        """The cut as a row. `products` has the product that each column delivers to, or −1."""
        weights = np.append(self.weights, 0.0)[products]
        columns = np.flatnonzero(weights).tolist()
        return Rows.of([({column: weights[column] for column in columns}, -inf, self.most)])


class Competition:
    """Finds these cuts, for a network in which no pool feeds another."""

    def __init__(self, paths: Paths) -> None:
        self._paths = paths
        self._alone: dict[int, tuple[float, np.ndarray]] = {}
        self._possible: dict[Group, list[np.ndarray]] = defaultdict(list)

    def groups(self, amounts: np.ndarray, settings: Settings) -> Iterator[tuple[Group, np.ndarray]]:
        """Products that depend on one pool for these amounts, and the pools to keep exact."""
        dependence = np.zeros(self._paths.reaches.shape)
        for product in np.flatnonzero(amounts > _SAFETY * amounts.max(initial=0)).tolist():
            dependence[:, product] = 1 - self._most_alone(product, settings)[1] / amounts[product]
        found = {
            group
            for row in dependence
            for size in range(2, _MOST_PRODUCTS + 1)
            for group in combinations(sorted(_largest(row, _MOST_PRODUCTS).tolist()), size)
        }
        for group in sorted(found, key=lambda group: (len(group), group)):
            shared = self._paths.reaches[:, group].sum(axis=1) > 1
            yield group, _largest(shared * dependence[:, group].clip(0).sum(axis=1), _MOST_POOLS)

    def cut_off(
        self, amounts: np.ndarray, group: Group, pools: np.ndarray, settings: Settings
    ) -> AmountCut | None:
        """Seek a cut on the group's products that these amounts miss."""
        products, weights = list(group), np.zeros(len(amounts))
        for _ in group:  # each try that fails finds amounts that are possible, for the next
            tried = weights.copy()
            weights[products] = self._separating_weights(group, amounts[products], settings)
            wanted = weights @ amounts
            if wanted < 1 + _WORTH_A_CUT or np.allclose(weights, tried, rtol=1e-2, atol=0):
                break
            if (most := self._most(weights, group, pools, settings)) < wanted - _WORTH_A_CUT / 2:
                return AmountCut(weights, max(most, 1.0) * (1 + _SAFETY))
        return None

    def _most(
        self, weights: np.ndarray, group: Group, pools: np.ndarray, settings: Settings
    ) -> float:
        """A bound on the weighted sum of the group's amounts, if these pools mix exactly."""
        problem, paths = self._with_exact_pools(group, pools)
        cost, products = np.zeros(problem.width), self._paths.product[paths]
        cost[: len(paths)] = weights[products]
        brief = settings.within(_SECONDS).but(gap=_GAP, options={"scip": _SCIP})
        outcome = run(problem.with_objective(cost, maximize=True), brief)
        if outcome.point is not None:
            reached = np.bincount(products, outcome.point[: len(paths)], len(weights))
            self._possible[group].append(reached[list(group)])
        return inf if outcome.bound is None else outcome.bound

    def _most_alone(self, product: int, settings: Settings) -> tuple[float, np.ndarray]:
        """The most of a product that can be made by itself: with all pools, and without each."""
        if settings.deadline.expired:
            return inf, np.full(len(self._paths.reaches), inf)
        if product not in self._alone:
            problem, paths = self._paths.to_products([product])
            columns, pools = np.arange(len(paths)), self._paths.pool[paths]
            session = Session(problem)
            session.set_objective(np.arange(problem.width) < len(paths), maximize=True)
            whole, without = session.solve(settings), np.full(len(self._paths.reaches), inf)
            if whole.point is not None:
                for pool in np.unique(pools[(pools >= 0) & (whole.point[columns] > 0)]):
                    session.set_bounds(columns, 0.0, problem.upper[columns] * (pools != pool))
                    rest = session.solve(settings).objective
                    without[pool] = inf if rest is None else rest
            self._alone[product] = whole.objective or inf, without
        return self._alone[product]

    def _separating_weights(
        self, group: Group, amounts: np.ndarray, settings: Settings
    ) -> np.ndarray:
        """Those that weigh the amounts most, while they weigh no possible amounts above 1."""
        most = np.array([self._most_alone(product, settings)[0] for product in group])
        lp = BlockLp()
        columns = lp.add_columns(len(group), 1.0, -amounts / most)
        for possible in self._possible[group]:
            lp.add_rows(possible / most, columns, upper=1.0)
        found = run(lp.arrays(), settings).point
        return 0 * amounts if found is None else found.clip(0) / most

    def _with_exact_pools(
        self, products: Group, pools: np.ndarray
    ) -> tuple[AlgebraicModel, np.ndarray]:
        """The paths to these products, with  path = split[pool, product] · feed[supply, pool]."""
        arrays = self._paths.arrays
        problem, paths = self._paths.to_products(products)
        lp = BlockLp(problem)
        factors: list[tuple[int, int, int]] = []  # a path, its split and its feed
        for pool in pools.tolist():
            own = np.flatnonzero(self._paths.pool[paths] == pool)
            ends, end_of = np.unique(self._paths.product[paths[own]], return_inverse=True)
            supplies, supply_of = np.unique(self._paths.supply[paths[own]], return_inverse=True)
            capacity = arrays.node_most[arrays.pools[pool]]
            splits = lp.add_columns(len(ends), 1.0)
            feeds = lp.add_columns(len(supplies), arrays.node_most[supplies].clip(max=capacity))
            table = np.zeros((len(supplies), len(ends)), int)
            table[supply_of, end_of] = own
            lp.add_rows(np.ones(len(splits)), splits, 1.0, 1.0)
            lp.add_sums(table, feeds)
            for split, draw in zip(splits, table.T, strict=True):
                lp.add_rows([*np.ones(len(draw)), -capacity], [*draw, split])
            factors += zip(own.tolist(), splits[end_of], feeds[supply_of], strict=True)
        rows = Rows.of(({path: 1.0}, 0.0, 0.0) for path, _, _ in factors)
        terms = Products.of((k, split, feed, -1.0) for k, (_, split, feed) in enumerate(factors))
        return lp.arrays().with_rows(rows, terms), paths


def _largest(dependence: np.ndarray, count: int) -> np.ndarray:
    """Where the greatest few are, of those that count."""
    order = np.argsort(-dependence, kind="stable")[:count]
    return order[dependence[order] > _DEPENDS]
