"""Plans in which material passes at most one pool, as flows on paths.

Free path flows let a pool send each product a blend of its own, which is a relaxation. They are
exact when each pool keeps one mode: it serves one product with any blend (Dey and Gupte, 2015), it
keeps its recipe and serves any products, or it keeps its splits and takes any blend.
"""

from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from tfgdp.blending.pool_search.arrays import Point, PoolArrays, as_rows, incidence
from tfgdp.solve.problem import Problem
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import Outcome, run

# The choices are few, and the search has many of these problems to get through.
_QUICK = {
    "mip_heuristic_effort": 0.0,
    "mip_allow_restart": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,
}
_NODE_LIMIT = 100


class Mode(NamedTuple):
    """One way to run a pool: each of its columns is a bundle of paths in fixed proportions."""

    columns: Any  # sparse, paths by columns
    most: float
    current: bool


class Paths:
    def __init__(self, arrays: PoolArrays) -> None:
        self._arrays = arrays
        direct = np.flatnonzero(~arrays.from_pool & ~arrays.to_pool)
        feeds = np.flatnonzero(~arrays.from_pool & arrays.to_pool)
        draws = np.flatnonzero(arrays.from_pool & ~arrays.to_pool)
        meet = (arrays.entering[:, feeds].T @ arrays.leaving[:, draws]).tocoo()
        self._first = np.append(direct, feeds[meet.row])
        self._last = np.append(direct, draws[meet.col])
        self._pool = arrays.target[self._first]
        self._direct = np.arange(len(direct))
        pooled = self._first != self._last
        arcs = len(arrays.arcs)
        self._flows = incidence(self._first, arcs) + incidence(self._last, arcs, pooled)
        ends = np.minimum(arrays.node_most[arrays.source], arrays.node_most[arrays.target])
        narrow = np.flatnonzero(arrays.most < ends)
        limits = arrays.limits
        misses = (limits.lots @ incidence(self._last, arcs)).tocoo()
        misses.data = limits.misses(
            arrays.supplied, misses.row, arrays.source[self._first[misses.col]]
        )
        self._rows = sparse.vstack([misses, self._flows[narrow], arrays.balances @ self._flows])
        self._lower = np.append(np.full(len(limits.sign) + len(narrow), -inf), arrays.lower)
        self._upper = np.concatenate([0 * limits.sign, arrays.most[narrow], arrays.upper])

    def relax(self, settings: Settings) -> tuple[Outcome, np.ndarray | None]:
        """The LP of free path flows, and its flows on the arcs."""
        return self._solve([sparse.eye_array(len(self._first))], [], self._arrays.margin, settings)

    def rearrange(
        self,
        point: Point,
        offered: np.ndarray,
        keeps_recipe: np.ndarray,
        margin: np.ndarray,
        settings: Settings,
    ) -> np.ndarray | None:
        """The best flows if a pool may also turn to serving just one of its `offered` arcs.

        A pool with no such arc keeps its recipe or its splits, as `keeps_recipe` says by node.
        """
        settled, choices = [self._bundles(self._direct, self._direct, 1.0)], []
        for pool in self._arrays.pools:
            modes = self._modes(pool, point, offered, keeps_recipe[pool])
            if len(modes) > 1:
                choices.append(modes)
            else:
                settled += [mode.columns for mode in modes]
        quick = settings.but(node_limit=_NODE_LIMIT, options={"highs": _QUICK})
        return self._solve(settled, choices, margin, quick)[1]

    def _modes(self, pool: int, point: Point, offered: np.ndarray, recipe: bool) -> list[Mode]:
        arrays, paths = self._arrays, np.flatnonzero(self._pool == pool)
        first, last, most = self._first[paths], self._last[paths], arrays.node_most[pool]
        draws = np.unique(last)
        running, others = draws[point.flows[draws] > 0], draws[offered[draws]]
        modes = []
        if len(running) > 1 and not recipe:
            splits = point.flows[last] / point.flows[running].sum()
            modes.append(Mode(self._bundles(paths, first, splits), most, True))
        if fed := point.flows[np.unique(first)].sum():
            shared = len(running) > 1 and recipe
            if shared or len(others):
                columns = self._bundles(paths, last, point.flows[first] / fed)
                modes.append(Mode(columns, most, shared))
        for arc in np.union1d(others, running) if len(others) or len(running) == 1 else ():
            columns = self._bundles(paths[last == arc], first[last == arc], 1.0)
            modes.append(Mode(columns, arrays.most[arc], running.tolist() == [arc]))
        return modes

    def _bundles(self, paths: np.ndarray, keys: np.ndarray, weights: Any) -> Any:
        """A column for each key, with the paths that have that key."""
        distinct, columns = np.unique(keys, return_inverse=True)
        values = np.broadcast_to(weights, len(paths))
        return sparse.csc_array((values, (paths, columns)), (len(self._first), len(distinct)))

    def _solve(
        self,
        settled: Sequence[Any],
        choices: Sequence[Sequence[Mode]],
        margin: np.ndarray,
        settings: Settings,
    ) -> tuple[Outcome, np.ndarray | None]:
        """The columns are the bundles, the excess of each soft limit, and a binary for each mode."""
        limits, modes = self._arrays.limits, [mode for group in choices for mode in group]
        bundles = sparse.hstack([*(mode.columns for mode in modes), *settled], format="csc")
        soft, count = np.flatnonzero(~limits.hard), len(modes)
        amounts = incidence(np.repeat(np.arange(count), [m.columns.shape[1] for m in modes]), count)
        amounts.resize(count, bundles.shape[1])
        groups = np.repeat(np.arange(len(choices)), [len(group) for group in choices])
        matrix = sparse.block_array(
            [
                [self._rows @ bundles, incidence(soft, len(self._lower), -1.0), None],
                [amounts, None, incidence(np.arange(count), count, [-m.most for m in modes])],
                [None, None, incidence(groups, len(choices))],
            ]
        )
        rows = as_rows(
            matrix,
            [self._lower, np.full(count + len(choices), -inf)],
            [self._upper, np.zeros(count), np.ones(len(choices))],
        )
        flows = self._flows @ bundles
        cost = np.concatenate([margin @ flows, -limits.penalty[soft], np.zeros(count)])
        binary = np.arange(len(cost)) >= len(cost) - count
        problem = Problem(0 * cost, np.where(binary, 1.0, inf), binary, cost, rows, maximize=True)
        start = np.full(len(cost), np.nan)
        start[binary] = [mode.current for mode in modes]
        outcome = run(problem, settings.but(solver="highs"), start if count else None)
        return outcome, None if outcome.point is None else flows @ outcome.point[: flows.shape[1]]
