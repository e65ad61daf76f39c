"""The LP of the best plan for given modes of the pools. It stays in HiGHS while modes change."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

import numpy as np

from tfgdp.blending.plans.mixing import DUST
from tfgdp.blending.search.pool_search.paths import Bundles, Mode, Paths
from tfgdp.model.algebraic import Rows
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

_DEVEX = 1  # no pricing weights to rebuild when columns come and go
_SHORTFALL_PRICE = 100.0  # times the largest margin
_MOST_CLUTTER = 1.3


class _Setting(NamedTuple):
    mode: Mode
    bundles: Bundles
    columns: np.ndarray


class ModeLp:
    """A `min_total` may be missed at a price, so that any modes have a solution."""

    def __init__(self, paths: Paths) -> None:
        self._paths, arrays = paths, paths.arrays
        problem = paths.relaxation(pooled=False)
        self._session = Session(problem)
        self._session.set_options(simplex_dual_edge_weight_strategy=_DEVEX)
        needy = np.flatnonzero(problem.rows.lower > 0)
        price = _SHORTFALL_PRICE * abs(np.append(arrays.margin, problem.cost)).max(initial=1.0)
        shortfalls = Rows.of(({row: 1.0}, 0.0, problem.rows.lower[row]) for row in needy.tolist())
        self._shortfalls = self._session.add_filled_columns(shortfalls, -price)
        self._first_bundle = problem.width + len(needy)
        self._settings: dict[int, _Setting] = {}
        self._values = np.zeros(self._first_bundle)
        self.profit = -inf
        self.fed = np.zeros((len(arrays.pools), arrays.first_pool))  # by pool and supply
        self.drawn = np.zeros((len(arrays.pools), len(arrays.node_most) - arrays.first_product))

    def keeps_recipe(self, pool: int) -> bool:
        return self._settings[pool].mode.keeps_recipe

    def attempt(self, modes: Mapping[int, Mode], least: float, settings: Settings) -> bool:
        """Change to these modes, if the profit is then at least `least`."""
        new = {pool: self._added(pool, mode) for pool, mode in modes.items()}
        old = [self._settings[pool] for pool in modes if pool in self._settings]
        self._shut(old)
        self._session.set_options(objective_bound=-least)  # the dual simplex gives up there
        outcome = self._session.solve(settings)
        profit = outcome.objective if outcome.status == "optimal" else None
        if outcome.point is None or profit is None or profit < least:
            self._shut(list(new.values()))
            for setting in old:
                self._session.set_bounds(setting.columns, 0.0, setting.bundles.columns.upper)
            return False
        self._settings |= new
        self.profit, self._values = profit, np.where(outcome.point > DUST, outcome.point, 0.0)
        self._read_pools()
        self._drop_old_columns()
        return True

    def flows(self) -> np.ndarray | None:
        """On the arcs. None while a `min_total` is missed."""
        return None if self._values[self._shortfalls].any() else self.tentative_flows()

    def tentative_flows(self) -> np.ndarray:
        paths, arrays = self._paths, self._paths.arrays
        flows, source, target = np.zeros(len(arrays.arcs)), arrays.source, arrays.target
        flows[paths.direct] = self._values[: len(paths.direct)]
        flows[paths.feeds] = self.fed[target[paths.feeds] - arrays.first_pool, source[paths.feeds]]
        flows[paths.draws] = self.drawn[
            source[paths.draws] - arrays.first_pool, target[paths.draws] - arrays.first_product
        ]
        return flows

    def _added(self, pool: int, mode: Mode) -> _Setting:
        bundles = self._paths.bundles(pool, mode)
        columns = self._session.add_filled_columns(bundles.columns, bundles.margin)
        return _Setting(mode, bundles, columns)

    def _shut(self, settings: list[_Setting]) -> None:
        for setting in settings:
            self._session.set_bounds(setting.columns, 0.0, 0.0)

    def _read_pools(self) -> None:
        for pool, (mode, bundles, columns) in self._settings.items():
            fixed, free = (self.fed, self.drawn) if mode.keeps_recipe else (self.drawn, self.fed)
            amounts = self._values[columns]
            fixed[pool], free[pool] = mode.shares * amounts.sum(), 0.0
            free[pool, bundles.ends] = amounts

    def _drop_old_columns(self) -> None:
        """A column with a reduced cost is not in the basis, which therefore stays whole."""
        live = [np.arange(self._first_bundle), *(s.columns for s in self._settings.values())]
        if len(self._values) > _MOST_CLUTTER * sum(map(len, live)):
            dropped = self._session.duals()[1] != 0
            dropped[np.concatenate(live)] = False
            self._session.delete_columns(np.flatnonzero(dropped))
            place = np.cumsum(~dropped) - 1
            for pool, setting in self._settings.items():
                self._settings[pool] = setting._replace(columns=place[setting.columns])
