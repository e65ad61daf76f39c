"""Change the units of a problem whose numbers a solver would take for zero or for infinity.

Solvers drop coefficients near 1e-9 and ignore costs below 1e-7, however wide the variable's
range. Factors are powers of two, which lose no digit. An ordinary problem is left as it is.

First each continuous column with a tiny coefficient gets a larger unit, as far as its range allows.
Then each row, and the objective, is multiplied to bring its coefficients into the safe range.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from tfgdp.errors import TfgdpError
from tfgdp.model.algebraic import OBJECTIVE, AlgebraicModel, Rows
from tfgdp.model.expressions import Expression
from tfgdp.model.tolerances import INFINITY, LARGE_COEFFICIENT, LARGEST_BOUND
from tfgdp.solve.solvers.outcome import Outcome, Request

_TINY = 5e-7  # a smaller coefficient is at risk, and a smaller effect on a row does not matter
_SMALL_RANGE = 1e-3  # a product of three such variables is below what a solver takes for 0
_LIFTED = 1e-4  # what a row's tiny coefficient is raised to
_HUGE = LARGEST_BOUND  # a larger coefficient is at risk
_LOWERED = LARGE_COEFFICIENT  # what a row's huge coefficient is brought down to
_HOPELESS = 1e17  # a row that still has such a coefficient is refused
_ROUND_OFF = 1e-15  # a coefficient this small beside the row's largest is noise


def is_ordinary(coefficient: Any) -> Any:
    """Whether solvers take this number as it is; or each of an array of them."""
    size = abs(coefficient)
    return (size == 0) | ((size >= _TINY) & (size <= _HUGE))


class Scaling:
    """A model in safe units, and the way there and back.

    Attributes:
        problem: The model to give a solver.
        units: For each column, its original value when the scaled one is 1.
        is_needed: Whether any coefficient was out of the ordinary.
    """

    def __init__(self, original: AlgebraicModel, enlarges_small_ranges: bool = False) -> None:
        self._original = original
        self.units = np.ones(original.width)
        self._weight = 1.0  # of the objective
        self.problem = original
        if enlarges_small_ranges:
            self._enlarge_small_ranges()
        sizes = abs(np.append(self.problem.rows.values, self.problem.cost))
        self.is_needed = not is_ordinary(sizes).all()
        if self.is_needed:
            self._scale()
        self.problem = _with_infinities(self.problem)

    def forward(self, request: Request) -> Request:
        """The request for the scaled model. Its callbacks still hear the original units."""
        start, on_solution, on_bound, cutoff, offers = request
        return Request(
            None if start is None else start / self.units,
            on_solution and (lambda point: on_solution(self._point(point))),
            on_bound and (lambda bound: on_bound(bound / self._weight)),
            None if cutoff is None else cutoff * self._weight,
            offers and (lambda: None if (point := offers()) is None else point / self.units),
        )

    def back(self, outcome: Outcome) -> Outcome:
        """The outcome in the original units."""
        if outcome.status == "unbounded" and _largest_limit(self._original) >= INFINITY:
            raise _too_large(_largest_limit(self._original))
        return replace(
            outcome,
            point=None if outcome.point is None else self._point(outcome.point),
            objective=None if outcome.objective is None else outcome.objective / self._weight,
            bound=None if outcome.bound is None else outcome.bound / self._weight,
        )

    def _point(self, point: np.ndarray) -> np.ndarray:
        return (point * self.units).clip(self._original.lower, self._original.upper) + 0.0

    def _enlarge_small_ranges(self) -> None:
        """Bring each tiny range to about 1, and with it each linear row that is as tiny."""
        problem, rows = self.problem, self.problem.rows
        reach = np.maximum(abs(problem.lower), abs(problem.upper))
        is_small = (problem.lower < problem.upper) & (reach < _SMALL_RANGE)
        if not is_small.any():
            return
        self.units = _power_of_two(np.where(is_small, reach, 1.0))
        sizes = abs(rows.values) * self.units[rows.columns]
        most = _extreme(np.maximum, sizes, rows.entry_rows, rows.height + 1, 0.0)
        most[problem.nonlinear_rows] = 1.0
        weights = _power_of_two(1 / np.where((most > 0) & (most < _SMALL_RANGE), most, 1.0))
        self.problem = _scaled(problem, self.units, weights)

    def _scale(self) -> None:
        """Choose the units of the columns, and then the factors of the rows."""
        problem, rows = self.problem, self.problem.rows
        # The objective is one more row, the last.
        row = np.append(rows.entry_rows, np.full(problem.width, rows.height))
        column = np.append(rows.columns, np.arange(problem.width))
        size = abs(np.append(rows.values, problem.cost))
        reach = np.maximum(abs(problem.lower), abs(problem.upper))
        noise = _ROUND_OFF * _extreme(np.maximum, size, row, rows.height + 1, 0.0)[row]
        matters = size > np.where(np.isinf(reach[column]), noise, _TINY / reach[column].clip(_TINY))

        least = _extreme(np.minimum, size[matters], column[matters], problem.width, 1.0)
        wanted = np.where(least < _TINY, np.minimum(1 / least, reach), 1.0)
        units = _power_of_two(np.where(_keeps_units(problem), 1.0, wanted))
        size = size * units[column]

        least = _extreme(np.minimum, size[matters], row[matters], rows.height + 1, math.inf)
        most = _extreme(np.maximum, size, row, rows.height + 1, 1.0)
        lowered = np.where(most > _HUGE, np.maximum(_LOWERED / most, _LIFTED / least), 1.0)
        weights = _power_of_two(np.where(least < _TINY, _LIFTED / least, lowered.clip(max=1.0)))
        if len(hopeless := np.flatnonzero(most * weights > _HOPELESS)):
            raise _too_wide(problem, int(hopeless[0]))
        self._weight, self.units = float(weights[OBJECTIVE]), self.units * units
        self.problem = _scaled(problem, units, weights)


def _extreme(
    pick: np.ufunc, values: np.ndarray, groups: np.ndarray, count: int, initial: float
) -> np.ndarray:
    """The least or the greatest of `initial` and the values, in each of `count` groups."""
    extremes = np.full(count, initial)
    pick.at(extremes, groups, values)
    return extremes


def _power_of_two(factors: np.ndarray) -> np.ndarray:
    return np.exp2(np.log2(factors).round())


def _keeps_units(problem: AlgebraicModel) -> np.ndarray:
    """Which columns get no larger unit: the integers, and those in nonlinear terms."""
    kept = problem.integer.copy()
    kept[problem.products.first] = kept[problem.products.second] = True
    for formula in problem.formulas.values():
        kept[list(formula.variables())] = True
    return kept


def _scaled(problem: AlgebraicModel, units: np.ndarray, weights: np.ndarray) -> AlgebraicModel:
    """The model with each column in its unit, and each row multiplied by its weight."""
    rows, products = problem.rows, problem.products
    values = rows.values * units[rows.columns] * weights[rows.entry_rows]
    sides = rows.lower * weights[:OBJECTIVE], rows.upper * weights[:OBJECTIVE]
    factors = weights[products.row] * units[products.first] * units[products.second]
    new = {int(c): Expression.of(int(c)) * float(units[c]) for c in np.flatnonzero(units != 1)}
    return replace(
        problem,
        lower=problem.lower / units,
        upper=problem.upper / units,
        cost=problem.cost * units * weights[OBJECTIVE],
        offset=float(problem.offset * weights[OBJECTIVE]),
        rows=Rows(rows.starts, rows.columns, values, *sides),
        products=products._replace(value=products.value * factors),
        formulas={
            row: formula.substituted(new).scaled(float(weights[row]))
            for row, formula in problem.formulas.items()
        },
    )


def _largest_limit(problem: AlgebraicModel) -> float:
    limits = np.concatenate([problem.lower, problem.upper, problem.rows.lower, problem.rows.upper])
    return float(abs(limits[np.isfinite(limits)]).max(initial=0.0))


def _with_infinities(problem: AlgebraicModel) -> AlgebraicModel:
    """Open the limits that a solver would not see. This keeps its bound valid."""
    if _largest_limit(problem) < INFINITY:
        return problem

    def opened(lower: np.ndarray, upper: np.ndarray) -> dict[str, np.ndarray]:
        if (lower >= INFINITY).any() or (upper <= -INFINITY).any():
            raise _too_large(_largest_limit(problem))
        return {
            "lower": np.where(lower <= -INFINITY, -math.inf, lower),
            "upper": np.where(upper >= INFINITY, math.inf, upper),
        }

    rows = problem.rows._replace(**opened(problem.rows.lower, problem.rows.upper))
    columns = opened(problem.lower, problem.upper)
    return replace(problem, rows=rows, lower=columns["lower"], upper=columns["upper"])


def _too_large(limit: float) -> TfgdpError:
    return TfgdpError(
        f"The model has a limit of {limit:g}, and solvers take {INFINITY:g} and more as "
        "infinite. Use larger units, or narrower ranges."
    )


def _too_wide(problem: AlgebraicModel, row: int) -> TfgdpError:
    what = "the objective" if row == problem.rows.height else problem.sources.of_row(row).describe()
    return TfgdpError(
        f"The coefficients of {what} differ too much in size for a solver. "
        "Use other units, or narrower ranges."
    )
