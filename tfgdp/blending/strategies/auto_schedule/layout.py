"""The model as arrays, with the period and the tanks that each column belongs to."""

import numpy as np

from tfgdp.blending.network import Flows
from tfgdp.blending.search.margins import conditional_margins
from tfgdp.blending.strategies.auto_schedule.mixing import Mixing
from tfgdp.blending.strategies.auto_schedule.model import LeanModel
from tfgdp.blending.strategies.auto_schedule.shortfalls import with_shortfalls
from tfgdp.model.algebraic import OBJECTIVE
from tfgdp.model.builder import indices
from tfgdp.model.tolerances import CLEARANCE
from tfgdp.solve.task import Inequalities

NO_TANK = -1


class Layout:
    """`problem` has every row but mixing, so it is a relaxation.

    `planning` is for finding plans: it keeps clear of the rules' strict sides, and has shortfalls.
    """

    def __init__(self, blend: LeanModel) -> None:
        self.periods, self.tank_count = len(blend.network.times), len(blend.network.tanks)
        splits = set(blend.split.values())
        self.problem = problem = blend.relaxed(
            x.row() for x in blend.terms if x.factor not in splits
        )
        self._keys = list(blend.flow)
        self.flows = np.array(indices(blend.flow.values()), int)
        self.arc_switches = np.array(indices(blend.rules.open.values()), int)
        self.arc_flows = np.array(indices(blend.flow[key] for key in blend.rules.open), int)
        self.tank_switches = np.array(indices(blend.rules.feeding.values()), int)
        self.mixing = Mixing.of(blend)
        strict = Inequalities(blend.rules.strict, np.arange(problem.width))
        guarded = problem.with_rows(conditional_margins(strict, CLEARANCE, problem))
        self.planning, self.shortfalls = with_shortfalls(guarded, self.flows)
        sources = self.planning.sources.columns
        self.period = np.array(
            [self.periods if x.period is None else x.period for x in sources], int
        )
        tanks = {b: number for number, b in enumerate(blend.network.tanks)}
        self.ends = np.array([_ends(source.entry, tanks) for source in sources], int).reshape(-1, 2)

    def fed_and_drawn(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What enters and what leaves the tank of each of the `tank_switches`."""
        moved = np.zeros((2, self.tank_count + 1, self.periods + 1))
        for side in (0, 1):
            places = self.ends[self.flows, side], self.period[self.flows]
            np.add.at(moved[side], places, point[self.flows])
        drawn, fed = moved[:, self.ends[self.tank_switches, 0], self.period[self.tank_switches]]
        return fed, drawn

    @property
    def has_tangents(self) -> bool:
        """Whether the objective is linear, and the rows are quadratic at most."""
        return not self.planning.formulas and OBJECTIVE not in self.planning.products.row

    def largest_flow(self, point: np.ndarray) -> float:
        return float(point[self.flows].max(initial=0))

    def plan(self, point: np.ndarray) -> Flows:
        amounts = point[self.flows]
        return {self._keys[i]: float(amounts[i]) for i in np.flatnonzero(amounts > 0)}


def _ends(entry: tuple[str, ...], tanks: dict[str, int]) -> tuple[int, int]:
    """The numbers of the tanks at an arc's two ends. A tank's own entry has it at both."""
    match entry:
        case "arcs", a, b, *_:
            return tanks.get(a, NO_TANK), tanks.get(b, NO_TANK)
        case "tanks", b, *_:
            return tanks[b], tanks[b]
    return NO_TANK, NO_TANK
