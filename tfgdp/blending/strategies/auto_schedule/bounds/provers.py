"""The search for a bound: an LP, then a MILP that lets tanks unmix, then the exact model."""

import threading
from functools import partial
from itertools import chain

from tfgdp.blending import formulations
from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.options import Options
from tfgdp.blending.search.bounds import upper_bound
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.polish import Polisher
from tfgdp.blending.search.portfolio import Algorithm
from tfgdp.blending.search.replayer import close_gap_by_any_solver
from tfgdp.blending.strategies.auto_schedule.arrays import ScheduleArrays
from tfgdp.blending.strategies.auto_schedule.bounds.cuts import relaxation_cuts, split_cuts
from tfgdp.blending.strategies.auto_schedule.heels import with_heels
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
    """The LP without mixing, which gives a bound early."""

    def __init__(self, plan_search: PlanSearch) -> None:
        self._arrays, self._search = plan_search.arrays, plan_search.search

    def take_turn(self, settings: Settings) -> None:
        problem = self._arrays.problem.linear_part().relaxed()
        settings = for_cold_start(_with_users_solver(settings, self._search), problem)
        self._search.prove(upper_bound(run(problem, settings)))
        self.finished = not settings.deadline.expired


class MilpRelaxation(Algorithm):
    """The MILP without mixing, with cuts. Each of its solutions is repaired into a schedule."""

    def __init__(self, plan_search: PlanSearch) -> None:
        self._plan_search = plan_search

    def take_turn(self, settings: Settings) -> None:
        arrays, search = self._plan_search.arrays, self._plan_search.search
        problem = arrays.problem.constrained(relaxation_cuts(arrays.blend))
        own = _with_users_solver(settings, search)
        if not _can_race(arrays, search):
            own = own.but(solver=own.solver or "scip")  # for its stronger cuts
        tuned = for_proof if arrays.problem.integer.sum() <= _FEW_BINARIES else for_large_relaxation
        outcome = run(
            problem.linear_part(),
            tuned(own),
            on_solution=partial(self._plan_search.adopt, settings=settings),
            on_bound=search.prove,
            cutoff=search.profit,
        )
        search.prove(upper_bound(outcome))
        self.finished = not settings.deadline.expired


class ExactModel(Algorithm):
    """The model with mixing and the same cuts, or the formulation that the user names."""

    def __init__(self, arrays: ScheduleArrays, search: Search, options: Options) -> None:
        self._blend, self._search, self._options = arrays.blend, search, options
        self.can_race = _can_race(arrays, search) and search.settings.threads != 1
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
        blend, search, options = self._blend, self._search, self._options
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


def solve_whole(blend: BlendModel, search: Search, settings: Settings) -> None:
    """The exact model as it stands, by SCIP if the user's solver takes only linear ones."""
    polisher = Polisher(blend, search)
    close_gap_by_any_solver(polisher, polisher.exact, settings, search.prove)


def _can_race(arrays: ScheduleArrays, search: Search) -> bool:
    return arrays.is_small and search.settings.solver is None


def _with_users_solver(settings: Settings, search: Search) -> Settings:
    user = search.settings
    return settings.but(solver=user.solver, threads=user.threads if user.solver else 1)
