"""Local search where there are switches. With its pools' splits or recipes fixed, a steady state
is linear, so a MILP can set every switch at once.
"""

from math import inf

import numpy as np

from tfgdp.bilinear.rank_one import Matrix
from tfgdp.blending.formulations.pool_source import PoolSourceModel
from tfgdp.blending.network import Flows
from tfgdp.blending.plans.progress import gap_between
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.polish import Polisher
from tfgdp.model.builder import indices
from tfgdp.model.expressions import Row
from tfgdp.model.tolerances import EQUALITY
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run

_MOST_TURNS = 12
_NODES = 200
_STALLED = 1e-4
_IDLE = 1e-6


class Alternation:
    def __init__(self, blend: PoolSourceModel, search: Search) -> None:
        self._blend, self._search = blend, search
        self._polisher = Polisher(blend, search)
        problem = blend.relaxed(term.row() for term in blend.quality_terms())
        margins = self._polisher.margins.everywhere(problem)
        self._base = problem.with_rows(margins)
        self._tolerance = EQUALITY if margins.height else None

    def run(self, plan: Flows, random: np.random.Generator, settings: Settings) -> None:
        """Start from the splits of these flows, and offer the plans that they lead to."""
        blend, reached = self._blend, -inf
        settings = settings.but(node_limit=_NODES, tolerance=self._tolerance)
        matrices = [matrix.transposed() for matrix in blend.matrices.values()]
        shares = [
            _shares([plan.get((pool, to, 1), 0.0) for to in blend.draws(pool, 1)], random)
            for pool in blend.matrices
        ]
        for _ in range(_MOST_TURNS):
            rows = [row for pair in zip(matrices, shares, strict=True) for row in _fixed(*pair)]
            outcome = run(self._base.constrained(rows), settings, cutoff=reached)
            if outcome.point is None or outcome.objective is None:
                break
            before, reached = reached, outcome.objective
            if reached > self._search.profit:
                self._polisher.polish(outcome.point)
            if gap_between(before, reached) < _STALLED or not matrices:
                break
            matrices = [matrix.transposed() for matrix in matrices]
            shares = [
                _shares(outcome.point[indices(m.row_sums)].tolist(), random) for m in matrices
            ]


def _shares(amounts: list[float], random: np.random.Generator) -> np.ndarray:
    """An idle pool tries something new, mostly of one or two parts."""
    parts = np.array(amounts)
    if parts.sum() <= _IDLE:
        parts = random.dirichlet(np.full(len(parts), 0.5 / len(parts)))
    parts[parts < _IDLE * parts.sum()] = 0.0
    return parts / parts.sum()


def _fixed(matrix: Matrix, shares: np.ndarray) -> list[Row]:
    rows = [x.equals(share) for x, share in zip(matrix.row_shares, shares.tolist(), strict=True)]
    for share, cells in zip(shares.tolist(), matrix.cells, strict=True):
        rows += [
            x.equals(share * whole) for x, whole in zip(cells, matrix.column_sums, strict=True)
        ]
    return rows
