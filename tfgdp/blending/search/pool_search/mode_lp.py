"""The LP that gives the best plan when each pool has a fixed recipe or fixed split fractions.

Its columns are the direct paths and each pool's bundles of paths (see `paths`). To try another mode
for a pool, the new columns are added and the old ones are fixed at zero. The LP stays in HiGHS with
its basis, so a trial takes only a few pivots. Unused columns are deleted now and then.
"""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

import numpy as np

from tfgdp.blending.search.pool_search.paths import Bundles, Mode, Paths
from tfgdp.model.algebraic import Rows
from tfgdp.model.tolerances import NEGLIGIBLE_AMOUNT
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

_DEVEX = 1  # HiGHS's Devex pricing, which has no weights to rebuild when columns come and go
_SHORTFALL_PRICE = 100.0  # times the largest margin
_MAX_WIDTH_RATIO = 1.3  # of all columns to those in use; above it, the unused ones are deleted


class _PoolColumns(NamedTuple):
    """A pool's mode, its bundles of paths, and their positions among the LP's columns."""

    mode: Mode
    bundles: Bundles
    columns: np.ndarray


class ModeLp:
    """The LP, with the modes that were last accepted and their solution.

    A `min_total` may be violated at a high penalty, so that the LP is feasible for any modes.

    Attributes:
        profit: The objective of the solution, with those penalties.
        fed: The flow into each pool from each supply.
        drawn: The flow from each pool to each product.
    """

    def __init__(self, paths: Paths) -> None:
        self._paths, arrays = paths, paths.arrays
        problem = paths.relaxation(pooled=False)
        self._session = Session(problem)
        self._session.set_options(simplex_dual_edge_weight_strategy=_DEVEX)
        with_minimum = np.flatnonzero(problem.rows.lower > 0)
        price = _SHORTFALL_PRICE * abs(np.append(arrays.margin, problem.cost)).max(initial=1.0)
        shortfalls = Rows.of(
            ({row: 1.0}, 0.0, problem.rows.lower[row]) for row in with_minimum.tolist()
        )
        self._shortfalls = self._session.add_filled_columns(shortfalls, -price)
        self._first_bundle = problem.width + len(with_minimum)
        self._pools: dict[int, _PoolColumns] = {}
        self._values = np.zeros(self._first_bundle)
        self.profit = -inf
        self.fed = np.zeros((len(arrays.pools), arrays.first_pool))
        self.drawn = np.zeros((len(arrays.pools), len(arrays.node_most) - arrays.first_product))

    def keeps_recipe(self, pool: int) -> bool:
        return self._pools[pool].mode.keeps_recipe

    def attempt(self, modes: Mapping[int, Mode], least: float, settings: Settings) -> bool:
        """Try new modes for some pools, and return whether they were accepted.

        They are accepted if the profit is at least `least`. Otherwise the old modes are restored.
        """
        new = {pool: self._add_columns(pool, mode) for pool, mode in modes.items()}
        old = [self._pools[pool] for pool in modes if pool in self._pools]
        self._fix_at_zero(old)
        self._session.set_options(objective_bound=-least)  # the dual simplex gives up there
        outcome = self._session.solve(settings)
        profit = outcome.objective if outcome.status == "optimal" else None
        if outcome.point is None or profit is None or profit < least:
            self._fix_at_zero(list(new.values()))
            for entry in old:
                self._session.set_bounds(entry.columns, 0.0, entry.bundles.columns.upper)
            return False
        self._pools |= new
        self.profit = profit
        self._values = np.where(outcome.point > NEGLIGIBLE_AMOUNT, outcome.point, 0.0)
        self._read_pools()
        self._drop_old_columns()
        return True

    def flows(self) -> np.ndarray | None:
        """The arc flows of the solution, or None if it violates a `min_total`."""
        return None if self._values[self._shortfalls].any() else self.tentative_flows()

    def tentative_flows(self) -> np.ndarray:
        """The arc flows of the solution, even if it violates a `min_total`."""
        paths, arrays = self._paths, self._paths.arrays
        flows, source, target = np.zeros(len(arrays.arcs)), arrays.source, arrays.target
        flows[paths.direct] = self._values[: len(paths.direct)]
        flows[paths.feeds] = self.fed[target[paths.feeds] - arrays.first_pool, source[paths.feeds]]
        flows[paths.draws] = self.drawn[
            source[paths.draws] - arrays.first_pool, target[paths.draws] - arrays.first_product
        ]
        return flows

    def _add_columns(self, pool: int, mode: Mode) -> _PoolColumns:
        bundles = self._paths.bundles(pool, mode)
        columns = self._session.add_filled_columns(bundles.columns, bundles.margin)
        return _PoolColumns(mode, bundles, columns)

    def _fix_at_zero(self, entries: list[_PoolColumns]) -> None:
        for entry in entries:
            self._session.set_bounds(entry.columns, 0.0, 0.0)

    def _read_pools(self) -> None:
        """Update `fed` and `drawn` from the solution."""
        for pool, (mode, bundles, columns) in self._pools.items():
            fixed, free = (self.fed, self.drawn) if mode.keeps_recipe else (self.drawn, self.fed)
            amounts = self._values[columns]
            fixed[pool], free[pool] = mode.shares * amounts.sum(), 0.0
            free[pool, bundles.ends] = amounts

    def _drop_old_columns(self) -> None:
        """Delete unused columns, once there are many.

        Only those with a nonzero reduced cost go. They are not basic, so the basis stays valid.
        """
        live = [np.arange(self._first_bundle), *(s.columns for s in self._pools.values())]
        if len(self._values) > _MAX_WIDTH_RATIO * sum(map(len, live)):
            dropped = self._session.duals()[1] != 0
            dropped[np.concatenate(live)] = False
            self._session.delete_columns(np.flatnonzero(dropped))
            place = np.cumsum(~dropped) - 1
            for pool, entry in self._pools.items():
                self._pools[pool] = entry._replace(columns=place[entry.columns])
