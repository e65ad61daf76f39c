"""Solve the independent parts of a MILP apart.

Branch and bound on n independent parts together can take the product of their trees, where solving
them apart takes the sum. Two columns are in one part if a chain of rows links them.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.tolerances import FEASIBILITY
from tfgdp.solve.milp.workers import on_workers
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import Outcome, run

_MOST_ROUNDS = 4
_MOST_PARTS = 2000  # each solve has a fixed cost, so past this, parts are solved in groups


def independent_parts(problem: AlgebraicModel) -> list[np.ndarray]:
    """The columns of each part that has an integer. All other columns join the first part."""
    labels = _component_labels(problem)
    with_integers = np.unique(labels[problem.integer])
    group = np.zeros(problem.width, int)
    group[with_integers] = np.arange(len(with_integers)) % _MOST_PARTS
    order = np.argsort(group[labels], kind="stable")
    return np.split(order, np.bincount(group[labels]).cumsum()[:-1])


def _component_labels(problem: AlgebraicModel) -> np.ndarray:
    """For each column, the least column that it is linked to."""
    rows, labels = problem.rows, np.arange(problem.width)
    columns, first = rows.columns, rows.columns[rows.starts[rows.entry_rows]]
    while (apart := labels[columns] != labels[first]).any():
        columns, first = columns[apart], first[apart]
        ends = labels[columns], labels[first]
        np.minimum.at(labels, np.maximum(*ends), np.minimum(*ends))
        while (labels[labels] != labels).any():
            labels = labels[labels]
    return labels


class _Part:
    """One part as a model of its own, with the best point and bound that are known of it."""

    def __init__(
        self, model: AlgebraicModel, relaxed: np.ndarray, start: np.ndarray | None
    ) -> None:
        self.model, self.sign = model, model.sign
        self.bound = model.objective_at(relaxed)
        fractions = abs(relaxed - relaxed.round())[model.integer]
        self.point = relaxed if (fractions <= FEASIBILITY**2).all() else start
        self.is_infeasible = False

    @property
    def gap(self) -> float:
        if self.point is None:
            return math.inf
        return self.sign * (self.model.objective_at(self.point) - self.bound)

    def solve(self, settings: Settings) -> None:
        outcome = run(self.model, settings, start=self.point)
        self.is_infeasible = outcome.status == "infeasible" and self.point is None
        if outcome.bound is not None:
            self.bound = self.sign * max(self.sign * self.bound, self.sign * outcome.bound)
        if (
            outcome.objective is not None
            and self.sign * (outcome.objective - self.bound) < self.gap
        ):
            self.point = outcome.point


def solve_parts(
    problem: AlgebraicModel,
    columns: list[np.ndarray],
    relaxed: np.ndarray,
    first: Outcome,
    settings: Settings,
    workers: int,
) -> Outcome:
    """Solve the parts that have these columns, and put their points and bounds together.

    It goes in rounds. Each part with a gap gets a share of the time left and of the gap allowed.
    """
    parts = [
        _Part(model, relaxed[own], None if first.point is None else first.point[own])
        for own, model in zip(columns, _models_of(problem, columns), strict=True)
    ]
    for _ in range(_MOST_ROUNDS):
        allowed = settings.gap * max(1.0, abs(sum(part.bound for part in parts) + problem.offset))
        if sum(part.gap for part in parts) <= 0.95 * allowed or settings.deadline.expired:
            break
        # Parts of opposite signs may cancel, and each then needs a smaller gap than the whole.
        gap = allowed / sum(max(1.0, abs(part.bound)) for part in parts)
        waiting = [part for part in parts if part.gap > 0.9 * gap * max(1.0, abs(part.bound))]
        waiting.sort(key=lambda part: -part.model.width)
        _solve_round(waiting, settings.but(gap=gap, threads=1), workers)
        if any(part.is_infeasible for part in parts):
            return Outcome("infeasible")
        bound = sum(part.bound for part in parts) + problem.offset
        gaps = parts[0].sign * sum(part.gap for part in parts)
        settings.report(bound + gaps if math.isfinite(gaps) else None, bound)
    outcome = Outcome("unknown", bound=sum(part.bound for part in parts) + problem.offset)
    if all(part.point is not None for part in parts):
        point = np.zeros(problem.width)
        for own, part in zip(columns, parts, strict=True):
            point[own] = part.point
        outcome = replace(outcome, objective=problem.objective_at(point), point=point)
    return outcome.settled(settings, parts[0].sign, None)


def _solve_round(waiting: list[_Part], settings: Settings, workers: int) -> None:
    def work() -> None:
        while left := len(waiting):
            try:
                part = waiting.pop()
            except IndexError:  # another worker took the last one
                return
            part.solve(settings.within(settings.deadline.remaining * min(1.0, workers / left)))
            if part.is_infeasible or settings.deadline.expired:
                waiting.clear()

    on_workers([work] * min(workers, len(waiting)), settings.deadline)


def _models_of(problem: AlgebraicModel, columns: list[np.ndarray]) -> Iterator[AlgebraicModel]:
    part_of, position = np.zeros(problem.width, int), np.zeros(problem.width, np.int32)
    for number, own in enumerate(columns):
        part_of[own], position[own] = number, np.arange(len(own))
    rows = problem.rows.taken(np.flatnonzero(np.diff(problem.rows.starts)))
    part_of_row = part_of[rows.columns[rows.starts[:-1]]]
    rows = rows._replace(columns=position[rows.columns]).taken(np.argsort(part_of_row))
    ends = np.bincount(part_of_row, minlength=len(columns)).cumsum()
    for own, numbers in zip(columns, np.split(np.arange(rows.height), ends[:-1]), strict=True):
        arrays = (
            each[own] for each in (problem.lower, problem.upper, problem.integer, problem.cost)
        )
        lower, upper, integer, cost = arrays
        yield AlgebraicModel(
            lower, upper, integer, cost, rows.taken(numbers), 0.0, problem.maximize
        )
