"""The stated limits on a rule file, which keep time, memory and recursion in bounds."""

import gc
import sys
from _thread import allocate_lock
from collections.abc import Iterator
from contextlib import contextmanager

MAX_RULE_BYTES = 5_000_000
MAX_WORDS = 1_000_000  # names, numbers and signs in a file
MAX_NESTING = 100  # of brackets, and of blocks
MAX_DEPTH = 400  # operations inside one another, through the calls of functions too
MAX_MEMBERS = 1_000_000  # of a set, or of an indexed name
MAX_STEPS = 3_000_000  # names, numbers, operations and passes through loops, once unrolled

_FRAMES_PER_LEVEL = 12
_lock = allocate_lock()
_limits_to_restore: list[int] = []


@contextmanager
def paused_gc() -> Iterator[None]:
    """The trees have no cycles, and searching them for some makes a long file cost extra."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def deep_recursion() -> Iterator[None]:
    """Room on the stack for a recursive walk of the deepest program. Also a decorator."""
    with _lock:
        _limits_to_restore.append(sys.getrecursionlimit())
        sys.setrecursionlimit(_limits_to_restore[0] + _FRAMES_PER_LEVEL * (MAX_NESTING + MAX_DEPTH))
    try:
        yield
    finally:
        with _lock:
            sys.setrecursionlimit(_limits_to_restore.pop())
