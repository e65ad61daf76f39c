"""The proof: bound tightening and a global solver, by turns.

The first turn solves the `intersection` LP. Each later one narrows the ranges by OBBT for as long
as they shrink, and gives the narrowed model to the solver, with the best plan as the cut-off. The
turns grow longer, since each starts the solver again.
"""

from math import inf, isfinite
from typing import TYPE_CHECKING

from tfgdp.blending import formulations
from tfgdp.blending.formulations.pools import PoolModel
from tfgdp.blending.network import Network
from tfgdp.blending.network.origins import reachable
from tfgdp.blending.options import Options
from tfgdp.blending.relaxations.lifted import lifted, solve_relaxation
from tfgdp.blending.relaxations.tightening import narrow
from tfgdp.blending.search.bounds import upper_bound
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.portfolio import Algorithm
from tfgdp.blending.search.replayer import solve_whole
from tfgdp.solve.settings import Settings

if TYPE_CHECKING:
    from tfgdp.blending.search.pool_search.local_search import LocalSearch

FEW_PATHS = 600  # from supply to product; with no more than these, a proof is always tried
_SECONDS_PER_PATH = 0.05  # with less time than this, a proof gains less than one more planner
_FIRST_TURN_SECONDS, _GROWTH = 10.0, 3
# A cell is a product of two variables in the terminal-based model.
_TINY_CELLS, _FEW_CELLS, _MOST_CELLS = 8, 2_000, 100_000
_TINY_SECONDS = 0.25
_SECONDS_PER_CELL = 1e-3  # to build the model and solve its LP
_LEAST_PROGRESS = 0.1  # of the gap, in one turn


def solve_if_tiny(search: Search, options: Options) -> None:
    """Give the solver a moment with a tiny network, which it often proves without any help."""
    if not search.done and _terminal_cells(search.network, _TINY_CELLS) <= _TINY_CELLS:
        blend = formulations.build(search.network, options, "terminal")
        solve_whole(blend, search, search.settings.within(_TINY_SECONDS).but(threads=1))


class GlobalSolves(Algorithm):
    """Under a time limit, it gives up on a network that is too large, or once it has stalled."""

    def __init__(self, local: "LocalSearch", options: Options, paths: int) -> None:
        self._local, self._search, self._options, self._paths = local, local.search, options, paths
        self._blend: PoolModel | None = None
        self._seconds = _FIRST_TURN_SECONDS

    def take_turn(self, settings: Settings) -> None:
        search, left = self._search, self._search.settings.deadline.remaining
        if self._blend is not None:
            self._tighten_and_solve(self._blend, settings, left)
        elif search.bound < inf and self._paths > max(FEW_PATHS, left / _SECONDS_PER_PATH):
            self.finished = True
        else:
            self._blend = self._build(left)
            self._relax(self._blend, settings, find_plan=True)

    def _tighten_and_solve(self, blend: PoolModel, settings: Settings, left: float) -> None:
        search, before = self._search, self._search.bound
        turn = settings.within(self._seconds if (1 + _GROWTH) * self._seconds < left else None)
        self._seconds *= _GROWTH
        tightening = settings.within(min(turn.deadline.remaining, self._seconds) / 3)
        while narrow(blend, search, tightening):
            self._relax(blend, turn)
        if not turn.deadline.expired:
            solve_whole(blend, search, turn.but(solver=search.settings.solver), self._prove)
        stalled = before - search.bound < _LEAST_PROGRESS * (before - search.profit)
        gives_up = stalled and isfinite(left) and search.best is not None
        self.finished = not turn.deadline.expired or (gives_up and not settings.deadline.expired)

    def _build(self, seconds: float) -> PoolModel:
        """The terminal-based model proves fastest, but can grow with the square of the network."""
        network = self._search.network
        affordable = min(_MOST_CELLS, max(_FEW_CELLS, seconds / _SECONDS_PER_CELL))
        fits = _terminal_cells(network, affordable) <= affordable
        blend = formulations.build(network, self._options, "terminal" if fits else "quality")
        assert isinstance(blend, PoolModel)
        return blend

    def _relax(self, blend: PoolModel, settings: Settings, find_plan: bool = False) -> None:
        if settings.deadline.expired:
            return
        outcome = solve_relaxation(lifted(blend, "intersection").relaxed(), settings)
        self._prove(upper_bound(outcome))
        if find_plan and outcome.point is not None:
            self._local.start_from(blend.flows_at(outcome.point), settings)

    def _prove(self, bound: float) -> None:
        """The narrowed model may have lost the best plan, but none that is better."""
        self._search.prove(max(bound, self._search.profit))


def _terminal_cells(network: Network, limit: float) -> int:
    """The size of the terminal-based model. The count stops once it is past the limit."""
    count, products = 0, set(network.products)
    for pool in network.tanks:
        count += len(network.feeds[pool]) * len(reachable(network.draws, pool, "target") & products)
        if count > limit:
            break
    return count
