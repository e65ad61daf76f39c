"""Solve, replay and repair, until the gap between the best answer and the bound closes.

The model takes every strict test as closed, so its bound holds for the rules, but its point may
not. Each point is therefore replayed, and repaired within its branches if it fails. Where those
branches hold no good answer, they are cut off, and the solver goes on with the rest.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from tfgdp.deadline import Deadline, OutOfTime, cut_short_at
from tfgdp.model.tolerances import CLEARANCE, EQUALITY, INFINITY
from tfgdp.solve.cuts import binaries_to_blame, no_good, off_the_thresholds
from tfgdp.solve.milp import is_large_milp, solve_milp
from tfgdp.solve.repair import LEAST_DIVISOR, Repair
from tfgdp.solve.runaway import is_far_out, runs_away
from tfgdp.solve.second_look import another_way, beyond, look_for_better, needs_second_look
from tfgdp.solve.settings import Settings, relative_gap
from tfgdp.solve.solvers import Outcome, run, run_reporting
from tfgdp.solve.task import Answer, Task

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]

_KEPT_FOR_REPAIR = 0.05  # of the time left
_LAST_REPAIR_SECONDS = 1.0
_REPLAY_GRACE = 1.2  # seconds past the deadline, or the share kept for repair if that is more
_MOST_PLAIN_CUTS = 3  # after these, the tests to blame keep a margin in every branch
_MOST_IN_DOUBT = 20  # choices of branches that could be neither answered nor ruled out
# Left alone, this separator takes most of SCIP's time on disjunctive models. Its first few rounds
# at the root pay on larger ones, so it is not switched off.
TUNING = {"scip": {"separating/aggregation/maxroundsroot": 5, "separating/aggregation/freq": 0}}


class Finding(NamedTuple):
    """What a search ends with. The statuses are those of `Result`."""

    status: Status
    answer: Answer | None = None
    bound: float | None = None
    solver: str = ""
    warnings: tuple[str, ...] = ()


def search(task: Task, settings: Settings) -> Finding:
    state = _Search(task, settings.but(options={**TUNING, **settings.options}))
    deadline = settings.deadline
    grace = max(_REPLAY_GRACE, _KEPT_FOR_REPAIR * (deadline.elapsed + deadline.remaining))
    with cut_short_at(deadline.extended(grace)):
        try:
            while state.step():
                pass
            if state.fails_a_second_look():
                while state.step():
                    pass
        except KeyboardInterrupt:
            deadline.interrupt()
        except OutOfTime:
            pass
        if state.unbounded:
            return _unbounded_if_feasible(task, settings)
        return _beyond_the_solver(task, state.finding())


def _beyond_the_solver(task: Task, found: Finding) -> Finding:
    """A solver stops `log(x)` or `x^2` at its largest number, and calls that optimal."""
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
    """Taking strict tests as closed may have made the only feasible points."""

    def check(point: np.ndarray, forgive: float) -> Answer | None:
        answer = task.check(point, forgive)
        return answer and answer._replace(objective=0.0)

    feasibility = replace(task, problem=task.problem.with_objective(0.0), check=check)
    found = search(feasibility, settings.but(on_progress=None))
    return Finding("unbounded" if found.answer else found.status, solver=found.solver)


class _Search:
    """Bounds are kept as for a minimum: multiplied by the task's sign."""

    def __init__(self, task: Task, settings: Settings) -> None:
        self._task, self._settings = task, settings
        self._best: Answer | None = None
        self._rest = -math.inf  # of the branches that have not been cut off
        self._in_doubt: list[float] = []  # of those that were, without being settled
        self._settled = math.inf  # and of the others
        self._first_bound = -math.inf
        self._cuts = 0
        self._has_margins = False
        self._last = Outcome("unknown")
        self.unbounded = False

    def step(self) -> bool:
        """Whether to go on."""
        task, settings = self._task, self._settings
        cutoff = self._best.objective if self._best else None
        left = settings.deadline.remaining
        seconds = max((1 - _KEPT_FOR_REPAIR) * left, left - _LAST_REPAIR_SECONDS)
        tolerance = EQUALITY if self._has_margins else None
        limited = settings.within(seconds).but(tolerance=tolerance)
        settings.report(cutoff)
        if cutoff is None and not self._cuts and is_large_milp(task.problem, limited):
            outcome = solve_milp(task.problem, limited, task.rounding)
        else:
            outcome = run_reporting(task.problem, limited, cutoff)
        self._last = outcome
        self.unbounded = outcome.status == "unbounded"
        if outcome.status == "infeasible":
            self._rest = math.inf
        elif outcome.bound is not None:
            self._rest = max(self._rest, task.sign * outcome.bound)
        if not self._cuts:
            self._first_bound = self._rest
        if outcome.point is None:
            return False
        repair = self._repair(outcome)
        if not (self._cuts or repair.levels_off or self._is_closed(self._rest)):
            self._look_off_the_thresholds(outcome)
        if self._is_closed(self._rest) or outcome.status != "optimal":
            return False
        self._cut_off(outcome, repair)
        return len(self._in_doubt) < _MOST_IN_DOUBT and not settings.deadline.expired

    def fails_a_second_look(self) -> bool:
        """Whether SCIP, run another way, finds an answer past its own bound. If so, start anew."""
        task, last, claimed = self._task, self._last, self._rest
        if not needs_second_look(task.problem, last) or not len(task.binaries):
            return False
        if last.status in ("feasible", "unknown", "unbounded") or claimed == -math.inf:
            return False
        cutoff = beyond(task.problem, task.sign * claimed, self._settings)
        outcome = look_for_better(task.problem, last, cutoff, self._settings)
        if outcome.point is None:
            return False
        self._repair(outcome)
        if self._best is None or task.sign * (self._best.objective - cutoff) >= 0:
            return False
        self._settings = another_way(self._settings)
        self._rest = self._first_bound = -math.inf
        return True

    def _repair(self, outcome: Outcome) -> Repair:
        repair = Repair(self._task, outcome, self._with_time_to_repair())
        self._best = self._task.better(self._best, repair.answer)  # in case of Ctrl-C
        self._best = self._task.better(self._best, repair.run().answer)
        return repair

    def _look_off_the_thresholds(self, failed: Outcome) -> None:
        """With a margin on every strict test: no bound, but a good answer early."""
        task, point = self._task, failed.point
        assert point is not None
        if not len(task.strict.binaries) or self._settings.deadline.expired:
            return
        every = np.ones(len(task.strict.binaries), bool)
        rows = task.strict.with_conditional_margin(every, CLEARANCE, point, task.problem, CLEARANCE)
        settings = self._settings.within(_LAST_REPAIR_SECONDS + 2 * failed.seconds)
        cutoff = self._best.objective if self._best else None
        outcome = run(task.problem.with_rows(rows), settings, cutoff=cutoff)
        if outcome.point is not None:
            self._repair(outcome)

    def _with_time_to_repair(self) -> Settings:
        """After Ctrl-C, the solver's best point still deserves a moment."""
        if self._settings.deadline.remaining < _LAST_REPAIR_SECONDS:
            return self._settings.but(deadline=Deadline(_LAST_REPAIR_SECONDS))
        return self._settings

    def _cut_off(self, outcome: Outcome, repair: Repair) -> None:
        task, point = self._task, outcome.point
        assert point is not None
        columns = task.binaries.tolist()
        if repair.exhausted:
            self._settled = min([self._settled, *(task.sign * bound for bound in repair.bounds)])
        else:
            self._in_doubt.append(self._rest)
        if repair.exhausted and not repair.levels_off:
            cutoff = self._best.objective if self._best else None
            columns = binaries_to_blame(task, point, cutoff, self._settings, 1 + outcome.seconds)
        rows = no_good(columns, point)
        self._cuts += 1
        if repair.levels_off:
            rows = rows.followed_by(off_the_thresholds(task, point, LEAST_DIVISOR))
            self._has_margins = True
        elif repair.exhausted and self._cuts > _MOST_PLAIN_CUTS:
            rows = rows.followed_by(off_the_thresholds(task, point))
            self._has_margins = True
        self._task = replace(task, problem=task.problem.with_rows(rows))

    def _is_closed(self, bound: float) -> bool:
        if self._best is None or bound == -math.inf:
            return False
        objective = self._task.sign * self._best.objective
        gap = relative_gap(objective, min(bound, objective))
        return gap is not None and gap <= max(self._settings.gap, EQUALITY)

    def finding(self) -> Finding:
        best, sign, solver = self._best, self._task.sign, self._last.solver
        bound = min([self._rest, self._settled, *self._in_doubt])
        warnings = [f"{solver}: {self._last.message}"] if self._last.message else []
        if self._in_doubt and not self._is_closed(bound):
            warnings.append(
                "Some of the solver's points did not pass the replay and could not be ruled out. "
                "Narrower ranges, or numbers nearer to 1, may settle them."
            )
        if best and self._is_refuted():
            warnings.append(f"The answer beats the bound that {solver} claimed, so none is given.")
            bound = -math.inf
        if best is None:
            status: Status = "infeasible" if bound == math.inf else "unknown"
        else:
            status = "optimal" if self._is_closed(bound) else "feasible"
            bound = min(bound, sign * best.objective)
        shown = sign * bound + 0.0 if abs(bound) < 0.9 * INFINITY else None
        return Finding(status, best, shown, solver, tuple(warnings))

    def _is_refuted(self) -> bool:
        """After a cut, a bound rightly lies past the best answer. The first may not."""
        assert self._best is not None
        objective = self._task.sign * self._best.objective
        beaten_by = (self._first_bound - objective) / max(1.0, abs(objective))
        return beaten_by > max(self._settings.gap, CLEARANCE)
