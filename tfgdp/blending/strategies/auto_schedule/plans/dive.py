"""A schedule from one LP, which is solved again and again as its switches are fixed."""

from dataclasses import replace
from math import ceil, inf
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tfgdp.blending.strategies.auto_schedule.plans.descent import Descent
from tfgdp.blending.strategies.auto_schedule.plans.hot_lp import HotLp
from tfgdp.blending.strategies.auto_schedule.tuning import for_neighbourhood
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

_PACE = 0.34  # the part of the open choices that is made at once
_DOUBT = 0.01  # of the turnover: a choice that loses more is also tried the other way
_WORK = 22_000  # windows times columns: each window costs about one LP from scratch
_LEAST_WINDOWS = 4
_RETREAT_NODES = 200
_LAST_FIRMNESSES = (0.02, 0.05, 0.1, 0.2)  # while the arcs are still free to mend the mixing
_SMOOTHING = 0.2
_IDLE = 1e-6


class Style(NamedTuple):
    """Different styles end in different schedules."""

    firmness: float  # of mixing
    ahead: int  # periods past the window in which tanks mix


STYLES = (Style(0.01, 1), Style(0.1, 1), Style(0.03, 2), Style(0.003, 0), Style(0.3, 2))


class DeadEndError(Exception):
    """The choices so far leave no schedule, or time is up."""


class Dive:
    """Whether each tank is fed or drawn is chosen period by period, and the arcs at the end.

    Flows are never fixed, so a later period can still correct what an earlier one mixed.
    """

    def __init__(
        self, descent: Descent, problem: AlgebraicModel, style: Style, settings: Settings
    ) -> None:
        self._descent, self._layout, self._style = descent, descent.layout, style
        self._problem = self._start = problem.relaxed()
        self._settings = settings
        self._value, self._point = -inf, np.zeros(problem.width)
        self._lp = HotLp(self._problem, settings)
        self._mix(self._problem, 0.0)
        self._doubt = _DOUBT * float(abs(problem.cost) @ abs(self._point))

    def schedule(self) -> np.ndarray:
        layout, integer = self._layout, self._descent.problem.integer
        of_rules = integer.copy()
        of_rules[layout.arc_switches] = of_rules[layout.tank_switches] = False
        width = ceil(layout.periods / max(_LEAST_WINDOWS, _WORK / self._problem.width))
        for first in range(1, layout.periods + 1, width):
            near = layout.period[layout.mixing.flow] < first + width + self._style.ahead
            self._mix(self._problem, near * self._style.firmness)
            for t in range(first, first + width):
                self._choose_modes(t)
                self._round(of_rules & (layout.period <= t))
        for firmness in _LAST_FIRMNESSES:
            self._mix(self._recharged(), max(firmness, self._style.firmness))
        self._round(integer)
        return np.where(integer, self._point.round(), self._point)

    def _mix(self, problem: AlgebraicModel, firmness: ArrayLike) -> None:
        """Take the tangents of mixing anew."""
        self._lp.load(self._descent.linearized(problem, self._point, firmness))
        self._go(self._lp.solve())

    def _recharged(self) -> AlgebraicModel:
        """An arc that is a tenth open pays a tenth of its fixed cost, so scale that cost up."""
        switches, cost = self._layout.arc_switches, self._problem.cost.copy()
        cost[switches] *= (1 + _SMOOTHING) / (self._point[switches].clip(0) + _SMOOTHING)
        return replace(self._problem, cost=cost)

    def _choose_modes(self, last: int) -> None:
        """The clearest choices come first. An idle tank is left to choose later."""
        modes = self._layout.tank_switches
        while True:
            fed, drawn = self._layout.fed_and_drawn(self._point)
            due = self._free[modes] & (self._layout.period[modes] <= last)
            clashes = np.flatnonzero(due & (np.minimum(fed, drawn) > _IDLE))
            if not len(clashes):
                break
            chosen = _first(clashes, abs(fed - drawn))
            feeds = 1.0 * (fed > drawn)[chosen]
            self._decide(modes[chosen], feeds, 1 - feeds, self._doubt)
        busy = due & (fed + drawn > _IDLE)
        self._fix(modes[busy], 1.0 * (fed > drawn)[busy])

    def _round(self, wanted: np.ndarray) -> None:
        """Arcs come first. One that carries anything is opened, if it can be."""
        switches, flows = self._layout.arc_switches, self._layout.arc_flows
        while True:
            point = self._point
            fractional = abs(point - point.round()) > _IDLE
            fractional[switches] |= (point[flows] > _IDLE) & (point[switches] < 0.5)
            loose = np.flatnonzero(wanted & self._free & fractional)
            if len(arcs := np.intersect1d(loose, switches)):
                chosen = _first(arcs, point)
                self._decide(chosen, np.ones(len(chosen)), np.zeros(len(chosen)), inf)
            elif len(loose):
                chosen = _first(loose, point % 1)
                up, down = np.ceil(point[chosen]), np.floor(point[chosen])
                self._decide(chosen, up, down, self._doubt)
            else:
                return

    def _decide(
        self, columns: np.ndarray, values: np.ndarray, others: np.ndarray, doubt: float
    ) -> None:
        """Fix columns, or as many of the first as lose little. One alone goes the better way."""
        before, count = self._problem, len(columns)
        self._fix(columns, values)
        while (found := self._lp.solve())[0] <= self._value - doubt and count > 1:
            count //= 2
            freed = columns[count:]
            self._set_bounds(freed, before.lower[freed], before.upper[freed])
        if found[0] <= self._value - doubt:
            self._fix(columns[:1], others[:1])
            if (other := self._lp.solve())[0] > found[0]:
                found = other
            else:
                self._fix(columns[:1], values[:1])
        self._go(found if found[1] is not None else self._retreat(columns[0]))

    def _retreat(self, column: int) -> tuple[float, np.ndarray | None]:
        """Out of a dead end: a MILP makes the choices anew, in ever more periods around it."""
        layout, first, reach = self._layout, self._start, 1
        chosen = (first.lower < first.upper) & ~self._free
        while True:
            near = np.flatnonzero(chosen & (abs(layout.period - layout.period[column]) <= reach))
            problem = self._lp.problem.with_bounds(near, first.lower[near], first.upper[near])
            problem = replace(problem, integer=np.isin(np.arange(problem.width), near))
            point = Session(problem).solve(for_neighbourhood(self._settings, _RETREAT_NODES)).point
            if point is not None:
                self._fix(near, point[near])
                return self._lp.solve()
            if reach >= layout.periods:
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
