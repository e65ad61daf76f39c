"""How the default strategies share the cores and the time among a portfolio of algorithms.

A *planner* is an algorithm that finds plans, and a *prover* one that tightens the bound. Each works
in turns, and reports what it finds to the `Search`. To add one, write a subclass of `Algorithm` and
name it in the strategy's list.

- The provers run on the caller's thread, one after the other, each until it has finished. Under a
  time limit, once the bound has stalled, that thread turns to plans too.
- The planners share the other threads. Each has a first turn in the order given. After that, the
  next turn goes to the planner that has had the least time for its weight. The weight is larger the
  more its recent turns have narrowed the gap in each second, so one that has stalled gets little.
- With a single thread, planners and provers alternate, in time slices that grow.

Threads are enough to use several cores, since both solvers let go of Python's lock as they run.
"""

import os
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from math import inf, isfinite

from tfgdp.blending.search.incumbent import Search
from tfgdp.model.tolerances import CLEARANCE
from tfgdp.solve.settings import Settings

_MOST_DEFAULT_THREADS = 4
_NEAR_GAP = 0.02  # a proof that is this close is never given up
_LITTLE, _NEXT_TO_NOTHING = 1 / 8, 1 / 100  # of the gap
_FIRST_SLICE_SECONDS, _SLICE_GROWTH = 2.0, 4
_MEMORY = 0.5  # how much a planner's earlier turns count beside its last
_LEAST_WEIGHT = 0.15  # of a planner that gains nothing, where that of the best is 1
_PAUSE_SECONDS = 0.02


class Algorithm(ABC):
    """One way to find plans or to tighten the bound.

    Attributes:
        finished: It sets this once it has nothing more to try. For the last prover, that says
            that the bound is as tight as it will get.
        is_shared: Whether several threads may take turns of this algorithm at once.
    """

    finished = False
    is_shared = False

    @property
    def is_ready(self) -> bool:
        """Whether a planner can take a turn now. One that improves plans waits for the first."""
        return True

    @abstractmethod
    def take_turn(self, settings: Settings) -> None:
        """Do a piece of work, and return by the deadline of the settings at the latest.

        A planner's turn should take a few seconds at most. A prover may go on for as long as it
        likes. If it is cut short, it may get another and longer turn.
        """


def share_time(search: Search, planners: Sequence[Algorithm], provers: Sequence[Algorithm]) -> None:
    """Run the algorithms until the search is done, or until none has anything left to try."""
    settings = search.settings.within(when=lambda: _is_over(search, provers))
    settings = settings.but(solver=None, threads=1)
    sharing = _TimeSharing(search, planners)
    threads = thread_count(search.settings)
    if threads == 1:
        _alternate(search, sharing, provers, settings)
        return

    def plan() -> None:
        try:
            sharing.work(settings)
        except BaseException:
            settings.deadline.stop()
            raise

    with ThreadPoolExecutor(threads - 1, "planner") as pool:
        try:
            others = [pool.submit(plan) for _ in range(threads - 1)]
            _prove(provers, _until_stalled(search, sharing, settings))
            sharing.work(settings)
        finally:
            settings.deadline.stop()
    for future in others:
        future.result()


def thread_count(settings: Settings) -> int:
    """As many as were asked for, or else one for each core, from two to four."""
    return settings.threads or min(max(os.cpu_count() or 1, 2), _MOST_DEFAULT_THREADS)


@dataclass
class _PlannerRecord:
    """How much time a planner has had, and how much of the gap it has closed in it."""

    algorithm: Algorithm
    threads: int = 0  # that are at it now
    turns: int = 0
    weighted_seconds: float = 0.0  # each second is divided by the planner's weight at the time
    gain: float = 0.0  # the gain and the seconds of its recent turns
    seconds: float = 0.0

    @property
    def is_free(self) -> bool:
        algorithm = self.algorithm
        return (
            not algorithm.finished
            and (algorithm.is_shared or not self.threads)
            and algorithm.is_ready
        )

    @property
    def pace(self) -> float:
        return self.gain / self.seconds if self.seconds else 0.0


class _TimeSharing:
    """Hands out the planners' turns, to any number of threads."""

    def __init__(self, search: Search, planners: Sequence[Algorithm]) -> None:
        self._search, self._lock = search, threading.Lock()
        self._records = [_PlannerRecord(algorithm) for algorithm in planners]

    @property
    def finished(self) -> bool:
        return all(record.algorithm.finished for record in self._records)

    def work(self, settings: Settings) -> None:
        with self._search.in_time():
            while not (settings.deadline.expired or self.finished):
                if not self.take_turn(settings):
                    time.sleep(_PAUSE_SECONDS)

    def take_turn(self, settings: Settings) -> bool:
        """Give a turn to the planner that is next. False if none is ready."""
        if (record := self._next()) is None:
            return False
        before, began = self._search.profit, time.monotonic()
        try:
            record.algorithm.take_turn(settings)
        finally:
            self._settle(record, self._gain_since(before), time.monotonic() - began)
        return True

    def _next(self) -> _PlannerRecord | None:
        with self._lock:
            free = [record for record in self._records if record.is_free]
            if not free:
                return None
            record = min(free, key=lambda x: (x.turns > 0, x.threads, x.weighted_seconds))
            if not record.turns:
                # One that joins late is not owed the time that has gone by.
                record.weighted_seconds = min(
                    (x.weighted_seconds for x in free if x.turns), default=0.0
                )
            record.threads += 1
            record.turns += 1
            return record

    def _gain_since(self, profit: float) -> float:
        """The share of the gap that better plans have closed. A first plan counts as none."""
        search = self._search
        if not isfinite(profit) or search.profit <= profit:
            return 0.0
        return (search.profit - profit) / min(search.bound - profit, 1 + abs(search.profit))

    def _settle(self, record: _PlannerRecord, gain: float, seconds: float) -> None:
        with self._lock:
            record.threads -= 1
            record.gain = _MEMORY * record.gain + gain
            record.seconds = _MEMORY * record.seconds + seconds
            best = max(x.pace for x in self._records if x is record or not x.algorithm.finished)
            weight = max(record.pace / best, _LEAST_WEIGHT) if best else 1
            record.weighted_seconds += seconds / weight


def _prove(provers: Sequence[Algorithm], settings: Settings) -> None:
    for prover in provers:
        while not (prover.finished or settings.deadline.expired):
            prover.take_turn(settings)


def _alternate(
    search: Search, sharing: _TimeSharing, provers: Sequence[Algorithm], settings: Settings
) -> None:
    """The time slices grow, since a prover may have to start again at each."""
    deadline, seconds = settings.deadline, _FIRST_SLICE_SECONDS
    _prove(provers[:1], settings.within(deadline.remaining / 4))
    while not deadline.expired:
        time_slice = deadline.within(min(seconds, 0.6 * deadline.remaining))
        until = settings.within(when=lambda: time_slice.expired and bool(search.best))  # noqa: B023
        sharing.take_turn(until)
        while (
            seconds > _FIRST_SLICE_SECONDS and not time_slice.expired and sharing.take_turn(until)
        ):
            pass
        seconds = _SLICE_GROWTH * max(seconds, time_slice.elapsed)
        _prove(provers, settings.within(seconds))
        if provers[-1].finished or (deadline.remaining < 2 * seconds and search.best):
            sharing.work(settings)
        if provers[-1].finished:
            return


def _is_over(search: Search, provers: Sequence[Algorithm]) -> bool:
    """Once the bound is final, the planners go on only if a time limit will stop them."""
    if not provers[-1].finished:
        return search.done
    return search.done or search.gap <= CLEARANCE or search.settings.deadline.remaining == inf


def _until_stalled(search: Search, sharing: _TimeSharing, settings: Settings) -> Settings:
    stalled = False

    def has_stalled() -> bool:
        nonlocal stalled
        stalled = stalled or (_proof_is_too_slow(search) and not sharing.finished)
        return stalled

    return settings.within(when=has_stalled)


def _proof_is_too_slow(search: Search) -> bool:
    """Whether the bound, at its recent pace, closes little of a wide gap in the time left.

    A bound that still moves faster than the plans do keeps its thread, unless it barely moves.
    """
    spent, left = search.settings.deadline.elapsed, search.settings.deadline.remaining
    if spent <= left or search.gap <= _NEAR_GAP or not isfinite(search.gap):
        return False
    earlier = [progress for progress in search.history if progress.seconds <= spent * 2 / 3]
    if not earlier:
        return False
    by_bound, by_plans = earlier[-1].bound - search.bound, search.profit - earlier[-1].profit
    share_to_come = by_bound * left / (spent / 3) / (search.bound - search.profit)
    return share_to_come < (_LITTLE if by_plans >= by_bound else _NEXT_TO_NOTHING)
