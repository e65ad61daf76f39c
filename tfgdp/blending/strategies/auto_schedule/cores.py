"""How the planner and the prover share the cores and the time."""

import os
from concurrent.futures import ThreadPoolExecutor
from math import inf, isfinite

from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.strategies.auto_schedule.planner import Planner
from tfgdp.blending.strategies.auto_schedule.prover import Prover
from tfgdp.solve.settings import Settings

_MOST_DEFAULT_THREADS = 4
_NEAR_GAP = 0.02  # a proof that is this close is never given up
_ROUNDING_GAP = 1e-5
_FIRST_TURN_SECONDS = 2.0


def share_cores(planner: Planner, prover: Prover, search: Search) -> None:
    """Threads are enough, since both solvers let go of Python's lock while they run."""
    settings = search.settings.within(when=lambda: _is_over(prover, search))
    settings = settings.but(solver=None, threads=1)
    threads = search.settings.threads or min(max(os.cpu_count() or 1, 2), _MOST_DEFAULT_THREADS)
    if threads == 1:
        _take_turns(planner, prover, search, settings)
        return
    with ThreadPoolExecutor(threads - 1, "planner") as pool:
        try:
            others = [
                pool.submit(_plan, planner, prover, search, settings) for _ in range(threads - 1)
            ]
            for future in others:
                future.add_done_callback(lambda _: settings.deadline.stop())  # even by an error
            prover.solve_lp(settings)
            prover.work(_until_stalled(search, settings))
            planner.work(settings)
        finally:
            settings.deadline.stop()
    for future in others:
        future.result()


def _plan(planner: Planner, prover: Prover, search: Search, settings: Settings) -> None:
    with search.in_time():
        planner.do_round(settings)
        if prover.can_race:
            prover.solve_exactly(settings)
        planner.work(settings)


def _take_turns(planner: Planner, prover: Prover, search: Search, settings: Settings) -> None:
    """The turns grow, since the prover starts again at each."""
    deadline, seconds = settings.deadline, _FIRST_TURN_SECONDS
    prover.solve_lp(settings)
    while not deadline.expired:
        turn = deadline.within(min(seconds, 0.6 * deadline.remaining))
        planner.do_round(settings.within(when=lambda: turn.expired and bool(search.best)))  # noqa: B023
        seconds = 4 * max(seconds, turn.elapsed)
        prover.work(settings.within(seconds))
        if deadline.remaining < 2 * seconds and search.best:
            planner.work(settings)


def _is_over(prover: Prover, search: Search) -> bool:
    """A gap that the last stage leaves is worth only time that has a limit."""
    if not prover.finished:
        return search.done
    return search.done or search.gap <= _ROUNDING_GAP or search.settings.deadline.remaining == inf


def _until_stalled(search: Search, settings: Settings) -> Settings:
    stalled = False

    def has_stalled() -> bool:
        nonlocal stalled
        stalled = stalled or _proof_is_too_slow(search)
        return stalled

    return settings.within(when=has_stalled)


def _proof_is_too_slow(search: Search) -> bool:
    """Whether the bound, at its recent pace, closes little of a wide gap in the time left."""
    spent, left = search.settings.deadline.elapsed, search.settings.deadline.remaining
    if spent <= left or search.gap <= _NEAR_GAP or not isfinite(search.gap):
        return False
    earlier = min((p.bound for p in search.history if p.seconds <= spent * 2 / 3), default=inf)
    pace = (earlier - search.bound) / (spent / 3)
    return pace * left < (search.bound - search.profit) / 8
