"""The stated limits on a rule file, which keep time, memory and recursion in bounds."""

import gc
import sys
from _thread import allocate_lock
from collections.abc import Iterator
from contextlib import contextmanager

MAX_RULE_BYTES = 5_000_000
MAX_TOKENS = 1_000_000  # names, numbers and signs in a file
MAX_NESTING = 100  # of brackets, and of blocks
MAX_DEPTH = 400  # operations inside one another, through the calls of functions too
MAX_MEMBERS = 1_000_000  # of a set, or of an indexed name
MAX_STEPS = 20_000_000  # names, numbers, operations and passes through loops, once unrolled

_MANY_OBJECTS = 100_000
_FRAMES_PER_LEVEL = 12
_lock = allocate_lock()
_limits_to_restore: list[int] = []


@contextmanager
def paused_gc() -> Iterator[None]:
    """Pause the garbage collector, as a context or a decorator.

    It would search a growing tree again and again for cycles, of which the tree has none.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            if gc.get_count()[0] > _MANY_OBJECTS and not gc.get_freeze_count():
                # Straight to the oldest generation, instead of being searched in each on the way.
                gc.freeze()
                gc.unfreeze()
            gc.enable()


@contextmanager
def deep_recursion() -> Iterator[None]:
    """Raise the recursion limit enough to walk the deepest program, as a context or a decorator.

    The limit is shared by all threads, so it is restored only when the last of them has finished.
    """
    with _lock:
        _limits_to_restore.append(sys.getrecursionlimit())
        sys.setrecursionlimit(_limits_to_restore[0] + _FRAMES_PER_LEVEL * (MAX_NESTING + MAX_DEPTH))
    try:
        yield
    finally:
        with _lock:
            sys.setrecursionlimit(_limits_to_restore.pop())
