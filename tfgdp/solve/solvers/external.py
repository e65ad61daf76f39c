"""Any other solver that the user has, through Pyomo's factory."""

import logging
import math
import re
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from tfgdp.errors import TfgdpError, suggestion
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.pyomo_io.algebraic_writer import to_model
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.outcome import Outcome, Request, gap_limits
from tfgdp.solve.solvers.watch import Watch


class Traits(NamedTuple):
    """What a solver can do, and its names for our settings. Of an unknown one, assume little."""

    proves: bool = False
    nonlinear: bool = True
    integers: bool = True
    time: str = ""
    gap: str = ""
    threads: str = ""
    tolerance: str = ""


_TRAITS = {
    "baron": Traits(True, time="MaxTime", gap="EpsR", threads="threads"),
    "bonmin": Traits(time="bonmin.time_limit"),
    "cbc": Traits(True, nonlinear=False, time="sec", gap="ratio", threads="threads"),
    "couenne": Traits(True),
    "cplex": Traits(True, time="timelimit", threads="threads"),
    "glpk": Traits(True, nonlinear=False),
    "gurobi": Traits(True, True, True, "TimeLimit", "MIPGap", "Threads", "FeasibilityTol"),
    "highs": Traits(True, nonlinear=False, time="time_limit", gap="mip_rel_gap"),
    "ipopt": Traits(integers=False, time="max_cpu_time", tolerance="constr_viol_tol"),
    "mosek": Traits(True, time="dparam.optimizer_max_time"),
    "scip": Traits(True, time="limits/time", gap="limits/gap", tolerance="numerics/feastol"),
    "xpress": Traits(True, time="maxtime", gap="miprelstop", threads="threads"),
}
_ACCEPTED_MISS = 1e-5


def traits_of(name: str) -> Traits:
    """Interfaces such as `gurobi_direct` and `appsi_ipopt` share their solver's traits."""
    return next((_TRAITS[word] for word in re.split("[_:]", name) if word in _TRAITS), Traits())


def interface(name: str) -> Any:
    # Pyomo logs a traceback for a name that it does not know, and any exception means the same.
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL), suppress(Exception):
        solver = pyo.SolverFactory(name)
        if solver.available(exception_flag=False):
            return solver
    near = "" if name in _TRAITS else suggestion(name, _TRAITS)
    raise TfgdpError(
        f"The solver `{name}` is not installed, or Pyomo can't find it.{near} "
        "`highs`, `scip` and `glpk` come with tfgdp."
    )


def solve(problem: AlgebraicModel, settings: Settings, request: Request) -> Outcome:
    name = settings.solver or ""
    solver, traits = interface(name), traits_of(name)
    if not traits.integers and (problem.integer & (problem.lower < problem.upper)).any():
        raise TfgdpError(f"The model has discrete choices, which `{name}` can't make. Use `scip`.")
    model = to_model(problem if traits.integers else problem.relaxed(), request.start)
    solver.options.update({**_options(traits, settings), **settings.options.get(name, {})})
    try:
        results = solver.solve(model, load_solutions=False)
    except KeyboardInterrupt:
        settings.deadline.interrupt()
        return Outcome("unknown", proves=traits.proves)
    except Exception as error:  # each interface has its own
        raise TfgdpError(f"The solver `{name}` failed: {error}") from error
    outcome = _outcome(problem, model, results, traits.proves)
    if outcome.point is not None and outcome.objective is not None:
        watch = Watch(request, settings.deadline, -1.0 if problem.maximize else 1.0)
        watch.found(outcome.point, outcome.objective)
    return outcome


def _options(traits: Traits, settings: Settings) -> dict[str, Any]:
    remaining = settings.deadline.remaining
    options = {
        traits.time: math.ceil(remaining) if remaining < 1e9 else None,
        traits.gap: gap_limits(settings)[0],
        traits.threads: settings.threads,
        traits.tolerance: settings.tolerance,
    }
    return {name: value for name, value in options.items() if name and value is not None}


def _outcome(problem: AlgebraicModel, model: Any, results: Any, proves: bool) -> Outcome:
    ending = str(results.solver.termination_condition)
    if proves and ending == "infeasible":
        return Outcome("infeasible")
    if proves and ending in ("unbounded", "infeasibleOrUnbounded"):
        return Outcome("unbounded")
    point = _point(model, results)
    if point is None or problem.violation(point) > _ACCEPTED_MISS:
        return Outcome("unknown", proves=proves, message=f"The solver ended with `{ending}`.")
    objective, bound = problem.objective_at(point), None
    if proves:
        claimed = results.problem.upper_bound if problem.maximize else results.problem.lower_bound
        if ending == "optimal" and problem.is_linear and not problem.integer.any():
            claimed = objective
        bound = claimed if isinstance(claimed, float | int) else None
        # Some interfaces report the bound of a maximum with the wrong sign.
        beyond = 0.0 if bound is None else (bound - objective) * (-1 if problem.maximize else 1)
        if beyond > _ACCEPTED_MISS * max(1.0, abs(objective)):
            bound = None
    return Outcome("feasible", objective, bound, point, proves=proves)


def _point(model: Any, results: Any) -> np.ndarray | None:
    if not len(results.solution):
        return None
    results.solver.status = pyo.SolverStatus.ok  # or Pyomo objects to a point found before a limit
    model.solutions.load_from(results)
    return np.array([each.value for each in model.component_data_objects(pyo.Var)], float)
