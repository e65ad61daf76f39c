"""Tighten an LP round by round: solve it, cut its point off from each hull, and solve it again.

The bound of a round is worked out from the duals. For any multipliers y of the rows, the objective
is  y · (A x) + (cost − y A) · x.  The sides of the rows bound the first part, and the bounds of the
columns the second (Neumaier and Shcherbina, 2004). So the bound is valid however inexact the duals
are, even if the solver stopped early.
"""

from collections.abc import Sequence
from math import inf

import numpy as np

from tfgdp.bilinear.hull_cuts import WORTH_A_CUT, Hull, Proportion
from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

_IDLE_ROUNDS = 3  # a cut that has been slack for so long is removed
_SIMPLEX = {"solver": "simplex", "simplex_dual_edge_weight_strategy": 1}  # no weights to rebuild
_INTERIOR = {"solver": "ipm", "run_crossover": "off"}


class CuttingPlanes:
    """For an LP that maximizes, and whose columns all have finite bounds.

    Attributes:
        point: Where the last round ended. It may miss the rows a little.
        finished: Whether another round would be of no use.
    """

    def __init__(
        self, relaxation: AlgebraicModel, proportions: Sequence[Proportion], interior: bool
    ) -> None:
        """With `interior`, each round starts afresh by the interior point method.

        That is the faster where cuts move the point far, but it stalls where the rows leave little
        room. Otherwise each round goes on from the last basis by the dual simplex method.
        """
        self._relaxation, self._interior = relaxation, interior
        self._hulls = [Hull(proportion, relaxation.upper) for proportion in proportions]
        self._cuts, self._idle_for = Rows.of(), np.zeros(0, int)
        self._session = Session(relaxation)
        self._session.set_options(**_INTERIOR if interior else {"solver": "ipm"})
        self.point: np.ndarray | None = None
        self.finished = False

    def solve(self, settings: Settings) -> float:
        """Solve the LP with the cuts so far, and return a bound. It is inf if there is none."""
        outcome = self._session.solve(settings)
        self.point = None if outcome.status == "infeasible" else self._session.last_point()
        if self.point is None:
            self.finished = not settings.deadline.expired
            return inf
        if not self._interior and outcome.status == "optimal":
            self._session.set_options(**_SIMPLEX)
        return bound_from_duals(self._relaxation.with_rows(self._cuts), self._session.duals()[0])

    def add_cuts(self, settings: Settings) -> None:
        """Cut off the last point, and remove the cuts that have long been of no use."""
        if (point := self.point) is None or settings.deadline.expired:
            return
        new = Rows.of(cut for hull in self._hulls if (cut := hull.cut_off(point, settings)))
        self.finished = not new.height and not settings.deadline.expired
        cuts, first = self._cuts, self._relaxation.rows.height
        slack = cuts.upper - cuts.sums(cuts.values * point[cuts.columns])
        idle_for = np.where(slack > WORTH_A_CUT, self._idle_for + 1, 0)
        kept = idle_for < _IDLE_ROUNDS
        self._session.delete_rows(first + np.flatnonzero(~kept))
        self._session.add_rows(new)
        self._cuts = cuts.taken(np.flatnonzero(kept)).followed_by(new)
        self._idle_for = np.append(idle_for[kept], np.zeros(new.height, int))


def bound_from_duals(problem: AlgebraicModel, duals: np.ndarray) -> float:
    """An upper bound on an LP's objective, from any multipliers of its rows."""
    rows = problem.rows
    sides = np.where(duals > 0, rows.upper, rows.lower)
    duals, sides = np.where(np.isfinite(sides), (duals, sides), 0.0)
    priced = np.bincount(rows.columns, rows.values * duals[rows.entry_rows], problem.width)
    reduced = problem.cost - priced
    ends = np.where(reduced > 0, problem.upper, problem.lower)
    bound = float(problem.offset + duals @ sides + reduced @ ends)
    return bound if np.isfinite(bound) else inf
