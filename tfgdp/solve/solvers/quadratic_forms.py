"""Put quadratic forms together again, for a solver that takes only convex ones.

The lowering gives each product a variable, so `x*x - x*y + y*y` arrives as `u - v + w` with the
rows `u >= x*x`, `v = x*y` and `w >= y*y`. The sum is convex, but the equation is not. So wherever
a variable such as `v` is used, it and the squares beside it are replaced by their definitions, and
the equation is dropped. That loses only the variables' own bounds, so the result is a relaxation:
its bound holds, and its point counts if it still meets the original rows.
"""

import math
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tfgdp.model.algebraic import OBJECTIVE, AlgebraicModel, Products, Rows
from tfgdp.model.tolerances import CLEARANCE, EQUALITY


class _Definition(NamedTuple):
    """A variable equals, or is bounded by, (side - the rest of the row) / coefficient."""

    row: int
    coefficient: float
    side: float
    direction: int  # 0 if it equals that, 1 if it is at least that, and -1 if it is at most that


class QuadraticForms:
    """A quadratic model with its forms put together, as `problem`. It keeps rows and columns."""

    def __init__(self, original: AlgebraicModel) -> None:
        self.problem = self._original = original
        self._substituted: dict[int, _Definition] = {}
        self._blamed: dict[int, int] = {}  # for each row that took an equation in, that equation
        self.misses_the_rows = False  # whether the last point that was completed did
        if not original.is_linear:
            self._substitute(_definitions(original))

    @property
    def first_equation(self) -> int | None:
        """The first row that was dropped, if there is one."""
        return min((d.row for d in self._substituted.values() if not d.direction), default=None)

    def completed(self, point: np.ndarray) -> np.ndarray | None:
        """The point with values for the replaced variables, if it then meets the original rows."""
        if not self._substituted:
            return point
        original, point = self._original, point.copy()
        bodies = original.bodies_at(point)
        for column, (row, coefficient, side, _) in self._substituted.items():
            point[column] += (side - bodies[row]) / coefficient
        point = point.clip(original.lower, original.upper)
        self.misses_the_rows = original.violation(point) > CLEARANCE
        return None if self.misses_the_rows else point

    def nonconvex_row(self) -> int | None:
        """The row of the original model that is to blame, if this model is not convex."""
        for row, terms in self.problem.products.by_row().items():
            columns, places = np.unique([term[:2] for term in terms], return_inverse=True)
            matrix = np.zeros((len(columns), len(columns)))
            np.add.at(matrix, tuple(places.reshape(-1, 2).T), [term[2] for term in terms])
            curvatures = _harmful_sign(self.problem, row) * np.linalg.eigvalsh(matrix + matrix.T)
            if not curvatures.any() or curvatures.min() < -EQUALITY * abs(curvatures).max():
                return self._blamed.get(row, row)
        return None

    def _substitute(self, definitions: dict[int, _Definition]) -> None:
        """Replace the variables that equations define, and the squares beside them, in each row."""
        original, products = self._original, self._original.products.by_row()
        equations = {column: d for column, d in definitions.items() if not d.direction}
        if not equations:
            return
        # The objective is the last row, where OBJECTIVE finds it.
        linear = [*map(dict, original.rows.entries()), dict(enumerate(original.cost.tolist()))]
        constants = np.zeros(len(linear))
        defining = {definition.row for definition in definitions.values()}
        for row in range(OBJECTIVE, original.rows.height):
            used = [
                column for column, value in linear[row].items() if value and column in definitions
            ]
            if row in defining or not any(column in equations for column in used):
                continue
            self._blamed[row] = next(equations[c].row for c in used if c in equations)
            for column in used:
                definition, weight = definitions[column], linear[row][column]
                if definition.direction not in (0, _harmful_sign(original, row) * np.sign(weight)):
                    continue
                factor = -weight / definition.coefficient
                for other, value in linear[definition.row].items():
                    linear[row][other] = linear[row].get(other, 0.0) + factor * value
                linear[row][column] = 0.0
                taken_in = [(i, j, factor * value) for i, j, value in products[definition.row]]
                products.setdefault(row, []).extend(taken_in)
                constants[row] -= factor * definition.side
                self._substituted[column] = definition
        self._substituted |= equations
        lower, upper = original.rows.lower - constants[:-1], original.rows.upper - constants[:-1]
        for definition in equations.values():
            lower[definition.row], upper[definition.row] = -math.inf, math.inf
            del products[definition.row]
        self.problem = replace(
            original,
            cost=np.array(list(linear[OBJECTIVE].values())),
            offset=original.offset + float(constants[OBJECTIVE]),
            rows=Rows.of(zip(linear[:-1], lower, upper, strict=True)),
            products=Products.of((row, *term) for row in products for term in products[row]),
        )


def _definitions(problem: AlgebraicModel) -> dict[int, _Definition]:
    """The continuous variables that one quadratic row defines, and that no other one reads."""
    rows, entries = problem.rows, problem.rows.entries()
    quadratic = [row for row in problem.nonlinear_rows if row != OBJECTIVE]
    uses = Counter(column for row in quadratic for column, _ in entries[row])
    factors = {*problem.products.first.tolist(), *problem.products.second.tolist()}
    definitions = {}
    for row in quadratic:
        own = [(column, value) for column, value in entries[row] if column not in factors]
        lower, upper, harmful = (
            float(rows.lower[row]),
            float(rows.upper[row]),
            _harmful_sign(problem, row),
        )
        if len(own) != 1 or not (harmful or lower == upper):
            continue
        ((column, value),) = own
        if value and uses[column] == 1 and not problem.integer[column]:
            direction = -harmful if value > 0 else harmful
            definitions[column] = _Definition(
                row, value, upper if harmful > 0 else lower, direction
            )
    return definitions


def _harmful_sign(problem: AlgebraicModel, row: int) -> int:
    """1 if a smaller body is never worse, -1 if a larger one is never worse, and otherwise 0."""
    if row == OBJECTIVE:
        return -1 if problem.maximize else 1
    return int(problem.rows.upper[row] < math.inf) - int(problem.rows.lower[row] > -math.inf)
