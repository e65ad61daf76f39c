"""A diving heuristic: solve an LP, fix some of its switches, and solve it again, to the end.

Mixing is linearized anew as the dive moves through the periods. A choice that loses much is also
tried the other way, and at a dead end a small MILP makes the nearby choices anew.
"""

from dataclasses import replace
from math import ceil, inf
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tfgdp.blending.strategies.auto_schedule.plans.descent import Descent
from tfgdp.blending.strategies.auto_schedule.plans.warm_start import WarmStartedLp
from tfgdp.blending.strategies.auto_schedule.tuning import for_neighbourhood
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.tolerances import FEASIBILITY
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

_PACE = 0.34  # the part of the open choices that is made at once
_TOLERATED_LOSS = 0.01  # of the turnover: a choice that loses more is also tried the other way
_WORK = 22_000  # windows times columns: each window costs about one LP from scratch
_LEAST_WINDOWS = 4
_BACKTRACK_NODES = 200
_LAST_PENALTY_SHARES = (0.02, 0.05, 0.1, 0.2)  # while the arcs are still free to mend the mixing
_SMOOTHING = 0.2


class DiveStyle(NamedTuple):
    """Different styles end in different schedules."""

    penalty_share: float  # of the penalty on mixing
    ahead: int  # periods past the window in which tanks mix


STYLES = (
    DiveStyle(0.01, 1),
    DiveStyle(0.1, 1),
    DiveStyle(0.03, 2),
    DiveStyle(0.003, 0),
    DiveStyle(0.3, 2),
)


class DeadEndError(Exception):
    """The choices so far leave no schedule, or time is up."""


class Dive:
    """Whether each tank is fed or drawn is chosen period by period, and the arcs at the end.

    Flows are never fixed, so a later period can still correct what an earlier one mixed.
    """

    def __init__(
        self, descent: Descent, problem: AlgebraicModel, style: DiveStyle, settings: Settings
    ) -> None:
        self._descent, self._arrays, self._style = descent, descent.arrays, style
        self._problem = self._start = problem.relaxed()
        self._settings = settings
        self._value, self._point = -inf, np.zeros(problem.width)
        self._lp = WarmStartedLp(self._problem, settings)
        self._mix(self._problem, 0.0)
        self._tolerated_loss = _TOLERATED_LOSS * float(abs(problem.cost) @ abs(self._point))

    def schedule(self) -> np.ndarray:
        """Dive to a point whose switches are all settled, or raise DeadEndError."""
        arrays, integer = self._arrays, self._descent.problem.integer
        of_rules = integer.copy()
        of_rules[arrays.arc_switches] = of_rules[arrays.tank_switches] = False
        width = ceil(arrays.periods / max(_LEAST_WINDOWS, _WORK / self._problem.width))
        for first in range(1, arrays.periods + 1, width):
            near = arrays.period[arrays.mixing.flow] < first + width + self._style.ahead
            self._mix(self._problem, near * self._style.penalty_share)
            for t in range(first, first + width):
                self._choose_modes(t)
                self._round(of_rules & (arrays.period <= t))
        for penalty_share in _LAST_PENALTY_SHARES:
            self._mix(
                self._with_scaled_fixed_costs(), max(penalty_share, self._style.penalty_share)
            )
        self._round(integer)
        return np.where(integer, self._point.round(), self._point)

    def _mix(self, problem: AlgebraicModel, penalty_share: ArrayLike) -> None:
        """Take the tangents of mixing anew."""
        self._lp.load(self._descent.linearized(problem, self._point, penalty_share))
        self._go(self._lp.solve())

    def _with_scaled_fixed_costs(self) -> AlgebraicModel:
        """An arc that is a tenth open pays a tenth of its fixed cost, so scale that cost up."""
        switches, cost = self._arrays.arc_switches, self._problem.cost.copy()
        cost[switches] *= (1 + _SMOOTHING) / (self._point[switches].clip(0) + _SMOOTHING)
        return replace(self._problem, cost=cost)

    def _choose_modes(self, last: int) -> None:
        """The clearest choices come first. An idle tank is left to choose later."""
        modes = self._arrays.tank_switches
        while True:
            fed, drawn = self._arrays.fed_and_drawn(self._point)
            due = self._free[modes] & (self._arrays.period[modes] <= last)
            clashes = np.flatnonzero(due & (np.minimum(fed, drawn) > FEASIBILITY))
            if not len(clashes):
                break
            chosen = _first(clashes, abs(fed - drawn))
            feeds = 1.0 * (fed > drawn)[chosen]
            self._decide(modes[chosen], feeds, 1 - feeds, self._tolerated_loss)
        busy = due & (fed + drawn > FEASIBILITY)
        self._fix(modes[busy], 1.0 * (fed > drawn)[busy])

    def _round(self, wanted: np.ndarray) -> None:
        """Arcs come first. One that carries anything is opened, if it can be."""
        switches, flows = self._arrays.arc_switches, self._arrays.arc_flows
        while True:
            point = self._point
            fractional = abs(point - point.round()) > FEASIBILITY
            fractional[switches] |= (point[flows] > FEASIBILITY) & (point[switches] < 0.5)
            loose = np.flatnonzero(wanted & self._free & fractional)
            if len(arcs := np.intersect1d(loose, switches)):
                chosen = _first(arcs, point)
                self._decide(chosen, np.ones(len(chosen)), np.zeros(len(chosen)), inf)
            elif len(loose):
                chosen = _first(loose, point % 1)
                up, down = np.ceil(point[chosen]), np.floor(point[chosen])
                self._decide(chosen, up, down, self._tolerated_loss)
            else:
                return

    def _decide(
        self, columns: np.ndarray, values: np.ndarray, others: np.ndarray, tolerated_loss: float
    ) -> None:
        """Fix columns, or as many of the first as lose little. One alone goes the better way."""
        before, count = self._problem, len(columns)
        self._fix(columns, values)
        while (found := self._lp.solve())[0] <= self._value - tolerated_loss and count > 1:
            count //= 2
            freed = columns[count:]
            self._set_bounds(freed, before.lower[freed], before.upper[freed])
        if found[0] <= self._value - tolerated_loss:
            self._fix(columns[:1], others[:1])
            if (other := self._lp.solve())[0] > found[0]:
                found = other
            else:
                self._fix(columns[:1], values[:1])
        self._go(found if found[1] is not None else self._backtrack(columns[0]))

    def _backtrack(self, column: int) -> tuple[float, np.ndarray | None]:
        """Out of a dead end: a MILP makes the choices anew, in ever more periods around it."""
        arrays, first, reach = self._arrays, self._start, 1
        chosen = (first.lower < first.upper) & ~self._free
        while True:
            near = np.flatnonzero(chosen & (abs(arrays.period - arrays.period[column]) <= reach))
            problem = self._lp.problem.with_bounds(near, first.lower[near], first.upper[near])
            problem = replace(problem, integer=np.isin(np.arange(problem.width), near))
            point = (
                Session(problem).solve(for_neighbourhood(self._settings, _BACKTRACK_NODES)).point
            )
            if point is not None:
                self._fix(near, point[near])
                return self._lp.solve()
            if reach >= arrays.periods:
                raise DeadEndError
            reach *= 3

    def _go(self, found: tuple[float, np.ndarray | None]) -> None:
        value, point = found
        if point is None or self._settings.deadline.expired:
            raise DeadEndError
        self._value, self._point = value, point[: self._problem.width]

    @property
    def _free(self) -> np.ndarray:
        return self._problem.lower < self._problem.upper

    def _fix(self, columns: np.ndarray, values: np.ndarray) -> None:
        self._set_bounds(columns, values, values)

    def _set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self._problem = self._problem.with_bounds(columns, lower, upper)
        self._lp.set_bounds(columns, lower, upper)


def _first(candidates: np.ndarray, scores: np.ndarray) -> np.ndarray:
    return candidates[np.argsort(-scores[candidates])][: ceil(_PACE * len(candidates))]
