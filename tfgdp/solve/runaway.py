"""Tell an objective that grows without end from one that a solver's largest number has stopped."""

from itertools import pairwise

import numpy as np

from tfgdp.solve.task import Answer, Task

_FAR, _NEAR = 1e3, 1e-6
_HUGE = 1e14
_STRIDES = (1.0, 1e4, 1e8, 1e12, 1e16, 1e20)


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
        chosen.any() and _keeps_gaining(task, point, chosen, power)
        for chosen, power in ((outward, 1), (inward, -1))
    )


def _unlimited(task: Task, answer: Answer) -> np.ndarray:
    return np.isinf(np.where(answer.point > 0, task.problem.upper, task.problem.lower))


def _keeps_gaining(task: Task, point: np.ndarray, chosen: np.ndarray, power: int) -> bool:
    objectives = []
    for stride in _STRIDES:
        answer = task.check(np.where(chosen, point * stride**power, point), 0.0)
        if answer is None:
            return False
        objectives.append(task.problem.sign * answer.objective)
    gains = [before - after for before, after in pairwise(objectives)]
    return gains[0] > 1e-3 and all(after >= 0.999 * before for before, after in pairwise(gains))
