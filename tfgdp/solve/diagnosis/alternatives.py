"""The next best answers, each differing from all before in a branch or in a discrete input."""

import math
from collections.abc import Hashable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tfgdp.language.interpreter import Run
from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.solve.rules_task import RulesTask, arms_of
from tfgdp.solve.search import Finding, search
from tfgdp.solve.settings import Settings
from tfgdp.solve.task import Answer

_FARTHEST = 1e6  # how far an integer with no bound is sought from its earlier value


def next_best(rules: RulesTask, first: Finding, count: int, settings: Settings) -> list[Finding]:
    """The findings of up to `count` more searches, each of which excludes the answers before it.

    The last has no answer if there are no more, or if the time ran out.
    """
    findings, task, seen = [first], rules.task, set()

    def check(point: np.ndarray, forgive: float) -> Answer | None:
        answer = rules.task.check(point, forgive)
        return answer if answer and _signature(rules, answer.replay) not in seen else None

    while len(findings) <= count and (answer := findings[-1].answer):
        if settings.deadline.expired:
            return [*findings[1:], Finding("unknown")]
        seen.add(_signature(rules, answer.replay))
        task = replace(task, problem=_differing(rules, task.problem, answer.replay), check=check)
        findings.append(search(task, settings))
    return findings[1:]


def _discrete_inputs(rules: RulesTask) -> dict[str, float]:
    """Each integer or chosen member, with the least step between two of its values."""
    steps = {key: 1.0 for key, declared in rules.program.inputs.items() if declared.integer}
    for key, members in rules.program.catalogues.items():
        steps[key] = min((b - a for a, b in pairwise(sorted(members))), default=1.0)
    return steps


def _signature(rules: RulesTask, replay: Run) -> Hashable:
    return tuple(replay.branches), tuple(replay.values[key] for key in _discrete_inputs(rules))


def _differing(rules: RulesTask, problem: AlgebraicModel, replay: Run) -> AlgebraicModel:
    """The problem with rows that make a branch or a discrete input differ from this answer's."""
    taken = {on for arm in arms_of(replay) if (on := rules.arms.get(arm))}
    changes = {column: -1.0 if positive else 1.0 for column, positive in taken}
    unchanged = -float(sum(positive for _, positive in taken))
    rows = []
    for key, step in _discrete_inputs(rules).items():
        column, value = rules.input_columns[key], replay.values[key]
        for sign, end in ((1.0, problem.lower[column]), (-1.0, problem.upper[column])):
            # A new binary moves the input at least a step away from this end's side of the value.
            span = sign * (value - end)
            span = span if math.isfinite(span) else _FARTHEST
            rows.append(
                ({column: sign, problem.width: -(span + step)}, sign * value - span, math.inf)
            )
            changes[problem.width] = 1.0
            problem = problem.with_columns([0.0], [1.0], True)
    return problem.with_rows(Rows.of([*rows, (changes, unchanged + 1, math.inf)]))
