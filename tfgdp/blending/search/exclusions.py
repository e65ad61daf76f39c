"""The loop of solve, replay and repair for a network.

A solver may claim a profit that no plan on its branches can earn, because the model takes strict
inequalities as closed. The first time, every strict inequality gets a margin. After that, the
point's branches are solved to the end by themselves, and a no-good cut excludes them.
"""

from collections.abc import Callable
from math import inf

import numpy as np

from tfgdp.blending.plans.progress import gap_between
from tfgdp.blending.search.bounds import upper_bound
from tfgdp.blending.search.polish import Polisher
from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.model.tolerances import EQUALITY, FEASIBILITY
from tfgdp.solve.cuts import no_good
from tfgdp.solve.second_look import PROOFS, looked_at_again
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import NonlinearError, Outcome, run

Prove = Callable[[float], object]

_MOST_ROUNDS = 100


class Exclusions:
    """Solves the model or a relaxation of it, without the branches that have been dealt with."""

    def __init__(self, polisher: Polisher) -> None:
        self.polisher, self._search = polisher, polisher.search
        self._rows = Rows.of()
        self._has_margins = False
        self._bound = -inf  # on the plans that the rows cut off

    def close_gap(
        self, problem: AlgebraicModel, settings: Settings, prove: Prove = lambda bound: None
    ) -> float:
        """Solve an exact problem until a replayed plan is within the gap. Return a bound on it."""
        search, best = self._search, inf
        for _ in range(_MOST_ROUNDS):
            bound, point = self.solve(problem, settings, prove)
            best = min(best, bound)
            closed = gap_between(search.profit, best) <= max(settings.gap, FEASIBILITY)
            if point is None or closed or best < search.profit or search.done:
                return best
            self.exclude(point)
        search.warn("The solver kept claiming plans that fail their replay, so the gap stays open.")
        return best

    def close_gap_by_any_solver(
        self, problem: AlgebraicModel, settings: Settings, prove: Prove
    ) -> None:
        """The same, with SCIP in place of a user's solver that takes only linear models."""
        try:
            self.close_gap(problem, settings, prove)
        except NonlinearError as error:
            self._search.warn(f"{error.limit}, so `scip` took the last step.")
            self.close_gap(problem, settings.but(solver=None), prove)

    def solve(
        self, problem: AlgebraicModel, settings: Settings, prove: Prove
    ) -> tuple[float, np.ndarray | None]:
        """Polish each point that turns up, and pass each bound on the problem's plans to `prove`.

        Return the last bound and, if the solver proved a point better than the best plan, that.
        """
        search, problem = self._search, problem.with_rows(self._rows)
        settings = settings.but(tolerance=EQUALITY) if self._has_margins else settings
        trusted = search.bound

        def attempt(settings: Settings) -> Outcome:
            return run(
                problem,
                settings,
                on_solution=self.polisher.polish,
                on_bound=lambda bound: prove(max(bound, self._bound)),
                cutoff=search.profit,
            )

        def attempt_anew(settings: Settings) -> Outcome:
            search.withdraw(trusted)
            return attempt(settings)

        outcome = attempt(settings)
        if self._is_proof(outcome):
            # The proof has ended the caller's own deadline, so the look runs on the search's.
            unhurried = settings.but(deadline=search.settings.deadline)
            outcome = looked_at_again(problem, outcome, unhurried, attempt_anew)
        if outcome.message:
            search.warn(f"The solver {outcome.solver} stopped early: {outcome.message}")
        if outcome.point is not None:
            self.polisher.polish(outcome.point)
        prove(bound := max(upper_bound(outcome), self._bound))
        return bound, outcome.point if outcome.status == "optimal" else None

    def exclude(self, point: np.ndarray) -> None:
        """Keep the solver from claiming this point again."""
        polisher = self.polisher
        if self._has_margins:
            self._bound = max(self._bound, polisher.settle(point))
            self._rows = self._rows.followed_by(no_good(polisher.binaries, point))
        else:
            self._has_margins, self._rows = True, polisher.margins.everywhere(polisher.exact)

    def _is_proof(self, outcome: Outcome) -> bool:
        """A solve that is stopped since its bound has closed the gap counts too."""
        closes = gap_between(self._search.profit, upper_bound(outcome)) <= self._search.settings.gap
        return closes or outcome.status in PROOFS
