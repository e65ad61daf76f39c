"""Which switches to choose anew: those nearest to a centre, in one of several senses of near."""

from collections.abc import Callable

import numpy as np

from tfgdp.blending.strategies.auto_schedule.plans.descent import Descent

# How far a switch is from the centre: by the ranks of the two ends of its arc, each from 0 to 1
# and NaN for a node that is no tank, and by the number of periods between them.
Shape = Callable[[np.ndarray, np.ndarray], np.ndarray]

SHAPES: dict[str, Shape] = {
    "periods": lambda ranks, periods: periods + 0.3 * np.fmax(*ranks),
    "tanks": lambda ranks, periods: np.fmin(*ranks) + 0.01 * periods,
    "tanks in some periods": lambda ranks, periods: np.fmax(8 * np.fmin(*ranks), periods),
    "arcs among tanks": lambda ranks, periods: 10 * np.fmax(*ranks) + 0.5 * periods,
}


class Regions:
    """Picks random regions of a schedule.

    Attributes:
        switches: Those of arcs and of tanks that can be on.
    """

    def __init__(self, descent: Descent, random: np.random.Generator) -> None:
        self._descent, self._arrays, self._random = descent, descent.arrays, random
        switches = np.append(self._arrays.arc_switches, self._arrays.tank_switches)
        self.switches = switches[descent.problem.upper[switches] > 0]

    def around(
        self, point: np.ndarray, shape: str, size: float, other: np.ndarray | None = None
    ) -> np.ndarray:
        """A mask of the columns to free, with `size` switches in it."""
        arrays = self._arrays
        ranks, period = self._centre(point, other)
        periods = abs(arrays.period[self.switches] - period)
        distance = SHAPES[shape](ranks[arrays.ends[self.switches].T], periods)
        # An arc from a supply straight to a product has no tank to be near to.
        distance = np.where(np.isnan(distance), periods / 10, distance)
        return self.with_rules(self.switches[np.argsort(distance)[: int(size)]])

    def with_rules(self, switches: np.ndarray) -> np.ndarray:
        """The rules' other binaries follow the switches, so they are free in the same periods."""
        period = self._arrays.period
        free = np.isin(period, period[switches][:, None] + [-1, 0, 1])
        free[self.switches] = False
        free[switches] = True
        return free

    def _centre(self, point: np.ndarray, other: np.ndarray | None) -> tuple[np.ndarray, float]:
        """The tanks in a random order, and a period.

        The centre is where the point can't be run, or else where it differs from the other.
        """
        arrays, random = self._arrays, self._random
        ranks = np.append(random.random(arrays.tank_count), np.nan)
        weights = np.zeros(len(point))
        if not self._descent.is_mixed(point):
            np.add.at(weights, arrays.mixing.flow, arrays.mixing.errors(point))
            weights[arrays.shortfalls] = point[arrays.shortfalls].clip(0)
        elif other is not None:
            weights[arrays.flows] = abs(point - other)[arrays.flows]
        if not weights.any():
            return ranks, random.uniform(0.5, arrays.periods + 0.5)
        column = random.choice(len(point), p=weights / weights.sum())
        ranks[arrays.ends[column, 0]], ranks[-1] = 0.0, np.nan
        return ranks, arrays.period[column] - random.uniform(-0.5, 2)
