"""A first schedule: decide the switches period by period, with the periods ahead relaxed."""

from dataclasses import replace
from math import ceil
from typing import NamedTuple

import numpy as np

from tfgdp.blending.strategies.auto_schedule.descent import Descent
from tfgdp.blending.strategies.auto_schedule.tuning import for_neighbourhood, for_whole_lp
from tfgdp.solve.problem import Problem
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

_MOST_WINDOWS = 30
_MOST_RETREATS = 6
_OPEN_AHEAD = 2  # periods past the window in which an arc that is idle may start to run
_IDLE = 1e-7


class Style(NamedTuple):
    """Different styles end in different schedules."""

    firmness: float = 0.1  # of mixing, while a window's switches are chosen
    modes_ahead: int = 1  # periods past the window in which a tank is wholly fed or drawn


class Rolling:
    """Flows are never fixed, so a later period can still correct what an earlier one mixed."""

    def __init__(self, descent: Descent, style: Style, settings: Settings) -> None:
        self._descent, self._layout = descent, descent.layout
        self._style, self._settings = style, settings
        self._width = ceil(self._layout.periods / _MOST_WINDOWS)

    def schedule(self, point: np.ndarray) -> np.ndarray | None:
        """From a point with fractional switches. None at a dead end, or when time is up."""
        for first in range(1, self._layout.periods + 1, self._width):
            last = first + self._width - 1
            tries = (self._decided(point, first, last, n) for n in range(_MOST_RETREATS + 1))
            decided = next((found for found in tries if found is not None), None)
            if decided is None:
                return None
            point = self._replanned(decided, last)
        return point

    def _decided(
        self, point: np.ndarray, first: int, last: int, retreats: int
    ) -> np.ndarray | None:
        """Each retreat from a dead end opens more of the past, and is given more nodes."""
        layout, integer = self._layout, self._descent.problem.integer
        reopened = retreats**2 // 2 * self._width
        problem = self._descent.fixing(point, integer & (layout.period < first - reopened))
        if not retreats:
            problem = self._without_idle_arcs(problem, point, after=last + _OPEN_AHEAD)
        whole = integer & (layout.period <= last)
        modes = layout.tank_switches
        whole[modes] = layout.period[modes] <= last + self._style.modes_ahead
        problem = self._descent.linearized(
            replace(problem, integer=whole), point, self._style.firmness
        )
        settings = for_neighbourhood(self._settings, gap=0.01, nodes=50 * (1 + retreats) ** 2)
        found = Session(problem).solve(settings).point
        return None if found is None else found[: len(point)]

    def _replanned(self, point: np.ndarray, last: int) -> np.ndarray:
        """Route the periods ahead anew, then mend the mixing on the arcs that this uses."""
        descent = self._descent
        problem = descent.fixing(point, descent.problem.integer & (self._layout.period <= last))
        point = descent.descend(problem, point, for_whole_lp(self._settings), steps=1)
        narrow = self._without_idle_arcs(problem, point, after=last)
        return descent.descend(narrow, point, self._settings, steps=4)

    def _without_idle_arcs(self, problem: Problem, point: np.ndarray, after: int) -> Problem:
        layout = self._layout
        idle = (point[layout.arc_switches] < _IDLE) | (point[layout.arc_flows] < _IDLE)
        switches = layout.arc_switches[idle & (layout.period[layout.arc_switches] > after)]
        return problem.with_fixed(switches, problem.lower[switches])
