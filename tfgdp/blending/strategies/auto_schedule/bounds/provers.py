"""The search for a bound: an LP, then a MILP that lets tanks unmix, then the exact model."""

import threading
from functools import partial
from itertools import chain

from tfgdp.blending import formulations
from tfgdp.blending.formulations.sources import real_sources
from tfgdp.blending.options import Options
from tfgdp.blending.search.bounds import upper_bound
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.polish import Polisher
from tfgdp.blending.search.portfolio import Algorithm
from tfgdp.blending.search.replayer import close_gap_by_any_solver, solve_whole
from tfgdp.blending.strategies.auto_schedule.arrays import ScheduleArrays
from tfgdp.blending.strategies.auto_schedule.bounds.cuts import relaxation_cuts, split_cuts
from tfgdp.blending.strategies.auto_schedule.choice_of_sources import (
    provers_keep_real_sources,
    provers_try_real_sources,
)
from tfgdp.blending.strategies.auto_schedule.heels import with_heels
from tfgdp.blending.strategies.auto_schedule.model import SearchModel
from tfgdp.blending.strategies.auto_schedule.plans.plan_search import PlanSearch
from tfgdp.blending.strategies.auto_schedule.plans.restarts import Restarts
from tfgdp.blending.strategies.auto_schedule.tuning import (
    for_cold_start,
    for_large_relaxation,
    for_proof,
)
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run

_FEW_BINARIES = 60  # a tree this small gains more from quick nodes than from cuts at the root
_WAITING_SECONDS = 0.05


class LinearRelaxation(Algorithm):
    """The LP without mixing, which gives a bound early, and chooses the model of the later provers.

    Attributes:
        arrays: The model for the later provers.
    """

    def __init__(self, plan_search: PlanSearch) -> None:
        self.arrays, self.search = plan_search.arrays, plan_search.search

    def take_turn(self, settings: Settings) -> None:
        blend, bound = self.arrays.blend, self._solve(self.arrays, settings)
        network, is_over = blend.network, settings.deadline.expired or self.search.done
        if not is_over and provers_try_real_sources(network, blend.sources):
            by_sources = ScheduleArrays(SearchModel(network, blend.options, real_sources(network)))
            if provers_keep_real_sources(network, self._solve(by_sources, settings), bound):
                self.arrays = by_sources
        self.finished = not settings.deadline.expired

    def _solve(self, arrays: ScheduleArrays, settings: Settings) -> float:
        problem = arrays.problem.linear_part().relaxed()
        settings = for_cold_start(_with_users_solver(settings, self.search), problem)
        self.search.prove(bound := upper_bound(run(problem, settings)))
        return bound


class MilpRelaxation(Algorithm):
    """The MILP without mixing, with cuts. Each of its solutions is repaired into a schedule."""

    def __init__(self, after: LinearRelaxation, plan_search: PlanSearch) -> None:
        self._linear, self._plan_search = after, plan_search

    def take_turn(self, settings: Settings) -> None:
        arrays, search = self._linear.arrays, self._linear.search
        problem = arrays.problem.constrained(relaxation_cuts(arrays.blend))
        own = _with_users_solver(settings, search)
        own = own.but(solver=own.solver or "scip")  # for its stronger cuts
        is_small = arrays.is_small or arrays.problem.integer.sum() <= _FEW_BINARIES
        outcome = run(
            problem.linear_part(),
            for_proof(own) if is_small else for_large_relaxation(own),
            on_solution=partial(self._plan_search.adopt, arrays=arrays, settings=settings),
            on_bound=search.prove,
            cutoff=search.profit,
        )
        search.prove(upper_bound(outcome))
        self.finished = not settings.deadline.expired


class ExactModel(Algorithm):
    """The model with mixing and the same cuts, or the formulation that the user names."""

    def __init__(self, after: LinearRelaxation, options: Options) -> None:
        self._linear, self._search, self._options = after, after.search, options
        self.can_race = after.search.settings.solver is None and after.search.settings.threads != 1
        self._in_use = threading.Lock()

    def take_turn(self, settings: Settings) -> None:
        """While another thread is at it, this one waits."""
        if not self._in_use.acquire(timeout=_WAITING_SECONDS):
            return
        try:
            if not (self.finished or settings.deadline.expired):
                self._solve(_with_users_solver(settings, self._search))
                self.finished = not settings.deadline.expired
        finally:
            self._in_use.release()

    def _solve(self, settings: Settings) -> None:
        blend, search, options = self._linear.arrays.blend, self._search, self._options
        if options.formulation or options.strengthen:
            solve_whole(formulations.build(search.network, options), search, settings)
        else:
            cuts = chain(relaxation_cuts(blend), split_cuts(blend))
            polisher = Polisher(blend, search)
            problem = with_heels(polisher.exact, blend).constrained(cuts)
            close_gap_by_any_solver(polisher, problem, for_proof(settings), search.prove)


class Race(Algorithm):
    """A small exact model may be solved sooner than its relaxation, once there is a good plan.

    So a planner's thread takes it on, as soon as the first dives have been improved.
    """

    def __init__(self, exact: ExactModel, after: Restarts) -> None:
        self._exact, self._restarts = exact, after
        self.finished = not exact.can_race

    @property
    def is_ready(self) -> bool:
        return self._restarts.turns_taken > 0

    def take_turn(self, settings: Settings) -> None:
        self._exact.take_turn(settings)
        self.finished = True


def _with_users_solver(settings: Settings, search: Search) -> Settings:
    user = search.settings
    return settings.but(solver=user.solver, threads=user.threads if user.solver else 1)
