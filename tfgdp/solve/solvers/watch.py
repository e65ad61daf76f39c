"""Run a solver on another thread, while this one minds the deadline and Ctrl-C.

No solver's own time limit is trusted. At the deadline the solver is told to stop, and if it has not
returned soon after, it is left running, and the best point that it reported is the outcome.
"""

import math
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tfgdp.deadline import Deadline
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.tolerances import INFINITY
from tfgdp.solve.solvers.outcome import Outcome, Request, Status, valid_bound

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.7  # for a solver to stop after it has been told to
_left_behind: list[Future[Any]] = []


class Watch:
    """Passes on what one solve finds, and keeps the best, in case the solver does not return.

    Attributes:
        left_behind: Whether `run` gave up waiting. The solver's objects are then still in use.
    """

    def __init__(self, request: Request, deadline: Deadline, sign: float) -> None:
        """`sign` is 1 for a minimum, and -1 for a maximum."""
        self._request, self._deadline, self._sign = request, deadline.within(), sign
        self._objective: float | None = None
        self._point: np.ndarray | None = None
        self._bound: float | None = None
        self._error: BaseException | None = None
        self._lock = threading.Lock()  # a solver may report from several threads
        self.left_behind = False

    def found(self, point: np.ndarray, objective: float) -> None:
        """Keep a point and pass it on, if it beats the best so far and the cutoff."""
        with self._lock:
            limits = (self._objective, self._request.cutoff)
            if all(self._sign * objective < self._sign * old for old in limits if old is not None):
                self._objective, self._point = objective, point
                self._tell(self._request.on_solution, point)

    def proved(self, bound: float) -> None:
        """Keep a bound on the objective and pass it on, if it is the tightest so far."""
        valid = valid_bound(bound, self._sign, self._request.cutoff, self._objective)
        old = -math.inf if self._bound is None else self._sign * self._bound
        if valid is not None and self._sign * valid > old:
            self._bound = valid
            self._tell(self._request.on_bound, valid)

    def so_far(self, message: str = "") -> Outcome:
        """The outcome of a solve that ends here. `Outcome.settled` gives it its status."""
        return Outcome("unknown", self._objective, self._bound, self._point, message=message)

    def ended(self, status: Status, bound: float | None, nodes: int = 0) -> Outcome:
        """The best point, with the solver's last word on the status and the bound."""
        return replace(self.so_far(), status=status, bound=bound, nodes=nodes)

    def unproved(self, message: str = "") -> Outcome:
        """The best point of a local solve, whose bounds and verdicts do not count."""
        return replace(self.so_far(message), bound=None)

    def run(
        self,
        solve: Callable[[], Outcome],
        stop: Callable[[], object],
        grace: Callable[[], float] = lambda: _GRACE_SECONDS,
        meanwhile: Callable[[], object] = lambda: None,
    ) -> Outcome:
        """Call `solve` on another thread, and return its outcome.

        From the deadline or Ctrl-C on, `stop` is called again and again from this thread, until
        the solver returns or the seconds of `grace` are over. `meanwhile` is called throughout.
        """
        future = _pool().submit(solve)
        give_up_at = math.inf
        while not future.done() and time.monotonic() < give_up_at:
            try:
                meanwhile()
                if self._deadline.expired:
                    give_up_at = min(give_up_at, time.monotonic() + grace())
                    stop()
                wait([future], _POLL_SECONDS)
            except KeyboardInterrupt:
                self._deadline.interrupt()
        if not future.done():
            self.left_behind = True
            _left_behind.append(future)
        if self._error:
            raise self._error
        return self.so_far() if self.left_behind else future.result()

    def _tell(self, listener: Callable[[Any], object] | None, news: Any) -> None:
        if listener and not self.left_behind and not self._error:
            try:
                listener(news)
            except BaseException as error:  # it must not unwind through the solver's C frames
                self._error = error
                self._deadline.stop()


class ModelWatch(Watch):
    """A watch that knows the model, and so needs only the values of a point."""

    def __init__(self, problem: AlgebraicModel, request: Request, deadline: Deadline) -> None:
        super().__init__(request, deadline, problem.sign)
        self._problem = problem

    def found_values(self, values: ArrayLike, claimed: float = math.nan) -> None:
        """Take a solver's values, with the integers rounded and all within their bounds.

        The objective is worked out afresh, since a variable that stands for a nonlinear one may
        have slack. The solver's `claimed` objective serves where the model's has no value.
        """
        problem, point = self._problem, np.array(values, float)
        point = np.where(problem.integer, point.round(), point).clip(problem.lower, problem.upper)
        objective = problem.objective_at(point)
        objective = objective if math.isfinite(objective) else claimed
        if abs(objective) < INFINITY:
            self.found(point + 0.0, objective)


def still_running() -> bool:
    """Whether a solver has overrun its deadline. Python would wait for it before it exits."""
    return not all(future.done() for future in _left_behind)


@cache
def _pool() -> ThreadPoolExecutor:
    # Threads are used again: SCIP's differentiation has room for only so many in all.
    return ThreadPoolExecutor(32, "solver")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)
