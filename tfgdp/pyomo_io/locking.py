"""One thread at a time works on Pyomo components.

Pyomo keeps state in module globals, such as the walker of `identify_variables`, and `gdp.hull` is
patched while it runs. Solvers run outside the lock.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock

from tfgdp.deadline import check_time

_lock = RLock()
_WAIT_SECONDS = 0.05  # between two looks at the time limit


@contextmanager
def pyomo_lock() -> Iterator[None]:
    """Hold the lock, as a context or a decorator. The same thread may take it again."""
    while not _lock.acquire(timeout=_WAIT_SECONDS):
        check_time()
    try:
        yield
    finally:
        _lock.release()
