"""What a method makes of a model: its size, and the bound of its relaxation."""

from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.gdp import Disjunct, Disjunction

from tfgdp.lowering import lower
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.pyomo_io.algebraic_reader import from_model
from tfgdp.pyomo_io.gdp_writer import build
from tfgdp.reformulate.job import BLOCK_NAME
from tfgdp.reformulate.methods import reformulate
from tfgdp.rules import Rules
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import NonlinearError, run

# A nonconvex relaxation may be harder than the model.
_RELAXATION_SECONDS, _RELAXATION_NODES = 10.0, 200


class Measures(NamedTuple):
    figures: dict[str, Any]  # the sizes, and `root_bound`
    maximize: bool
    notes: list[str]


def measure(model: Any, method: str, settings: Settings) -> Measures:
    copy = _gdp_model(model) if isinstance(model, Rules) else model.clone()
    within = (pyo.Block, Disjunct)
    choices = list(copy.component_data_objects(Disjunction, active=True, descend_into=within))
    reformulate(copy, method)
    problem = from_model(copy)
    bound, notes = _root_bound(problem, settings.within(_RELAXATION_SECONDS))
    if method in ("bigm", "hull") and (count := sum(map(_by_true_false, choices))):
        notes.append(f"It can't state {count} of {len(choices)} disjunctions; True-False did.")
    has_objective = bool(list(copy.component_data_objects(pyo.Objective, active=True)))
    figures = {**_sizes(problem), "root_bound": bound if has_objective else None}
    return Measures(figures, problem.maximize, notes)


def _gdp_model(rules: Rules) -> Any:
    """As it is solved: with no margin, and no variable that only shows a value."""
    model, tree = pyo.ConcreteModel(), lower(rules._program)
    built = build(model, tree, {})
    if tree.sense and built.objective is not None:
        model.objective = pyo.Objective(expr=built.objective, sense=tree.sense)
    return model


def _sizes(problem: AlgebraicModel) -> dict[str, int]:
    return {
        "variables": problem.width,
        "discrete": int(problem.integer.sum()),
        "rows": problem.rows.height,
        "nonlinear_rows": sum(row >= 0 for row in problem.nonlinear_rows),
    }


def _root_bound(problem: AlgebraicModel, settings: Settings) -> tuple[float | None, list[str]]:
    try:
        outcome = run(problem.relaxed(), settings.but(node_limit=_RELAXATION_NODES))
    except NonlinearError:  # the solve will say so, in the user's terms
        return None, []
    if outcome.status in ("infeasible", "unbounded"):
        return None, [f"The relaxation is {outcome.status}."]
    if outcome.status != "optimal" and outcome.bound is not None:
        return outcome.bound, ["The relaxation was cut short, so its own optimum may be tighter."]
    return outcome.bound, []


def _by_true_false(disjunction: Any) -> bool:
    row = disjunction.algebraic_constraint
    return row is not None and row.parent_block().local_name.startswith(BLOCK_NAME)
