"""The nonlinear rows of site rules, such as a property model, measured and linearized."""

from math import isfinite

import numpy as np

from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.model.expressions import Expression

_UNDEFINED_MISS = 1e3  # in units of flow, for a row that has no value at a point
_MOST_WEIGHT = 1e4


class NonlinearRows:
    """Misses are weighted so that they compare with amounts, and can have the same penalty.

    A row whose linear part spans less than a usual flow, such as one that defines an emission, is
    weighted up until it does.
    """

    def __init__(self, problem: AlgebraicModel, usual_flow: float) -> None:
        self._problem = problem
        self._rows = problem.nonlinear_rows
        self._products = problem.products.by_row()
        own = problem.rows.taken(np.array(self._rows, int))
        self._linear = [Expression(0.0, dict(entries)) for entries in own.entries()]
        spans = own.sums(abs(own.values) * (problem.upper - problem.lower)[own.columns])
        self._weights = (usual_flow / np.where(spans > 0, spans, 1.0)).clip(1, _MOST_WEIGHT)

    def error(self, point: np.ndarray) -> float:
        """By how much a point misses the rows, in all."""
        if not self._rows:
            return 0.0
        sides, bodies = self._problem.rows, self._problem.bodies_at(point)[self._rows]
        with np.errstate(invalid="ignore"):
            misses = np.maximum(sides.lower[self._rows] - bodies, bodies - sides.upper[self._rows])
        weighted = self._weights * misses.clip(0)
        return float(np.where(np.isfinite(weighted), weighted, _UNDEFINED_MISS).sum())

    def linearized(
        self, problem: AlgebraicModel, point: np.ndarray, penalty: float
    ) -> AlgebraicModel:
        """The problem with the rows' tangents at a point, which it may miss at a penalty."""
        if not self._rows:
            return problem
        sides, values, tangents = self._problem.rows, point.tolist(), []
        for number, row in enumerate(self._rows):
            over = problem.width + 2 * number
            slacks = {over: -1.0, over + 1: 1.0}
            if (tangent := self._tangent(number, values)) is None:
                tangents.append((slacks, -np.inf, np.inf))
            else:
                lower, upper = (side[row] - tangent.constant for side in (sides.lower, sides.upper))
                tangents.append(({**tangent.terms, **slacks}, lower, upper))
        penalties = penalty * self._weights.repeat(2)
        return problem.with_columns(0.0, np.inf, False, -penalties).with_rows(Rows.of(tangents))

    def _tangent(self, number: int, point: list[float]) -> Expression | None:
        """That of a row's body. None where it has none, and the row is then left out of a step."""
        row, parts = self._rows[number], [(1.0, self._linear[number])]
        for first, second, value in self._products.get(row, ()):
            parts.append((value * point[second], Expression.of(first) - point[first]))
            parts.append((value * point[first], Expression.of(second)))
        try:
            if row in self._problem.formulas:
                parts.append((1.0, self._problem.formulas[row].tangent_at(point)))
        except (ValueError, ArithmeticError):
            return None
        tangent = Expression.total(parts)
        return tangent if all(map(isfinite, (tangent.constant, *tangent.terms.values()))) else None
