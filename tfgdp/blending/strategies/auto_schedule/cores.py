"""How the planner and the prover share the cores and the time."""

import os
from concurrent.futures import ThreadPoolExecutor
from math import inf, isfinite

from tfgdp.blending.search import Search
from tfgdp.blending.strategies.auto_schedule.planner import Planner
from tfgdp.blending.strategies.auto_schedule.prover import Prover
from tfgdp.solve.settings import Settings

_MOST_DEFAULT_THREADS = 4
_NEAR_GAP = 0.02  # a proof that is this close is never given up
_FIRST_TURN_SECONDS = 4.0


def share_cores(planner: Planner, prover: Prover, search: Search) -> None:
    settings = search.settings.within(when=lambda: search.done).but(solver=None, threads=1)
    threads = search.settings.threads or min(max(os.cpu_count() or 1, 2), _MOST_DEFAULT_THREADS)
    if threads == 1:
        _take_turns(planner, prover, search, settings)
        return
    with ThreadPoolExecutor(threads - 1, "planner") as pool:
        try:
            planners = [pool.submit(planner.work, settings) for _ in range(threads - 1)]
            for future in planners:
                future.add_done_callback(lambda _: settings.deadline.stop())  # even by an error
            prover.work(settings.within(when=lambda: _proof_has_stalled(search)))
            if isfinite(settings.deadline.remaining):
                planner.work(settings, helping=True)
        finally:
            settings.deadline.stop()
    for future in planners:
        future.result()


def _take_turns(planner: Planner, prover: Prover, search: Search, settings: Settings) -> None:
    """The prover's turns grow, since it starts again at each."""
    deadline, seconds = settings.deadline, _FIRST_TURN_SECONDS
    prover.work(settings, stages=1)
    while not (deadline.expired or prover.finished):
        turn = deadline.within(min(seconds, 0.6 * deadline.remaining))
        planner.work(settings.within(when=lambda: turn.expired and bool(search.best)), rounds=1)  # noqa: B023
        seconds = 3 * max(seconds, turn.elapsed)
        prover.work(settings.within(seconds))
        if _proof_has_stalled(search):
            break
    if deadline.remaining < inf:
        planner.work(settings, helping=True)


def _proof_has_stalled(search: Search) -> bool:
    """Whether the bound, at its recent pace, closes little of a wide gap in the time left."""
    deadline = search.settings.deadline
    spent, left = search.settings.deadline.elapsed, search.settings.deadline.remaining
    if spent < left / 2 or search.gap <= _NEAR_GAP or not isfinite(search.bound):
        return False
    earlier = min((p.bound for p in search.history if p.seconds <= spent * 2 / 3), default=inf)
    pace = (earlier - search.bound) / (spent / 3)
    return pace * left < (search.bound - search.profit) / 4
