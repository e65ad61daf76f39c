"""Tell a pole from a 0/0, where a divisor may come near 0 and the objective has no evident limit.

A quotient q = a/d is the row q·d = a, and the solver takes d > 0 as d >= 0. That misleads it twice:

- Towards a pole, as of 1/d, it creeps on for ever, or stops at some huge value as if that were the
  best. So the rules are first run on points that come ever nearer to d = 0.
- At a = d = 0, q may be anything, so it calls the model unbounded, though a <= d keeps q below 1.
  A box then gives it a point there, from which the repair finds the value that q approaches.
"""

from dataclasses import replace

import numpy as np

from tfgdp.model.tolerances import EQUALITY
from tfgdp.solve.cuts import off_every_threshold
from tfgdp.solve.repair import LEAST_DIVISOR
from tfgdp.solve.runaway import gains_without_end, keeps_gaining
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import Outcome, run
from tfgdp.solve.task import Task

_TRIAL_SECONDS, _TRIAL_NODES = 2.0, 10
_SHRINKING = (1.0, 1e-2, 1e-4, 1e-6, 1e-8)  # the factors on a divisor, on the way to 0
_MARGINS = (1e-2, LEAST_DIVISOR, 1e-6)  # by which a divisor is kept from 0, in one solve each
_BOX = 1e3  # times the largest value, or 1e3, at the best point that is clear of the thresholds


def has_a_pole(task: Task, settings: Settings) -> bool:
    """Whether a brief search finds answers that gain without end as a divisor goes to 0."""
    problem, divisors = task.problem, task.divisors
    best_ends = np.where(problem.sign * problem.cost > 0, problem.lower, problem.upper)
    if not (len(divisors.binaries) and np.isinf(best_ends[problem.cost != 0]).any()):
        return False
    briefly = settings.within(_TRIAL_SECONDS).but(node_limit=_TRIAL_NODES)
    if (point := _clear_of_the_thresholds(task, briefly, LEAST_DIVISOR).point) is None:
        return False
    sizes = abs(divisors.slacks(point))
    vanishing = np.flatnonzero((sizes > EQUALITY) & (sizes < 10 * LEAST_DIVISOR)).tolist()
    steps = [divisors.step_to_limit(row, point) for row in vanishing]
    if vanishing:
        # Behind a divisor such as x·y or (x − 3)², the pole is likely to lie at round inputs.
        steps.append(point.round(1).clip(problem.lower, problem.upper) - point)
    return any(keeps_gaining(task, (point + (1 - x) * step for x in _SHRINKING)) for step in steps)


def within_a_box(task: Task, settings: Settings, cutoff: float | None) -> Outcome:
    """For a model that the solver calls unbounded: a point to repair, which comes with no bound.

    The outcome stays "unbounded" if that does not depend on a divisor of 0, or if the best value
    gains no less with each step towards it.
    """
    problem, exact = task.problem, settings.within(3 * _TRIAL_SECONDS).but(tolerance=EQUALITY)
    tries = [_clear_of_the_thresholds(task, exact, margin) for margin in _MARGINS]
    values = [problem.sign * each.objective for each in tries if each.objective is not None]
    # Within a row's tolerance a small gain can always be had, so the gains count as shares.
    size = max(1.0, abs(values[0]) / 10) if values else 1.0
    values = [value / size for value in values]
    if any(each.status == "unbounded" for each in tries) or gains_without_end(values):
        return Outcome("unbounded", solver=tries[0].solver)
    clear = tries[-1]
    reach = _BOX * (_BOX if clear.point is None else abs(clear.point).max(initial=_BOX))
    lower, upper = (
        np.nan_to_num(ends, neginf=-reach, posinf=reach) for ends in (problem.lower, problem.upper)
    )
    boxed = run(problem.with_bounds(..., lower, upper), settings, cutoff=cutoff)
    return replace(boxed, status="unknown" if boxed.point is None else boxed.status, bound=None)


def _clear_of_the_thresholds(task: Task, settings: Settings, margin: float) -> Outcome:
    rows = off_every_threshold(task, np.zeros(task.problem.width), margin)
    return run(task.problem.with_rows(rows), settings)
