"""Local search for a pooling problem with binaries: minimum flows, fixed costs or site rules.

With every pool's split fractions fixed, the problem is a MILP, which chooses the recipes and all
the binaries at once. With those recipes fixed it is a MILP again, which chooses new split
fractions. The two alternate until the profit stops rising. Each solution is polished and offered as
a plan.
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
from tfgdp.model.tolerances import EQUALITY, FEASIBILITY
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run

_MAX_MILPS = 12
_NODES = 200  # of branch and bound, for each MILP
_STALLED = 1e-4  # a smaller relative gain ends the search


class Alternation:
    """Holds the source-based model without its bilinear terms, to which each MILP adds rows."""

    def __init__(self, blend: PoolSourceModel, search: Search) -> None:
        self._blend, self._search = blend, search
        self._polisher = Polisher(blend, search)
        problem = blend.relaxed(term.row() for term in blend.quality_terms())
        margins = self._polisher.margins.everywhere(problem)
        self._base = problem.with_rows(margins)
        self._tolerance = EQUALITY if margins.height else None

    def run(self, plan: Flows, random: np.random.Generator, settings: Settings) -> None:
        """Start from the split fractions of these flows, and offer the plans that they lead to."""
        blend, reached = self._blend, -inf
        settings = settings.but(node_limit=_NODES, tolerance=self._tolerance)
        matrices = [matrix.transposed() for matrix in blend.matrices.values()]
        shares = [
            _shares([plan.get((pool, to, 1), 0.0) for to in blend.draws(pool, 1)], random)
            for pool in blend.matrices
        ]
        for _ in range(_MAX_MILPS):
            rows = [
                row
                for pair in zip(matrices, shares, strict=True)
                for row in _rows_fixing_shares(*pair)
            ]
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
    """The amounts as shares of their sum. An idle pool gets random ones, mostly one or two."""
    parts = np.array(amounts)
    if parts.sum() <= FEASIBILITY:
        parts = random.dirichlet(np.full(len(parts), 0.5 / len(parts)))
    parts[parts < FEASIBILITY * parts.sum()] = 0.0
    return parts / parts.sum()


def _rows_fixing_shares(matrix: Matrix, shares: np.ndarray) -> list[Row]:
    """Linear rows that make each row of a pool's matrix a fixed share of the column sums."""
    rows = [x.equals(share) for x, share in zip(matrix.row_shares, shares.tolist(), strict=True)]
    for share, cells in zip(shares.tolist(), matrix.cells, strict=True):
        rows += [
            x.equals(share * total) for x, total in zip(cells, matrix.column_sums, strict=True)
        ]
    return rows
