"""Any other solver that the user has, such as Ipopt or BARON, through Pyomo's interface to it."""

import logging
import math
import threading
import time
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.opt import SolutionStatus
from pyomo.opt.solver import SystemCallSolver

from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.tolerances import CLEARANCE
from tfgdp.pyomo_io.algebraic_writer import to_model
from tfgdp.pyomo_io.locking import pyomo_lock
from tfgdp.solve.settings import Settings, shortfall
from tfgdp.solve.solvers.catalogue import abilities_of, family_of
from tfgdp.solve.solvers.errors import failure
from tfgdp.solve.solvers.outcome import Outcome, Request, gap_limits
from tfgdp.solve.solvers.program import Program, own_time_limit
from tfgdp.solve.solvers.watch import ModelWatch


class _OptionNames(NamedTuple):
    """A solver's names for our settings, where it has them."""

    time: str = ""
    gap: str = ""
    threads: str = ""
    tolerance: str = ""


_OPTION_NAMES = {
    "baron": _OptionNames("MaxTime", "EpsR", "threads"),
    "bonmin": _OptionNames("bonmin.time_limit", "bonmin.allowable_fraction_gap"),
    "cbc": _OptionNames("sec", "ratio", "threads"),
    "cplex": _OptionNames("timelimit", "mip_tolerances_mipgap", "threads"),
    "gurobi": _OptionNames("TimeLimit", "MIPGap", "Threads", "FeasibilityTol"),
    "highs": _OptionNames("time_limit", "mip_rel_gap"),
    "ipopt": _OptionNames("max_cpu_time", tolerance="constr_viol_tol"),
    "mosek": _OptionNames("dparam.optimizer_max_time", "dparam.mio_tol_rel_gap"),
    "scip": _OptionNames("limits/time", "limits/gap", tolerance="numerics/feastol"),
    "xpress": _OptionNames("timelimit", "miprelstop", "threads"),
}
_one_at_a_time = threading.Lock()  # all of Pyomo's interfaces share one stack of temporary files


def interface(name: str) -> Any:
    """Pyomo's interface to the solver, or None if it finds none that works."""
    # Pyomo logs a traceback for a name that it does not know, and any exception means the same.
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL), suppress(Exception):
        solver = pyo.SolverFactory(name)
        if solver.available(exception_flag=False):
            return solver
    return None


def solve(problem: AlgebraicModel, settings: Settings, request: Request) -> Outcome:
    """Run the solver that the settings name. It tells nothing of its points until it ends."""
    name = settings.solver or ""
    solver, abilities = interface(name), abilities_of(name)
    watch, program = ModelWatch(problem, request, settings.deadline), Program(settings.deadline)
    with pyomo_lock():
        model = to_model(problem if abilities.integers else problem.relaxed(), request.start)
    if isinstance(solver, SystemCallSolver):  # Pyomo's own way to run a program can't be stopped
        solver._execute_command = lambda command: _execute(solver, command, program)

    def run() -> Outcome:
        with _one_at_a_time:
            solver.options.update(_options(settings))
            try:
                if name.endswith("_persistent") and hasattr(solver, "set_instance"):
                    solver.set_instance(model)
                results = solver.solve(model, load_solutions=False)
            except Exception as error:  # each interface has its own
                if settings.deadline.expired:
                    return watch.so_far()
                raise failure(name, error) from error
        return _outcome(problem, _point(model, results), results, watch, abilities.proves)

    return program.watched(watch, run)


def _execute(solver: Any, command: Any, program: Program) -> tuple[int, str]:
    began = time.monotonic()
    code, log = program.run(command.cmd, command.get("cwd"), command.env, command.get("script", ""))
    solver._last_solve_time = time.monotonic() - began
    if code:  # Pyomo would print the whole log on standard output
        raise RuntimeError(f"it ended with the code {code}. {log.strip()[-200:]}")
    return code, log


def _options(settings: Settings) -> dict[str, Any]:
    family = family_of(settings.solver or "")
    names, limit = _OPTION_NAMES.get(family, _OptionNames()), own_time_limit(settings.deadline)
    options = {
        names.time: limit and (math.floor(limit) or limit),  # some take whole seconds only
        names.gap: gap_limits(settings)[0],
        names.threads: settings.threads,
        names.tolerance: settings.tolerance,
    }
    return settings.options_for(settings.solver or "", {k: v for k, v in options.items() if k})


def _point(model: Any, results: Any) -> np.ndarray | None:
    if not len(results.solution):
        return None
    results.solver.status = pyo.SolverStatus.ok  # or Pyomo objects to a point found before a limit
    results.solution(0).status = SolutionStatus.feasible
    model.solutions.load_from(results)
    return np.array([each.value for each in model.component_data_objects(pyo.Var)], float)


def _outcome(
    problem: AlgebraicModel, point: np.ndarray | None, results: Any, watch: ModelWatch, proves: bool
) -> Outcome:
    """A point counts if it meets the rows. Verdicts and bounds count only if the solver proves."""
    ending = str(results.solver.termination_condition)
    if proves and ending == "infeasible":
        return Outcome("infeasible")
    if proves and ending in ("unbounded", "infeasibleOrUnbounded"):
        return Outcome("unbounded")
    if point is None or problem.violation(point) > CLEARANCE:
        doubt = " For a local solver, that is no proof." if ending == "infeasible" else ""
        return watch.so_far(f"The solver ended with `{ending}`.{doubt}")
    watch.found_values(point)
    return watch.ended("feasible", _bound(problem, point, results) if proves else None)


def _bound(problem: AlgebraicModel, point: np.ndarray, results: Any) -> float | None:
    objective, is_lp = problem.objective_at(point), problem.is_linear and not problem.integer.any()
    if is_lp:
        return objective if str(results.solver.termination_condition) == "optimal" else None
    bound = results.problem.upper_bound if problem.maximize else results.problem.lower_bound
    if not isinstance(bound, float | int):
        return None
    # Some interfaces report the bound of a maximum with the wrong sign.
    return None if -shortfall(objective, bound, problem.sign) > CLEARANCE else bound
