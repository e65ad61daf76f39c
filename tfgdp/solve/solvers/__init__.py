"""Solve a AlgebraicModel. Each solver is a module with `solve(problem, settings, request)`.

A solver is imported only when it is used.
"""

import math
import time
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from tfgdp.errors import TfgdpError
from tfgdp.model.algebraic import OBJECTIVE, AlgebraicModel
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.outcome import Offers, OnBound, OnSolution, Outcome, Request
from tfgdp.solve.solvers.scaling import Scaling

__all__ = ["NonlinearError", "Outcome", "check_solver", "run", "run_reporting", "tidied"]

_INCLUDED = ("highs", "scip", "glpk")
_SLACK = 1e-9  # round-off in a bound, or in a row of constants


class NonlinearError(TfgdpError):
    """A linear solver was given a nonlinear row: `constraint`, or the objective if that is None."""

    def __init__(self, message: str, solver: str = "", constraint: Any = None) -> None:
        super().__init__(message)
        self.solver = solver
        self.constraint = constraint


def run(
    problem: AlgebraicModel,
    settings: Settings,
    start: np.ndarray | None = None,
    on_solution: OnSolution | None = None,
    on_bound: OnBound | None = None,
    cutoff: float | None = None,
    offers: Offers | None = None,
) -> Outcome:
    """The callbacks are called on the solver's thread. Ctrl-C gives the best point so far."""
    began = time.monotonic()
    settings = settings.but(solver=_choose(problem, settings.solver))
    if start is not None:
        start = np.append(start, np.full(problem.width - len(start), math.nan))
    if cutoff is not None and math.isinf(cutoff):
        cutoff = None
    try:
        outcome = _solve(problem, settings, Request(start, on_solution, on_bound, cutoff, offers))
    except KeyboardInterrupt:
        settings.deadline.interrupt()
        outcome = Outcome("unknown")
    outcome = outcome.settled(settings, -1.0 if problem.maximize else 1.0, cutoff)
    return replace(outcome, solver=settings.solver or "", seconds=time.monotonic() - began)


def run_reporting(problem: AlgebraicModel, settings: Settings, cutoff: float | None) -> Outcome:
    """Like `run`, and `settings.on_progress` hears of each better point and bound."""
    if settings.on_progress is None:
        return run(problem, settings, cutoff=cutoff)
    return run(
        problem,
        settings,
        on_solution=lambda point: settings.report(problem.objective_at(point)),
        on_bound=lambda bound: settings.report(bound=bound),
        cutoff=cutoff,
    )


def check_solver(name: str | None) -> None:
    """Raise if the solver is not installed."""
    if name and _canonical(name) not in _INCLUDED:
        _module(name).interface(name)


def _canonical(name: str) -> str:
    return name.lower() if name.lower() in _INCLUDED else name


def _module(name: str) -> Any:
    return import_module(f"{__name__}.{name if name in _INCLUDED else 'external'}")


def _choose(problem: AlgebraicModel, name: str | None) -> str:
    if name is None:
        return "highs" if problem.is_linear else "scip"
    name = _canonical(name)
    check_solver(name)
    if problem.is_linear or name == "scip":
        return name
    if name not in _INCLUDED and _module(name).traits_of(name).nonlinear:
        return name
    row = next((row for row in problem.nonlinear_rows if row != OBJECTIVE), OBJECTIVE)
    source = problem.sources.of_row(row)
    what = "the objective" if row == OBJECTIVE else source.describe()
    message = f"`{name}` solves linear models only, and {what} is nonlinear. Use `scip`."
    raise NonlinearError(message, name, source.component)


def _solve(original: AlgebraicModel, settings: Settings, request: Request) -> Outcome:
    problem = tidied(original)
    if problem is None:
        return Outcome("infeasible")
    if _asks_nothing(problem):
        point = np.zeros(problem.width).clip(problem.lower, problem.upper)
        if request.on_solution and request.cutoff is None:
            request.on_solution(point)
        return Outcome("optimal", problem.offset, problem.offset, point)
    if settings.deadline.expired:
        return Outcome("unknown")
    scaling = Scaling(problem)
    outcome = _module(settings.solver or "").solve(
        scaling.problem, settings, scaling.forward(request)
    )
    if outcome.status == "unbounded" and settings.solver != "highs":  # which has made sure
        search = _solve(problem.with_objective(0.0), settings, Request())
        if search.point is None:
            return replace(search, bound=None)
    return scaling.back(outcome)


def _asks_nothing(problem: AlgebraicModel) -> bool:
    """No row and no cost mentions a variable. Some solvers refuse such a problem."""
    return problem.is_linear and not (len(problem.rows.values) or problem.cost.any())


def tidied(problem: AlgebraicModel) -> AlgebraicModel | None:
    """With whole bounds on integers. None if a range is empty or a row of constants fails."""
    lower = np.where(problem.integer, np.ceil(problem.lower - _SLACK), problem.lower)
    upper = np.where(problem.integer, np.floor(problem.upper + _SLACK), problem.upper)
    rows = problem.rows
    constant = np.append(np.diff(rows.starts) == 0, False)
    constant[problem.nonlinear_rows] = False
    constant = constant[:OBJECTIVE]
    if _is_empty(lower, upper) or _is_empty(rows.lower, rows.upper):
        return None
    if (rows.lower[constant] > _SLACK).any() or (rows.upper[constant] < -_SLACK).any():
        return None
    rows = rows._replace(
        lower=np.where(constant, -math.inf, np.minimum(rows.lower, rows.upper)),
        upper=np.where(constant, math.inf, rows.upper),
    )
    return replace(problem, lower=np.minimum(lower, upper), upper=upper, rows=rows)


def _is_empty(lower: np.ndarray, upper: np.ndarray) -> bool:
    return bool(((lower > upper + _SLACK) | (lower == math.inf) | (upper == -math.inf)).any())
