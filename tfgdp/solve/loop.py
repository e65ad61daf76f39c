"""The loop of solve, replay and repair, which rule files, Pyomo models and networks share.

A model takes every strict inequality as closed, so its bound holds, but its point may not. A round:

1. Solve the model, with the best answer so far as the cutoff.
2. Replay the solver's point, and repair it within its branches if it fails.
3. If the solver has proved its bound, take a second look at the proof (`second_look`).
4. If a gap is left, cut the point off with more rows, and go round again.

No answer beats both the bound on what is left and the bound on what was cut off, so the weaker of
the two is the bound. How to replay, repair and cut off a point is up to a `Replayer`.
"""

from math import inf
from typing import NamedTuple, Protocol

from tfgdp.deadline import Deadline
from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.model.tolerances import EQUALITY
from tfgdp.solve.second_look import PROOFS, another_way, point_beyond
from tfgdp.solve.settings import Settings, shortfall
from tfgdp.solve.solvers import Outcome
from tfgdp.solve.solvers.outcome import OnBound

# These steps of HiGHS take much of a small solve, and on a large one delay its better heuristics.
_HIGHS_TUNING = {"mip_find_analytic_centre": False, "mip_heuristic_run_root_reduced_cost": False}


class Cut(NamedTuple):
    """Rows that keep the solver from giving a point again.

    Attributes:
        bound: No answer that the rows cut off is better. None if none of them beats the best.
        has_margins: Some rows put a margin on strict inequalities, which takes a tight tolerance.
    """

    rows: Rows
    bound: float | None = None
    has_margins: bool = False


class Replayer(Protocol):
    """What the loop needs from one kind of problem. It keeps the best answer.

    Attributes:
        sign: 1 for a minimum, and -1 for a maximum.
        least_gap: A relative gap this small is the replay's own rounding, and counts as closed.
    """

    sign: float
    least_gap: float

    def best_objective(self) -> float | None:
        """That of the best answer so far, which another thread may have found."""

    def solve(self, problem: AlgebraicModel, settings: Settings, on_bound: OnBound) -> Outcome:
        """Run a solver, and ask it only for points that beat the best answer."""

    def repair(self, problem: AlgebraicModel, outcome: Outcome) -> None:
        """Replay the outcome's point, repair it if need be, and keep the best answer."""

    def cut_off(self, problem: AlgebraicModel, outcome: Outcome, bound: float) -> Cut:
        """Exclude the point that was repaired last. `bound` is the problem's so far."""

    def wants_second_look(self, is_last_round: bool) -> bool:
        """Whether this round's proof is worth the time of a second look."""

    def withdraw(self) -> None:
        """Forget the bounds of the last solve, since a second look has refuted them."""

    def gives_up(self, rounds: int) -> bool:
        """Whether to stop after so many rounds on one problem, though a gap is left."""


class Loop:
    """Solves a model, or one relaxation of it after another. The cuts carry over to the next."""

    def __init__(self, replayer: Replayer, deadline: Deadline) -> None:
        """A second look runs until `deadline`, since a proof may end that of its own solve."""
        self._replayer, self._sign, self._deadline = replayer, replayer.sign, deadline
        self._cuts = Rows.of()
        self._has_margins = False
        self._rounds = 0
        # Both bounds are kept as for a minimum: multiplied by the sign.
        self._bound_on_rest, self._bound_on_cut_off = -inf, inf

    @property
    def bound(self) -> float:
        """No answer to the last problem is better. It is infinite for no bound, or no answer."""
        return self._sign * min(self._bound_on_rest, self._bound_on_cut_off) + 0.0

    def close_gap(
        self, problem: AlgebraicModel, settings: Settings, on_bound: OnBound | None = None
    ) -> None:
        """Go round until an answer is within the gap. `on_bound` hears of bounds as they come."""
        outcome = self.solve_once(problem, settings, on_bound)
        while not self._is_last_round(outcome, settings):
            self.cut_off(problem, outcome)
            outcome = self._round(problem, settings, on_bound)

    def solve_once(
        self, problem: AlgebraicModel, settings: Settings, on_bound: OnBound | None = None
    ) -> Outcome:
        """The first three steps of a round, on a new problem."""
        self._bound_on_rest, self._rounds = -inf, 0
        return self._round(problem, settings, on_bound)

    def cut_off(self, problem: AlgebraicModel, outcome: Outcome) -> None:
        """Exclude the point of the last round from all later ones."""
        rest = self._sign * self._bound_on_rest
        cut = self._replayer.cut_off(self._with_cuts(problem), outcome, rest)
        if cut.bound is not None:
            self._bound_on_cut_off = min(self._bound_on_cut_off, self._sign * cut.bound)
        self._cuts = self._cuts.followed_by(cut.rows)
        self._has_margins |= cut.has_margins

    def _round(
        self, problem: AlgebraicModel, settings: Settings, on_bound: OnBound | None
    ) -> Outcome:
        """Solve, replay and repair. If a second look refutes the proof, do so again another way."""

        def report(bound: float) -> None:
            if on_bound:
                on_bound(self._sign * min(self._sign * bound, self._bound_on_cut_off))

        self._rounds += 1
        problem = self._with_cuts(problem)
        settings = settings.but(tolerance=EQUALITY) if self._has_margins else settings
        outcome = self._solve_and_repair(problem, settings, report)
        if self._fails_second_look(problem, outcome, settings):
            anew = another_way(settings).but(deadline=self._deadline)
            outcome = self._solve_and_repair(problem, anew, report)
        report(self.bound)
        return outcome

    def _solve_and_repair(
        self, problem: AlgebraicModel, settings: Settings, report: OnBound
    ) -> Outcome:
        tuned = settings.with_default_options("highs", _HIGHS_TUNING)
        outcome = self._replayer.solve(problem, tuned, report)
        self._bound_on_rest = max(self._bound_on_rest, self._sign * outcome.proved(self._sign))
        if outcome.point is not None:
            self._replayer.repair(problem, outcome)
        return outcome

    def _fails_second_look(
        self, problem: AlgebraicModel, outcome: Outcome, settings: Settings
    ) -> bool:
        """Whether a point lies beyond the bound. If so, drop the bound, and repair the point."""
        # A solve that was stopped because its bound closed the gap is a proof too.
        if not (outcome.status in PROOFS or self._is_closed(settings)):
            return False
        if not self._replayer.wants_second_look(self._is_last_round(outcome, settings)):
            return False
        claimed = self._sign * self._bound_on_rest
        look = point_beyond(claimed, problem, outcome, settings.but(deadline=self._deadline))
        if look is None:
            return False
        self._bound_on_rest = -inf
        self._replayer.withdraw()
        self._replayer.repair(problem, look)
        return True

    def _is_last_round(self, outcome: Outcome, settings: Settings) -> bool:
        if outcome.status != "optimal" or settings.deadline.expired:
            return True
        return self._is_closed(settings) or self._replayer.gives_up(self._rounds)

    def _is_closed(self, settings: Settings) -> bool:
        """Whether the problem with its cuts holds nothing better, beyond the gap."""
        return is_within_gap(self._replayer, self._sign * self._bound_on_rest, settings)

    def _with_cuts(self, problem: AlgebraicModel) -> AlgebraicModel:
        return problem.with_rows(self._cuts) if self._cuts.height else problem


def is_within_gap(replayer: Replayer, bound: float, settings: Settings) -> bool:
    """Whether there is an answer that comes within the gap of this bound, or beats it."""
    best, gap = replayer.best_objective(), max(settings.gap, replayer.least_gap)
    return best is not None and shortfall(best, bound, replayer.sign) <= gap
