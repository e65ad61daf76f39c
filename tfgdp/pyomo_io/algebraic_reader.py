"""Read an algebraic model from Pyomo. Params and fixed variables count at their present values."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.core.base import Block, Constraint, Objective, SOSConstraint
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr.numvalue import value

from tfgdp.deadline import check_time
from tfgdp.errors import TfgdpError
from tfgdp.model.algebraic import OBJECTIVE, AlgebraicModel, Products, Rows
from tfgdp.model.expressions import Expression
from tfgdp.model.quadratic import split_quadratic
from tfgdp.model.sources import Source, SourceMap
from tfgdp.pyomo_io.expression_reader import ExpressionReader, UnsupportedError
from tfgdp.pyomo_io.origin import Origin

Fixed = Mapping[Any, float] | Iterable[tuple[Any, float]]

_HARMLESS = {"Block", "Constraint", "Objective", "Suffix", "Port"}


def from_model(model: Any, fixed: Fixed = (), variables: Iterable[Any] = ()) -> AlgebraicModel:
    """The active rows and objective of a model that holds no disjunction or logic.

    `variables` get the first columns, in order.
    """
    _check_algebraic(model)
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) > 1:
        names = ", ".join(f"`{objective.name}`" for objective in objectives[:3])
        raise TfgdpError(f"The model has several active objectives ({names}). Keep one active.")
    rows = model.component_data_objects(Constraint, active=True)
    objective = objectives[0] if objectives else 0.0
    reader = _Reader(fixed)
    for variable in variables:
        reader.enter(variable)
    for row in rows:
        reader.add_row(row)
    terms = reader.add_nonlinear(OBJECTIVE, reader.split(objective, objective))
    problem = reader.problem()
    problem.cost[list(terms.terms)] = list(terms.terms.values())
    return replace(
        problem,
        offset=terms.constant,
        maximize=bool(objectives) and not objectives[0].is_minimizing(),
    )


class _Reader:
    def __init__(self, fixed: Fixed) -> None:
        self._variables: list[Any] = []
        self._constraints: list[Any] = []
        self._columns: dict[int, int] = {}
        pairs = fixed.items() if isinstance(fixed, Mapping) else fixed
        self._fixed = {id(variable): float(number) for variable, number in pairs}
        self._splitter = ExpressionReader(self._fixed, self.enter)
        self._rows: list[tuple[dict[int, float], float, float]] = []
        self._products: list[tuple[int, int, int, float]] = []
        self._formulas: dict[int, Expression] = {}

    def enter(self, variable: Any) -> int:
        check_time()
        if id(variable) not in self._columns:
            self._columns[id(variable)] = len(self._variables)
            self._variables.append(variable)
        return self._columns[id(variable)]

    def split(self, expression: Any, row: Any) -> Expression:
        try:
            terms = self._splitter.read(expression)
        except UnsupportedError as error:
            raise TfgdpError(f"`{_name(row)}` can't be solved: it uses {error}.") from None
        except RecursionError:
            raise TfgdpError(f"`{_name(row)}` is nested too deeply to be solved.") from None
        except (ValueError, ArithmeticError):
            terms = Expression(math.nan)
        if not math.isfinite(sum(terms.terms.values(), sum(c for c, _ in terms.calls))):
            raise TfgdpError(f"`{_name(row)}` has a coefficient that is not a finite number.")
        if math.isnan(terms.constant):
            raise TfgdpError(
                f"`{_name(row)}` has no value with the present parameters and fixed variables."
            )
        return terms

    def add_row(self, row: Any) -> None:
        check_time()
        lower, body, upper = row.to_bounded_expression()
        terms = self.add_nonlinear(len(self._constraints), self.split(body, row))
        self._constraints.append(row)
        self._rows.append(
            (
                terms.terms,
                -math.inf if lower is None else value(lower) - terms.constant,
                math.inf if upper is None else value(upper) - terms.constant,
            )
        )

    def add_nonlinear(self, row: int, terms: Expression) -> Expression:
        if not terms.calls:
            return terms
        affine, products, rest = split_quadratic(terms)
        self._products += [(row, *pair, own) for pair, own in products.items() if own]
        if rest.calls:
            self._formulas[row] = rest
        return affine

    def problem(self) -> AlgebraicModel:
        domains = np.array([self._domain(variable) for variable in self._variables], float)
        lower, upper, integer = domains.reshape(-1, 3).T.copy()
        return AlgebraicModel(
            lower,
            upper,
            integer.astype(bool),
            np.zeros(len(lower)),
            Rows.of(self._rows),
            products=Products.of(self._products),
            formulas=self._formulas,
            sources=SourceMap(rows=[Source(component=row) for row in self._constraints]),
            origin=Origin(self._variables, self._constraints),
        )

    def _domain(self, variable: Any) -> tuple[float, float, bool]:
        check_time()
        number = self._fixed.get(id(variable), variable.value if variable.fixed else None)
        if number is not None:
            return number, number, False
        integer = not variable.is_continuous()
        if integer and not variable.is_integer():
            raise TfgdpError(
                f"The domain of `{variable.name}` is neither an interval nor a run of integers."
            )
        lower, upper = variable.bounds
        return -math.inf if lower is None else lower, math.inf if upper is None else upper, integer


def _check_algebraic(model: Any) -> None:
    """A component that was passed over in silence would make the answer wrong."""
    for block in model.block_data_objects(active=True, descend_into=Block):
        for kind in block.collect_ctypes(active=True, descend_into=False):
            if issubclass(kind, ActiveComponent) and kind.__name__ not in _HARMLESS:
                for part in block.component_data_objects(kind, active=True, descend_into=False):
                    advice = "" if kind is SOSConstraint else " Transform the model first."
                    raise TfgdpError(
                        f"The {kind.__name__} `{part.name}` is active, and a solver takes "
                        f"algebraic rows only.{advice}"
                    )


def _name(row: Any) -> str:
    return row.name if hasattr(row, "parent_block") else str(row)[:80]
