"""The algebraic model: variables and rows as flat arrays, which is what every solver is given.

A row's body is its linear part, plus its products of two variables, plus its formula. Nothing here
is changed in place, so derived models share their arrays, and threads share models.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tfgdp.deadline import in_time
from tfgdp.model.disjunctive import DisjunctiveModel
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.quadratic import split_quadratic
from tfgdp.model.sources import UNKNOWN, SourceMap

OBJECTIVE = -1  # the row number of the objective


class Rows(NamedTuple):
    """lower <= A x <= upper, with A in compressed sparse rows. No column is twice in a row."""

    starts: np.ndarray  # one more than there are rows
    columns: np.ndarray
    values: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    @classmethod
    def of(cls, rows: Iterable[tuple[Mapping[int, float], float, float]] = ()) -> "Rows":
        """From triples ({column: coefficient}, lower, upper)."""
        rows = list(rows)
        return cls(
            np.cumsum([0, *(len(row[0]) for row in rows)], dtype=np.int32),
            np.fromiter(chain.from_iterable(row[0] for row in rows), np.int32),
            np.fromiter(chain.from_iterable(row[0].values() for row in rows), float),
            np.array([row[1] for row in rows], float),
            np.array([row[2] for row in rows], float),
        )

    @property
    def height(self) -> int:
        return len(self.lower)

    @property
    def entry_rows(self) -> np.ndarray:
        """The row of each entry."""
        return np.repeat(np.arange(self.height), np.diff(self.starts))

    def sums(self, by_entry: np.ndarray) -> np.ndarray:
        """For each row, the sum of these numbers over its entries."""
        return np.bincount(self.entry_rows, by_entry, self.height).astype(float)

    def taken(self, rows: np.ndarray) -> "Rows":
        """The rows with these numbers, in this order."""
        lengths = np.diff(self.starts)[rows]
        starts = np.append(0, lengths.cumsum()).astype(np.int32)
        entries = np.repeat(self.starts[rows] - starts[:-1], lengths) + np.arange(starts[-1])
        columns, values = self.columns[entries], self.values[entries]
        return Rows(starts, columns, values, self.lower[rows], self.upper[rows])

    def followed_by(self, more: "Rows") -> "Rows":
        more = more._replace(starts=more.starts[1:] + self.starts[-1])
        return Rows(*map(np.concatenate, zip(self, more, strict=True)))

    def one_sided(self) -> tuple["Rows", np.ndarray]:
        """These rows as equations and single inequalities, and the row that each came from.

        A row with two different sides becomes two rows, and one with no side is left out.
        """
        with_upper = np.flatnonzero(self.upper < math.inf)
        with_lower = np.flatnonzero((self.lower > -math.inf) & (self.lower != self.upper))
        origins = np.append(with_upper, with_lower)
        lower_of_equations = np.where(self.lower == self.upper, self.lower, -math.inf)
        lower = np.append(lower_of_equations[with_upper], self.lower[with_lower])
        upper = np.append(self.upper[with_upper], np.full(len(with_lower), math.inf))
        return self.taken(origins)._replace(lower=lower, upper=upper), origins

    def senses(self) -> tuple[list[str], np.ndarray]:
        """For rows with one side: E, L or G as in MPS, and the right-hand sides."""
        has_upper = self.upper < math.inf
        letters = np.where(self.lower == self.upper, "E", np.where(has_upper, "L", "G"))
        return letters.tolist(), np.where(has_upper, self.upper, self.lower)

    def entries(self) -> list[list[tuple[int, float]]]:
        """For each row, its pairs of a column and a coefficient."""
        pairs = list(zip(self.columns.tolist(), self.values.tolist(), strict=True))
        starts = self.starts.tolist()
        return [pairs[starts[row] : starts[row + 1]] for row in range(self.height)]


class Products(NamedTuple):
    """Quadratic terms: value * x[first] * x[second] is a part of `row`."""

    row: np.ndarray
    first: np.ndarray
    second: np.ndarray
    value: np.ndarray

    @classmethod
    def of(cls, terms: Iterable[tuple[int, int, int, float]] = ()) -> "Products":
        table = np.array(list(terms), float).reshape(-1, 4)
        row, first, second = table[:, :3].T.astype(np.int32)
        return cls(row, first, second, table[:, 3])

    def by_row(self) -> dict[int, list[tuple[int, int, float]]]:
        terms: dict[int, list[tuple[int, int, float]]] = {}
        for row, first, second, value in zip(*(part.tolist() for part in self), strict=True):
            terms.setdefault(row, []).append((first, second, value))
        return terms


@dataclass(frozen=True, eq=False)
class AlgebraicModel:
    """Optimize cost·x + offset over lower <= x <= upper, with the `integer` columns integer.

    `products` and `formulas` add to the bodies of `rows`, and to the objective as row OBJECTIVE.
    """

    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    cost: np.ndarray
    rows: Rows = field(default_factory=Rows.of)
    offset: float = 0.0
    maximize: bool = False
    products: Products = field(default_factory=Products.of)
    formulas: Mapping[int, Expression] = field(default_factory=dict)
    sources: SourceMap = field(default_factory=SourceMap)

    @classmethod
    def of(cls, model: DisjunctiveModel) -> "AlgebraicModel":
        """The arrays of a model that has no disjunction or clause left.

        The columns are the model's variables, in order: see `columns_of`.
        """
        if model.root.disjunctions or model.root.clauses:
            raise ValueError("The model has to be reformulated first.")
        variables, column_of = model.variables.values(), columns_of(model)
        objective = model.objective or Expression()
        nonlinear = _NonlinearParts(column_of)
        rows = linear_rows(model.root.rows, nonlinear)
        objective = nonlinear.take(OBJECTIVE, objective)
        cost = np.zeros(len(variables))
        cost[column_of[list(objective.terms)]] = list(objective.terms.values())
        return cls(
            np.array([variable.bounds.lower for variable in variables], float),
            np.array([variable.bounds.upper for variable in variables], float),
            np.array([variable.is_discrete for variable in variables], bool),
            cost,
            rows._replace(columns=column_of[rows.columns]),
            objective.constant,
            model.sense == "maximize",
            Products.of(nonlinear.products),
            nonlinear.formulas,
            SourceMap(
                [variable.name for variable in variables],
                [variable.source for variable in variables],
                [row.source for row in model.root.rows],
            ),
        )

    @property
    def width(self) -> int:
        return len(self.lower)

    @property
    def sign(self) -> float:
        """1 for a minimum and -1 for a maximum, so that sign·objective is always minimized."""
        return -1.0 if self.maximize else 1.0

    @property
    def is_linear(self) -> bool:
        return not (self.formulas or len(self.products.row))

    @property
    def nonlinear_rows(self) -> list[int]:
        """In order, with OBJECTIVE first if it is nonlinear."""
        return sorted({*self.products.row.tolist(), *self.formulas})

    def with_bounds(self, columns: Any, lower: ArrayLike, upper: ArrayLike) -> "AlgebraicModel":
        new_lower, new_upper = self.lower.copy(), self.upper.copy()
        new_lower[columns], new_upper[columns] = lower, upper
        return replace(self, lower=new_lower, upper=new_upper)

    def with_fixed(self, columns: Any, values: ArrayLike) -> "AlgebraicModel":
        return self.with_bounds(columns, values, values)

    def with_columns(
        self, lower: ArrayLike, upper: ArrayLike, integer: ArrayLike = False, cost: ArrayLike = 0.0
    ) -> "AlgebraicModel":
        lower, upper, integer, cost = np.broadcast_arrays(lower, upper, integer, cost)
        return replace(
            self,
            lower=np.append(self.lower, lower),
            upper=np.append(self.upper, upper),
            integer=np.append(self.integer, integer).astype(bool),
            cost=np.append(self.cost, cost),
        )

    def with_rows(self, rows: Rows, products: Products | None = None) -> "AlgebraicModel":
        """The row numbers in `products` count from the first of the new rows."""
        joined = self.products
        if products is not None:
            products = products._replace(row=products.row + self.rows.height)
            joined = Products(*map(np.concatenate, zip(joined, products, strict=True)))
        return replace(self, rows=self.rows.followed_by(rows), products=joined)

    def constrained(self, rows: Iterable[Row]) -> "AlgebraicModel":
        """The model with more rows, whose variables are numbered as its columns.

        A row without a source, such as a cut, takes that of its first variable.
        """
        rows, height = list(in_time(rows)), self.rows.height
        nonlinear = _NonlinearParts(np.arange(self.width))
        sources = [*map(self.sources.of_row, range(height))]
        for row in rows:
            first = next(iter(row.expression.variables()), -1)
            sources.append(self.sources.of_column(first) if row.source is UNKNOWN else row.source)
        return replace(
            self.with_rows(linear_rows(rows, nonlinear), Products.of(nonlinear.products)),
            formulas={**self.formulas, **{height + k: f for k, f in nonlinear.formulas.items()}},
            sources=self.sources._replace(rows=sources),
        )

    def with_objective(
        self, cost: ArrayLike, offset: float = 0.0, maximize: bool = False
    ) -> "AlgebraicModel":
        """The model with a linear objective in place of its own."""
        kept = self.products.row != OBJECTIVE
        return replace(
            self,
            cost=np.broadcast_to(cost, self.width).astype(float),
            offset=offset,
            maximize=maximize,
            products=Products(*(part[kept] for part in self.products)),
            formulas={row: tree for row, tree in self.formulas.items() if row != OBJECTIVE},
        )

    def relaxed(self) -> "AlgebraicModel":
        """The continuous relaxation."""
        return replace(self, integer=np.zeros(self.width, bool))

    def linear_part(self) -> "AlgebraicModel":
        """The nonlinear rows lose their sides, so that the others keep their numbers."""
        freed = self.nonlinear_rows
        if OBJECTIVE in freed:
            raise ValueError("A nonlinear objective has no linear part that bounds it.")
        lower, upper = self.rows.lower.copy(), self.rows.upper.copy()
        lower[freed], upper[freed] = -math.inf, math.inf
        rows = self.rows._replace(lower=lower, upper=upper)
        return replace(self, rows=rows, products=Products.of(), formulas={})

    def bodies_at(self, point: np.ndarray) -> np.ndarray:
        """The value of each row and, last, of the objective. NaN where one is not defined."""
        rows, products = self.rows, self.products
        bodies = np.zeros(rows.height + 1)
        bodies += np.bincount(rows.entry_rows, rows.values * point[rows.columns], len(bodies))
        bodies[OBJECTIVE] = self.cost @ point + self.offset
        terms = products.value * point[products.first] * point[products.second]
        np.add.at(bodies, products.row, terms)
        numbers = point.tolist()
        for row, formula in self.formulas.items():
            bodies[row] += formula.value_at(numbers)
        return bodies

    def objective_at(self, point: np.ndarray) -> float:
        if self.is_linear:
            return float(self.cost @ point + self.offset)
        return float(self.bodies_at(point)[OBJECTIVE])

    def violation(self, point: np.ndarray) -> float:
        """The worst miss of a row, a bound or an integer, relative to values above 1."""
        values = np.append(self.bodies_at(point)[:OBJECTIVE], point)
        if not np.isfinite(values).all():
            return math.inf
        below = np.append(self.rows.lower, self.lower) - values
        above = values - np.append(self.rows.upper, self.upper)
        misses = np.maximum(below, above) / np.maximum(1.0, abs(values))
        fractions = abs(point - point.round())[self.integer]
        return float(np.append(misses, fractions).max(initial=0.0))


def columns_of(model: DisjunctiveModel) -> np.ndarray:
    """The column of each variable, indexed by its number; -1 for a number that is not in use."""
    columns = np.full(next(reversed(model.variables), -1) + 1, -1, np.int32)
    columns[list(model.variables)] = np.arange(len(model.variables))
    return columns


class _NonlinearParts:
    """Collects the products and the formulas of rows, with their variables as columns."""

    def __init__(self, column_of: np.ndarray) -> None:
        self._column_of = column_of.tolist()
        self.products: list[tuple[int, int, int, float]] = []
        self.formulas: dict[int, Expression] = {}

    def take(self, row: int, expression: Expression) -> Expression:
        """Keep the expression's nonlinear part as that of this row, and return its affine part."""
        if not expression.calls:
            return expression
        column = self._column_of
        affine, products, rest = split_quadratic(expression)
        self.products += [(row, column[a], column[b], c) for (a, b), c in products.items() if c]
        if rest.calls:
            self.formulas[row] = rest.renumbered(column)
        return affine


def linear_rows(rows: list[Row], nonlinear: _NonlinearParts | None = None) -> Rows:
    """The linear parts, with the variables' numbers for columns. `nonlinear` gets the rest."""
    triples = []
    for number, row in enumerate(in_time(rows)):
        affine = nonlinear.take(number, row.expression) if nonlinear else row.expression
        limit = 0.0 - affine.constant
        triples.append((affine.terms, limit if row.relation == "==" else -math.inf, limit))
    return Rows.of(triples)
