"""The search for a bound: an LP, then a MILP that lets tanks unmix, then the exact model."""

from collections import deque
from collections.abc import Iterable
from functools import cached_property

from tfgdp.bilinear.terms import Row
from tfgdp.blending import formulations
from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.options import Options
from tfgdp.blending.relaxations.bounds import upper_bound
from tfgdp.blending.search import Search
from tfgdp.blending.strategies.auto_schedule.cuts import relaxation_cuts, split_cuts
from tfgdp.blending.strategies.auto_schedule.layout import Layout
from tfgdp.blending.strategies.auto_schedule.model import LeanModel
from tfgdp.blending.strategies.auto_schedule.planner import Planner
from tfgdp.blending.strategies.auto_schedule.tuning import for_cold_lp, for_proof
from tfgdp.blending.strategies.direct import close
from tfgdp.blending.strategies.exclusions import Exclusions
from tfgdp.blending.strategies.polish import Polisher
from tfgdp.solve.problem_reader import extended
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import NonlinearError, run


class Prover:
    """A formulation or a solver that the user names is the one that the proof is made with."""

    def __init__(
        self, blend: LeanModel, layout: Layout, planner: Planner, options: Options, search: Search
    ) -> None:
        self._blend, self._layout, self._planner = blend, layout, planner
        self._options, self._search = options, search
        self._stages = deque([self._solve_lp, self._solve_relaxation, self._solve_exactly])
        if options.formulation or options.strengthen:
            self._stages = deque([self._solve_lp, self._solve_as_named])

    @property
    def finished(self) -> bool:
        return not self._stages

    def work(self, settings: Settings, stages: int | None = None) -> None:
        """A stage that the deadline cuts short starts again at the next call."""
        for stage in list(self._stages)[:stages]:
            stage(settings.but(solver=self._search.settings.solver))
            if settings.deadline.expired:
                return
            self._stages.popleft()

    def _solve_lp(self, settings: Settings) -> None:
        problem = self._layout.problem.linear_part().relaxed()
        self._search.prove(upper_bound(run(problem, for_cold_lp(settings, problem))))

    def _solve_relaxation(self, settings: Settings) -> None:
        search = self._search
        outcome = run(
            extended(self._layout.problem, self._cuts).linear_part(),
            for_proof(settings),
            on_solution=self._planner.hint,
            on_bound=search.prove,
            cutoff=search.profit,
        )
        search.prove(upper_bound(outcome))
        if outcome.point is not None and not settings.deadline.expired:
            self._planner.repair(outcome.point, settings.but(solver=None))

    def _solve_exactly(self, settings: Settings) -> None:
        cuts = [*self._cuts, *split_cuts(self._blend)]
        solve_whole(self._blend, self._search, for_proof(settings), cuts)

    def _solve_as_named(self, settings: Settings) -> None:
        solve_whole(formulations.build(self._search.network, self._options), self._search, settings)

    @cached_property
    def _cuts(self) -> list[Row]:
        return relaxation_cuts(self._blend)


def solve_whole(
    blend: BlendModel, search: Search, settings: Settings, cuts: Iterable[Row] = ()
) -> None:
    """The exact model, by SCIP if the user's solver takes only linear ones."""
    polisher = Polisher(blend, search)
    problem, exclusions = extended(polisher.exact, cuts), Exclusions(polisher)
    try:
        close(problem, exclusions, settings, search.prove)
    except NonlinearError as error:
        search.warn(f"`{error.solver}` solves linear models only, so `scip` took the last step.")
        close(problem, exclusions, settings.but(solver=None), search.prove)
