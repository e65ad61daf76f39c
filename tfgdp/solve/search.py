"""The search for the best answer to a rule file or a Pyomo model, by the loop in `loop`.

A point that fails its replay is repaired within its branches (`repair`). Where those hold no good
answer, the few binaries to blame are cut off (`cuts`). At the end, the answer is held against the
solver's claims: it may refute the bound, or show that the objective has no limit (`runaway`).
A divisor that may reach 0 needs more care (`poles`).
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from tfgdp.deadline import Deadline, OutOfTime, cut_short_at
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.tolerances import CLEARANCE, EQUALITY, INFINITY
from tfgdp.solve.cuts import binaries_to_blame, no_good, off_every_threshold, off_the_thresholds
from tfgdp.solve.loop import Cut, Loop, is_within_gap
from tfgdp.solve.milp import is_large_milp, solve_milp
from tfgdp.solve.poles import has_a_pole, within_a_box
from tfgdp.solve.repair import LEAST_DIVISOR, Repair
from tfgdp.solve.runaway import is_far_out, runs_away
from tfgdp.solve.settings import Settings, shortfall
from tfgdp.solve.solvers import Outcome, run
from tfgdp.solve.solvers.outcome import OnBound
from tfgdp.solve.task import Answer, Task

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]

_KEPT_FOR_REPAIR = 0.05  # of the time left
_LAST_REPAIR_SECONDS = 1.0
_REPLAY_GRACE = 1.2  # seconds past the deadline, or the share kept for repair if that is more
_MOST_PLAIN_CUTS = 3  # after these, the tests to blame keep a margin in every branch
_MOST_IN_DOUBT = 20  # choices of branches that could be neither answered nor ruled out
# Below the root, this separator would take most of SCIP's time on disjunctive models.
TUNING = {"scip": {"separating/aggregation/freq": 0}}


class Finding(NamedTuple):
    """What a search ends with. The statuses are those of `Result`."""

    status: Status
    answer: Answer | None = None
    bound: float | None = None
    solver: str = ""
    warnings: tuple[str, ...] = ()


def search(task: Task, settings: Settings) -> Finding:
    """The best answer to the task that is found in time, and the bound on all answers."""
    tuned = settings.but(options={**TUNING, **settings.options})
    replayer = _TaskReplayer(task, tuned)
    loop = Loop(replayer, settings.deadline)
    deadline = settings.deadline
    grace = max(_REPLAY_GRACE, _KEPT_FOR_REPAIR * (deadline.elapsed + deadline.remaining))
    with cut_short_at(deadline.extended(grace)):
        try:
            if has_a_pole(task, tuned):
                return Finding("unbounded", solver=settings.solver or "scip")
            loop.close_gap(task.problem, tuned, lambda bound: _report(bound, settings))
        except KeyboardInterrupt:
            deadline.interrupt()
        except OutOfTime:
            pass
        if replayer.last.status == "unbounded":
            return _unbounded_if_feasible(task, settings)
        return _beyond_the_solver(task, replayer.finding(loop.bound))


def _report(bound: float, settings: Settings) -> None:
    if math.isfinite(bound):
        settings.report(bound=bound)


def _beyond_the_solver(task: Task, found: Finding) -> Finding:
    """Withdraw `optimal` where a solver has stopped `log(x)` or `x^2` at its largest number."""
    if found.answer is None:
        return found
    far_out = is_far_out(task, found.answer)
    with suppress(OutOfTime):
        if (far_out or found.status != "optimal") and runs_away(task, found.answer):
            return Finding("unbounded", solver=found.solver)
    if not far_out or task.problem.is_linear or abs(found.answer.objective) <= EQUALITY:
        return found
    warning = "The answer lies at the solver's largest numbers, so no bound is given. Add ranges."
    return found._replace(status="feasible", bound=None, warnings=(*found.warnings, warning))


def _unbounded_if_feasible(task: Task, settings: Settings) -> Finding:
    """The finding for a model that the solver calls unbounded: so it is, if there is any answer.

    There may be none, since the model takes strict tests as closed.
    """

    def check(point: np.ndarray, forgive: float) -> Answer | None:
        answer = task.check(point, forgive)
        return answer and answer._replace(objective=0.0)

    feasibility = replace(task, problem=task.problem.with_objective(0.0), check=check)
    found = search(feasibility, settings.but(on_progress=None))
    return Finding("unbounded" if found.answer else found.status, solver=found.solver)


class _TaskReplayer:
    """A `Replayer` for a task.

    Attributes:
        last: The outcome of the last solve.
    """

    least_gap = EQUALITY

    def __init__(self, task: Task, settings: Settings) -> None:
        self._task, self._settings, self.sign = task, settings, task.problem.sign
        self._best: Answer | None = None
        self._last_repair: Repair | None = None
        self._bound_before_cuts: float | None = None
        self._cuts = self._cuts_in_doubt = 0
        self.last = Outcome("unknown")

    def best_objective(self) -> float | None:
        return self._best.objective if self._best else None

    def solve(self, problem: AlgebraicModel, settings: Settings, on_bound: OnBound) -> Outcome:
        cutoff, left = self.best_objective(), settings.deadline.remaining
        limited = settings.within(max((1 - _KEPT_FOR_REPAIR) * left, left - _LAST_REPAIR_SECONDS))
        settings.report(cutoff)
        if cutoff is None and not self._cuts and is_large_milp(problem, limited):
            self.last = solve_milp(problem, limited, self._task.rounding)
        elif settings.on_progress is None:
            self.last = run(problem, limited, cutoff=cutoff)
        else:
            self.last = run(
                problem,
                limited,
                on_solution=lambda point: settings.report(problem.objective_at(point)),
                on_bound=on_bound,
                cutoff=cutoff,
            )
        if self.last.status == "unbounded" and len(self._task.divisors.binaries):
            self.last = within_a_box(replace(self._task, problem=problem), limited, cutoff)
        if not self._cuts:
            self._bound_before_cuts = self.last.proved(self.sign)
        return self.last

    def repair(self, problem: AlgebraicModel, outcome: Outcome) -> None:
        task = replace(self._task, problem=problem)
        self._last_repair = repair = self._repair(task, outcome)
        closed = is_within_gap(self, outcome.proved(self.sign), self._settings)
        if not (self._cuts or repair.levels_off or closed):
            self._look_off_the_thresholds(task, outcome)

    def cut_off(self, problem: AlgebraicModel, outcome: Outcome, bound: float) -> Cut:
        task, point, repair = replace(self._task, problem=problem), outcome.point, self._last_repair
        assert point is not None and repair is not None
        self._cuts += 1
        if not repair.exhausted:
            self._cuts_in_doubt += 1
            return Cut(no_good(task.binaries.tolist(), point), bound)
        settled = min(repair.bounds, key=lambda each: self.sign * each, default=None)
        if repair.levels_off:
            margins = off_the_thresholds(task, point, LEAST_DIVISOR)
            return Cut(no_good(task.binaries.tolist(), point).followed_by(margins), settled, True)
        cutoff, seconds = self.best_objective(), 1 + outcome.seconds
        rows = no_good(binaries_to_blame(task, point, cutoff, self._settings, seconds), point)
        if self._cuts <= _MOST_PLAIN_CUTS:
            return Cut(rows, settled)
        return Cut(rows.followed_by(off_the_thresholds(task, point)), settled, True)

    def wants_second_look(self, is_last_round: bool) -> bool:
        """Only the last bound is given out. A nonlinear model is tried twice if it has branches."""
        return is_last_round and (len(self._task.binaries) > 0 or self._task.problem.is_linear)

    def withdraw(self) -> None:
        self._bound_before_cuts = None

    def gives_up(self, rounds: int) -> bool:
        return self._cuts_in_doubt >= _MOST_IN_DOUBT

    def finding(self, bound: float) -> Finding:
        """The best answer, with the status that this bound earns it."""
        best, sign, solver = self._best, self.sign, self.last.solver
        warnings = [f"{solver}: {self.last.message}"] if self.last.message else []
        if self._cuts_in_doubt and not is_within_gap(self, bound, self._settings):
            warnings.append(
                "Some of the solver's points did not pass the replay and could not be ruled out. "
                "Narrower ranges, or numbers nearer to 1, may settle them."
            )
        if self._refutes_the_bound():
            warnings.append(f"The answer beats the bound that {solver} claimed, so none is given.")
            bound = -sign * math.inf
        if best is None:
            status: Status = "infeasible" if sign * bound == math.inf else "unknown"
        else:
            status = "optimal" if is_within_gap(self, bound, self._settings) else "feasible"
            bound = sign * min(sign * bound, sign * best.objective)
        shown = bound + 0.0 if abs(bound) < 0.9 * INFINITY else None
        return Finding(status, best, shown, solver, tuple(warnings))

    def _repair(self, task: Task, outcome: Outcome) -> Repair:
        repair = Repair(task, outcome, self._with_time_to_repair())
        self._best = task.better(self._best, repair.answer)  # in case of Ctrl-C
        self._best = task.better(self._best, repair.run().answer)
        return repair

    def _look_off_the_thresholds(self, task: Task, failed: Outcome) -> None:
        """Solve with a margin on every strict test. That gives no bound, but an answer early."""
        point = failed.point
        assert point is not None
        if not len(task.strict.binaries) or self._settings.deadline.expired:
            return
        rows = off_every_threshold(task, point, CLEARANCE)
        settings = self._settings.within(_LAST_REPAIR_SECONDS + 2 * failed.seconds)
        outcome = run(task.problem.with_rows(rows), settings, cutoff=self.best_objective())
        if outcome.point is not None:
            self._repair(task, outcome)

    def _with_time_to_repair(self) -> Settings:
        """After Ctrl-C, the solver's best point still deserves a moment."""
        if self._settings.deadline.remaining < _LAST_REPAIR_SECONDS:
            return self._settings.but(deadline=Deadline(_LAST_REPAIR_SECONDS))
        return self._settings

    def _refutes_the_bound(self) -> bool:
        """After a cut, a bound rightly lies past the best answer. The one before may not."""
        best, bound = self.best_objective(), self._bound_before_cuts
        if best is None or bound is None:
            return False
        return -shortfall(best, bound, self.sign) > max(self._settings.gap, CLEARANCE)
