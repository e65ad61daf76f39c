"""FICO Xpress, through `xpress`. It solves nonconvex models globally if the licence allows."""

import math
import signal
import threading
import warnings
from typing import Any

import numpy as np
import xpress

from tfgdp.model.algebraic import OBJECTIVE, AlgebraicModel
from tfgdp.model.libraries import Bodies, Library
from tfgdp.model.tolerances import CLEARANCE, FEASIBILITY
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.errors import failure
from tfgdp.solve.solvers.outcome import Outcome, Request, Status, gap_limits
from tfgdp.solve.solvers.rows import known_values, related, single_rows
from tfgdp.solve.solvers.watch import ModelWatch

_STATUSES: dict[str, Status] = {
    "OPTIMAL": "optimal",
    "INFEASIBLE": "infeasible",
    "UNBOUNDED": "unbounded",
}


def is_usable() -> bool:
    return hasattr(xpress.problem, "addIntsolCallback")  # an older library is left to Pyomo


def solve(problem: AlgebraicModel, settings: Settings, request: Request) -> Outcome:
    """Run Xpress. Only a linear model with integers is given the start."""
    watch = ModelWatch(problem, request, settings.deadline)
    try:
        model, variables = _written(problem)
        _configure(model, settings)
        columns, values = known_values(request.start)
        if columns and problem.is_linear and problem.integer.any():
            model.addMipSol(values, columns)
        return watch.run(
            lambda: _run(problem, model, variables, watch),
            model.interrupt,
            meanwhile=_take_back_ctrl_c,
        )
    except (xpress.InterfaceError, xpress.ModelError, xpress.SolverError, RuntimeError) as error:
        raise failure(settings.solver, error) from error


def _take_back_ctrl_c() -> None:
    """As it starts to solve, Xpress replaces the handler of SIGINT, and Python would not hear."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is not None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, handler)


def _written(problem: AlgebraicModel) -> tuple[Any, list[Any]]:
    """The model in Xpress, and its variable for each column."""
    with warnings.catch_warnings(action="ignore", category=xpress.LicenseWarning):
        model = xpress.problem()
    model.setOutputEnabled(False)
    domains = zip(problem.lower.tolist(), problem.upper.tolist(), problem.integer, strict=True)
    variables = [
        model.addVariable(lb=low, ub=high, vartype=xpress.integer if integer else xpress.continuous)
        for low, high, integer in domains
    ]
    bodies = Bodies(problem, variables, Library(xpress, xpress.Sum, {}))
    written = single_rows(problem.rows)
    model.addConstraint([related(bodies.of_row(row), sense, side) for row, sense, side in written])
    direction = xpress.maximize if problem.maximize else xpress.minimize
    model.setObjective(bodies.of_row(OBJECTIVE) + problem.offset, sense=direction)
    return model, variables


def _configure(model: Any, settings: Settings) -> None:
    relative, absolute = gap_limits(settings)
    remaining = settings.deadline.remaining
    controls = {
        "timelimit": max(remaining, 0.01) if remaining < math.inf else None,
        "miprelstop": relative,
        "mipabsstop": absolute,
        "miprelcutoff": 0.0,  # it would ignore points that gain less than 1e-4, whatever the gap
        "mipaddcutoff": 0.0,
        "threads": settings.threads,
        "maxnode": settings.node_limit,
        "feastol": settings.tolerance,
        "miptol": settings.tolerance or FEASIBILITY,
    }
    model.setControl(settings.options_for("xpress", controls))


def _run(problem: AlgebraicModel, model: Any, variables: list[Any], watch: ModelWatch) -> Outcome:
    """Solve, and read how Xpress ended. Its verdict counts only after a global search."""

    def listen(search: Any, _: Any) -> None:
        point = np.array(search.getCallbackSolution(variables))
        if problem.violation(point) <= CLEARANCE:  # it also reports the points of linearizations
            watch.found_values(point)

    model.addIntsolCallback(listen)
    progress, solution = model.optimize()
    attributes = model.attributes
    if solution.name in ("OPTIMAL", "FEASIBLE"):
        watch.found_values(model.getSolution(variables))
    if progress.name == "FAILED":
        return watch.so_far("Xpress failed.")
    method = xpress.OptimizeType(attributes.optimizetypeused).name
    if method == "LOCAL":
        return watch.unproved("Xpress solved the model only locally, which proves nothing.")
    if method == "GLOBAL" and attributes.globalboundingboxapplied:
        return watch.unproved("Xpress searched only a part of an unbounded range. Add ranges.")
    status = _STATUSES.get(solution.name, "unknown") if progress.name == "COMPLETED" else "unknown"
    if status in ("infeasible", "unbounded"):
        return Outcome(status)
    if method == "LP":
        return watch.ended(status, attributes.objval if status == "optimal" else None)
    return watch.ended(status, attributes.bestbound, attributes.nodes)
