"""The model as arrays, with the period and the tanks that each column belongs to."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from tfgdp.blending.network import Flows
from tfgdp.blending.search.margins import conditional_margins
from tfgdp.blending.strategies.auto_schedule.heels import with_heels
from tfgdp.blending.strategies.auto_schedule.mixing import MixingEquations
from tfgdp.blending.strategies.auto_schedule.model import SearchModel
from tfgdp.blending.strategies.auto_schedule.shortfalls import with_shortfalls
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.builder import indices
from tfgdp.model.tolerances import CLEARANCE
from tfgdp.solve.task import Inequalities

NO_TANK = -1
_FEW_BINARIES = 160
_TRACE, _SHORT = 1e-11, 1e-6  # of the largest flow


class ScheduleArrays:
    """The model without its mixing equations, and where each of its variables is.

    A *switch* is a binary of the operating rules: whether an arc runs, or a tank is being fed.

    Attributes:
        problem: Every row but mixing, so it is a relaxation.
        planning: The same for finding plans. It keeps a margin on the rules' strict inequalities,
            and has the columns `shortfalls`.
        mixing: The equations that both leave out.
        flows, arc_switches, tank_switches: Columns. `arc_flows` has the flow of each arc switch.
        feed_switches, feed_flows: Those of the arc switches that lead from a supply to a tank.
        period: That of each column.
        ends: For each column, the tanks at the two ends of its arc, or NO_TANK.
    """

    def __init__(self, blend: SearchModel) -> None:
        self.blend = blend
        self.periods, self.tank_count = len(blend.network.times), len(blend.network.tanks)
        splits = set(blend.split.values())
        problem = blend.relaxed(x.row() for x in blend.terms if x.factor not in splits)
        switched = {key: x for key, x in blend.rules.open.items() if blend.is_switched(key)}
        integer = problem.integer.copy()
        integer[indices(x for key, x in blend.rules.open.items() if key not in switched)] = False
        self.problem = problem = with_heels(replace(problem, integer=integer), blend)
        self._keys = list(blend.flow)
        self.flows = np.array(indices(blend.flow.values()), int)
        self.arc_switches = np.array(indices(switched.values()), int)
        self.arc_flows = np.array(indices(blend.flow[key] for key in switched), int)
        feeds = [key for key in switched if blend.is_plain_feed(key)]
        self.feed_switches = np.array(indices(switched[key] for key in feeds), int)
        self.feed_flows = np.array(indices(blend.flow[key] for key in feeds), int)
        self.tank_switches = np.array(indices(blend.rules.feeding.values()), int)
        self.mixing = MixingEquations.of(blend)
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
    def is_small(self) -> bool:
        """Whether the exact model is so small that it may well be solved before its relaxation."""
        return len(self.blend.rules.binaries) <= _FEW_BINARIES

    @property
    def usual_flow(self) -> float:
        """The median of the flows' upper bounds, which sets the scale of steps and tolerances."""
        return float(np.median(self.problem.upper[self.flows]))

    def without_sources(self, problem: AlgebraicModel) -> AlgebraicModel:
        """A linear problem with these columns, less each row that reads a source's part."""
        return without_columns(problem, self._parts)

    @cached_property
    def _parts(self) -> np.ndarray:
        """The columns for a source's part of a flow or a stock that has several, and of a heel."""
        blend = self.blend
        mixtures = (blend.before_draws(b, t)[0] for b, t in blend.streams)
        groups = (*blend.held.values(), *blend.parts.values(), *mixtures)
        parts = [x.index for group in groups if len(group) > 1 for x in group.values()]
        return np.array([*parts, *range(len(blend.model.variables), self.problem.width)], int)

    def amounts(self, flows: Flows) -> np.ndarray:
        """A plan's flows, in the order of the columns `flows`."""
        return np.array([flows.get(key, 0.0) for key in self._keys])

    def largest_flow(self, point: np.ndarray) -> float:
        return float(point[self.flows].max(initial=0))

    def falls_short(self, point: np.ndarray) -> bool:
        """Whether a point of `planning` misses an arrival, a lifting or a least total."""
        return point[self.shortfalls].sum() > _SHORT * self.largest_flow(point)

    def plan(self, point: np.ndarray) -> Flows:
        """The flows of a point, without those that are mere round-off."""
        amounts = point[self.flows]
        running = np.flatnonzero(amounts > _TRACE * self.largest_flow(point))
        return {self._keys[i]: float(amounts[i]) for i in running}


def without_columns(problem: AlgebraicModel, columns: np.ndarray) -> AlgebraicModel:
    """A linear problem without the rows that read these columns, which stay in it as zeros."""
    rows = problem.rows
    kept = np.flatnonzero(rows.sums(np.isin(rows.columns, columns)) == 0)
    smaller = replace(problem, rows=rows.taken(kept), sources=problem.sources._replace(rows=[]))
    return smaller.with_fixed(columns, 0.0)


def _ends(entry: tuple[str, ...], tanks: dict[str, int]) -> tuple[int, int]:
    """The numbers of the tanks at an arc's two ends. A tank's own entry has it at both."""
    match entry:
        case "arcs", a, b, *_:
            return tanks.get(a, NO_TANK), tanks.get(b, NO_TANK)
        case "tanks", b, *_:
            return tanks[b], tanks[b]
    return NO_TANK, NO_TANK
