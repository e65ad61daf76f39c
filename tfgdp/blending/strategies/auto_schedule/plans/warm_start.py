"""An LP that changes a little at a time, and is solved from its last basis."""

from math import inf

import numpy as np
from numpy.typing import ArrayLike

from tfgdp.blending.strategies.auto_schedule.tuning import for_cold_start, for_warm_start
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session


class WarmStartedLp:
    """Each solve starts from the last basis, and starts afresh if that takes too many pivots."""

    def __init__(self, problem: AlgebraicModel, settings: Settings) -> None:
        self.problem, self._settings = problem, settings
        self._session: Session | None = None

    def load(self, problem: AlgebraicModel) -> None:
        """Go on to another LP of the same shape."""
        self.problem = problem
        if self._session:
            self._session.load(problem)

    def set_bounds(self, columns: np.ndarray, lower: ArrayLike, upper: ArrayLike) -> None:
        self.problem = self.problem.with_bounds(columns, lower, upper)
        if self._session:
            self._session.set_bounds(columns, lower, upper)

    def solve(self) -> tuple[float, np.ndarray | None]:
        """The maximum and its point. Where none is found, −inf and None."""
        outcome = self._session.solve(for_warm_start(self._settings)) if self._session else None
        if outcome is None or outcome.status not in ("optimal", "infeasible"):
            self._session = Session(self.problem)
            outcome = self._session.solve(for_cold_start(self._settings, self.problem))
        if outcome.status != "optimal" or outcome.objective is None:
            return -inf, None
        return outcome.objective, outcome.point
