"""The search for a bound: an LP, then a MILP that lets tanks unmix, then the exact model."""

import threading
from collections.abc import Iterable
from functools import partial
from itertools import chain

from tfgdp.blending import formulations
from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.options import Options
from tfgdp.blending.search.bounds import upper_bound
from tfgdp.blending.search.exclusions import Exclusions
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.polish import Polisher
from tfgdp.blending.strategies.auto_schedule.cuts import relaxation_cuts, split_cuts
from tfgdp.blending.strategies.auto_schedule.layout import Layout
from tfgdp.blending.strategies.auto_schedule.model import LeanModel
from tfgdp.blending.strategies.auto_schedule.planner import Planner
from tfgdp.blending.strategies.auto_schedule.tuning import (
    for_cold_lp,
    for_large_relaxation,
    for_proof,
)
from tfgdp.model.expressions import Row
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run

_FEW_BINARIES = 160


class Prover:
    """A formulation or a solver that the user names is the one that the proof is made with.

    A stage that its deadline cuts short starts again at the next call.
    """

    def __init__(
        self, blend: LeanModel, layout: Layout, planner: Planner, options: Options, search: Search
    ) -> None:
        self._blend, self._layout, self._planner = blend, layout, planner
        self._options, self._search = options, search
        self._is_named = bool(options.formulation or options.strengthen)
        self._needs_relaxation = not self._is_named
        self._last_stage = threading.Lock()
        self.finished = False

    @property
    def can_race(self) -> bool:
        """Whether the exact model is so small that it may well be solved before the relaxation."""
        is_small = self._layout.problem.integer.sum() <= _FEW_BINARIES
        return bool(is_small) and self._search.settings.solver is None

    def solve_lp(self, settings: Settings) -> None:
        problem = self._layout.problem.linear_part().relaxed()
        self._search.prove(upper_bound(run(problem, for_cold_lp(self._own(settings), problem))))

    def work(self, settings: Settings) -> None:
        if self._needs_relaxation:
            self._solve_relaxation(settings)
            self._needs_relaxation = settings.deadline.expired
        self.solve_exactly(settings)

    def solve_exactly(self, settings: Settings) -> None:
        """It returns at once if another thread is at it."""
        if self.finished or settings.deadline.expired or not self._last_stage.acquire(False):
            return
        blend, search, settings = self._blend, self._search, self._own(settings)
        try:
            if self._is_named:
                solve_whole(formulations.build(search.network, self._options), search, settings)
            else:
                cuts = chain(relaxation_cuts(blend), split_cuts(blend))
                solve_whole(blend, search, for_proof(settings), cuts)
            self.finished = not settings.deadline.expired
        finally:
            self._last_stage.release()

    def _solve_relaxation(self, settings: Settings) -> None:
        search, blend = self._search, self._blend
        tuned = for_proof if self.can_race else for_large_relaxation
        outcome = run(
            self._layout.problem.constrained(relaxation_cuts(blend)).linear_part(),
            tuned(self._own(settings)),
            on_solution=partial(self._planner.repair, settings=settings),
            on_bound=search.prove,
            cutoff=search.profit,
        )
        search.prove(upper_bound(outcome))

    def _own(self, settings: Settings) -> Settings:
        user = self._search.settings
        return settings.but(solver=user.solver, threads=user.threads if user.solver else 1)


def solve_whole(
    blend: BlendModel, search: Search, settings: Settings, cuts: Iterable[Row] = ()
) -> None:
    """The exact model, by SCIP if the user's solver takes only linear ones."""
    polisher = Polisher(blend, search)
    problem = polisher.exact.constrained(cuts)
    Exclusions(polisher).close_gap_by_any_solver(problem, settings, search.prove)
