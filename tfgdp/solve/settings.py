"""What a solve may spend, and how near to the optimum it has to come."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any

from tfgdp.errors import TfgdpError

_MOST_THREADS = 1024


class Deadline:
    """A moment on the wall clock, which any thread may bring forward to now.

    It also expires with its `parent`, and as soon as `when()` is true.
    """

    def __init__(
        self,
        seconds: float | None = None,
        parent: "Deadline | None" = None,
        when: Callable[[], bool] | None = None,
    ) -> None:
        if seconds is not None and not _is_at_least(seconds, 0):
            raise TfgdpError(f"The time limit must be 0 seconds or more, not {seconds!r}.")
        self._start = time.monotonic()
        self._end = math.inf if seconds is None else self._start + seconds
        self._parent = parent
        self._when = when
        self._root: Deadline = parent._root if parent else self
        self._interrupted = False

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def remaining(self) -> float:
        """Seconds left: never negative, and infinite if there is no limit."""
        if self._when and self._when():
            return 0.0
        own = max(0.0, self._end - time.monotonic())
        return min(own, self._parent.remaining) if self._parent else own

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    @property
    def interrupted(self) -> bool:
        return self._root._interrupted

    def within(
        self, seconds: float | None = None, when: Callable[[], bool] | None = None
    ) -> "Deadline":
        """A deadline for one step of the work. Stopping it leaves this one running."""
        return Deadline(None if seconds is None else max(0.0, seconds), self, when)

    def stop(self) -> None:
        self._end = -math.inf

    def interrupt(self) -> None:
        """The user has pressed Ctrl-C: stop the whole work that this is a step of."""
        self._root._interrupted = True
        self._root.stop()


@dataclass(frozen=True)
class Settings:
    solver: str | None = None  # None: HiGHS for a linear problem, otherwise SCIP
    deadline: Deadline = field(default_factory=Deadline)
    gap: float = 1e-4
    threads: int | None = None
    tolerance: float | None = None  # on feasibility and integrality; None: the solver's own
    node_limit: int | None = None
    options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # raw, by solver

    def __post_init__(self) -> None:
        if self.solver is not None and not (isinstance(self.solver, str) and self.solver.strip()):
            raise TfgdpError(f"The solver must be a name, such as `scip`, not {self.solver!r}.")
        if not _is_at_least(self.gap, 0) or math.isinf(self.gap):
            raise TfgdpError(f"The gap must be a number from 0 up, not {self.gap!r}.")
        if self.threads is not None and not _is_count(self.threads, _MOST_THREADS):
            raise TfgdpError(
                f"Threads must be a whole number from 1 to {_MOST_THREADS}, not {self.threads!r}."
            )
        if self.tolerance is not None and not 1e-10 <= self.tolerance < 1:
            raise TfgdpError(f"The tolerance must be from 1e-10 to 1, not {self.tolerance!r}.")

    def but(self, **changes: Any) -> "Settings":
        return replace(self, **changes)

    def within(
        self, seconds: float | None = None, when: Callable[[], bool] | None = None
    ) -> "Settings":
        return self.but(deadline=self.deadline.within(seconds, when))


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    return abs(bound - objective) / max(1.0, abs(bound), abs(objective))


def _is_at_least(number: Any, least: float) -> bool:
    return isinstance(number, Real) and not isinstance(number, bool) and float(number) >= least


def _is_count(number: Any, most: int) -> bool:
    return isinstance(number, Integral) and 1 <= int(number) <= most
