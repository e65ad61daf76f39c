"""Gurobi, through `gurobipy`. It solves nonconvex models globally."""

import math
import threading
from typing import Any

import gurobipy
from gurobipy import GRB, nlfunc

from tfgdp.model.algebraic import OBJECTIVE, AlgebraicModel
from tfgdp.model.libraries import Bodies, Library
from tfgdp.model.tolerances import EQUALITY, FEASIBILITY
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.errors import failure
from tfgdp.solve.solvers.outcome import Outcome, Request, Status, gap_limits
from tfgdp.solve.solvers.rows import known_values, related, single_rows
from tfgdp.solve.solvers.watch import ModelWatch

_STATUSES: dict[int, Status] = {
    GRB.OPTIMAL: "optimal",
    GRB.INFEASIBLE: "infeasible",
    GRB.UNBOUNDED: "unbounded",
    GRB.INF_OR_UNBD: "unbounded",  # until a search for any point has told them apart
}
_LIMITS = (GRB.TIME_LIMIT, GRB.NODE_LIMIT, GRB.INTERRUPTED)
_LIBRARY = Library(nlfunc, gurobipy.quicksum, {"abs": lambda x: nlfunc.sqrt(nlfunc.square(x))})
_of_thread = threading.local()  # threads may not share an environment, and each takes a licence


def is_usable() -> bool:
    return True  # an older library has no `nlfunc`, and fails at the import


def solve(problem: AlgebraicModel, settings: Settings, request: Request) -> Outcome:
    """Run Gurobi, from the start if there is one."""
    watch = ModelWatch(problem, request, settings.deadline)
    try:
        model, variables = _written(problem)
        _configure(model, settings)
        for column, value in zip(*known_values(request.start), strict=True):
            variables[column].Start = value
        outcome = watch.run(lambda: _run(model, variables, watch), model.terminate)
    except gurobipy.GurobiError as error:
        raise failure(settings.solver, _reason(error)) from error
    if watch.left_behind:
        del _of_thread.environment  # it is still in use
    else:
        model.dispose()
    return outcome


def _reason(error: Any) -> str:
    """An error in a solve with a callback can come with its code alone."""
    if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
        return "the model is too large for its licence."
    return str(error) or f"its error code is {error.errno}. Use `scip`."


def _environment() -> Any:
    if not hasattr(_of_thread, "environment"):
        # Set only afterwards, the flag would not keep the licence's banner off standard output.
        _of_thread.environment = gurobipy.Env(params={"OutputFlag": 0})
    return _of_thread.environment


def _written(problem: AlgebraicModel) -> tuple[Any, list[Any]]:
    """The model in Gurobi, and its variable for each column."""
    model = gurobipy.Model(env=_environment())
    domains = zip(problem.lower.tolist(), problem.upper.tolist(), problem.integer, strict=True)
    variables = [
        model.addVar(low, high, vtype="I" if integer else "C") for low, high, integer in domains
    ]
    bodies = Bodies(problem, variables, _LIBRARY)

    def body(row: int) -> Any:
        if row not in problem.formulas:
            return bodies.of_row(row)
        value = model.addVar(-math.inf)  # Gurobi takes a formula only in an equation
        if hasattr(model, "addNLConstr"):
            model.addNLConstr(bodies.of_row(row) - value, GRB.EQUAL, 0.0)
        else:
            model.addGenConstrNL(value, bodies.of_row(row))
        return value

    for row, sense, side in single_rows(problem.rows):
        model.addConstr(related(body(row), sense, side))
    direction = GRB.MAXIMIZE if problem.maximize else GRB.MINIMIZE
    model.setObjective(body(OBJECTIVE) + problem.offset, direction)
    return model, variables


def _configure(model: Any, settings: Settings) -> None:
    relative, absolute = gap_limits(settings)
    tolerance = max(settings.tolerance or FEASIBILITY, EQUALITY)
    parameters = {
        "TimeLimit": settings.deadline.remaining,
        "MIPGap": relative,
        "MIPGapAbs": absolute,
        "Threads": settings.threads,
        "NodeLimit": settings.node_limit,
        "FeasibilityTol": tolerance,
        "IntFeasTol": tolerance,
    }
    for name, value in settings.options_for("gurobi", parameters).items():
        model.setParam(name, value)


def _run(model: Any, variables: list[Any], watch: ModelWatch) -> Outcome:
    """Solve, pass the points and bounds on, and read how Gurobi ended."""

    def listen(_: Any, where: int) -> None:
        if where == GRB.Callback.MIPSOL:
            watch.found_values(model.cbGetSolution(variables))
        elif where == GRB.Callback.MIP:
            watch.proved(model.cbGet(GRB.Callback.MIP_OBJBND))

    model.optimize(listen)
    status = _STATUSES.get(model.Status, "unknown")
    if status in ("infeasible", "unbounded"):
        return Outcome(status)
    if model.SolCount:
        watch.found_values(model.getAttr("X", variables))
    if status == "unknown" and model.Status not in _LIMITS:
        return watch.so_far(f"Gurobi ended with its status code {model.Status}.")
    if model.IsMIP:  # as is every nonconvex model
        return watch.ended(status, model.ObjBound, int(model.NodeCount))
    return watch.ended(
        status, getattr(model, "ObjBound", model.ObjVal) if status == "optimal" else None
    )
