"""From a solver's point to a plan that holds: fix the binaries, shut traces, solve the rest."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.network import Flows
from tfgdp.blending.relaxations.bounds import upper_bound
from tfgdp.blending.search import Search, gap_between
from tfgdp.blending.strategies.margins import StrictSides, Values, value_at
from tfgdp.solve.problem import Problem
from tfgdp.solve.problem_reader import extended
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run

FINE_TOLERANCE = 1e-9  # what a rule's test takes as equal
_TRACE = 5e-6
_TRACE_SHARES = (1e-6, 1e-4)  # of an arc's limit: what to shut, in turn, while the replay objects
_MARGIN_MULTIPLES = (1000, 100, 10, 1)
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
    def exact(self) -> Problem:
        return self.blend.exact()

    def polish(self, values: Values, aim: float | None = None) -> None:
        """Stop at a plan that earns `aim`, which is by default what the point claims to earn."""
        aim = value_at(self.blend.model.profit.expr, values) if aim is None else aim
        self._offer(self._flows(values))
        pattern = self._pattern(values).tobytes()
        if self._reached(aim) or (self.binaries and pattern in self._tried):
            return
        self._tried.add(pattern)
        for times in _MARGIN_MULTIPLES if self.sides.touched(values) else (1,):
            if not self._reached(aim):
                seconds = min(_SECONDS, self.search.settings.deadline.remaining / 2)
                self._solve(values, times, self._settings.within(seconds).but(node_limit=_NODES))

    def listener(self, problem: Problem, aim: float | None = None) -> Callable[[np.ndarray], None]:
        """An `on_solution` for a solve of the problem."""
        return lambda point: self.polish(problem.origin.values(point), aim)

    def settle(self, values: Values) -> float:
        """Solve the point's branches to the end. Return a bound on the plans that take them."""
        return self._solve(values, 1, self._settings)

    @property
    def _settings(self) -> Settings:
        """The user's solver may take only linear models, or ignore the tolerance."""
        settings = self.search.settings
        return settings.but(solver=None, tolerance=FINE_TOLERANCE, gap=settings.gap / 10)

    def _reached(self, aim: float) -> bool:
        near = max(self.search.settings.gap / 10, ROUNDING_GAP)
        profit = self.search.profit
        return self.search.done or profit >= aim or gap_between(profit, aim) <= near

    def _pattern(self, values: Values) -> np.ndarray:
        return np.array([values.get(x, 0) > 0.5 for x in self.binaries], bool)

    def _solve(self, values: Values, times: float, settings: Settings) -> float:
        problem = extended(self.exact, self.sides.rows(values, times))
        problem = problem.with_fixed(problem.origin.columns(self.binaries), self._pattern(values))
        outcome = run(problem, settings, cutoff=self.search.profit)
        bound, count = upper_bound(outcome), len(self.blend.flow)
        for share in (*_TRACE_SHARES, None):
            if outcome.point is None or self._offer_precise(problem, outcome.point) or not share:
                break
            traces = outcome.point[:count] <= np.maximum(_TRACE, share * problem.upper[:count])
            problem = problem.with_fixed(np.flatnonzero(traces & (problem.lower[:count] <= 0)), 0)
            outcome = run(problem, settings, cutoff=self.search.profit)
        return bound

    def _flows(self, values: Values) -> Flows:
        """The point's flows on the arcs that it opens."""
        shut = {key for key, x in self.blend.switches.open.items() if value_at(x, values) < 0.5}
        return {key: values[x] for key, x in self.blend.flow.items() if key not in shut}

    def _offer(self, flows: Flows) -> bool:
        return any(map(self.search.offer, _tidied(flows)))

    def _offer_precise(self, problem: Problem, point: np.ndarray) -> bool:
        """At a fine tolerance, a tiny flow may be no trace, but the margin that a rule asks for."""
        flows = self._flows(problem.origin.values(point))
        holds = self._offer(flows)
        if self.search.network.rules and not self._reached(problem.objective_at(point)):
            return self.search.offer(flows) or holds
        return holds


def _tidied(flows: Flows) -> Iterator[Flows]:
    """The flows without traces: first with nearly round amounts made round, then as they are."""
    kept = {key: amount for key, amount in flows.items() if amount > _TRACE}
    yield {key: round(x, 4) if abs(x - round(x, 4)) < 1e-7 else x for key, x in kept.items()}
    yield kept
