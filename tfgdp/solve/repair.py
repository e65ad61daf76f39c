"""From a solver's point to an answer that the replay accepts, within the same branches.

A solver takes `x < 5` as `x <= 5`, and meets rows only to a tolerance. So its point may lie on the
wrong side of a threshold, and the rules then take another branch. The repair holds the binaries,
and solves again with a tight tolerance and a margin on each strict inequality. It tries the usual
margin first; then margins on the closed inequalities too; then smaller ones, for a branch that is
narrower than the margin; and last a loose tolerance, which suits very large numbers.
"""

from typing import NamedTuple

import numpy as np

from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.tolerances import CLEARANCE, EQUALITY, FEASIBILITY, GAP
from tfgdp.solve.settings import Settings, relative_gap, shortfall
from tfgdp.solve.solvers import Outcome, run
from tfgdp.solve.task import Answer, Task

LEAST_DIVISOR = 1e-4  # nearer to 0, even the tightest tolerance shows in a quotient
_NEIGHBOURHOOD = 1e-3  # how far a nonlinear point may move at the first try, relative to its size
_NODES_NEARBY = 200
_REPAIR_SECONDS = 10.0  # and a few times the solve itself: a tight tolerance can stall a solver


class _Margins(NamedTuple):
    """Relative margins on strict and on closed inequalities, and what the replay forgives."""

    strict: float
    closed: float
    forgive: float
    tolerance: float | None = EQUALITY


_USUAL = _Margins(1e-6, 0.0, FEASIBILITY)
_NEARER = (_Margins(3e-8, 0.0, 3e-9), _Margins(1.1e-9, 0.0, 0.0))
_SAFER = (
    _Margins(1e-6, 1e-8, FEASIBILITY),
    _Margins(1e-6, 3e-7, FEASIBILITY),
    _Margins(2e-5, 1e-5, FEASIBILITY),
)
_AWAY_FROM_ZERO = tuple(_Margins(margin, 0.0, FEASIBILITY) for margin in (0.1, 1e-3, LEAST_DIVISOR))
_LOOSE = _Margins(1e-4, 0.0, FEASIBILITY, None)


class Repair:
    """The repair of one point. Call `run`, and then read the attributes.

    Attributes:
        answer: The best answer found, if any.
        exhausted: These branches hold no answer that is better than their `bounds`.
        bounds: Bounds on these branches that lie within the gap of the answer.
        levels_off: The point was a 0/0, whose value the true points do not approach.
    """

    def __init__(self, task: Task, found: Outcome, settings: Settings) -> None:
        assert found.point is not None
        self._task, self._found, self._point, self._settings = task, found, found.point, settings
        self._branches = task.problem.with_fixed(task.binaries, self._point[task.binaries].round())
        self.answer = task.check(self._point, 0.0)
        self.exhausted = self.levels_off = False
        self.bounds: list[float] = []
        self._can_take_margin = np.zeros(len(task.closed.binaries), bool)

    def run(self) -> "Repair":
        """Try each repair in turn, the cheapest first, until an answer is good enough."""
        if not self._is_good() and self._is_at_zero_over_zero() and self._leave_zero():
            return self
        if not self._is_good():
            self._polish_nearby()
        if not self._is_good():
            self._forgive(self._point)
        if not self._is_good():
            self._solve_again()
        return self

    def _is_good(self) -> bool:
        """Within the gap of the bound; or, if the solver's own point was not, as good as that."""
        if self.answer is None:
            return False
        found = self._found
        target = found.bound if found.status == "optimal" else None
        return self._reaches(self.answer.objective, found.objective if target is None else target)

    def _reaches(self, objective: float, target: float | None) -> bool:
        sign, gap = self._task.problem.sign, max(self._settings.gap, EQUALITY)
        return target is not None and shortfall(objective, target, sign) <= gap

    def _is_at_zero_over_zero(self) -> bool:
        vanishes = abs(self._task.divisors.slacks(self._point)) < LEAST_DIVISOR
        return bool(vanishes.any() and self._task.strict.near(self._point, CLEARANCE).any())

    def _leave_zero(self) -> bool:
        """Move a divisor away from 0. Return whether that settles these branches.

        A mean, such as a/(a + b), can be anything at 0/0 but keeps its value on the way there.
        If the best value levels off as the divisor shrinks, tiny margins add only rounding.
        """
        before = self.answer
        tries = [self._attempt(self._branches, margins) for margins in _AWAY_FROM_ZERO]
        (wide, _), (narrow, _) = tries[-2:]
        if wide.objective is None or narrow.bound is None:
            return False
        # The last step is nine times as long as the rest of the way to 0.
        rest = abs(narrow.bound - wide.objective) / 9
        limit = narrow.bound - self._task.problem.sign * rest
        if good := [each for _, each in tries if each and self._reaches(each.objective, limit)]:
            self.answer, self.bounds = self._task.better(good[0], before), [limit]
            self.exhausted = self.levels_off = True
        elif self._found.status == "optimal" and self._found.bound is None and tries[-1][1]:
            # The point came from `poles.within_a_box`. With no bound on the quotient, tiny margins
            # would turn the tolerance of a `require` into a gain.
            self.levels_off = True
        return self.levels_off

    def _polish_nearby(self) -> None:
        """Solve in a small box around the point, which is quick even for nonlinear branches."""
        point, problem = self._point, self._branches
        reach = np.where(problem.integer, 0.0, _NEIGHBOURHOOD * np.maximum(1.0, abs(point)))
        if problem.is_linear:
            reach[~problem.integer] = np.inf
        centre = point.clip(problem.lower, problem.upper)
        centre[problem.integer] = centre[problem.integer].round()
        lower = np.maximum(problem.lower, centre - reach)
        nearby = problem.with_bounds(..., lower, np.minimum(problem.upper, centre + reach))
        self._attempt(nearby, _USUAL, self._settings.but(node_limit=_NODES_NEARBY))

    def _forgive(self, point: np.ndarray) -> Answer | None:
        """Accept a point that just misses a requirement, unless a test is on its threshold."""
        task = self._task
        closed_tests = task.closed.near(point, CLEARANCE) & (task.closed.binaries >= 0)
        if closed_tests.any() or task.strict.near(point, CLEARANCE).any():
            return None
        return self._keep(task.check(point, FEASIBILITY), forgiven=True)

    def _solve_again(self) -> None:
        """Solve these branches to the end, with one set of margins after another."""
        outcome, answer = self._attempt(self._branches, _USUAL)
        self.exhausted = outcome.status == "infeasible" or self._attains(outcome, answer)
        if outcome.point is not None and not self.exhausted:
            self._try_margins_on(np.flatnonzero(self._task.closed.near(outcome.point, CLEARANCE)))
            for margins in _SAFER if self._can_take_margin.any() else ():
                if not (self.exhausted or self._is_good()):
                    answer = self._attempt(self._branches, margins)[1]
                    self.exhausted = self._attains(outcome, answer)
        if self._task.strict.active(self._point).any():
            self._go_nearer(answer)
        if self.answer is None or not (self.exhausted or self._is_good()):
            self._try_loosely()

    def _try_margins_on(self, inequalities: np.ndarray) -> None:
        """Find, by halving, which of these can take a margin. `x <= 5 and x >= 5` cannot."""
        self._can_take_margin[inequalities] = True
        trial = self._with_margins(self._branches.with_objective(0.0), _SAFER[1])
        if len(inequalities) and run(trial, self._limited(self._settings, _SAFER[1])).point is None:
            self._can_take_margin[inequalities] = False
            for half in np.array_split(inequalities, 2) if len(inequalities) > 1 else ():
                self._try_margins_on(half)

    def _go_nearer(self, before: Answer | None) -> None:
        """Try smaller margins: the best value may only be approached, or the branch be narrow."""
        for margins in _NEARER:
            if self._is_good():
                return
            outcome, answer = self._attempt(self._branches, margins)
            if answer is None:
                # A solver that overlooks the wider of these margins has ruled nothing out.
                overlooked = (
                    margins is _NEARER[0] and before is not None and outcome.point is not None
                )
                self.exhausted &= outcome.status in ("optimal", "infeasible") and not overlooked
                continue
            # Near a pole, as of 1/x at 0, the value goes on improving past any margin.
            levels_off = before is not None and self._reaches(before.objective, answer.objective)
            bounded = levels_off or self._branches.is_linear
            self.exhausted = bounded and self._attains(outcome, answer)
            before = answer

    def _try_loosely(self) -> None:
        """Use the usual tolerance. Among large numbers, a tight one makes solvers miss points."""
        is_the_first = self.answer is None  # otherwise points within this margin may be better
        outcome, answer = self._attempt(self._branches, _LOOSE)
        if answer is not None and is_the_first:
            self.exhausted = self._attains(outcome, answer)

    def _attains(self, outcome: Outcome, answer: Answer | None) -> bool:
        return answer is not None and self._reaches(answer.objective, outcome.bound)

    def _attempt(
        self, problem: AlgebraicModel, margins: _Margins, settings: Settings | None = None
    ) -> tuple[Outcome, Answer | None]:
        """Solve with these margins, and replay the point."""
        task, settings = self._task, self._limited(settings or self._settings, margins)
        outcome = run(self._with_margins(problem, margins), settings, start=self._point)
        if outcome.point is None:
            return outcome, None
        answer = self._keep(task.check(outcome.point, 0.0), forgiven=False)
        if answer is None and margins is _LOOSE:
            return outcome, self._forgive(outcome.point)
        if answer is None and margins.forgive:
            answer = self._keep(task.check(outcome.point, margins.forgive), forgiven=True)
        if outcome.bound is not None and self._attains(outcome, answer):
            self.bounds.append(outcome.bound)
        return outcome, answer

    def _with_margins(self, problem: AlgebraicModel, margins: _Margins) -> AlgebraicModel:
        task, point = self._task, self._point
        rows = task.strict.with_margin(task.strict.active(point), margins.strict, point)
        if margins.closed:
            rows = rows.followed_by(
                task.closed.with_margin(self._can_take_margin, margins.closed, point)
            )
        return problem.with_rows(rows)

    def _limited(self, settings: Settings, margins: _Margins) -> Settings:
        limited = settings.within(_REPAIR_SECONDS + 3 * self._found.seconds)
        return limited.but(tolerance=margins.tolerance, gap=settings.gap / 10)

    def _keep(self, answer: Answer | None, forgiven: bool) -> Answer | None:
        """Keep the answer if it is the best. Return it only if it takes the solver's branches."""
        if answer is None:
            return None
        # The test in a sum or a max is no branch, and shows only in the objective.
        drift = relative_gap(answer.objective, self._task.problem.objective_at(answer.point))
        as_claimed = answer.as_claimed and (drift or 0.0) <= GAP
        if as_claimed or not forgiven:
            self.answer = self._task.better(self.answer, answer)
        return answer if as_claimed else None
