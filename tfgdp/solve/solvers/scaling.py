"""Change the units of a problem whose numbers a solver would take for zero or for infinity.

Solvers drop coefficients near 1e-9 and ignore costs below 1e-7, however wide the variable's
range. Factors are powers of two, which lose no digit. An ordinary problem is left as it is.

First each continuous column with a tiny coefficient gets a larger unit, as far as its range allows.
That includes a coefficient in a product or a function, and the column's copies follow it.
Then each row, and the objective, is multiplied to bring its coefficients into the safe range.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from tfgdp.errors import TfgdpError
from tfgdp.model.algebraic import OBJECTIVE, AlgebraicModel, Rows
from tfgdp.model.expressions import Expression
from tfgdp.model.functions import POWER, PRODUCT, QUOTIENT
from tfgdp.model.tolerances import INFINITY, LARGE_COEFFICIENT, LARGEST_BOUND
from tfgdp.solve.solvers.outcome import Outcome, Request

_TINY = 5e-7  # a smaller coefficient is at risk, and a smaller effect on a row does not matter
_SMALL_RANGE = 1e-3  # a product of three such variables is below what a solver takes for 0
_WIDE_RANGE = 1e4  # with less, a small coefficient in a function is left as it is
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
        nonlinear = _units_of_nonlinear_terms(problem := self.problem)
        coefficients = np.concatenate([problem.rows.values, problem.cost, problem.products.value])
        self.is_needed = not (is_ordinary(coefficients).all() and (nonlinear == 1).all())
        if self.is_needed:
            self._scale(nonlinear)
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
        reach = _reach(problem)
        is_small = (problem.lower < problem.upper) & (reach < _SMALL_RANGE)
        if not is_small.any():
            return
        self.units = _power_of_two(np.where(is_small, reach, 1.0))
        sizes = abs(rows.values) * self.units[rows.columns]
        most = _extreme(np.maximum, sizes, rows.entry_rows, rows.height + 1, 0.0)
        most[problem.nonlinear_rows] = 1.0
        weights = _power_of_two(1 / np.where((most > 0) & (most < _SMALL_RANGE), most, 1.0))
        self.problem = _scaled(problem, self.units, weights)

    def _scale(self, least_units: np.ndarray) -> None:
        """Choose the units of the columns, and then the factors of the rows."""
        problem, rows = self.problem, self.problem.rows
        # The objective is one more row, the last.
        row = np.append(rows.entry_rows, np.full(problem.width, rows.height))
        column = np.append(rows.columns, np.arange(problem.width))
        size = abs(np.append(rows.values, problem.cost))
        reach = _reach(problem)
        noise = _ROUND_OFF * _extreme(np.maximum, size, row, rows.height + 1, 0.0)[row]
        matters = size > np.where(np.isinf(reach[column]), noise, _TINY / reach[column].clip(_TINY))

        least = _extreme(np.minimum, size[matters], column[matters], problem.width, 1.0)
        wanted = np.where(least < _TINY, np.minimum(1 / least, reach), 1.0)
        units = _power_of_two(np.where(problem.integer, 1.0, np.maximum(wanted, least_units)))
        if not problem.is_linear:
            units = _passed_on(units, problem)
        size = size * units[column]

        products = problem.products
        row = np.append(row, products.row % (rows.height + 1))
        size = np.append(size, abs(products.value) * units[products.first] * units[products.second])
        matters = np.append(matters, _products_that_matter(problem))
        least = _extreme(np.minimum, size[matters], row[matters], rows.height + 1, math.inf)
        most = _extreme(np.maximum, size, row, rows.height + 1, 1.0)
        lowered = np.where(most > _HUGE, np.maximum(_LOWERED / most, _LIFTED / least), 1.0)
        if not problem.is_linear:  # new units may have made all of a row large
            is_changed = np.bincount(rows.entry_rows, units[rows.columns] != 1, rows.height + 1) > 0
            is_large = is_changed & (least > _WIDE_RANGE) & (least < math.inf)
            lowered = np.where(is_large, np.minimum(lowered, 1 / least), lowered)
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


def _reach(problem: AlgebraicModel) -> np.ndarray:
    """The greatest size that each column can have."""
    return np.maximum(abs(problem.lower), abs(problem.upper))


def _power_of_two(factors: np.ndarray) -> np.ndarray:
    return np.exp2(np.log2(factors).round())


def _products_that_matter(problem: AlgebraicModel) -> np.ndarray:
    """Which products can have an effect on their rows."""
    products, reach = problem.products, _reach(problem)
    ends = reach[products.first].clip(_TINY), reach[products.second].clip(_TINY)
    return abs(products.value) * ends[0] * ends[1] > _TINY


def _units_of_nonlinear_terms(problem: AlgebraicModel) -> np.ndarray:
    """Larger units for the columns that have a tiny coefficient in a product or in a function.

    `(P/1e5)^2` multiplies out to 1e-10·P·P, which SCIP would leave out of the row. The two factors
    of a product share the change, as far as their ranges allow. In a function, the square of the
    coefficient counts, since SCIP may multiply that out too.
    """
    if problem.is_linear:
        return np.ones(problem.width)
    reach = _reach(problem)
    most, wanted = np.where(problem.integer, 1.0, reach.clip(1.0)), np.ones(problem.width)
    _, first, second, value = problem.products
    is_wide = np.maximum(reach[first], reach[second]) > _WIDE_RANGE
    tiny = _products_that_matter(problem) & (abs(value) < np.where(is_wide, _LIFTED, _TINY))
    first, second, value = first[tiny], second[tiny], value[tiny]
    lift = 1 / abs(value)
    for own, other in (first, second), (second, first):
        np.maximum.at(wanted, own, np.maximum(np.sqrt(lift), lift / most[other]))
    for formula in problem.formulas.values():
        for column, coefficient in _inner_coefficients(formula, 1.0):
            if coefficient**2 < _TINY < coefficient * reach[column] and reach[column] > _WIDE_RANGE:
                wanted[column] = max(wanted[column], 1 / coefficient)
    return np.minimum(wanted, most)


def _passed_on(units: np.ndarray, problem: AlgebraicModel) -> np.ndarray:
    """The units, with larger ones for the wide columns that a new unit has dwarfed in a row.

    Such a column is typically a branch's copy of the one that got the new unit.
    """
    rows, reach = problem.rows, _reach(problem)
    row, column, size = rows.entry_rows, rows.columns, abs(rows.values)
    changed = np.where(units[column] != 1, size * units[column], 0.0)
    dwarfed = _extreme(np.maximum, changed, row, rows.height, 0.0)[row] / size.clip(_TINY)
    wanted = _extreme(np.maximum, dwarfed, column, problem.width, 1.0)
    follows = (units == 1) & ~problem.integer & (reach > _WIDE_RANGE) & (wanted > _WIDE_RANGE)
    return np.where(follows, _power_of_two(np.minimum(wanted, reach.clip(1.0))), units)


def _inner_coefficients(expression: Expression, factor: float) -> Iterator[tuple[int, float]]:
    """Each column with the size of its coefficient, once outer factors are moved inwards.

    So `1e-10·(x/y)^2` gives 1e-5 for x, and 1 for y.
    """
    yield from ((column, factor * abs(c)) for column, c in expression.terms.items())
    for weight, (function, arguments) in expression.calls:
        outer, inner = factor * abs(weight), [1.0] * len(arguments)
        if function is PRODUCT:
            inner = [math.sqrt(outer)] * 2
        elif function is QUOTIENT:
            inner[0] = outer
        elif function is POWER and arguments[1].is_constant and arguments[1].constant >= 1:
            inner[0] = outer ** (1 / arguments[1].constant)
        for argument, own in zip(arguments, inner, strict=True):
            yield from _inner_coefficients(argument, own)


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
