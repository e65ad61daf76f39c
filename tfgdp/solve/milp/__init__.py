"""Solve a large MILP with what we know of it and HiGHS does not.

1. Solve the LP relaxation, and let the rules say which branches its point takes. With those held,
   one more LP gives a first answer, which is often optimal already.
2. If the model falls into independent parts, solve each on its own: see `parts`.
3. Otherwise let HiGHS search, while a second core improves its best point: see `neighbourhoods`.
"""

import os
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.solve.milp.neighbourhoods import search_with_neighbourhoods
from tfgdp.solve.milp.parts import independent_parts, solve_parts
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import Outcome, run

# From a point of the relaxation to values for the integer columns, with NaN where it has none.
Rounding = Callable[[np.ndarray], np.ndarray]

_FEWEST_INTEGERS = 60  # with fewer, HiGHS is done before any of this could pay
_SHARE_FOR_RELAXATION = 0.3  # of the time left
_TUNING = {"mip_heuristic_run_feasibility_jump": False}  # the relaxation gives a better first point


def is_large_milp(problem: AlgebraicModel, settings: Settings) -> bool:
    is_for_highs = problem.is_linear and (settings.solver or "highs").lower() == "highs"
    return is_for_highs and int(problem.integer.sum()) >= _FEWEST_INTEGERS


def solve_milp(problem: AlgebraicModel, settings: Settings, rounding: Rounding | None) -> Outcome:
    """Like `solvers.run`, with the same meaning of each status."""
    began = time.monotonic()
    briefly = settings.within(_SHARE_FOR_RELAXATION * settings.deadline.remaining)
    relaxed = run(problem.relaxed(), briefly)
    if relaxed.status != "optimal" or relaxed.point is None:
        return run(problem, settings)
    settings = settings.with_default_options("highs", _TUNING)
    outcome = _first_answer(problem, relaxed, rounding, briefly)
    settings.report(outcome.objective, outcome.bound)
    if outcome.status != "optimal":
        workers = settings.threads or os.cpu_count() or 1
        if len(parts := independent_parts(problem)) > 1:
            outcome = solve_parts(problem, parts, relaxed.point, outcome, settings, workers)
        else:
            outcome = search_with_neighbourhoods(problem, relaxed.point, outcome, settings, workers)
    return replace(outcome, solver="highs", seconds=time.monotonic() - began)


def _first_answer(
    problem: AlgebraicModel, relaxed: Outcome, rounding: Rounding | None, settings: Settings
) -> Outcome:
    """The relaxation's bound, with the best point that has the rounded integers, if any does."""
    assert relaxed.point is not None
    found = Outcome("unknown")
    if rounding:
        values = rounding(relaxed.point)
        held = np.flatnonzero(problem.integer & ~np.isnan(values))
        rest = problem.with_fixed(held, values[held].clip(problem.lower[held], problem.upper[held]))
        is_lp = len(held) == problem.integer.sum()
        limited = settings.within(1 + 3 * relaxed.seconds).but(node_limit=1)
        found = run(rest.relaxed() if is_lp else rest, limited)
    sign = problem.sign
    first = Outcome("unknown", found.objective, relaxed.bound, found.point)
    return first.settled(settings.but(gap=0.9 * settings.gap), sign, None)
