"""Run a solver on another thread, while this one minds the deadline and Ctrl-C."""

import math
import os
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache
from typing import Any

import numpy as np

from tfgdp.solve.settings import Deadline
from tfgdp.solve.solvers.outcome import Outcome, Request, valid_bound

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.7  # for a solver to stop after it has been told to
_left_behind: list[Future[Any]] = []


class Watch:
    """Passes on what one solve finds, and keeps the best, in case the solver does not return."""

    def __init__(self, request: Request, deadline: Deadline, sign: float) -> None:
        self._request, self._deadline, self._sign = request, deadline.within(), sign
        self._objective: float | None = None
        self._point: np.ndarray | None = None
        self._bound: float | None = None
        self._error: BaseException | None = None
        self.left_behind = False

    def found(self, point: np.ndarray, objective: float) -> None:
        limits = (self._objective, self._request.cutoff)
        if all(self._sign * objective < self._sign * old for old in limits if old is not None):
            self._objective, self._point = objective, point
            self._tell(self._request.on_solution, point)

    def proved(self, bound: float) -> None:
        valid = valid_bound(bound, self._sign, self._request.cutoff, self._objective)
        old = -math.inf if self._bound is None else self._sign * self._bound
        if valid is not None and self._sign * valid > old:
            self._bound = valid
            self._tell(self._request.on_bound, valid)

    def so_far(self, message: str = "") -> Outcome:
        return Outcome("unknown", self._objective, self._bound, self._point, message=message)

    def run(self, solve: Callable[[], Outcome], stop: Callable[[], object]) -> Outcome:
        """`stop` is called, from this thread, until the solver returns or is left behind."""
        future = _pool().submit(solve)
        patience = math.inf
        while not future.done() and time.monotonic() < patience:
            try:
                if self._deadline.expired:
                    patience = min(patience, time.monotonic() + _GRACE_SECONDS)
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


def still_running() -> bool:
    """Whether a solver has overrun its deadline. Python would wait for it before it exits."""
    return not all(future.done() for future in _left_behind)


@cache
def _pool() -> ThreadPoolExecutor:
    # Threads are used again: SCIP's differentiation has room for only so many in all.
    return ThreadPoolExecutor(32, "solver")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)
