"""Improve a schedule by choosing some of its switches anew."""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from tfgdp.blending.strategies.auto_schedule.plans.descent import Descent
from tfgdp.blending.strategies.auto_schedule.plans.hot_lp import HotLp
from tfgdp.blending.strategies.auto_schedule.plans.regions import SHAPES, Regions
from tfgdp.blending.strategies.auto_schedule.tuning import for_neighbourhood
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

# The firmness of mixing on the freed arcs: loose explores, and firm keeps its promises.
_LOOSE, _MIDDLING, _FIRM = 0.02, 0.1, 1.0
_LEAST_SIZE, _FIRST_SIZE = 10, 80
_NOISE = 0.1  # on each cost, so that an LP does not lead the same way twice
_SECONDS_PER_SWITCH = 1e-3  # of the whole schedule: what one neighbourhood should take
_LEAST_SECONDS = 0.05
_IDLE = 1e-6
_LARGE_PART = 0.4


class Way(Enum):
    MILP = auto()
    ARCS = auto()  # a MILP in which each busy tank stays fed or drawn, so more arcs can be free
    GUIDED = auto()  # a MILP on the arcs that an LP picks, so the region can be large


@dataclass
class Kind:
    """A kind of neighbourhood learns how large it can be, and how often it pays."""

    way: Way
    shape: str
    size: float
    firmness: float = _MIDDLING
    promise: float = 0.5

    def record(self, won: bool) -> None:
        self.promise += 0.2 * (max(won, 0.1) - self.promise)


class Neighbourhoods:
    """A neighbour has other switches, and promises more merit. Its mixing needs repair."""

    def __init__(self, descent: Descent, random: np.random.Generator) -> None:
        self._descent, self._random, self._regions = descent, random, Regions(descent, random)
        self._count = len(self._regions.switches)
        self._seconds = max(_LEAST_SECONDS, _SECONDS_PER_SWITCH * self._count)
        small = min(_FIRST_SIZE, self._count / 2)
        self._kinds = [
            *(Kind(Way.GUIDED, shape, 3 * small, _LOOSE, promise=0.7) for shape in SHAPES),
            *(Kind(Way.GUIDED, shape, 3 * small, _FIRM, promise=0.4) for shape in SHAPES),
            *(Kind(Way.MILP, shape, small, promise=0.25) for shape in SHAPES),
            Kind(Way.ARCS, "periods", 2 * small, _LOOSE),
        ]

    def pick(self) -> Kind:
        odds = np.array([kind.promise for kind in self._kinds])
        return self._kinds[self._random.choice(len(odds), p=odds / odds.sum())]

    def neighbour(
        self,
        kind: Kind,
        point: np.ndarray,
        rival: np.ndarray | None,
        settings: Settings,
        effort: float,
    ) -> np.ndarray | None:
        free = self._regions.around(point, kind.shape, kind.size * effort**0.3, rival)
        if kind.way is Way.ARCS:
            self._keep_busy_modes(free, point)
        clock = settings.deadline.within()
        if kind.way is Way.GUIDED:
            self._keep_idle_arcs_shut(free, point, settings)
        found = self._best_within(free, point, kind.firmness, settings, effort)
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
        return self._best_within(self._regions.with_rules(differing), point, _LOOSE, settings, 2.0)

    def large(self, point: np.ndarray) -> AlgebraicModel:
        """A neighbourhood that is too large for a MILP, but not for a dive."""
        shape = self._random.choice(list(SHAPES))
        free = self._regions.around(point, shape, _LARGE_PART * self._count)
        return self._descent.fixing(point, self._descent.problem.integer & ~free)

    def _keep_idle_arcs_shut(self, free: np.ndarray, point: np.ndarray, settings: Settings) -> None:
        """Only the arcs that the point uses, or that an LP would use, are worth a MILP's time."""
        arcs = self._descent.layout.arc_switches
        problem = self._problem(free, point, _LOOSE).relaxed()
        _, relaxed = HotLp(with_noise(problem, self._random), settings).solve()
        if relaxed is not None:
            free[arcs[point[arcs] + relaxed[arcs] <= _IDLE]] = False

    def _problem(self, free: np.ndarray, point: np.ndarray, firmness: float) -> AlgebraicModel:
        descent = self._descent
        elsewhere = max(firmness, _MIDDLING)
        by_entry = np.where(free[descent.layout.mixing.switch], firmness, elsewhere)
        fixed = descent.problem.integer & ~free
        return descent.linearized(descent.fixing(point, fixed), point, by_entry)

    def _keep_busy_modes(self, free: np.ndarray, point: np.ndarray) -> None:
        layout = self._descent.layout
        free[layout.tank_switches[sum(layout.fed_and_drawn(point)) > 0]] = False

    def _best_within(
        self,
        free: np.ndarray,
        point: np.ndarray,
        firmness: float,
        settings: Settings,
        effort: float,
    ) -> np.ndarray | None:
        problem, integer = self._problem(free, point, firmness), self._descent.problem.integer
        settings = for_neighbourhood(settings.within(4 * self._seconds * effort), int(200 * effort))
        start = _with_slacks(problem, point)
        found = Session(problem).solve(settings, start=start).point
        if found is None or problem.objective_at(found) <= problem.objective_at(start):
            return None
        found = found[: len(point)]
        return found if (abs(found - point)[integer] > 0.5).any() else None


def with_noise(problem: AlgebraicModel, random: np.random.Generator) -> AlgebraicModel:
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
