"""An AlgebraicModel as a flat Pyomo model, for Pyomo's solver interfaces and file writers."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from tfgdp.model.algebraic import OBJECTIVE, AlgebraicModel
from tfgdp.model.libraries import Bodies
from tfgdp.model.ranges import Interval
from tfgdp.pyomo_io.expression_writer import PYOMO, domain_of


def to_model(
    problem: AlgebraicModel,
    start: np.ndarray | None = None,
    names: Sequence[str] | None = None,
) -> Any:
    """A Var for each column, in order. A row that limits no variable is left out.

    `names` are those of the columns, and then of the rows.
    """
    names = names or [f"c{number}" for number in range(problem.width + problem.rows.height)]
    model = pyo.ConcreteModel()
    x = [_variable(problem, column) for column in range(problem.width)]
    guess = np.nan_to_num(np.zeros(problem.width) if start is None else start)
    for column, value in enumerate(guess.clip(problem.lower, problem.upper).tolist()):
        model.add_component(names[column], x[column])
        x[column].set_value(value + 0.0, skip_validation=True)
    bodies = Bodies(problem, x, PYOMO)
    for row in range(problem.rows.height):
        lower, upper = float(problem.rows.lower[row]), float(problem.rows.upper[row])
        expression = bodies.of_row(row)
        if pyo.is_potentially_variable(expression) and (lower, upper) != (-math.inf, math.inf):
            relation = expression == lower if lower == upper else (lower, expression, upper)
            model.add_component(names[problem.width + row], pyo.Constraint(expr=relation))
    model.objective = pyo.Objective(
        expr=bodies.of_row(OBJECTIVE) + problem.offset,
        sense=pyo.maximize if problem.maximize else pyo.minimize,
    )
    return model


def _variable(problem: AlgebraicModel, column: int) -> Any:
    bounds = float(problem.lower[column]) + 0.0, float(problem.upper[column]) + 0.0
    return pyo.Var(bounds=bounds, domain=domain_of(Interval(*bounds), problem.integer[column]))
