"""Large neighbourhood search: improve a schedule by choosing some of its switches anew.

The switches outside a region are fixed (see `regions`), mixing is linearized at the schedule, and a
small MILP chooses the rest. There are several kinds of neighbourhood. Each adapts its size to the
time that it takes, and is picked more often the more it has succeeded.
"""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from tfgdp.blending.strategies.auto_schedule.plans.descent import Descent
from tfgdp.blending.strategies.auto_schedule.plans.regions import SHAPES, Regions
from tfgdp.blending.strategies.auto_schedule.plans.warm_start import WarmStartedLp
from tfgdp.blending.strategies.auto_schedule.tuning import for_neighbourhood
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.tolerances import FEASIBILITY
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

# Shares of the penalty on mixing, for the freed arcs. A low one explores further, and a full one
# gives gains that survive the repair.
_LOW, _MEDIUM, _FULL = 0.02, 0.1, 1.0
_LEAST_SIZE, _FIRST_SIZE = 10, 80
_NOISE = 0.1  # on each cost, so that an LP does not lead the same way twice
_SECONDS_PER_SWITCH = 1e-3  # of the whole schedule: what one neighbourhood should take
_LEAST_SECONDS = 0.05
_LARGE_PART = 0.4


class Subproblem(Enum):
    """What is solved in a region."""

    MILP = auto()
    ARCS = auto()  # a MILP in which each busy tank stays fed or drawn, so more arcs can be free
    GUIDED = auto()  # a MILP on the arcs that an LP picks, so the region can be large


@dataclass
class NeighbourhoodKind:
    """A kind of neighbourhood learns how large it can be, and how often it pays."""

    subproblem: Subproblem
    shape: str
    size: float
    penalty_share: float = _MEDIUM
    success_rate: float = 0.5

    def record(self, won: bool) -> None:
        """Move the success rate towards the outcome of the last try."""
        self.success_rate += 0.2 * (max(won, 0.1) - self.success_rate)


class Neighbourhoods:
    """A neighbour has other switches, and promises more merit. Its mixing needs repair."""

    def __init__(self, descent: Descent, random: np.random.Generator) -> None:
        self._descent, self._random, self._regions = descent, random, Regions(descent, random)
        self._count = len(self._regions.switches)
        self._seconds = max(_LEAST_SECONDS, _SECONDS_PER_SWITCH * self._count)
        small = min(_FIRST_SIZE, self._count / 2)
        self._kinds = [
            *(
                NeighbourhoodKind(Subproblem.GUIDED, shape, 3 * small, _LOW, success_rate=0.7)
                for shape in SHAPES
            ),
            *(
                NeighbourhoodKind(Subproblem.GUIDED, shape, 3 * small, _FULL, success_rate=0.4)
                for shape in SHAPES
            ),
            *(
                NeighbourhoodKind(Subproblem.MILP, shape, small, success_rate=0.25)
                for shape in SHAPES
            ),
            NeighbourhoodKind(Subproblem.ARCS, "periods", 2 * small, _LOW),
        ]

    def pick(self) -> NeighbourhoodKind:
        """A random kind, with odds in proportion to its success rate."""
        odds = np.array([kind.success_rate for kind in self._kinds])
        return self._kinds[self._random.choice(len(odds), p=odds / odds.sum())]

    def neighbour(
        self,
        kind: NeighbourhoodKind,
        point: np.ndarray,
        other: np.ndarray | None,
        settings: Settings,
        effort: float,
    ) -> np.ndarray | None:
        """A better point with other switches in a random region, if one is found in the time.

        `other` is a second schedule, and the region is put where the two differ. `effort` scales
        the time and the size.
        """
        free = self._regions.around(point, kind.shape, kind.size * effort**0.3, other)
        if kind.subproblem is Subproblem.ARCS:
            self._keep_busy_modes(free, point)
        clock = settings.deadline.within()
        if kind.subproblem is Subproblem.GUIDED:
            self._keep_idle_arcs_shut(free, point, settings)
        found = self._best_within(free, point, kind.penalty_share, settings, effort)
        spare = self._seconds * effort / max(clock.elapsed, 1e-3)
        size = kind.size * np.clip(spare**0.2, 0.75, 1.3)
        kind.size = max(min(size, self._count), _LEAST_SIZE)
        return found

    def crossed(
        self, point: np.ndarray, other: np.ndarray, settings: Settings
    ) -> np.ndarray | None:
        """Choose anew wherever two schedules differ."""
        switches = self._regions.switches
        differing = switches[abs(point - other)[switches] > 0.5]
        if not len(differing):
            return None
        return self._best_within(self._regions.with_rules(differing), point, _LOW, settings, 2.0)

    def large(self, point: np.ndarray) -> AlgebraicModel:
        """A neighbourhood that is too large for a MILP, but not for a dive."""
        shape = self._random.choice(list(SHAPES))
        free = self._regions.around(point, shape, _LARGE_PART * self._count)
        return self._descent.fixing(point, self._descent.problem.integer & ~free)

    def _keep_idle_arcs_shut(self, free: np.ndarray, point: np.ndarray, settings: Settings) -> None:
        """Only the arcs that the point uses, or that an LP would use, are worth a MILP's time."""
        arcs = self._descent.arrays.arc_switches
        problem = self._problem(free, point, _LOW).relaxed()
        _, relaxed = WarmStartedLp(with_noise(problem, self._random), settings).solve()
        if relaxed is not None:
            free[arcs[point[arcs] + relaxed[arcs] <= FEASIBILITY]] = False

    def _problem(self, free: np.ndarray, point: np.ndarray, penalty_share: float) -> AlgebraicModel:
        descent = self._descent
        elsewhere = max(penalty_share, _MEDIUM)
        by_entry = np.where(free[descent.arrays.mixing.switch], penalty_share, elsewhere)
        fixed = descent.problem.integer & ~free
        return descent.linearized(descent.fixing(point, fixed), point, by_entry)

    def _keep_busy_modes(self, free: np.ndarray, point: np.ndarray) -> None:
        arrays = self._descent.arrays
        free[arrays.tank_switches[sum(arrays.fed_and_drawn(point)) > 0]] = False

    def _best_within(
        self,
        free: np.ndarray,
        point: np.ndarray,
        penalty_share: float,
        settings: Settings,
        effort: float,
    ) -> np.ndarray | None:
        problem, integer = self._problem(free, point, penalty_share), self._descent.problem.integer
        settings = for_neighbourhood(settings.within(4 * self._seconds * effort), int(200 * effort))
        start = _with_slacks(problem, point)
        found = Session(problem).solve(settings, start=start).point
        if found is None or problem.objective_at(found) <= problem.objective_at(start):
            return None
        found = found[: len(point)]
        return found if (abs(found - point)[integer] > 0.5).any() else None


def with_noise(problem: AlgebraicModel, random: np.random.Generator) -> AlgebraicModel:
    """The problem with each cost changed at random, so that its LP leads somewhere new."""
    return replace(
        problem, cost=problem.cost * random.uniform(1 - _NOISE, 1 + _NOISE, problem.width)
    )


def _with_slacks(problem: AlgebraicModel, point: np.ndarray) -> np.ndarray:
    """The point, with each slack of the tangents as large as its row needs."""
    start = np.append(point, np.zeros(problem.width - len(point)))
    rows = problem.rows
    slack = rows.columns >= len(point)
    row, sign = rows.entry_rows[slack], rows.values[slack]
    bodies = problem.bodies_at(start)[row]
    needed = np.where(sign < 0, bodies - rows.upper[row], rows.lower[row] - bodies)
    start[rows.columns[slack]] = needed.clip(0)
    return start
