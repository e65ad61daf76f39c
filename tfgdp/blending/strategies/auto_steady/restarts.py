"""Plans from local search: from random flows, or from the best plan with a part of it shaken up."""

import threading

from tfgdp.blending.search.pool_search.local_search import LocalSearch
from tfgdp.blending.search.portfolio import Algorithm
from tfgdp.blending.strategies.auto_steady.annealing_rounds import AnnealingRounds
from tfgdp.solve.settings import Settings

_BRIEF_SECONDS = 0.3  # enough for a descent on a small network


class Restarts(Algorithm):
    """Each turn is one descent.

    Where annealing sees the whole network and has a plan, it does far more with the time. A brief
    descent then follows each of its rounds, and no more.
    """

    is_shared = True

    def __init__(self, local: LocalSearch, annealing: AnnealingRounds) -> None:
        self._local, self._annealing = local, annealing
        self._rounds_seen = 0
        self._of_thread = threading.local()

    @property
    def is_ready(self) -> bool:
        return not self._leaves_it_to_annealing or self._annealing.rounds > self._rounds_seen

    def take_turn(self, settings: Settings) -> None:
        local, self._rounds_seen = self._local, self._annealing.rounds
        if not hasattr(self._of_thread, "starts"):
            self._of_thread.starts = local.new_starts()
        if self._leaves_it_to_annealing:
            settings = settings.within(_BRIEF_SECONDS)
        local.follow_up(self._of_thread.starts.next(local.best_feasible(), settings), settings)

    @property
    def _leaves_it_to_annealing(self) -> bool:
        annealing, local = self._annealing, self._local
        is_under_way = annealing.is_ready or not annealing.path_bound.finished
        return annealing.sees_all and is_under_way and local.search.best is not None
