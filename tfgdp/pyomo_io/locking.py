"""One thread at a time works on Pyomo components.

Pyomo keeps state in module globals, such as the walker of `identify_variables`, and `gdp.hull` is
patched while it runs. Solvers run outside the lock.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock

from tfgdp.deadline import check_time
from tfgdp.language.limits import deep_recursion, paused_gc
from tfgdp.pyomo_io.errors import errors_in_pyomo_terms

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


@contextmanager
def working_on_pyomo_model() -> Iterator[None]:
    """All that reading and reformulating a user's model needs: the lock, a deep stack, no search
    for cycles among the many new objects, and errors that name the model's components.
    """
    with pyomo_lock(), deep_recursion(), paused_gc(), errors_in_pyomo_terms():
        yield
