"""Improve a schedule by choosing some of its switches anew."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tfgdp.blending.strategies.auto_schedule.descent import Descent
from tfgdp.blending.strategies.auto_schedule.tuning import for_neighbourhood
from tfgdp.solve.problem import Problem
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

# How far a switch is from the centre: by the ranks of the two ends of its arc, each from 0 to 1
# and NaN for a node that is no tank, and by the number of periods between them.
Shape = Callable[[np.ndarray, np.ndarray], np.ndarray]

_SHAPES: dict[str, Shape] = {
    "periods": lambda ranks, periods: periods + 0.3 * np.fmax(*ranks),
    "tanks": lambda ranks, periods: np.fmin(*ranks) + 0.01 * periods,
    "tanks in some periods": lambda ranks, periods: np.fmax(8 * np.fmin(*ranks), periods),
    "arcs among tanks": lambda ranks, periods: 10 * np.fmax(*ranks) + 0.5 * periods,
}
_FIRMNESSES = (0.02, 1.0)
_FIRST_SIZE = 80
_LEAST_SIZE = 10
_SECONDS = 0.4  # what one neighbourhood should take


@dataclass
class Neighbourhood:
    shape: str
    firmness: float  # of mixing on the freed arcs: low explores, high keeps its promises
    size: float = _FIRST_SIZE


class Neighbourhoods:
    def __init__(self, descent: Descent, random: np.random.Generator) -> None:
        self._descent, self._layout, self._random = descent, descent.layout, random
        self._kinds = [Neighbourhood(shape, f) for shape in _SHAPES for f in _FIRMNESSES]
        switches = np.append(self._layout.arc_switches, self._layout.tank_switches)
        self._switches = switches[descent.problem.upper[switches] > 0]

    def neighbour(self, point: np.ndarray, settings: Settings, effort: float) -> np.ndarray | None:
        """A point with other switches that promises more merit. Its mixing needs repair."""
        descent, kind = self._descent, self._kinds[self._random.integers(len(self._kinds))]
        integer = descent.problem.integer
        free = self._freed(point, kind)
        firmness = np.where(
            free[self._layout.mixing.switch], kind.firmness, max(kind.firmness, 0.1)
        )
        problem = descent.linearized(descent.fixing(point, integer & ~free), point, firmness)
        seconds = _SECONDS * effort
        settings = for_neighbourhood(
            settings.within(5 * seconds), gap=1e-3, nodes=int(200 * effort)
        )
        outcome = Session(problem).solve(settings, start=_with_slacks(problem, point))
        kind.size *= 1.2 if outcome.seconds < seconds else 0.8
        kind.size = min(max(kind.size, _LEAST_SIZE), len(self._switches))
        self.last = kind, outcome.seconds
        if outcome.point is None:
            return None
        found = outcome.point[: len(point)]
        return found if (abs(found - point)[integer] > 0.5).any() else None

    def _freed(self, point: np.ndarray, kind: Neighbourhood) -> np.ndarray:
        layout = self._layout
        ranks, period = self._centre(point)
        periods = abs(layout.period[self._switches] - period)
        distance = _SHAPES[kind.shape](ranks[layout.ends[self._switches].T], periods)
        # An arc from a supply straight to a product has no tank to be near to.
        distance = np.where(np.isnan(distance), 0.0, distance)
        chosen = self._switches[np.argsort(distance)[: int(kind.size)]]
        # The rules' other binaries follow the switches, so they are free in the same periods.
        free = np.isin(layout.period, layout.period[chosen][:, None] + [-1, 0, 1])
        free[self._switches] = False
        free[chosen] = True
        return free

    def _centre(self, point: np.ndarray) -> tuple[np.ndarray, float]:
        """The tanks in a random order, and a period. Where mixing is wrong, start there."""
        layout, random = self._layout, self._random
        ranks = np.append(random.random(layout.tank_count), np.nan)
        errors = layout.mixing.errors(point)
        if self._descent.is_mixed(point) or not errors.any():
            return ranks, random.uniform(0.5, layout.periods + 0.5)
        flow = random.choice(layout.mixing.flow, p=errors / errors.sum())
        ranks[layout.ends[flow, 0]] = 0.0
        return ranks, layout.period[flow] - random.uniform(0, 2)


def _with_slacks(problem: Problem, point: np.ndarray) -> np.ndarray:
    """The point, with each slack of the tangents as large as its row needs."""
    start = np.append(point, np.zeros(problem.width - len(point)))
    rows = problem.rows
    slack = rows.columns >= len(point)
    row, sign = rows.entry_rows[slack], rows.values[slack]
    bodies = problem.bodies_at(start)[row]
    needed = np.where(sign < 0, bodies - rows.upper[row], rows.lower[row] - bodies)
    start[rows.columns[slack]] = needed.clip(0)
    return start
