"""The bound of a steady state: an LP first, and then OBBT and a global solver by turns."""

from math import isfinite

from tfgdp.blending import formulations
from tfgdp.blending.formulations.pools import PoolModel
from tfgdp.blending.network import Network
from tfgdp.blending.network.origins import reachable
from tfgdp.blending.options import Options
from tfgdp.blending.relaxations.lifted import lifted, solve_relaxation
from tfgdp.blending.relaxations.tightening import narrow
from tfgdp.blending.search.bounds import upper_bound
from tfgdp.blending.search.exclusions import Exclusions
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.polish import Polisher
from tfgdp.blending.search.pool_search.planner import Planner
from tfgdp.solve.settings import Settings

_FIRST_TURN_SECONDS = 10.0
_GROWTH = 3
_FEW_CELLS, _MOST_CELLS = 2_000, 100_000
_SECONDS_PER_CELL = 1e-3  # to build the model and solve its LP
_WORTH_A_ROUND = 0.02
_LEAST_PROGRESS = 0.1  # of the gap, in one turn


class Prover:
    """Each turn starts the solver again, with the best plan and the narrower ranges it gives."""

    def __init__(self, search: Search, options: Options, planner: Planner, finished: bool) -> None:
        self._search, self._options, self._planner = search, options, planner
        self._blend: PoolModel | None = None
        self._seconds = _FIRST_TURN_SECONDS
        self.finished = finished

    def take_turn(self, settings: Settings) -> None:
        search, left = self._search, settings.deadline.remaining
        if self._blend is None:
            self._blend = self._build(left)
            self._relax(self._blend, settings, find_plan=True)
            return
        before = search.bound
        turn = settings.within(self._seconds if (1 + _GROWTH) * self._seconds < left else None)
        self._seconds *= _GROWTH
        tightening = settings.within(min(turn.deadline.remaining, self._seconds) / 3)
        while narrow(self._blend, search, tightening) >= _WORTH_A_ROUND:
            self._relax(self._blend, turn)
        if not turn.deadline.expired:
            self._solve(self._blend, turn)
        stalled = before - search.bound < _LEAST_PROGRESS * (before - search.profit)
        self.finished = not turn.deadline.expired or (
            stalled and isfinite(left) and search.best is not None
        )

    def _build(self, seconds: float) -> PoolModel:
        """The terminal-based model proves fastest, but can grow with the square of the network."""
        network = self._search.network
        affordable = min(_MOST_CELLS, max(_FEW_CELLS, seconds / _SECONDS_PER_CELL))
        formulation = "terminal" if _terminal_cells(network) <= affordable else "quality"
        with self._planner.building:
            blend = formulations.build(network, self._options, formulation)
        assert isinstance(blend, PoolModel)
        return blend

    def _relax(self, blend: PoolModel, settings: Settings, find_plan: bool = False) -> None:
        if settings.deadline.expired:
            return
        problem = lifted(blend, "intersection").relaxed()
        outcome = solve_relaxation(problem, settings.but(solver=None))
        self._prove(upper_bound(outcome))
        if find_plan and outcome.point is not None:
            self._planner.start_from(blend.flows_at(outcome.point), settings)

    def _solve(self, blend: PoolModel, settings: Settings) -> None:
        polisher = Polisher(blend, self._search)
        Exclusions(polisher).close_gap_by_any_solver(polisher.exact, settings, self._prove)

    def _prove(self, bound: float) -> None:
        """The narrowed model may have lost the best plan, but none that is better."""
        self._search.prove(max(bound, self._search.profit))


def _terminal_cells(network: Network) -> int:
    return sum(
        len(network.feeds[pool])
        * len(reachable(network.draws, pool, "target") & {*network.products})
        for pool in network.tanks
    )
