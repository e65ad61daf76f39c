"""Solve an algebraic model with any solver: `run` is the way in.

It checks that the solver can take the model, settles trivial models itself, and rescales extreme
numbers (`scaling`). Then it calls `solve(problem, settings, request)` in the solver's own module,
which `catalogue` finds, and imports only then. Every such module runs its solver under a `Watch`,
which keeps the time limit and the best point. Last, the solver's claims are held against the gap
and the cutoff (`outcome`).
"""

import math
import time
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from tfgdp.errors import TfgdpError
from tfgdp.model.algebraic import OBJECTIVE, AlgebraicModel
from tfgdp.model.tolerances import EQUALITY
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.catalogue import abilities_of, canonical, driver_of
from tfgdp.solve.solvers.errors import NonlinearError
from tfgdp.solve.solvers.outcome import Offers, OnBound, OnSolution, Outcome, Request
from tfgdp.solve.solvers.scaling import Scaling

__all__ = ["NonlinearError", "Outcome", "check_solver", "run", "tidied"]


def run(
    problem: AlgebraicModel,
    settings: Settings,
    start: np.ndarray | None = None,
    on_solution: OnSolution | None = None,
    on_bound: OnBound | None = None,
    cutoff: float | None = None,
    offers: Offers | None = None,
) -> Outcome:
    """Solve the model. At the deadline, or on Ctrl-C, the outcome is the best point so far.

    `Request` explains the optional arguments. The callbacks are called on the solver's thread.
    """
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
    outcome = outcome.settled(settings, problem.sign, cutoff)
    return replace(outcome, solver=settings.solver or "", seconds=time.monotonic() - began)


def check_solver(name: str | None) -> None:
    """Raise TfgdpError if the solver is not installed."""
    if name and canonical(name) not in ("highs", "scip"):  # they are slow to load, and are there
        driver_of(canonical(name))


def _choose(problem: AlgebraicModel, name: str | None) -> str:
    """The solver to use. Raises TfgdpError if the one that is named can't take the model."""
    if name is None:
        return "highs" if problem.is_linear else "scip"
    check_solver(name)
    name = canonical(name)
    abilities = abilities_of(name)
    if abilities.models == "linear" and not problem.is_linear:
        raise NonlinearError(name, problem, _first(problem.nonlinear_rows))
    if abilities.models == "convex quadratic" and problem.formulas:
        raise NonlinearError(name, problem, _first(problem.formulas), "is not quadratic")
    if not abilities.integers and (problem.integer & (problem.lower < problem.upper)).any():
        raise TfgdpError(f"The model has discrete choices, which `{name}` can't make. Use `scip`.")
    return name


def _first(rows: Iterable[int]) -> int:
    """A row says more about the place than the objective does, so that comes last."""
    return min((row for row in rows if row != OBJECTIVE), default=OBJECTIVE)


def _solve(original: AlgebraicModel, settings: Settings, request: Request) -> Outcome:
    """Settle a trivial model, or else scale it and run the solver's driver."""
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
    scaling = Scaling(problem, settings.enlarges_small_ranges)
    outcome = driver_of(settings.solver or "").solve(
        scaling.problem, settings, scaling.forward(request)
    )
    # Most solvers say "unbounded" before they know of any point. `highs.Session` has looked.
    if outcome.status == "unbounded" and settings.solver != "highs":
        search = _solve(problem.with_objective(0.0), settings, Request())
        if search.point is None:
            return replace(search, bound=None)
    return scaling.back(outcome)


def _asks_nothing(problem: AlgebraicModel) -> bool:
    """No row and no cost mentions a variable. Some solvers refuse such a problem."""
    return problem.is_linear and not (len(problem.rows.values) or problem.cost.any())


def tidied(problem: AlgebraicModel) -> AlgebraicModel | None:
    """The model with whole bounds on its integers, and no sides on rows without variables.

    The result is None if the model is plainly infeasible: a range is empty, or such a row fails.
    """
    lower = np.where(problem.integer, np.ceil(problem.lower - EQUALITY), problem.lower)
    upper = np.where(problem.integer, np.floor(problem.upper + EQUALITY), problem.upper)
    rows = problem.rows
    constant = np.append(np.diff(rows.starts) == 0, False)
    constant[problem.nonlinear_rows] = False
    constant = constant[:OBJECTIVE]
    if _is_empty(lower, upper) or _is_empty(rows.lower, rows.upper):
        return None
    if (rows.lower[constant] > EQUALITY).any() or (rows.upper[constant] < -EQUALITY).any():
        return None
    rows = rows._replace(
        lower=np.where(constant, -math.inf, np.minimum(rows.lower, rows.upper)),
        upper=np.where(constant, math.inf, rows.upper),
    )
    return replace(problem, lower=np.minimum(lower, upper), upper=upper, rows=rows)


def _is_empty(lower: np.ndarray, upper: np.ndarray) -> bool:
    return bool(((lower > upper + EQUALITY) | (lower == math.inf) | (upper == -math.inf)).any())
