"""What the search works on: an algebraic model with every inequality closed, and a checker."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.model.disjunctive import Signed, Term
from tfgdp.model.expressions import Expression, Row


class Answer(NamedTuple):
    """A point that has passed the replay."""

    objective: float  # 0 if there is none to optimize
    point: np.ndarray
    as_claimed: bool  # the replay took the branches that the solver did
    replay: Any = None


# Replays a point, forgiving a miss of this relative size. None if it fails.
Checker = Callable[[np.ndarray, float], Answer | None]


class Inequalities:
    """Linear inequalities of the rules, each of which holds where its indicator does.

    A repair adds margins to them. `binaries` has the column of each indicator, or -1 for none.
    """

    def __init__(self, pairs: Sequence[tuple[Signed | None, Row]], columns: np.ndarray) -> None:
        """`columns` gives the column of each variable, by its number."""
        bodies = (row.expression for _, row in pairs)
        rows = Rows.of((body.terms, -math.inf, -body.constant) for body in bodies)
        self._rows = rows._replace(columns=columns[rows.columns])
        self._scales = np.array([row.scale for _, row in pairs])
        self._positive = np.array([not on or on.positive for on, _ in pairs], bool)
        numbers = np.array([on.variable if on else -1 for on, _ in pairs], int)
        self.binaries = np.append(columns, -1)[numbers]

    def active(self, point: np.ndarray) -> np.ndarray:
        """Which are in force at the point."""
        return (np.append(point, 1.0)[self.binaries] > 0.5) == self._positive

    def near(self, point: np.ndarray, distance: float) -> np.ndarray:
        """Which are active, and within this relative distance of their limit."""
        return self.active(point) & (self.slacks(point) <= distance * self._sizes(point))

    def slacks(self, point: np.ndarray) -> np.ndarray:
        """How far each is from its limit at the point. Negative where it is missed."""
        rows = self._rows
        return rows.upper - rows.sums(rows.values * point[rows.columns])

    def step_to_limit(self, row: int, point: np.ndarray) -> np.ndarray:
        """The shortest step from the point to where this inequality is at its limit."""
        alone, step = self._rows.taken(np.array([row])), np.zeros(len(point))
        step[alone.columns] = alone.values * self.slacks(point)[row] / (alone.values**2).sum()
        return step

    def with_margin(self, chosen: np.ndarray, margin: float, point: np.ndarray) -> Rows:
        """The chosen rows, with a margin relative to the numbers that are compared at the point."""
        limits = self._rows.upper - margin * self._sizes(point)
        return self._rows._replace(upper=limits).taken(np.flatnonzero(chosen))

    def with_conditional_margin(
        self,
        chosen: np.ndarray,
        margin: float,
        point: np.ndarray,
        problem: AlgebraicModel,
        of_range: float,
    ) -> Rows:
        """Big-M rows that ask for the margin only where the inequality's indicator holds.

        It is at least `of_range` of each one's range, which a binary's rounding multiplies.
        """
        rows, entries = self._rows, self._rows.entries()
        ends = np.where(rows.values > 0, problem.upper[rows.columns], problem.lower[rows.columns])
        most = rows.sums(rows.values * ends)
        excess = np.where(self.binaries < 0, 0.0, np.maximum(most - rows.upper, 0.0))
        margins = np.maximum(margin * self._sizes(point), of_range * excess)
        conditional = []
        for row in np.flatnonzero(chosen & np.isfinite(excess)):
            terms, binary, limit = dict(entries[row]), self.binaries[row], rows.upper[row]
            if binary >= 0:
                big_m = (excess[row] + margins[row]) * (1 if self._positive[row] else -1)
                terms[binary] = terms.get(binary, 0.0) + big_m
                limit += max(big_m, 0.0)
            conditional.append((terms, -math.inf, limit - margins[row]))
        return Rows.of(conditional)

    def _sizes(self, point: np.ndarray) -> np.ndarray:
        rows = self._rows
        one_side = rows.sums(np.maximum(rows.values * point[rows.columns], 0.0))
        return np.maximum(self._scales, one_side + np.maximum(-rows.upper, 0.0))


@dataclass(frozen=True)
class Task:
    """A model to search, and what a repair needs to know of the rules behind it.

    Attributes:
        problem: The arrays. Strict inequalities are closed there, so a bound holds for the rules.
        strict, closed: The linear inequalities of the rules, with `<` and with `<=`.
        check: The replay.
    """

    problem: AlgebraicModel
    binaries: np.ndarray  # the columns of the terms' indicators
    strict: Inequalities
    closed: Inequalities
    divisors: Inequalities  # those that may come near 0; only their values count
    check: Checker
    # The integers that the rules choose at a point of the relaxation; NaN where they choose none.
    rounding: Callable[[np.ndarray], np.ndarray] | None = None

    @classmethod
    def of(
        cls,
        problem: AlgebraicModel,
        columns: np.ndarray,
        terms: Iterable[Term],
        rows: Sequence[tuple[Signed | None, Row]],
        divisors: Iterable[Expression],
        check: Checker,
    ) -> "Task":
        """From the terms, and the rules' rows with their indicators, over numbered variables."""
        return cls(
            problem,
            np.unique(columns[[term.indicator.variable for term in terms if term.indicator]]),
            Inequalities([pair for pair in rows if pair[1].relation == "<"], columns),
            Inequalities([pair for pair in rows if pair[1].relation == "<="], columns),
            Inequalities([(None, Row(divisor, "<=")) for divisor in divisors], columns),
            check,
        )

    def better(self, first: Answer | None, second: Answer | None) -> Answer | None:
        """The first, unless the second beats it."""
        if first is None or second is None:
            return first or second
        sign = self.problem.sign
        return second if sign * second.objective < sign * first.objective else first
