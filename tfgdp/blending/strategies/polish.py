"""From a solver's point to a plan that holds: fix the binaries, shut traces, solve the rest."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

import numpy as np

from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.network import FlowKey, Flows
from tfgdp.blending.relaxations.bounds import upper_bound
from tfgdp.blending.search import Search, gap_between
from tfgdp.blending.second_look import run_twice
from tfgdp.blending.strategies.margins import StrictSides, Values, value_at
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.pyomo_io.algebraic_reader import extended
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import Outcome, run

FINE_TOLERANCE = 1e-9  # what a rule's test takes as equal
_TRACE = 5e-6
_TRACE_SHARES = (1e-6, 1e-4)  # of an arc's limit: what to shut, in turn, while the replay objects
_SLIVER_SHARE = 5e-5  # of the largest flow
_WIDER_MARGINS = (1000, 100, 10)  # times the least
_NODES, _SECONDS = 200, 10.0  # a polish looks for a good plan; it need not prove one
ROUNDING_GAP = 1e-6


class Polisher:
    """Takes points from any solve on a model, exact or not, and offers plans to the search."""

    def __init__(self, blend: BlendModel, search: Search) -> None:
        self.blend, self.search = blend, search
        self.sides = StrictSides(blend.switches.strict_sides)
        self.binaries = [x for x in blend.switches.binaries if x.bounds == (0, 1) and not x.fixed]
        self._tried: set[bytes] = set()

    @cached_property
    def exact(self) -> AlgebraicModel:
        return self.blend.exact()

    def polish(self, values: Values, aim: float | None = None) -> None:
        """A point that holds and earns `aim`, by default what it claims, is taken as it is."""
        aim = value_at(self.blend.model.profit.expr, values) if aim is None else aim
        flows = self._flows(values)
        if self.binaries and (slivers := _slivers(flows)):
            if not self._reached(aim):
                self._offer_without(slivers, values)
            if self._reached(aim):
                return
        self._offer(flows)
        pattern = self._pattern(values).tobytes()
        if self.search.done or self._reached(aim) or (self.binaries and pattern in self._tried):
            return
        self._tried.add(pattern)
        self._solve(values, self._brief_settings)

    def listener(
        self, problem: AlgebraicModel, aim: float | None = None
    ) -> Callable[[np.ndarray], None]:
        """An `on_solution` for a solve of the problem."""
        return lambda point: self.polish(problem.origin.values(point), aim)

    def settle(self, values: Values) -> float:
        """Solve the point's branches to the end. Return a bound on the plans that take them."""
        return self._solve(values, self._settings, run_twice)

    @property
    def _settings(self) -> Settings:
        """The user's solver may take only linear models, or ignore the tolerance."""
        settings = self.search.settings
        return settings.but(solver=None, tolerance=FINE_TOLERANCE, gap=settings.gap / 10)

    @property
    def _brief_settings(self) -> Settings:
        seconds = min(_SECONDS, self.search.settings.deadline.remaining / 2)
        return self._settings.within(seconds).but(node_limit=_NODES)

    def _reached(self, aim: float) -> bool:
        near = max(self.search.settings.gap / 10, ROUNDING_GAP)
        profit, proved = self.search.profit, self.search.status == "optimal"
        return proved or profit >= aim or gap_between(profit, aim) <= near

    def _pattern(self, values: Values) -> np.ndarray:
        return np.array([values.get(x, 0) > 0.5 for x in self.binaries], bool)

    def _solve(
        self, values: Values, settings: Settings, solve: Callable[..., Outcome] = run
    ) -> float:
        """Of the plans that earn about the most, prefer one that is well clear of strict sides."""
        problem = self._on_branches(values, 1)
        outcome = solve(problem, settings, cutoff=self.search.profit)
        if outcome.point is None:
            return upper_bound(outcome)
        best, profit = problem.origin.values(outcome.point), problem.objective_at(outcome.point)
        for times in _WIDER_MARGINS:
            if self.sides.touched(best, times) and not self._reached(profit):
                wider = self._on_branches(values, times)
                point = run(wider, settings, cutoff=self.search.profit).point
                self._offer_without_traces(wider, point, settings)
        if not self._reached(profit):
            self._offer_without_traces(problem, outcome.point, settings)
        return upper_bound(outcome)

    def _on_branches(self, values: Values, margins: float) -> AlgebraicModel:
        problem = extended(self.exact, self.sides.rows(values, margins))
        return problem.with_fixed(problem.origin.columns(self.binaries), self._pattern(values))

    def _offer_without(self, shut: Iterable[FlowKey], values: Values) -> None:
        problem, settings = self._on_branches(values, _WIDER_MARGINS[0]), self._brief_settings
        problem = problem.with_fixed(problem.origin.columns(map(self.blend.flow.get, shut)), 0)
        point = run(problem, settings, cutoff=self.search.profit).point
        self._offer_without_traces(problem, point, settings)

    def _offer_without_traces(
        self, problem: AlgebraicModel, point: np.ndarray | None, settings: Settings
    ) -> None:
        count = len(self.blend.flow)
        for share in (*_TRACE_SHARES, None):
            if point is None or self._offer_precise(problem, point) or not share:
                return
            traces = point[:count] <= np.maximum(_TRACE, share * problem.upper[:count])
            problem = problem.with_fixed(np.flatnonzero(traces & (problem.lower[:count] <= 0)), 0)
            point = run(problem, settings, cutoff=self.search.profit).point

    def _flows(self, values: Values) -> Flows:
        """The point's flows on the arcs that it opens."""
        shut = {key for key, x in self.blend.switches.open.items() if value_at(x, values) < 0.5}
        return {key: values[x] for key, x in self.blend.flow.items() if key not in shut}

    def _offer(self, flows: Flows) -> bool:
        return any(map(self.search.offer, _tidied(flows)))

    def _offer_precise(self, problem: AlgebraicModel, point: np.ndarray) -> bool:
        """At a fine tolerance, a tiny flow may be no trace, but the margin that a rule asks for."""
        flows = self._flows(problem.origin.values(point))
        holds = self._offer(flows)
        if self.search.network.rules and not self._reached(problem.objective_at(point)):
            return self.search.offer(flows) or holds
        return holds


def _slivers(flows: Flows) -> list[FlowKey]:
    """The flows that would pass a replay, but that nobody would start a pump for."""
    least = _SLIVER_SHARE * max(flows.values(), default=0)
    return [key for key, amount in flows.items() if _TRACE < amount < least]


def _tidied(flows: Flows) -> Iterator[Flows]:
    """The flows without traces: first with nearly round amounts made round, then as they are."""
    kept = {key: amount for key, amount in flows.items() if amount > _TRACE}
    yield {key: round(x, 4) if abs(x - round(x, 4)) < 1e-7 else x for key, x in kept.items()}
    yield kept
