"""CPLEX, through the library `cplex`. It takes linear and convex quadratic models."""

import math
from collections import defaultdict
from functools import reduce
from typing import Any

import cplex
import numpy as np
from cplex.exceptions import CplexError, error_codes

from tfgdp.model.algebraic import OBJECTIVE, AlgebraicModel
from tfgdp.model.tolerances import EQUALITY, FEASIBILITY
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.errors import NonlinearError, failure
from tfgdp.solve.solvers.outcome import Outcome, Request, Status, gap_limits
from tfgdp.solve.solvers.quadratic_forms import QuadraticForms
from tfgdp.solve.solvers.rows import known_values, single_rows
from tfgdp.solve.solvers.watch import ModelWatch

_STATUSES: dict[str, Status] = {
    "optimal": "optimal",
    "MIP_optimal": "optimal",
    "optimal_tolerance": "optimal",
    "infeasible": "infeasible",
    "MIP_infeasible": "infeasible",
    "unbounded": "unbounded",
    "MIP_unbounded": "unbounded",
    "infeasible_or_unbounded": "unbounded",  # until a search for any point has told them apart
    "MIP_infeasible_or_unbounded": "unbounded",
}
_NOT_CONVEX = (error_codes.CPXERR_Q_NOT_POS_DEF, error_codes.CPXERR_QCP_SENSE)


def is_usable() -> bool:
    return hasattr(cplex, "Aborter")


def solve(problem: AlgebraicModel, settings: Settings, request: Request) -> Outcome:
    """Run CPLEX. It tests convexity itself, since it also takes cones and products of binaries."""
    forms, watch = QuadraticForms(problem), ModelWatch(problem, request, settings.deadline)
    try:
        model, aborter = _written(forms.problem), cplex.Aborter()
        model.use_aborter(aborter)
        _configure(model, settings)
        columns, values = known_values(request.start)
        if columns and problem.integer.any():
            model.MIP_starts.add([columns, values], model.MIP_starts.effort_level.auto)
        outcome = watch.run(lambda: _run(model, forms, watch), aborter.abort)
    except CplexError as error:
        code = error.args[2] if len(error.args) > 2 else None
        if code in _NOT_CONVEX and (row := forms.nonconvex_row()) is not None:
            raise NonlinearError(settings.solver or "", problem, row, "is not convex") from error
        if code == error_codes.CPXERR_RESTRICTED_VERSION:
            return _by_the_program(problem, settings, request, error)
        raise failure(settings.solver, error) from error
    if not watch.left_behind:
        model.end()
    needs_the_equations = outcome.status == "unbounded" or forms.misses_the_rows
    if needs_the_equations and forms.first_equation is not None and not settings.deadline.expired:
        raise NonlinearError(settings.solver or "", problem, forms.first_equation, "is not convex")
    return outcome


def _by_the_program(
    problem: AlgebraicModel, settings: Settings, request: Request, too_large: Exception
) -> Outcome:
    """The library on PyPI takes small models only, even beside a full installation."""
    from tfgdp.solve.solvers import through_pyomo

    if through_pyomo.interface("cplex") is None:
        raise failure(settings.solver, too_large) from too_large
    return through_pyomo.solve(problem, settings.but(solver="cplex"), request)


def _written(problem: AlgebraicModel) -> Any:
    """The model in CPLEX."""
    model = cplex.Cplex()
    for stream in ("log", "results", "warning", "error"):
        getattr(model, f"set_{stream}_stream")(None)
    # With any types at all, CPLEX would take a continuous model for a mixed-integer one.
    types = "".join(np.where(problem.integer, "I", "C")) if problem.integer.any() else ""
    model.variables.add(
        problem.cost.tolist(), problem.lower.tolist(), problem.upper.tolist(), types
    )
    sense = model.objective.sense
    model.objective.set_sense(sense.maximize if problem.maximize else sense.minimize)
    model.objective.set_offset(float(problem.offset))
    products = {row: _merged(terms) for row, terms in problem.products.by_row().items()}
    if OBJECTIVE in products:
        # CPLEX's objective is half of x'Qx, and it mirrors each entry of Q.
        halves = [(i, j, 2 * c if i == j else c) for i, j, c in products[OBJECTIVE]]
        model.objective.set_quadratic_coefficients(halves)
    entries, linear = problem.rows.entries(), []
    for row, relation, side in single_rows(problem.rows):
        pair = [column for column, _ in entries[row]], [value for _, value in entries[row]]
        if row in products:
            triple = [list(part) for part in zip(*products[row], strict=True)]
            model.quadratic_constraints.add(pair, triple, relation, side)
        else:
            linear.append((pair, relation, side))
    if linear:
        model.linear_constraints.add(*map(list, zip(*linear, strict=True)))
    return model


def _merged(terms: list[tuple[int, int, float]]) -> list[tuple[int, int, float]]:
    """CPLEX refuses a product that is given twice."""
    totals: dict[tuple[int, int], float] = defaultdict(float)
    for first, second, value in terms:
        totals[min(first, second), max(first, second)] += value
    return [(*pair, value) for pair, value in totals.items()]


def _configure(model: Any, settings: Settings) -> None:
    relative, absolute = gap_limits(settings)
    remaining, tolerance = settings.deadline.remaining, settings.tolerance or FEASIBILITY
    parameters = {
        "timelimit": remaining if remaining < math.inf else None,
        "threads": settings.threads,
        "optimalitytarget": model.parameters.optimalitytarget.values.optimal_convex,
        "mip.tolerances.mipgap": min(relative, 1.0),
        "mip.tolerances.absmipgap": absolute,
        "mip.tolerances.integrality": tolerance,
        "mip.limits.nodes": settings.node_limit,
        "simplex.tolerances.feasibility": max(tolerance, EQUALITY),
    }
    for name, value in settings.options_for("cplex", parameters).items():
        reduce(getattr, name.split("."), model.parameters).set(value)


class _Listener:
    """CPLEX calls `invoke` whenever its search has made progress."""

    def __init__(self, forms: QuadraticForms, watch: ModelWatch) -> None:
        self._forms, self._watch = forms, watch
        self._last: float | None = None

    def invoke(self, context: Any) -> None:
        has_point = context.get_int_info(context.info.feasible)
        if has_point and (objective := context.get_incumbent_objective()) != self._last:
            self._last = objective
            self.take(context.get_incumbent())

    def take(self, values: list[float]) -> None:
        """Pass a point on, if it meets the rows that CPLEX was not given."""
        if (point := self._forms.completed(np.array(values))) is not None:
            self._watch.found_values(point)


def _run(model: Any, forms: QuadraticForms, watch: ModelWatch) -> Outcome:
    """Solve, pass the points on, and read how CPLEX ended."""
    is_discrete, listener = forms.problem.integer.any(), _Listener(forms, watch)
    if is_discrete:
        model.set_callback(listener, cplex.callbacks.Context.id.global_progress)
    model.solve()
    solution = model.solution
    ending = solution.status[solution.get_status()]
    status = _STATUSES.get(ending, "unknown")
    if status in ("infeasible", "unbounded"):
        return Outcome(status)
    if status == "optimal" or solution.is_primal_feasible():
        listener.take(solution.get_values())
    if status == "optimal" and forms.first_equation is not None:
        status = "feasible"  # the optimum of a relaxation is one of the model only by its gap
    if status == "unknown" and not any(word in ending for word in ("abort", "lim")):
        return watch.so_far(f"CPLEX ended with `{solution.get_status_string()}`.")
    if is_discrete:
        nodes = solution.progress.get_num_nodes_processed()
        return watch.ended(status, solution.MIP.get_best_objective(), nodes)
    return watch.ended(status, solution.get_objective_value() if ending == "optimal" else None)
