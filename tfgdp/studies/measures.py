"""What a method makes of a model: its size, and the bound of its relaxation."""

from typing import Any, NamedTuple

from tfgdp.compile import compile
from tfgdp.model.algebraic import AlgebraicModel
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
    """Reformulate rules or a Pyomo model as `solve` would, and solve the relaxation."""
    if isinstance(model, Rules):
        problem = compile(model._program, method).algebraic
        has_objective, remarks = model._program.sense is not None, list[str]()
    else:
        problem, has_objective, remarks = _of_pyomo_model(model, method)
    bound, notes = _root_bound(problem, settings.within(_RELAXATION_SECONDS))
    figures = {**_sizes(problem), "root_bound": bound if has_objective else None}
    return Measures(figures, problem.maximize, notes + remarks)


def _of_pyomo_model(model: Any, method: str) -> tuple[AlgebraicModel, bool, list[str]]:
    """The arrays, whether there is an objective, and a note if True-False had to stand in."""
    import pyomo.core as pyo
    from pyomo.gdp import Disjunct, Disjunction

    from tfgdp.pyomo_io.algebraic_reader import from_model
    from tfgdp.reformulate.methods import reformulate

    copy, within = model.clone(), (pyo.Block, Disjunct)
    choices = list(copy.component_data_objects(Disjunction, active=True, descend_into=within))
    reformulate(copy, method)
    notes = []
    if method in ("bigm", "hull") and (count := sum(map(_by_true_false, choices))):
        notes.append(f"It can't state {count} of {len(choices)} disjunctions; True-False did.")
    has_objective = bool(list(copy.component_data_objects(pyo.Objective, active=True)))
    return from_model(copy), has_objective, notes


def _sizes(problem: AlgebraicModel) -> dict[str, int]:
    return {
        "variables": problem.width,
        "discrete": int(problem.integer.sum()),
        "rows": problem.rows.height,
        "nonlinear_rows": sum(row >= 0 for row in problem.nonlinear_rows),
    }


def _root_bound(problem: AlgebraicModel, settings: Settings) -> tuple[float | None, list[str]]:
    """The bound of the continuous relaxation, and a note if it has none or was cut short."""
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
    from tfgdp.reformulate.job import BLOCK_NAME

    row = disjunction.algebraic_constraint
    return row is not None and row.parent_block().local_name.startswith(BLOCK_NAME)
