"""Local search by successive linear programming, in the form known as distributed recursion.

Each LP assumes that every pool has the quality q of the current point. If the new feeds x differ,
the pool gets an error variable for each quality,

    error = sum over its feeds of (quality of the feed - q) * x,

which is distributed over the pool's draws by the current split fractions. A draw y thus carries q *
y + split * error of the quality, which is the first-order expansion of the bilinear term.

The LP may violate a limit on quality at a penalty. After each LP the flows are simulated, and the
penalty grows on each limit that is still violated. A trust region bounds the errors. The search
ends when the LP predicts no more profit than the simulation finds.
"""

from math import inf

import numpy as np
from scipy import sparse

from tfgdp.blending.search.pool_search.arrays import Point, PoolArrays, as_rows
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.tolerances import FEASIBILITY
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

_MAX_STEPS = 60
_FREE_STEPS = 15  # after these, the trust region shrinks at each step, to force convergence
_MAX_PENALTY = 1e6  # times the mean margin
_STALLED = 2e-5  # a predicted gain below this share of the profit ends the search


class Descent:
    """Runs the search. It keeps its LP's basis from one step to the next, so one thread uses it.

    The LP's columns are the flows, each pool's error in each quality, and each limit's violation.
    """

    def __init__(self, arrays: PoolArrays) -> None:
        self._arrays = arrays
        self._session: Session | None = None
        limits = arrays.limits
        prices = abs(np.append(arrays.margin, limits.penalty[~limits.hard]))
        self._mean_margin = float(prices[prices > 0].mean()) if prices.any() else 1.0

    def run(
        self, point: Point, settings: Settings, penalty: float, radius: float, target: float = -inf
    ) -> Point:
        """Return the best feasible point that is reached, or the last point if none is feasible.

        Args:
            point: Where to start.
            settings: The solver's settings, with the deadline.
            penalty: The first penalty on a hard limit, as a multiple of the mean margin.
            radius: How far one step may move a pool's scaled quality.
            target: The search gives up when two LPs in a row predict less profit than this.
        """
        arrays, limits = self._arrays, self._arrays.limits
        penalties = np.where(limits.hard, penalty * self._mean_margin, limits.penalty)
        region, most = _TrustRegion(arrays, radius), arrays.most.copy()
        best, steps_below_target = point, 0
        for step in range(_MAX_STEPS):
            problem = self._linearized(point, penalties, most, region.max_errors(point))
            solved = self._solve(problem, settings)
            if solved is None:
                break
            predicted, flows, errors = solved
            before, point = point, arrays.point(flows, point)
            best = point if point.feasible_profit >= best.feasible_profit else best
            steps_below_target = steps_below_target + 1 if predicted < target and step > 1 else 0
            reached = min(point.feasible_profit, before.feasible_profit)
            if steps_below_target > 1 or predicted - reached <= _STALLED * abs(predicted):
                break
            region.adapt(errors, step)
            growth = 3 if step < _FREE_STEPS else 6
            penalties[point.missed] = np.minimum(
                growth * penalties[point.missed], _MAX_PENALTY * self._mean_margin
            )
            most[self._negligible_arcs(point)] = 0.0
        return best

    def _solve(
        self, problem: AlgebraicModel, settings: Settings
    ) -> tuple[float, np.ndarray, np.ndarray] | None:
        """The LP's objective, flows and errors, or None if it was not solved."""
        outcome = None
        if self._session is not None:
            self._session.load(problem)
            outcome = self._session.solve(settings)
        if outcome is None or outcome.message:  # HiGHS can fail on a basis of another matrix
            self._session = Session(problem)
            self._session.set_options(simplex_dual_edge_weight_strategy=1)  # no weights to rebuild
            outcome = self._session.solve(settings)
        if outcome.status != "optimal" or outcome.point is None or outcome.objective is None:
            return None
        shape = len(self._arrays.pools), len(self._arrays.span)
        flows, errors, _ = np.split(
            outcome.point, np.cumsum([len(self._arrays.arcs), np.prod(shape)])
        )
        return outcome.objective, flows, errors.reshape(shape)

    def _negligible_arcs(self, point: Point) -> np.ndarray:
        """The arcs of lots that violate a limit, but are too small for any penalty to matter."""
        lots = self._arrays.limits.lots
        tiny = point.missed & (lots @ point.flows < FEASIBILITY * point.flows.max(initial=0.0))
        return lots.col[tiny[lots.row]]

    def _linearized(
        self, point: Point, penalties: np.ndarray, most: np.ndarray, max_errors: np.ndarray
    ) -> AlgebraicModel:
        """The LP around a point, with upper bounds `most` on the flows."""
        arrays, count = self._arrays, len(penalties)
        errors = np.repeat(max_errors, len(arrays.span))
        width = len(most) + len(errors) + count
        pieces = [arrays.balances, self._pool_rows(point, width), self._limit_rows(point, width)]
        pieces[0] = sparse.csr_array(pieces[0], copy=True)
        pieces[0].resize(len(arrays.lower), width)
        rows = as_rows(
            sparse.vstack(pieces),
            [arrays.lower, np.zeros(len(errors)), np.full(count, -inf)],
            [arrays.upper, np.zeros(len(errors) + count)],
        )
        return AlgebraicModel(
            lower=np.concatenate([0 * most, -errors, np.zeros(count)]),
            upper=np.concatenate([most, errors, np.full(count, inf)]),
            integer=np.zeros(width, bool),
            cost=np.concatenate([arrays.margin, 0 * errors, -penalties]),
            rows=rows,
            maximize=True,
        )

    def _pool_rows(self, point: Point, width: int) -> sparse.coo_array:
        """The equations that define the errors. A feed from a pool brings its share of one."""
        arrays, first = self._arrays, len(self._arrays.arcs)
        each = np.arange(len(arrays.span))
        feeds = np.flatnonzero(arrays.to_pool)
        links = np.flatnonzero(arrays.to_pool & arrays.from_pool)
        own = self._error(arrays.pools[:, None], each)
        differences = point.qualities[arrays.source[feeds]] - point.qualities[arrays.target[feeds]]
        return _matrix(
            (own.size, width),
            (self._error(arrays.target[feeds, None], each), feeds[:, None], differences),
            (own, first + own, -1.0),
            (
                self._error(arrays.target[links, None], each),
                first + self._error(arrays.source[links, None], each),
                point.splits[links, None],
            ),
        )

    def _limit_rows(self, point: Point, width: int) -> sparse.coo_array:
        """The linearized limits on quality, each less its violation variable."""
        arrays, limits = self._arrays, self._arrays.limits
        row, arc, each = limits.lots.row, limits.lots.col, np.arange(len(limits.sign))
        pooled = arrays.from_pool[arc]
        errors = len(arrays.arcs) + self._error(arrays.source[arc], limits.quality[row])
        return _matrix(
            (len(each), width),
            (row, arc, limits.misses(point.qualities, row, arrays.source[arc])),
            (row[pooled], errors[pooled], (limits.sign[row] * point.splits[arc])[pooled]),
            (each, width - len(each) + each, -1.0),
        )

    def _error(self, pool: np.ndarray, quality: np.ndarray) -> np.ndarray:
        """The position of a pool's error in a quality, among all the errors."""
        return (pool - self._arrays.first_pool) * len(self._arrays.span) + quality


class _TrustRegion:
    """How far each pool's quality may move in one step.

    The radius is halved when a pool's error changes direction, and grows by half when a step
    reaches it.
    """

    def __init__(self, arrays: PoolArrays, radius: float) -> None:
        self._arrays, self._widest = arrays, radius
        self._radius = np.full(len(arrays.pools), radius)
        self._amounts = np.ones(len(arrays.pools))
        self._errors = np.zeros((len(arrays.pools), len(arrays.span)))

    def max_errors(self, point: Point) -> np.ndarray:
        """The bound on each pool's errors: its radius times its throughput.

        A pool with less than the mean throughput is given the mean, so that an idle one can start.
        """
        pools = self._arrays.pools
        most, amounts = self._arrays.node_most[pools], (self._arrays.entering @ point.flows)[pools]
        mean_amount = amounts[amounts > 0].mean() if amounts.any() else np.inf
        self._amounts = np.minimum(most, np.maximum(amounts, mean_amount))
        return self._radius * self._amounts

    def adapt(self, errors: np.ndarray, step: int) -> None:
        moved = abs(errors).max(axis=1, initial=0.0) / self._amounts.clip(min=1e-12)
        reversed_direction = (errors * self._errors).sum(axis=1) < 0
        widened = np.where(moved > 0.99 * self._radius, 1.5 * self._radius, self._radius)
        radius = np.where(
            reversed_direction, np.minimum(self._radius, moved).clip(min=2e-5) / 2, widened
        )
        self._radius = radius.clip(max=self._widest * 0.75 ** max(0, step - _FREE_STEPS))
        self._errors = errors


def _matrix(shape: tuple[int, int], *blocks: tuple) -> sparse.coo_array:
    """A sparse matrix from blocks of (rows, columns, values), each broadcast to one shape."""
    flat = ([part.ravel() for part in np.broadcast_arrays(*block)] for block in blocks)
    rows, columns, values = map(np.concatenate, zip(*flat, strict=True))
    return sparse.coo_array((values, (rows, columns)), shape)
