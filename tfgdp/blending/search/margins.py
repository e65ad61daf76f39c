"""Margins on the strict inequalities of site rules, such as the flow > 0 of an arc that is `used`.

The model lets such an inequality be met with equality, and a replay does not. The margins are those
of a rule file's repair, `solve.task.Inequalities`. This module only says how wide they are.
"""

import numpy as np

from tfgdp.blending.formulations.model import BlendModel
from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.model.tolerances import EQUALITY, FEASIBILITY
from tfgdp.solve.task import Inequalities

_LEAST_MARGIN = 10 * EQUALITY  # relative to the numbers compared; a replay can just see it
_OF_SMALL_NUMBERS = 1e-3  # the widest relative margin that a solver's tolerance may call for


class Margins:
    """`times` is a multiple of the least margin that a solver and a replay can tell from none."""

    def __init__(self, blend: BlendModel) -> None:
        strict = [(on, row._replace(scale=_visible(row.scale))) for on, row in blend.rules.strict]
        self._strict = Inequalities(strict, np.arange(len(blend.model.variables)))

    def touched(self, point: np.ndarray, times: float = 1) -> bool:
        """Whether the point claims a strict inequality, but lacks the margin on it."""
        return bool(self._strict.near(point, times * _LEAST_MARGIN / 2).any())

    def on_branches(self, point: np.ndarray, times: float = 1) -> Rows:
        """Rows that ask for the margin on each inequality that the point claims."""
        return self._strict.with_margin(self._strict.active(point), times * _LEAST_MARGIN, point)

    def everywhere(self, problem: AlgebraicModel) -> Rows:
        """Big-M rows that ask for the least margin on each inequality where its indicator holds."""
        return conditional_margins(self._strict, _LEAST_MARGIN, problem)


def conditional_margins(strict: Inequalities, margin: float, problem: AlgebraicModel) -> Rows:
    """Big-M rows that ask for this relative margin on all the inequalities."""
    every = np.ones(len(strict.binaries), bool)
    return strict.with_conditional_margin(every, margin, np.zeros(problem.width), problem, 0.0)


def _visible(scale: float) -> float:
    """Raise a small scale, so that its least margin is not lost in a solver's tolerance."""
    return max(scale, min(FEASIBILITY, _OF_SMALL_NUMBERS * scale) / _LEAST_MARGIN)
