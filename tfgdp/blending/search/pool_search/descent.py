"""Local search by successive linear programs, in the form that refiners call distributed recursion.

Each LP takes the pools' qualities as they are. Where new feeds would change a quality, that error
is a variable, and is shared among the pool's draws as they are split now. A missed limit costs a
fine, which grows until the limit is kept, and the errors are held in a range that shrinks.
"""

from math import inf

import numpy as np
from scipy import sparse

from tfgdp.blending.search.pool_search.arrays import Point, PoolArrays, as_rows
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

_MAX_STEPS = 60
_FREE_STEPS = 15  # after these, the search is made to settle
_MAX_FINE = 1e6  # times the usual margin
_STALLED = 2e-5
_TRACE = 1e-6  # of the largest flow


class Descent:
    """The columns are the flows, each pool's error in each quality, and each limit's excess."""

    def __init__(self, arrays: PoolArrays) -> None:
        self._arrays = arrays
        self._session: Session | None = None
        limits = arrays.limits
        prices = abs(np.append(arrays.margin, limits.penalty[~limits.hard]))
        self._price = float(prices[prices > 0].mean()) if prices.any() else 1.0

    def run(
        self, point: Point, settings: Settings, fine: float, reach: float, beat: float = -inf
    ) -> Point:
        """The best point on the way, or the last if none keeps the limits.

        The first `fine` is in usual margins, and `reach` is how far a step may move a quality.
        The search gives up once it is not heading for more than `beat`.
        """
        arrays, limits = self._arrays, self._arrays.limits
        fines = np.where(limits.hard, fine * self._price, limits.penalty)
        region, most, best, behind = _Region(arrays, reach), arrays.most.copy(), point, 0
        for step in range(_MAX_STEPS):
            solved = self._solve(self._linearized(point, fines, most, region.room(point)), settings)
            if solved is None:
                break
            promised, flows, errors = solved
            before, point = point, arrays.point(flows, point)
            best = point if point.worth >= best.worth else best
            behind = behind + 1 if promised < beat and step > 1 else 0
            if behind > 1 or promised - min(point.worth, before.worth) <= _STALLED * abs(promised):
                break
            region.adapt(errors, step)
            growth = 3 if step < _FREE_STEPS else 6
            fines[point.missed] = np.minimum(growth * fines[point.missed], _MAX_FINE * self._price)
            most[self._traces(point)] = 0.0
        return best

    def _solve(
        self, problem: AlgebraicModel, settings: Settings
    ) -> tuple[float, np.ndarray, np.ndarray] | None:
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

    def _traces(self, point: Point) -> np.ndarray:
        """The arcs of lots that miss a limit, and are too small for a fine to matter."""
        lots = self._arrays.limits.lots
        tiny = point.missed & (lots @ point.flows < _TRACE * point.flows.max(initial=0.0))
        return lots.col[tiny[lots.row]]

    def _linearized(
        self, point: Point, fines: np.ndarray, most: np.ndarray, room: np.ndarray
    ) -> AlgebraicModel:
        arrays, count = self._arrays, len(fines)
        errors = np.repeat(room, len(arrays.span))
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
            cost=np.concatenate([arrays.margin, 0 * errors, -fines]),
            rows=rows,
            maximize=True,
        )

    def _pool_rows(self, point: Point, width: int) -> sparse.coo_array:
        """A pool's error is what its feeds bring beyond its quality, their own errors included."""
        arrays, first = self._arrays, len(self._arrays.arcs)
        each = np.arange(len(arrays.span))
        feeds = np.flatnonzero(arrays.to_pool)
        links = np.flatnonzero(arrays.to_pool & arrays.from_pool)
        own = self._error(arrays.pools[:, None], each)
        beyond = point.qualities[arrays.source[feeds]] - point.qualities[arrays.target[feeds]]
        return _matrix(
            (own.size, width),
            (self._error(arrays.target[feeds, None], each), feeds[:, None], beyond),
            (own, first + own, -1.0),
            (
                self._error(arrays.target[links, None], each),
                first + self._error(arrays.source[links, None], each),
                point.splits[links, None],
            ),
        )

    def _limit_rows(self, point: Point, width: int) -> sparse.coo_array:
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
        return (pool - self._arrays.first_pool) * len(self._arrays.span) + quality


class _Region:
    """How far each pool's quality may move. It is halved where the steps swing to and fro."""

    def __init__(self, arrays: PoolArrays, reach: float) -> None:
        self._arrays, self._widest = arrays, reach
        self._reach = np.full(len(arrays.pools), reach)
        self._amounts = np.ones(len(arrays.pools))
        self._errors = np.zeros((len(arrays.pools), len(arrays.span)))

    def room(self, point: Point) -> np.ndarray:
        """The largest error of each pool, as an amount. An idle pool must be able to start."""
        pools = self._arrays.pools
        most, amounts = self._arrays.node_most[pools], (self._arrays.entering @ point.flows)[pools]
        usual = amounts[amounts > 0].mean() if amounts.any() else np.inf
        self._amounts = np.minimum(most, np.maximum(amounts, usual))
        return self._reach * self._amounts

    def adapt(self, errors: np.ndarray, step: int) -> None:
        moved = abs(errors).max(axis=1, initial=0.0) / self._amounts.clip(min=1e-12)
        swung = (errors * self._errors).sum(axis=1) < 0
        widened = np.where(moved > 0.99 * self._reach, 1.5 * self._reach, self._reach)
        reach = np.where(swung, np.minimum(self._reach, moved).clip(min=2e-5) / 2, widened)
        self._reach = reach.clip(max=self._widest * 0.75 ** max(0, step - _FREE_STEPS))
        self._errors = errors


def _matrix(shape: tuple[int, int], *blocks: tuple) -> sparse.coo_array:
    """From blocks of rows, columns and values, which are broadcast against each other."""
    flat = ([part.ravel() for part in np.broadcast_arrays(*block)] for block in blocks)
    rows, columns, values = map(np.concatenate, zip(*flat, strict=True))
    return sparse.coo_array((values, (rows, columns)), shape)
