"""Solve a long scheduling MILP a window of periods at a time, which is known as relax-and-fix.

The binaries of the window are integer, and those of earlier periods stay as they were chosen. A few
later periods are looked at with their binaries relaxed, and the rest of the horizon not yet. Flows
are never fixed, so a later window can still correct what an earlier one blended.

The horizon is rolled twice. The first pass decides when each tank is fed and drawn, and ignores the
least flows of the supplies' arcs. The second decides which supplies go into each of those batches.
"""

from dataclasses import replace

import numpy as np

from tfgdp.blending.strategies.auto_schedule.arrays import ScheduleArrays, without_columns
from tfgdp.blending.strategies.auto_schedule.plans.warm_start import WarmStartedLp
from tfgdp.blending.strategies.auto_schedule.tuning import for_neighbourhood
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.tolerances import NEGLIGIBLE_AMOUNT
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

_WINDOW = 40  # binaries
_KEPT = 0.7  # of a window
_PERIODS_AHEAD = 3
_NODES, _SECONDS = 500, 5  # for a window, once it has a solution
_GAP = 4e-3
_TRACE = 1e-3  # of a usual flow: a smaller batch is no batch


def roll_horizon(
    problem: AlgebraicModel, arrays: ScheduleArrays, settings: Settings
) -> np.ndarray | None:
    """A point of a linear problem with the columns of `arrays`. None at a dead end."""
    feeds = arrays.feed_switches
    timing = problem.integer.copy()
    timing[feeds] = False
    point = _roll(_without_feed_switches(problem, arrays), timing, arrays, settings)
    if point is None:
        return None
    if not len(feeds):
        return point
    fed = np.zeros((arrays.tank_count, arrays.periods + 1))
    np.add.at(fed, (arrays.ends[feeds, 1], arrays.period[feeds]), point[arrays.feed_flows])
    idle = feeds[fed[arrays.ends[feeds, 1], arrays.period[feeds]] <= _TRACE * arrays.usual_flow]
    others = np.setdiff1d(np.append(arrays.arc_switches, arrays.tank_switches), feeds)
    problem = problem.with_fixed(others, point[others].round()).with_fixed(idle, 0.0)
    rounded = _with_feeds_rounded(problem, arrays, settings)
    point = None if rounded is None else _solve(rounded, settings)
    return _solve(problem, settings) if point is None else point


def _with_feeds_rounded(
    problem: AlgebraicModel, arrays: ScheduleArrays, settings: Settings
) -> AlgebraicModel | None:
    """Open each feed that the LP uses, until it uses no further one. Then shut the rest."""
    feeds, lp = arrays.feed_switches, WarmStartedLp(problem.relaxed(), settings)
    opened = np.zeros(len(feeds), bool)
    while (point := lp.solve()[1]) is not None:
        if not (new := (point[arrays.feed_flows] > NEGLIGIBLE_AMOUNT) & ~opened).any():
            return problem.with_fixed(feeds, opened)
        opened |= new
        lp.set_bounds(feeds[new], 1.0, 1.0)
    return None


def _without_feed_switches(problem: AlgebraicModel, arrays: ScheduleArrays) -> AlgebraicModel:
    """A batch pays for half of its tank's feeds, whichever of them it takes."""
    feeds, modes = arrays.feed_switches, arrays.tank_switches
    charges = np.zeros((arrays.tank_count, arrays.periods + 1))
    np.add.at(charges, (arrays.ends[feeds, 1], arrays.period[feeds]), problem.cost[feeds] / 2)
    cost = problem.cost.copy()
    cost[modes] += charges[arrays.ends[modes, 0], arrays.period[modes]]
    return without_columns(replace(problem, cost=cost), feeds)


def _roll(
    problem: AlgebraicModel, wanted: np.ndarray, arrays: ScheduleArrays, settings: Settings
) -> np.ndarray | None:
    waiting = np.flatnonzero(wanted & (problem.lower < problem.upper))
    waiting = waiting[np.argsort(arrays.period[waiting], kind="stable")]
    while True:
        periods = arrays.period[waiting]
        window = _first_periods(waiting, periods, _WINDOW)
        step = replace(problem, integer=np.isin(np.arange(problem.width), window))
        if len(window) == len(waiting):
            return _solve(step, settings)
        unseen = np.flatnonzero(arrays.period > periods[len(window) - 1] + _PERIODS_AHEAD)
        if (point := _solve(without_columns(step, unseen), settings)) is None:
            return None
        kept = _first_periods(waiting, periods, int(_KEPT * _WINDOW))
        problem, waiting = problem.with_fixed(kept, point[kept]), waiting[len(kept) :]


def _first_periods(columns: np.ndarray, periods: np.ndarray, count: int) -> np.ndarray:
    """The first columns, which are in order of time, up to the end of a period."""
    return columns if count >= len(columns) else columns[periods <= periods[count]]


def _solve(problem: AlgebraicModel, settings: Settings) -> np.ndarray | None:
    found: list[np.ndarray] = []
    clock = settings.deadline.within(_SECONDS)
    brief = settings.within(when=lambda: bool(found) and clock.expired)
    brief = for_neighbourhood(brief, _NODES).but(gap=_GAP)
    return Session(problem).solve(brief, on_solution=found.append).point
