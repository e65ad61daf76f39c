"""Write a linear program block by block, where each block is a small dense matrix."""

from math import inf

import numpy as np
from numpy.typing import ArrayLike

from tfgdp.deadline import check_time
from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.model.tolerances import ROUNDING


class BlockLp:
    """Adds columns and rows to a linear model. Every new column is at least 0."""

    def __init__(self, start: AlgebraicModel | None = None) -> None:
        none = np.zeros(0)
        self._start = start or AlgebraicModel(none, none, none > 0, none)
        self._width = self._start.width
        self._upper, self._cost = [none], [none]
        self._blocks: list[tuple[np.ndarray, ...]] = [(np.zeros(1, int), *[none] * 4)]

    def add_columns(self, count: int, upper: ArrayLike = inf, cost: ArrayLike = 0.0) -> np.ndarray:
        """Return the numbers of the new columns."""
        self._upper.append(np.full(count, upper, float))
        self._cost.append(np.full(count, cost, float))
        self._width += count
        return np.arange(self._width - count, self._width)

    def add_rows(
        self, matrix: ArrayLike, columns: ArrayLike, lower: ArrayLike = -inf, upper: ArrayLike = 0.0
    ) -> None:
        """lower <= matrix · x[columns] <= upper. No column may be named twice."""
        check_time()
        dense = np.atleast_2d(matrix)
        kept = abs(dense) > ROUNDING
        sides = (np.full(len(dense), side, float) for side in (lower, upper))
        places = np.asarray(columns)[kept.nonzero()[1]]
        self._blocks.append((kept.sum(axis=1), places, dense[kept], *sides))

    def add_sums(self, parts: ArrayLike, totals: ArrayLike) -> None:
        """Each row of the columns `parts` adds up to one of the columns `totals`."""
        table = np.column_stack([np.asarray(parts, int), np.asarray(totals, int)])
        height, length = table.shape
        values = np.tile(np.append(np.ones(length - 1), -1.0), height)
        zeros = np.zeros(height)
        self._blocks.append((np.full(height, length), table.ravel(), values, zeros, zeros))

    def arrays(self) -> AlgebraicModel:
        """The model as it stands, for a solver."""
        lengths, columns, *rest = map(np.concatenate, zip(*self._blocks, strict=True))
        rows = Rows(lengths.cumsum().astype(np.int32), columns.astype(np.int32), *rest)
        upper, cost = np.concatenate(self._upper), np.concatenate(self._cost)
        return self._start.with_columns(0.0, upper, cost=cost).with_rows(rows)
