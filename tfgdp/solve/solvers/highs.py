"""HiGHS, for one linear problem or for a run of problems that differ a little."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.model.tolerances import FEASIBILITY
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.outcome import (
    Outcome,
    Request,
    Status,
    gap_limits,
)
from tfgdp.solve.solvers.rows import known_values
from tfgdp.solve.solvers.watch import Watch

_STATUSES: dict[str, Status] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "unbounded",  # until a search for any point has told them apart
}
_LIMITS = ("kTimeLimit", "kIterationLimit", "kSolutionLimit", "kInterrupt", "kObjectiveTarget")
_LONGEST_PRESOLVED_ROW = 5000  # presolve can take time and memory with the square of a row
_NO_LIMIT = 2**31 - 1
_scheduler = threading.local()  # HiGHS keeps one set of workers for each thread that calls it


def solve(problem: AlgebraicModel, settings: Settings, request: Request) -> Outcome:
    """Run HiGHS once."""
    session = Session(problem)
    if np.diff(problem.rows.starts).max(initial=0) > _LONGEST_PRESOLVED_ROW:
        session.set_options(presolve="off")
    return session.solve(settings, **request._asdict())


class Session:
    """A linear problem that stays in HiGHS, so that each solve starts from the last one's basis.

    The `set_`, `add_` and `delete_` methods change it in place. They take a number for all, or an
    array with one for each, and those that add return the new indices. Unlike `run`, a session does
    not rescale extreme numbers. It is for one thread at a time.
    """

    def __init__(self, problem: AlgebraicModel) -> None:
        if not problem.is_linear:
            raise ValueError("HiGHS takes linear problems only.")
        self._highs = highspy.Highs()
        self._options: dict[str, Any] = {}
        self._integer = np.zeros(0, bool)
        self._busy = False  # a solve was left behind, and still holds the model
        self._set(log_to_console=False, output_flag=False)
        self._set(small_matrix_value=1e-12, large_matrix_value=math.inf)
        self._sign = 1.0  # HiGHS always minimizes
        self._fill(problem)

    def load(self, problem: AlgebraicModel) -> None:
        """Go on to another LP of the same shape, from the basis of the last one."""
        self._wait_until_free()
        basis = self._highs.getBasis()
        self._change(self._highs.clearModel)
        self._integer = np.zeros(0, bool)
        self._fill(problem)
        if basis.valid:
            basis.alien = True  # it may be singular in the new matrix
            self._highs.setBasis(basis)

    def _fill(self, problem: AlgebraicModel) -> None:
        self.add_columns(problem.lower, problem.upper)
        self.add_rows(problem.rows)
        self.set_objective(problem.cost, problem.offset, problem.maximize)
        self.set_integer(np.flatnonzero(problem.integer), True)

    def set_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        self._change(self._highs.changeColsBounds, *_by_index(columns, lower, upper))

    def set_row_bounds(self, rows: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        for change in zip(*_by_index(rows, lower, upper)[1:], strict=True):
            self._change(self._highs.changeRowBounds, *change)

    def set_costs(self, columns: ArrayLike, costs: ArrayLike) -> None:
        signed = self._sign * np.asarray(costs)
        self._change(self._highs.changeColsCost, *_by_index(columns, signed))

    def set_objective(self, cost: ArrayLike, offset: float = 0.0, maximize: bool = False) -> None:
        self._sign = -1.0 if maximize else 1.0
        self.set_costs(np.arange(len(self._integer)), cost)
        self._change(self._highs.changeObjectiveOffset, self._sign * offset)

    def set_coefficients(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        parts = (part.ravel().tolist() for part in np.broadcast_arrays(rows, columns, values))
        for change in zip(*parts, strict=True):
            self._change(self._highs.changeCoeff, *change)

    def set_integer(self, columns: ArrayLike, integer: ArrayLike) -> None:
        count, indices, flags = _by_index(columns, integer)
        self._integer[indices] = flags
        self._change(self._highs.changeColsIntegrality, count, indices, flags.astype(np.uint8))

    def add_columns(self, lower: ArrayLike, upper: ArrayLike, cost: ArrayLike = 0.0) -> np.ndarray:
        added = len(self._integer) + np.arange(np.broadcast(lower, upper, cost).size)
        count, _, *bounds = _by_index(added, lower, upper)
        self._change(self._highs.addVars, count, *bounds)
        self._integer = np.append(self._integer, np.zeros(count, bool))
        self.set_costs(added, cost)
        return added

    def add_filled_columns(self, columns: Rows, cost: ArrayLike) -> np.ndarray:
        """Each of these rows is the transpose of a column, and its sides are the bounds."""
        added = len(self._integer) + np.arange(columns.height)
        costs = np.full(len(added), self._sign * np.asarray(cost))
        entries = len(columns.values), columns.starts[:-1], columns.columns, columns.values
        self._change(self._highs.addCols, len(added), costs, columns.lower, columns.upper, *entries)
        self._integer = np.append(self._integer, np.zeros(len(added), bool))
        return added

    def delete_columns(self, columns: ArrayLike) -> None:
        """The columns that follow move up."""
        count, indices = _by_index(np.unique(np.asarray(columns)))
        self._change(self._highs.deleteCols, count, indices)
        self._integer = np.delete(self._integer, indices)

    def add_rows(self, rows: Rows) -> np.ndarray:
        first = self._highs.getNumRow()
        matrix = len(rows.values), rows.starts[:-1], rows.columns, rows.values
        self._change(self._highs.addRows, rows.height, rows.lower, rows.upper, *matrix)
        return first + np.arange(rows.height)

    def delete_rows(self, rows: ArrayLike) -> None:
        """The rows that follow move up."""
        self._change(self._highs.deleteRows, *_by_index(np.unique(np.asarray(rows))))

    def set_options(self, **options: Any) -> None:
        """Options by HiGHS's own names. They hold for every later solve."""
        self._options |= options

    def last_point(self) -> np.ndarray | None:
        """Where an LP stopped, even if that misses the rows. None unless there are duals too."""
        if self._busy or not (solution := self._highs.getSolution()).dual_valid:
            return None
        return np.array(solution.col_value)

    def duals(self) -> tuple[np.ndarray, np.ndarray]:
        """After an LP: how the objective moves with the side of each row, and of each column."""
        solution = self._highs.getSolution()
        return self._sign * np.array(solution.row_dual), self._sign * np.array(solution.col_dual)

    def solve(self, settings: Settings, **asked: Any) -> Outcome:
        """Solve the problem as it now stands. The keywords are those of a `Request`."""
        began, request = time.monotonic(), Request(**asked)
        outcome, cutoff = self._watched(settings, request), request.cutoff
        if outcome.status == "unbounded":
            outcome = self._unbounded_if_feasible(settings)
            cutoff = None
        outcome = outcome.settled(settings, self._sign, cutoff)
        return replace(outcome, solver="highs", seconds=time.monotonic() - began)

    def _watched(self, settings: Settings, request: Request) -> Outcome:
        if settings.deadline.expired:
            return Outcome("unknown")
        self._wait_until_free()
        self._configure(settings, request.cutoff)
        watch = Watch(request, settings.deadline, self._sign)
        self._busy = True
        # HiGHS reads its time limit as it goes. A callback that polled would wait for the GIL.
        return watch.run(
            lambda: self._run(watch, request, settings.threads or 0),
            stop=lambda: self._set(time_limit=0.0),
        )

    def _unbounded_if_feasible(self, settings: Settings) -> Outcome:
        """Tell "unbounded" from "infeasible", by a search for any point at all."""
        columns, cost = np.arange(len(self._integer)), np.array(self._highs.getLp().col_cost_)
        self.set_costs(columns, 0.0)
        outcome = self._watched(settings, Request())
        self.set_costs(columns, self._sign * cost)
        return Outcome("unbounded") if outcome.point is not None else replace(outcome, bound=None)

    def _configure(self, settings: Settings, cutoff: float | None) -> None:
        discrete = bool(self._integer.any())
        relative, absolute = gap_limits(settings)
        self._set(
            # The clock of an LP runs on from one solve to the next.
            time_limit=settings.deadline.remaining + (0 if discrete else self._highs.getRunTime()),
            threads=settings.threads or 0,
            mip_rel_gap=relative,
            mip_abs_gap=absolute,
            mip_max_nodes=_NO_LIMIT if settings.node_limit is None else settings.node_limit,
            primal_feasibility_tolerance=settings.tolerance or FEASIBILITY / 10,
            mip_feasibility_tolerance=settings.tolerance or FEASIBILITY,
            objective_bound=self._sign * cutoff if discrete and cutoff is not None else math.inf,
            output_flag=discrete,  # bounds come with the lines of the log, which goes nowhere
            mip_min_logging_interval=0.1,
        )
        self._set(**{**settings.options.get("highs", {}), **self._options})

    def _run(self, watch: Watch, request: Request, threads: int) -> Outcome:
        highs = self._highs
        try:
            if getattr(_scheduler, "threads", threads) != threads:
                highs.resetGlobalScheduler(True)
            _scheduler.threads = threads
            if self._integer.any():
                self._prepare_search(watch, request)
            highs.run()
            return self._outcome(watch)
        finally:
            highs.clearCallbacks()
            self._busy = False

    def _prepare_search(self, watch: Watch, request: Request) -> None:
        """Connect the branch and bound to the watch, and give it the start and the offers."""

        def found(event: Any) -> None:
            objective = self._sign * event.data_out.objective_function_value
            watch.found(self._rounded(event.data_out.mip_solution), objective)

        def take_offer(event: Any) -> None:
            if request.offers and (point := request.offers()) is not None:
                event.data_in.setSolution(point)

        if request.offers:
            self._highs.cbMipUserSolution.subscribe(take_offer)
        self._highs.cbMipImprovingSolution.subscribe(found)
        self._highs.cbMipLogging.subscribe(
            lambda event: watch.proved(self._sign * event.data_out.mip_dual_bound)
        )
        columns, values = known_values(request.start)
        if columns:
            self._highs.setSolution(*_by_index(columns, values))

    def _outcome(self, watch: Watch) -> Outcome:
        """Read how the last run ended."""
        name, info = self._highs.getModelStatus().name, self._highs.getInfo()
        if name not in _STATUSES and name not in _LIMITS:
            return watch.so_far(f"HiGHS failed with the status {name[1:]}.")
        status = _STATUSES.get(name, "unknown")
        if status in ("infeasible", "unbounded"):
            return Outcome(status)
        point = objective = None
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            point = self._rounded(self._highs.getSolution().col_value)
            objective = self._sign * info.objective_function_value
            watch.found(point, objective)
        elif status == "optimal":
            return watch.so_far("The optimum that HiGHS found misses the rows.")
        if not self._integer.any():
            return Outcome(status, objective, objective if status == "optimal" else None, point)
        bound = self._sign * info.mip_dual_bound if info.valid else None
        return Outcome(status, objective, bound, point, nodes=max(0, info.mip_node_count))

    def _rounded(self, values: ArrayLike) -> np.ndarray:
        point = np.array(values)
        return np.where(self._integer, point.round(), point) + 0.0

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise ValueError(f"HiGHS refuses the option {name}={value!r}.")

    def _change(self, method: Callable[..., Any], *arguments: Any) -> None:
        self._wait_until_free()
        if method(*arguments) == highspy.HighsStatus.kError:
            raise ValueError(f"HiGHS refuses the arguments of {method.__name__}.")

    def _wait_until_free(self) -> None:
        while self._busy:
            time.sleep(0.01)


def _by_index(indices: ArrayLike, *values: ArrayLike) -> tuple[Any, ...]:
    """The count, the indices and an array of each value: the arguments of HiGHS's changes."""
    chosen = np.asarray(indices, np.int32).ravel()
    return len(chosen), chosen, *(np.full(len(chosen), value, float) for value in values)
