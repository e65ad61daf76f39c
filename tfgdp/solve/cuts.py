"""Rows that cut off a choice of branches which holds no answer, or no better one."""

import math
from collections.abc import Iterable
from functools import partial

import numpy as np

from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.model.tolerances import CLEARANCE, EQUALITY
from tfgdp.solve.minimal import minimal_failing
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run
from tfgdp.solve.task import Task

_MARGIN = 30 * EQUALITY  # on strict tests, while the binaries to blame are sought
_KEPT_MARGIN = 10 * EQUALITY  # what a test that is to blame keeps in every later solve


def no_good(columns: Iterable[int], point: np.ndarray) -> Rows:
    """At least one of these binaries differs from its value at the point."""
    signs = {column: 1.0 if point[column] > 0.5 else -1.0 for column in columns}
    return Rows.of([(signs, -math.inf, sum(sign > 0 for sign in signs.values()) - 1.0)])


def off_the_thresholds(task: Task, point: np.ndarray, margin: float = _KEPT_MARGIN) -> Rows:
    """Keeps the strict tests that this point sat on off their thresholds, in every branch.

    A count of strict tests can sit on its thresholds in more ways than could be cut one by one.
    These rows bite only under the tight tolerance.
    """
    sat_on = task.strict.near(point, CLEARANCE)
    return task.strict.with_conditional_margin(sat_on, margin, point, task.problem, _KEPT_MARGIN)


def off_every_threshold(task: Task, point: np.ndarray, margin: float) -> Rows:
    """Keeps every strict test off its threshold, by a margin that the usual tolerance sees."""
    every = np.ones(len(task.strict.binaries), bool)
    return task.strict.with_conditional_margin(every, margin, point, task.problem, CLEARANCE)


def binaries_to_blame(
    task: Task, point: np.ndarray, cutoff: float | None, settings: Settings, seconds: float
) -> list[int]:
    """A few binaries that rule out a better answer on their own.

    Without this, one bad threshold would come back with each choice of the other branches.
    """
    suspects = set(task.strict.binaries[task.strict.near(point, CLEARANCE)].tolist())
    binaries = sorted(task.binaries.tolist(), key=lambda c: (c not in suspects, point[c] < 0.5))
    exact = task.problem if cutoff is not None else task.problem.with_objective(0.0)
    relaxation = task.problem.with_objective(0.0).linear_part().relaxed()

    def fails(problem: AlgebraicModel, limit: float | None, kept: list[int]) -> bool:
        chosen = task.strict.active(point) & np.isin(task.strict.binaries, [-1, *kept])
        rows = task.strict.with_margin(chosen, _MARGIN, point)
        trial = problem.with_fixed(kept, point[kept].round()).with_rows(rows)
        outcome = run(trial, settings.within(seconds).but(tolerance=EQUALITY), cutoff=limit)
        return outcome.status in ("infeasible", "cutoff")

    for test in (partial(fails, relaxation, None), partial(fails, exact, cutoff)):
        if len(binaries) > 1 and test(binaries):
            return minimal_failing(binaries, test)
    return binaries
