"""What to do when a solver claims a profit that no plan on its branches can earn."""

from collections.abc import Callable, Iterable
from math import inf
from typing import Any

from pyomo.core import quicksum

from tfgdp.bilinear.terms import Row
from tfgdp.blending.formulations.model import Linear
from tfgdp.blending.relaxations.bounds import upper_bound
from tfgdp.blending.search import gap_between
from tfgdp.blending.second_look import PROOFS, looked_at_again
from tfgdp.blending.strategies.margins import Values
from tfgdp.blending.strategies.polish import FINE_TOLERANCE, Polisher
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.pyomo_io.algebraic_reader import extended
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import Outcome, run


def distance(binaries: Iterable[Any], values: Values) -> Linear:
    """How many of the binaries differ from these values."""
    return quicksum(1 - x if values[x] > 0.5 else x for x in binaries)


class Exclusions:
    """Solves the model or a relaxation of it, without the branches that have been dealt with."""

    def __init__(self, polisher: Polisher) -> None:
        self.polisher = polisher
        self._rows: list[Row] = []
        self._guarded = False
        self._bound = -inf  # on the plans that the rows cut off

    def solve(
        self, problem: AlgebraicModel, settings: Settings, prove: Callable[[float], object]
    ) -> tuple[float, Values | None]:
        """Polish each point that turns up, and pass each bound on the problem's plans to `prove`.

        Return the last bound and, if the solver proved a point better than the best plan, that.
        """
        search = self.polisher.search
        problem = extended(problem, self._rows)
        settings = settings.but(tolerance=FINE_TOLERANCE) if self._guarded else settings
        trusted = search.bound

        def attempt(settings: Settings) -> Outcome:
            return run(
                problem,
                settings,
                on_solution=self.polisher.listener(problem),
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
        values = None if outcome.point is None else problem.origin.values(outcome.point)
        if values is not None:
            self.polisher.polish(values)
        prove(bound := max(upper_bound(outcome), self._bound))
        return bound, values if outcome.status == "optimal" else None

    def _is_proof(self, outcome: Outcome) -> bool:
        """A solve that is stopped since its bound has closed the gap counts too."""
        search = self.polisher.search
        closes = gap_between(search.profit, upper_bound(outcome)) <= search.settings.gap
        return closes or outcome.status in PROOFS

    def add(self, values: Values) -> None:
        """First ask for room on every strict side. After that, settle branches one by one."""
        if self._guarded:
            self._bound = max(self._bound, self.polisher.settle(values))
            self._rows.append(distance(self.polisher.binaries, values) >= 1)
        else:
            self._guarded = True
            self._rows += self.polisher.sides.guards()
