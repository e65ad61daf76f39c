"""Tell an objective that grows without end from one that a solver's largest number has stopped."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from tfgdp.solve.task import Answer, Task

_FAR, _NEAR = 1e3, 1e-6  # a value past these may be on its way to infinity, or to 0
_HUGE = 1e14  # among values this large, a solver's proofs fail
_STRIDES = (1.0, 1e4, 1e8, 1e12, 1e16, 1e20)  # the factors by which such a value is moved on


def is_far_out(task: Task, answer: Answer) -> bool:
    """Whether a variable with no bound has gone to where a solver's proofs fail."""
    unlimited = answer.point[_unlimited(task, answer)]
    return bool(len(unlimited)) and abs(unlimited).max() >= _HUGE


def runs_away(task: Task, answer: Answer) -> bool:
    """Whether points ever further out, or ever nearer to 0, replay with gains that don't shrink."""
    point, continuous = answer.point, ~task.problem.integer
    outward = _unlimited(task, answer) & (abs(point) >= _FAR)
    inward = continuous & (point != 0) & (abs(point) <= _NEAR)
    return any(
        chosen.any()
        and keeps_gaining(task, (np.where(chosen, point * s**power, point) for s in _STRIDES))
        for chosen, power in ((outward, 1), (inward, -1))
    )


def _unlimited(task: Task, answer: Answer) -> np.ndarray:
    return np.isinf(np.where(answer.point > 0, task.problem.upper, task.problem.lower))


def keeps_gaining(task: Task, points: Iterable[np.ndarray]) -> bool:
    """Whether all these points replay, and each gains as much on the last as that one did."""
    objectives = []
    for point in points:
        answer = task.check(point, 0.0)
        if answer is None:
            return False
        objectives.append(task.problem.sign * answer.objective)
    return gains_without_end(objectives)


def gains_without_end(minima: list[float]) -> bool:
    """Whether there are three or more of these values, and they fall by steps that don't shrink."""
    gains = [before - after for before, after in pairwise(minima)]
    keep_up = all(after >= 0.999 * before for before, after in pairwise(gains))
    return len(gains) > 1 and gains[0] > 1e-3 and keep_up
