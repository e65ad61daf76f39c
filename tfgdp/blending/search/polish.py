"""From a solver's point to a plan that passes the replay.

A point may come from a relaxation, so that its tanks do not mix as they should. Even one of the
exact model may sit on a strict inequality, or send a trace of flow through a shut arc. A polish
keeps the point's binaries, which are its branches, and solves the exact model for the rest, with
margins and a fine tolerance. While the replay objects, it shuts traces and solves again.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

import numpy as np

from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.network import FlowKey, Flows
from tfgdp.blending.plans.progress import gap_between
from tfgdp.blending.search.bounds import upper_bound
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.margins import Margins
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.builder import indices
from tfgdp.model.tolerances import EQUALITY, FEASIBILITY, NEGLIGIBLE_AMOUNT
from tfgdp.solve.second_look import run_twice
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import Outcome, run

_TRACE = 5 * FEASIBILITY  # a flow this small is a solver's rounding
_TRACE_SHARES = (1e-6, 1e-4)  # of an arc's limit: what to shut, in turn, while the replay objects
_SLIVER_SHARE = 5e-5  # of the largest flow
_WIDER_MARGINS = (1000, 100, 10)  # times the least
_NODES, _SECONDS = 200, 10.0  # a polish looks for a good plan; it need not prove one


class Polisher:
    """Takes points from any solve on a model, exact or not, and offers plans to the search.

    Attributes:
        binaries: The columns of the rules' binaries that are not fixed.
    """

    def __init__(self, blend: BlendModel, search: Search) -> None:
        self.blend, self.search, self.margins = blend, search, Margins(blend)
        self.binaries = indices(x for x in blend.rules.binaries if (x.lower, x.upper) == (0, 1))
        self._tried: set[bytes] = set()

    @cached_property
    def exact(self) -> AlgebraicModel:
        return self.blend.exact()

    def polish(self, point: np.ndarray, aim: float | None = None) -> None:
        """Offer the best plan that is quickly found on the point's branches.

        A point that holds and earns `aim`, by default what it claims, is taken as it is.
        """
        aim = self.blend.profit.value_at(point.tolist()) if aim is None else aim
        flows = self._flows(point)
        if self.binaries and (slivers := _slivers(flows)):
            if not self._reached(aim):
                self._offer_without(slivers, point)
            if self._reached(aim):
                return
        self._offer(flows)
        branches = self._branches(point).tobytes()
        if self.search.done or self._reached(aim) or (self.binaries and branches in self._tried):
            return
        self._tried.add(branches)
        self._solve(point, self._brief_settings)

    def settle(self, point: np.ndarray) -> float:
        """Solve the point's branches to the end. Return a bound on the plans that take them."""
        return self._solve(point, self._settings, run_twice)

    @property
    def _settings(self) -> Settings:
        """Our own solver, since the user's may take only linear models, or ignore the tolerance."""
        settings = self.search.settings
        return settings.but(solver=None, tolerance=EQUALITY, gap=settings.gap / 10)

    @property
    def _brief_settings(self) -> Settings:
        seconds = min(_SECONDS, self.search.settings.deadline.remaining / 2)
        return self._settings.within(seconds).but(node_limit=_NODES)

    def _reached(self, aim: float) -> bool:
        """Whether the best plan earns this much, or all but, or is proved to be optimal."""
        near = max(self.search.settings.gap / 10, FEASIBILITY)
        profit, proved = self.search.profit, self.search.status == "optimal"
        return proved or profit >= aim or gap_between(profit, aim) <= near

    def _branches(self, point: np.ndarray) -> np.ndarray:
        return point[self.binaries] > 0.5

    def _solve(
        self, point: np.ndarray, settings: Settings, solve: Callable[..., Outcome] = run
    ) -> float:
        """Of the plans that earn about the most, prefer one with wide margins. Return a bound."""
        problem = self._on_branches(point, 1)
        outcome = solve(problem, settings, cutoff=self.search.profit)
        if outcome.point is None:
            return upper_bound(outcome)
        profit = problem.objective_at(outcome.point)
        for times in _WIDER_MARGINS:
            if self.margins.touched(outcome.point, times) and not self._reached(profit):
                wider = self._on_branches(point, times)
                self._offer_without_traces(wider, self._better_point(wider, settings), settings)
        if not self._reached(profit):
            self._offer_without_traces(problem, outcome.point, settings)
        return upper_bound(outcome)

    def _on_branches(self, point: np.ndarray, margins: float) -> AlgebraicModel:
        problem = self.exact.with_rows(self.margins.on_branches(point, margins))
        return problem.with_fixed(self.binaries, self._branches(point))

    def _better_point(self, problem: AlgebraicModel, settings: Settings) -> np.ndarray | None:
        return run(problem, settings, cutoff=self.search.profit).point

    def _offer_without(self, shut: Iterable[FlowKey], point: np.ndarray) -> None:
        problem, settings = self._on_branches(point, _WIDER_MARGINS[0]), self._brief_settings
        problem = problem.with_fixed(indices(self.blend.flow[key] for key in shut), 0)
        self._offer_without_traces(problem, self._better_point(problem, settings), settings)

    def _offer_without_traces(
        self, problem: AlgebraicModel, point: np.ndarray | None, settings: Settings
    ) -> None:
        count = len(self.blend.flow)
        for share in (*_TRACE_SHARES, None):
            if point is None or self._offer_precise(problem, point) or not share:
                return
            traces = point[:count] <= np.maximum(_TRACE, share * problem.upper[:count])
            problem = problem.with_fixed(np.flatnonzero(traces & (problem.lower[:count] <= 0)), 0)
            point = self._better_point(problem, settings)

    def _flows(self, point: np.ndarray) -> Flows:
        """The point's flows on the arcs that it opens."""
        shut = {key for key, is_open in self.blend.rules.open.items() if point[is_open.index] < 0.5}
        return {key: flow for key, flow in self.blend.flows_at(point).items() if key not in shut}

    def _offer(self, flows: Flows) -> bool:
        return any(map(self.search.offer, _tidied(flows)))

    def _offer_precise(self, problem: AlgebraicModel, point: np.ndarray) -> bool:
        """At a fine tolerance, a tiny flow may be no trace, but the margin that a rule asks for."""
        flows = self._flows(point)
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
    yield {
        key: round(x, 4) if abs(x - round(x, 4)) < NEGLIGIBLE_AMOUNT else x
        for key, x in kept.items()
    }
    yield kept
