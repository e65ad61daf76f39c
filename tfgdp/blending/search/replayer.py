"""A network's part in the loop of solve, replay and repair, `solve.loop`.

Each point that the solver finds is polished at once, and each bound is passed on at once, since
other threads work with them. A solver may claim a profit that no plan on its branches can earn,
because the model takes strict inequalities as closed. The first time, every strict inequality gets
a margin. After that, the point's branches are solved to the end, and a no-good cut excludes them.
"""

from math import inf

from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.polish import Polisher
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.tolerances import FEASIBILITY
from tfgdp.solve.cuts import no_good
from tfgdp.solve.loop import Cut, Loop
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import NonlinearError, Outcome, run
from tfgdp.solve.solvers.outcome import OnBound

_MOST_ROUNDS = 100


def loop_for(polisher: Polisher) -> Loop:
    """The loop for the polisher's model and its relaxations. Plans go to the polisher's search."""
    return Loop(_NetworkReplayer(polisher), polisher.search.settings.deadline)


def close_gap_by_any_solver(
    polisher: Polisher, problem: AlgebraicModel, settings: Settings, prove: OnBound
) -> None:
    """Solve an exact problem, with SCIP in place of a user's solver that takes only linear ones."""
    loop = loop_for(polisher)
    try:
        loop.close_gap(problem, settings, prove)
    except NonlinearError as error:
        polisher.search.warn(f"{error.limit}, so `scip` took the last step.")
        loop.close_gap(problem, settings.but(solver=None), prove)


def solve_whole(
    blend: BlendModel, search: Search, settings: Settings, prove: OnBound | None = None
) -> None:
    """Solve a formulation's exact model as it stands. Its bounds go to `prove`, or the search."""
    polisher = Polisher(blend, search)
    close_gap_by_any_solver(polisher, polisher.exact, settings, prove or search.prove)


class _NetworkReplayer:
    """A `Replayer`, whose best answer is the best plan of the search."""

    sign = -1.0
    least_gap = FEASIBILITY

    def __init__(self, polisher: Polisher) -> None:
        self._polisher, self._search = polisher, polisher.search
        self._bound_before_solve = inf
        self._has_margins = False

    def best_objective(self) -> float | None:
        return self._search.profit if self._search.best else None

    def solve(self, problem: AlgebraicModel, settings: Settings, on_bound: OnBound) -> Outcome:
        search, polish = self._search, self._polisher.polish
        self._bound_before_solve = search.bound
        outcome = run(
            problem, settings, on_solution=polish, on_bound=on_bound, cutoff=search.profit
        )
        if outcome.message:
            search.warn(f"The solver {outcome.solver} stopped early: {outcome.message}")
        return outcome

    def repair(self, problem: AlgebraicModel, outcome: Outcome) -> None:
        assert outcome.point is not None
        self._polisher.polish(outcome.point)

    def cut_off(self, problem: AlgebraicModel, outcome: Outcome, bound: float) -> Cut:
        polisher, point = self._polisher, outcome.point
        assert point is not None
        if self._has_margins:
            return Cut(no_good(polisher.binaries, point), polisher.settle(point))
        self._has_margins = True
        return Cut(polisher.margins.everywhere(polisher.exact), has_margins=True)

    def wants_second_look(self, is_last_round: bool) -> bool:
        """Any round's bound may end the search, together with a plan from another thread."""
        return True

    def withdraw(self) -> None:
        self._search.withdraw(self._bound_before_solve)

    def gives_up(self, rounds: int) -> bool:
        if rounds >= _MOST_ROUNDS:
            self._search.warn(
                "The solver kept claiming plans that fail their replay, so the gap stays open."
            )
        return rounds >= _MOST_ROUNDS or self._search.done
