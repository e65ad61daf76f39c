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
    def __init__(self, descent: Descent, random: np.random.Generator) -> None:
        self._descent, self._layout, self._random = descent, descent.layout, random
        switches = np.append(self._layout.arc_switches, self._layout.tank_switches)
        self.switches = switches[descent.problem.upper[switches] > 0]

    def around(
        self, point: np.ndarray, shape: str, size: float, rival: np.ndarray | None = None
    ) -> np.ndarray:
        """A mask of the columns to free, with `size` switches in it."""
        layout = self._layout
        ranks, period = self._centre(point, rival)
        periods = abs(layout.period[self.switches] - period)
        distance = SHAPES[shape](ranks[layout.ends[self.switches].T], periods)
        # An arc from a supply straight to a product has no tank to be near to.
        distance = np.where(np.isnan(distance), periods / 10, distance)
        return self.with_rules(self.switches[np.argsort(distance)[: int(size)]])

    def with_rules(self, switches: np.ndarray) -> np.ndarray:
        """The rules' other binaries follow the switches, so they are free in the same periods."""
        period = self._layout.period
        free = np.isin(period, period[switches][:, None] + [-1, 0, 1])
        free[self.switches] = False
        free[switches] = True
        return free

    def _centre(self, point: np.ndarray, rival: np.ndarray | None) -> tuple[np.ndarray, float]:
        """The tanks in a random order, and a period.

        The centre is where the point can't be run, or else where it differs from its rival.
        """
        layout, random = self._layout, self._random
        ranks = np.append(random.random(layout.tank_count), np.nan)
        weights = np.zeros(len(point))
        if not self._descent.is_mixed(point):
            np.add.at(weights, layout.mixing.flow, layout.mixing.errors(point))
            weights[layout.shortfalls] = point[layout.shortfalls].clip(0)
        elif rival is not None:
            weights[layout.flows] = abs(point - rival)[layout.flows]
        if not weights.any():
            return ranks, random.uniform(0.5, layout.periods + 0.5)
        column = random.choice(len(point), p=weights / weights.sum())
        ranks[layout.ends[column, 0]], ranks[-1] = 0.0, np.nan
        return ranks, layout.period[column] - random.uniform(-0.5, 2)
