"""The quadratic rows of site rules, such as those that read a quality, measured and linearized."""

from collections import defaultdict

import numpy as np

from tfgdp.model.algebraic import AlgebraicModel, Rows


class QuadraticRows:
    def __init__(self, problem: AlgebraicModel) -> None:
        self._problem = problem
        self._rows = problem.nonlinear_rows
        self._products = problem.products.by_row()

    def error(self, point: np.ndarray) -> float:
        """By how much a point misses the rows, in all."""
        if not self._rows:
            return 0.0
        sides, bodies = self._problem.rows, self._problem.bodies_at(point)[self._rows]
        misses = np.maximum(sides.lower[self._rows] - bodies, bodies - sides.upper[self._rows])
        return float(misses.clip(0).sum())

    def linearized(
        self, problem: AlgebraicModel, point: np.ndarray, price: float
    ) -> AlgebraicModel:
        """The problem with the rows' tangents at a point, which it may miss at a price per unit."""
        if not self._rows:
            return problem
        slacks = problem.width + np.arange(2 * len(self._rows)).reshape(-1, 2)
        tangents = [
            self._tangent(row, point, {over: -1.0, under: 1.0})
            for row, (over, under) in zip(self._rows, slacks.tolist(), strict=True)
        ]
        elastic = problem.with_columns(np.zeros(slacks.size), np.inf, False, -price)
        return elastic.with_rows(Rows.of(tangents))

    def _tangent(
        self, row: int, point: np.ndarray, slacks: dict[int, float]
    ) -> tuple[dict[int, float], float, float]:
        rows = self._problem.rows
        own = slice(rows.starts[row], rows.starts[row + 1])
        slopes = defaultdict(float, zip(rows.columns[own].tolist(), rows.values[own], strict=True))
        shift = 0.0
        for first, second, value in self._products[row]:
            slopes[first] += value * point[second]
            slopes[second] += value * point[first]
            shift += value * point[first] * point[second]
        return {**slopes, **slacks}, rows.lower[row] + shift, rows.upper[row] + shift
