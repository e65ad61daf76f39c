"""Time limits: a moment on the wall clock, and a way to cut long work short at it.

Work that has something to give at any moment, such as a search, asks its `Deadline` whether it has
expired. Work that is of no use until it is whole, such as reading or compiling, calls `check_time`
in its long loops, and whoever needs the limit kept wraps it:

    try:
        with cut_short_at(deadline):
            model = build(...)
    except OutOfTime:
        ...  # give the best answer so far
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from typing import TypeVar

from tfgdp.errors import TfgdpError

Item = TypeVar("Item")


class Deadline:
    """A moment on the wall clock, which any thread may bring forward to now.

    Args:
        seconds: How long from now it is. With None, it has no time of its own.
        parent: The deadline of the work that this is a step of. This one expires with it.
        when: A test that is made at each look at the clock. While it is true, no time is left.
    """

    def __init__(
        self,
        seconds: float | None = None,
        parent: "Deadline | None" = None,
        when: Callable[[], bool] | None = None,
    ) -> None:
        is_number = isinstance(seconds, Real) and not isinstance(seconds, bool)
        if seconds is not None and not (is_number and seconds >= 0):
            raise TfgdpError(f"The time limit must be 0 seconds or more, not {seconds!r}.")
        self._start = time.monotonic()
        self._end = math.inf if seconds is None else self._start + float(seconds)
        self._parent = parent
        self._when = when
        self._root: Deadline = parent._root if parent else self
        self._interrupted = False

    @property
    def elapsed(self) -> float:
        """Seconds since this deadline was set."""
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
        """Whether Ctrl-C has ended the whole work that this is a step of."""
        return self._root._interrupted

    def within(
        self, seconds: float | None = None, when: Callable[[], bool] | None = None
    ) -> "Deadline":
        """A deadline for one step of the work. Stopping it leaves this one running."""
        return Deadline(None if seconds is None else max(0.0, seconds), self, when)

    def extended(self, seconds: float) -> "Deadline":
        """A later deadline, for finishing a step. It does not end when this one is stopped."""
        return Deadline(self.remaining + seconds)

    def stop(self) -> None:
        """Let this deadline, and those of its steps, expire now."""
        self._end = -math.inf

    def interrupt(self) -> None:
        """The user has pressed Ctrl-C: stop the whole work that this is a step of."""
        self._root._interrupted = True
        self._root.stop()


class OutOfTime(BaseException):
    """Raised by `check_time`. As with Ctrl-C, a handler of errors must not take it for one."""


_in_force: ContextVar[Deadline | None] = ContextVar("deadline", default=None)


@contextmanager
def cut_short_at(deadline: Deadline | None) -> Iterator[None]:
    """Make `check_time` raise in this thread once the deadline has expired.

    The innermost block decides, so `None` shields work that has to finish. A new thread starts with
    no limit.
    """
    token = _in_force.set(deadline)
    try:
        yield
    finally:
        _in_force.reset(token)


def deadline_in_force() -> Deadline:
    """That of the enclosing `cut_short_at`. Outside one, a deadline that never comes."""
    return _in_force.get() or Deadline()


def check_time() -> None:
    """Raise `OutOfTime` if the enclosing `cut_short_at` has expired. Cheap enough for any loop."""
    deadline = _in_force.get()
    if deadline is not None and deadline.expired:
        raise OutOfTime


def in_time(items: Iterable[Item]) -> Iterator[Item]:
    """The items, with `check_time` before each."""
    for item in items:
        check_time()
        yield item
