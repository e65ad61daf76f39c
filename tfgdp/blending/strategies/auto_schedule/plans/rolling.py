"""Solve a long scheduling MILP a window of periods at a time, which is known as relax-and-fix.

The binaries of the window are whole, those of later periods are relaxed, and those of earlier ones
stay as they were chosen. Only the first part of each window is kept, so each choice is made with
some sight of what follows. Flows are never fixed.

The horizon is rolled twice. The first pass decides when each tank is fed and drawn. The second
decides which supplies go into each batch, which matters less and has far more binaries.
"""

from dataclasses import replace

import numpy as np

from tfgdp.blending.strategies.auto_schedule.layout import Layout
from tfgdp.blending.strategies.auto_schedule.tuning import for_neighbourhood
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

_WINDOW = 160  # binaries
_KEPT = 0.6  # of a window
_NODES, _SECONDS = 500, 0.6  # for a window, once it has a solution
_GAP = 1e-3


def roll_horizon(problem: AlgebraicModel, layout: Layout, settings: Settings) -> np.ndarray | None:
    """A point of the problem, whose columns are the layout's. None at a dead end."""
    feeds = np.zeros(problem.width, bool)
    feeds[layout.arc_switches] = layout.ends[layout.arc_switches, 0] < 0
    point = None
    for wanted, size in (problem.integer & ~feeds, _WINDOW), (problem.integer & feeds, 4 * _WINDOW):
        waiting = np.flatnonzero(wanted & (problem.lower < problem.upper))
        waiting = waiting[np.argsort(layout.period[waiting], kind="stable")]
        while len(waiting) or point is None:
            periods = layout.period[waiting]
            window = _first_periods(waiting, periods, size)
            whole = np.isin(np.arange(problem.width), window)
            if (point := _solve(replace(problem, integer=whole), settings)) is None:
                return None
            is_last = len(window) == len(waiting)
            kept = window if is_last else _first_periods(waiting, periods, int(_KEPT * size))
            problem, waiting = problem.with_fixed(kept, point[kept]), waiting[len(kept) :]
    return point


def _first_periods(columns: np.ndarray, periods: np.ndarray, count: int) -> np.ndarray:
    """The first columns, which are in order of time, up to the end of a period."""
    return columns if count >= len(columns) else columns[periods <= periods[count]]


def _solve(problem: AlgebraicModel, settings: Settings) -> np.ndarray | None:
    found: list[np.ndarray] = []
    clock = settings.deadline.within(_SECONDS)
    brief = settings.within(when=lambda: bool(found) and clock.expired)
    brief = for_neighbourhood(brief, _NODES).but(gap=_GAP)
    return Session(problem).solve(brief, on_solution=found.append).point
