"""What a method makes of a model: its size, and the bound of its relaxation."""

from typing import Any, NamedTuple

from tfgdp.compile import compile
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.disjunctive import DisjunctiveModel
from tfgdp.rules import Rules
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import NonlinearError, run

# A nonconvex relaxation may be harder than the model.
_RELAXATION_SECONDS, _RELAXATION_NODES = 10.0, 200


class Measures(NamedTuple):
    """The fields of a `Trial` that come before its solve, and the direction of the objective."""

    figures: dict[str, Any]  # the sizes, and `root_bound`
    maximize: bool
    notes: list[str]


def measure(model: Any, method: str, settings: Settings) -> Measures:
    """Reformulate rules or a Pyomo model as `solve` would, and solve the relaxation."""
    if isinstance(model, Rules):
        compiled = compile(model._program, method)
        written: DisjunctiveModel = compiled.disjunctive
        flat, problem = compiled.reformulated, compiled.algebraic
    else:
        from tfgdp.solve.of_model import ModelTask

        read = ModelTask(model, method)
        written, flat, problem = read.disjunctive, read.flat, read.task.problem
        settings = settings.but(enlarges_small_ranges=True)
    bound, notes = _root_bound(problem, settings.within(_RELAXATION_SECONDS))
    if left := len(flat.left_to_true_false):
        count = sum(len(term.disjunctions) for term in written.root.walk())
        notes.append(f"It can't state {left} of {count} disjunctions; True-False did.")
    figures = {
        "variables": problem.width,
        "discrete": int(problem.integer.sum()),
        "rows": problem.rows.height,
        "nonlinear_rows": sum(row >= 0 for row in problem.nonlinear_rows),
        "root_bound": bound if flat.sense else None,
    }
    return Measures(figures, problem.maximize, notes)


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
