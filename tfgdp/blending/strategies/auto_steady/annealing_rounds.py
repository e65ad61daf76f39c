"""Plans from annealing, in rounds that start from the best plan and grow longer."""

import threading
from math import inf, isfinite

from tfgdp.blending.search.pool_search.annealing import Annealing
from tfgdp.blending.search.pool_search.local_search import LocalSearch
from tfgdp.blending.search.portfolio import Algorithm
from tfgdp.blending.strategies.auto_steady.path_bound import PathBound
from tfgdp.solve.settings import Deadline, Settings

_FIRST_TRIALS = 8  # for each pool
_GROWTH = 4
_SHORT_ROUND_SECONDS = 2.0


class AnnealingRounds(Algorithm):
    """A slow cooling finds the best plans, so the last round takes all the time that is left.

    Annealing sees neither binaries nor arcs between pools. Where there are any, its rounds are kept
    short, and leave time for the local search.

    Attributes:
        sees_all: Whether the network has neither.
        rounds: How many have ended.
    """

    is_shared = True

    def __init__(self, local: LocalSearch, path_bound: PathBound) -> None:
        self._local, self.path_bound = local, path_bound
        self.sees_all = not (local.has_binaries or local.arrays.linked)
        self.rounds = 0
        self._trials, self._last_seconds = _FIRST_TRIALS * len(local.arrays.pools), 0.0
        self._of_thread = threading.local()

    @property
    def is_ready(self) -> bool:
        return self.path_bound.point is not None and not self.finished

    def take_turn(self, settings: Settings) -> None:
        local, trials = self._local, self._trials
        clock, left = Deadline(), settings.deadline.remaining
        is_last = isfinite(left) and (1 + _GROWTH) * _GROWTH * self._last_seconds > left
        seconds = min(0.98 * left, inf if self.sees_all else _SHORT_ROUND_SECONDS) + 1e-9

        def progress(done: int) -> float:
            return max(clock.elapsed / seconds, 0.0 if is_last else done / trials)

        best, relaxed = local.best_feasible(), self.path_bound.point
        assert relaxed is not None
        has_run = self._annealing().run(
            self.path_bound.paths.on_arcs(relaxed),
            best.flows if best else None,
            progress,
            lambda flows: local.keep(local.arrays.point(flows)),
            settings,
        )
        self.finished = not (has_run or settings.deadline.expired)
        self._trials, self._last_seconds = _GROWTH * trials, clock.elapsed
        self.rounds += 1
        local.follow_up(local.best, settings)

    def _annealing(self) -> Annealing:
        if not hasattr(self._of_thread, "annealing"):
            self._of_thread.annealing = Annealing(self.path_bound.paths, self._local.new_random())
        return self._of_thread.annealing
