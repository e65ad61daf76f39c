"""A first point for a MILP, by diving: fix some integers, solve the LP again, and go on.

Each LP starts from the last one's basis, so it takes only a few pivots. An integer is rounded the
way that breaks its rows least: a trace of an ingredient to none, and most of a least dose to all of
it. Those nearest to rounding up go first, several at a time. An integer that can be rounded at no
cost and without breaking a row needs no decision, and waits until the end.
"""

import numpy as np

from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.tolerances import FEASIBILITY
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

_SHARE_AT_A_TIME = 0.1  # of the integers that need a decision


def dive(problem: AlgebraicModel, settings: Settings) -> np.ndarray | None:
    """A point whose integers are integral; None at a dead end, or if the time runs out."""
    session = Session(problem.relaxed())

    def holding(columns: np.ndarray, values: np.ndarray) -> np.ndarray | None:
        session.set_bounds(columns, values, values)
        if (found := session.solve(settings).point) is None:
            session.set_bounds(columns, problem.lower[columns], problem.upper[columns])
        return found

    point = session.solve(settings).point
    while point is not None and not settings.deadline.expired:
        fractional = np.flatnonzero(problem.integer & (abs(point - point.round()) > FEASIBILITY))
        down, up = (_harm(problem, point, way(point))[fractional] for way in (np.floor, np.ceil))
        floors, goes_up = np.floor(point[fractional]), up <= down
        rounded, undecided = floors + goes_up, np.minimum(down, up) > 0
        if not undecided.any():
            point[fractional] = rounded
            if problem.violation(point) <= FEASIBILITY:
                return np.where(problem.integer, point.round(), point)
        order = np.argsort(np.where(undecided, up / (up + down).clip(FEASIBILITY), 2.0))
        chosen, first = order[: 1 + int(_SHARE_AT_A_TIME * undecided.sum())], order[:1]
        other_way = floors[first] + ~goes_up[first]
        tries = [(chosen, rounded[chosen]), (first, rounded[first]), (first, other_way)]
        points = (holding(fractional[which], values) for which, values in tries[len(chosen) == 1 :])
        point = next((found for found in points if found is not None), None)
    return None


def _harm(problem: AlgebraicModel, point: np.ndarray, target: np.ndarray) -> np.ndarray:
    """For each integer, by how much it would break its rows if it alone moved to its target.

    A move that only costs counts as slightly harmful, so that it is decided and not put off.
    """
    rows, sign = problem.rows, problem.sign
    entries = np.flatnonzero(problem.integer[rows.columns])
    row, column = rows.entry_rows[entries], rows.columns[entries]
    bodies = rows.sums(rows.values * point[rows.columns])
    after = bodies[row] + rows.values[entries] * (target - point)[column]
    misses = np.maximum(after - rows.upper[row], rows.lower[row] - after)
    harm = np.bincount(column, np.where(misses > FEASIBILITY, misses, 0.0), problem.width)
    return harm + FEASIBILITY * (sign * problem.cost * (target - point) > 0)
