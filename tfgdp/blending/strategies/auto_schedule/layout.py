"""The model as arrays, with the period and the tanks that each column belongs to."""

from collections.abc import Iterator

import numpy as np
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

from tfgdp.bilinear.terms import Row
from tfgdp.blending.network import Flows
from tfgdp.blending.strategies.auto_schedule.mixing import Mixing
from tfgdp.blending.strategies.auto_schedule.model import LeanModel
from tfgdp.blending.strategies.auto_schedule.shortfalls import with_shortfalls
from tfgdp.deadline import in_time
from tfgdp.model.algebraic import OBJECTIVE, AlgebraicModel
from tfgdp.pyomo_io.algebraic_reader import extended, from_rows

NO_TANK = -1
_STRICT_MARGIN = 1e-5  # of a strict test's scale


class Layout:
    """`problem` has every row but mixing, so it is a relaxation.

    `planning` is for finding plans: it keeps clear of the rules' strict sides, and has shortfalls.
    """

    def __init__(self, blend: LeanModel) -> None:
        self.periods, self.tank_count = len(blend.network.times), len(blend.network.tanks)
        self.problem = _without_mixing(blend)
        guarded = extended(self.problem, _margins(blend))
        self.planning, self.shortfalls = with_shortfalls(guarded, blend)
        columns = self.problem.origin.columns
        self._keys = list(blend.flow)
        self.flows = columns(blend.flow.values())
        self.arc_switches = columns(blend.switches.open.values())
        self.arc_flows = columns(blend.flow[key] for key in blend.switches.open)
        self.tank_switches = columns(blend.switches.feeding.values())
        self.mixing = Mixing.of(blend, self.problem.origin)
        self.period = np.zeros(self.planning.width, int)
        self.ends = np.full((self.planning.width, 2), NO_TANK)
        self._place(blend)
        self._spread_periods()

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

    def _place(self, blend: LeanModel) -> None:
        column = self.problem.origin.column
        number = {b: i for i, b in enumerate(blend.network.tanks)}
        for variables in blend.flow, blend.switches.open, blend.switches.feeding:
            for (*nodes, t), variable in variables.items():
                self.period[column(variable)] = t
                self.ends[column(variable)] = [number.get(node, NO_TANK) for node in nodes]

    def _spread_periods(self) -> None:
        """Any other column belongs to the first period by which one of its rows is all known."""
        rows, never = self.planning.rows, self.periods + 1
        entry_rows = rows.entry_rows
        while True:
            known_by = np.zeros(rows.height, int)
            np.maximum.at(known_by, entry_rows, self.period[rows.columns])
            first = np.full(len(self.period), never)
            np.minimum.at(first, rows.columns, np.where(known_by, known_by, never)[entry_rows])
            found = (self.period == 0) & (first < never)
            if not found.any():
                break
            self.period[found] = first[found]
        self.period[self.period == 0] = self.periods


def _without_mixing(blend: LeanModel) -> AlgebraicModel:
    splits = set(map(id, blend.split.values()))
    qualities = [term.row() for term in blend.terms if id(term.factor) not in splits]
    switches = [*blend.switches.open.values(), *blend.switches.feeding.values()]
    own = [x for x in blend.model.x.values() if id(x) not in splits]
    rows = in_time([*blend.rows(), *qualities])
    return from_rows(rows, blend.model.profit, True, (), own + switches)


def _margins(blend: LeanModel) -> Iterator[Row]:
    for switch, expression, scale in blend.switches.strict_sides:
        _, most = compute_bounds_on_expr(expression)
        if most is not None:
            yield expression <= max(most, 0) * (1 - switch) - _STRICT_MARGIN * scale * switch
