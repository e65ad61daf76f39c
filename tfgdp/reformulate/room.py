"""Room for the walks of a large or deeply nested model."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from pyomo.common.gc_manager import PauseGC

from tfgdp.reformulate.old_errors import ReformulationError

_FRAMES = 10_000


@contextmanager
def room() -> Iterator[None]:
    """A deep stack, and no search for cycles among the many objects that are made."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _FRAMES))
    try:
        with PauseGC():
            yield
    except RecursionError:
        raise ReformulationError(
            "An expression or a disjunction is nested thousands of levels deep. "
            "Give some of its parts variables of their own."
        ) from None
    finally:
        sys.setrecursionlimit(limit)
