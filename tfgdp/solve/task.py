"""What the search works on: a closed algebraic problem, and a judge of its points."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tfgdp.solve.problem import Problem, Rows
from tfgdp.solve.problem_origin import Origin
from tfgdp.solve.problem_reader import extended


class Answer(NamedTuple):
    """A point that has passed the replay."""

    objective: float  # 0 if there is none to optimize
    point: np.ndarray
    as_claimed: bool  # the replay took the branches that the solver did
    replay: Any = None


# Replays a point, forgiving a miss of this relative size. None if it fails.
Judge = Callable[[np.ndarray, float], Answer | None]


class Sides:
    """Inequalities of the rules, each of which holds where its switch is on."""

    def __init__(self, problem: Problem, sides: Sequence[Any]) -> None:
        columns_only = problem.lower, problem.upper, problem.integer, problem.cost
        bare = Problem(*columns_only, origin=Origin(problem.origin.variables))
        self._rows = extended(bare, [side.expression <= 0 for side in sides]).rows
        self._scales = np.array([side.scale for side in sides])
        columns = [problem.origin.column(side.binary) for side in sides]
        self.switches = np.array([-1 if column is None else column for column in columns], int)

    def active(self, point: np.ndarray) -> np.ndarray:
        return (self.switches < 0) | (np.append(point, 1.0)[self.switches] > 0.5)

    def near(self, point: np.ndarray, distance: float) -> np.ndarray:
        """Which are active, and within this relative distance of their limit."""
        return self.active(point) & (self.slacks(point) <= distance * self._sizes(point))

    def slacks(self, point: np.ndarray) -> np.ndarray:
        rows = self._rows
        bodies = np.bincount(rows.entry_rows, rows.values * point[rows.columns], rows.height)
        return rows.upper - bodies

    def with_margin(self, chosen: np.ndarray, margin: float, point: np.ndarray) -> Rows:
        """The margin is relative to the numbers that are compared at the point."""
        limits = self._rows.upper - margin * self._sizes(point)
        entries = self._rows.entries()
        return Rows.of((dict(entries[r]), -math.inf, limits[r]) for r in np.flatnonzero(chosen))

    def with_switched_margin(
        self,
        chosen: np.ndarray,
        margin: float,
        point: np.ndarray,
        problem: Problem,
        of_range: float,
    ) -> Rows:
        """Rows that ask for the margin only where the side's switch is on.

        It is at least `of_range` of each side's range, which a binary's rounding multiplies.
        """
        rows, entries = self._rows, self._rows.entries()
        ends = np.where(rows.values > 0, problem.upper[rows.columns], problem.lower[rows.columns])
        most = np.bincount(rows.entry_rows, rows.values * ends, rows.height)
        excess = np.where(self.switches < 0, 0.0, np.maximum(most - rows.upper, 0.0))
        margins = np.maximum(margin * self._sizes(point), of_range * excess)
        switched = []
        for row in np.flatnonzero(chosen & np.isfinite(excess)):
            terms, switch = dict(entries[row]), self.switches[row]
            if switch < 0:
                switched.append((terms, -math.inf, rows.upper[row] - margins[row]))
            else:
                terms[switch] = terms.get(switch, 0.0) + excess[row] + margins[row]
                switched.append((terms, -math.inf, rows.upper[row] + excess[row]))
        return Rows.of(switched)

    def _sizes(self, point: np.ndarray) -> np.ndarray:
        rows = self._rows
        terms = rows.values * point[rows.columns]
        one_side = np.bincount(rows.entry_rows, np.maximum(terms, 0.0), rows.height)
        return np.maximum(self._scales, one_side + np.maximum(-rows.upper, 0.0))


@dataclass(frozen=True)
class Task:
    """The problem takes each strict side as closed, so its bound holds for the rules."""

    problem: Problem
    switches: np.ndarray  # the columns of the terms' binaries
    strict: Sides
    closed: Sides
    divisors: Sides
    judge: Judge

    @property
    def sign(self) -> float:
        return -1.0 if self.problem.maximize else 1.0

    def better(self, first: Answer | None, second: Answer | None) -> Answer | None:
        """The first, unless the second beats it."""
        if first is None or second is None:
            return first or second
        return second if self.sign * second.objective < self.sign * first.objective else first


def variables_of(sides: Iterable[Any]) -> list[Any]:
    """They need columns, also where a method has found their rows needless."""
    from pyomo.core.expr import identify_variables

    return [variable for side in sides for variable in identify_variables(side.expression)]
