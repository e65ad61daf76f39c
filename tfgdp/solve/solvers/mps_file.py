"""The model in the file that the programs of CBC and GLPK read, and the way back from it."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.lp_and_mps import mps_text, used_columns

NAME = "problem.mps"


class MpsFile:
    """Writes a linear model into a folder, as every reader of MPS takes it.

    Each row has one side, and the objective is a minimum: `sign` times the model's. Its constant is
    the cost of one more column, fixed at 1, since a solver's relative gap has to count it.
    """

    def __init__(self, problem: AlgebraicModel, folder: Path) -> None:
        rows, _ = problem.rows.one_sided()
        written = AlgebraicModel(problem.lower, problem.upper, problem.integer, problem.cost, rows)
        written = written.with_columns(1.0, 1.0, cost=problem.offset)
        self._written = written = written.with_objective(problem.sign * written.cost)
        columns = [f"x{number}" for number in range(written.width)]
        text = mps_text(written, columns, [f"r{number}" for number in range(rows.height)])
        (folder / NAME).write_text(text, "ascii")

    def point(self, values: ArrayLike) -> np.ndarray:
        """The model's point, from the values of the file's columns, which leave unused ones out."""
        point = np.zeros(self._written.width).clip(self._written.lower, self._written.upper)
        point[used_columns(self._written)] = values
        return point[:-1]
