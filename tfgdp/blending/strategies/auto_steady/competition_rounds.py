"""The bound of a large network: rounds of cuts on products that compete for a pool."""

import numpy as np

from tfgdp.blending.relaxations.competition import AmountCut, Competition
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.portfolio import Algorithm
from tfgdp.blending.strategies.auto_steady.global_solves import FEW_PATHS
from tfgdp.blending.strategies.auto_steady.path_bound import PathBound
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

_MOST_ROUNDS = 4
_SHARE_OF_TIME = 0.3


class CompetitionRounds(Algorithm):
    """It adds the cuts to the LP of paths, whose optimum then guides the annealing too.

    That LP knows neither site rules nor arcs between pools, so networks with those get no cuts.

    Attributes:
        cuts: Those found so far, for the provers that follow.
    """

    def __init__(self, search: Search, path_bound: PathBound) -> None:
        self._search, self._path_bound, self._paths = search, path_bound, path_bound.paths
        self._competition = Competition(self._paths)
        self._lp: Session | None = None
        self._rounds = 0
        self._seconds_left: float | None = None
        self.cuts: list[AmountCut] = []
        is_covered = not (search.network.rules or self._paths.arrays.linked)
        self.finished = not is_covered or len(self._paths) <= FEW_PATHS

    def take_turn(self, settings: Settings) -> None:
        """Each turn is one round. All of them together get a share of the time that was left."""
        if self._seconds_left is None:
            self._seconds_left = _SHARE_OF_TIME * self._search.settings.deadline.remaining
        turn, before = settings.within(self._seconds_left), len(self.cuts)
        if self._path_bound.point is not None:
            for group, pools in self._competition.groups(self._amounts(), turn):
                if cut := self._competition.cut_off(self._amounts(), group, pools, turn):
                    self._add(cut, turn)
        self._seconds_left -= turn.deadline.elapsed
        if not settings.deadline.expired:  # a round that its time slice cut short is done again
            self._rounds += 1
            is_spent = self._seconds_left <= 0 or self._rounds == _MOST_ROUNDS
            self.finished = is_spent or len(self.cuts) == before

    def _amounts(self) -> np.ndarray:
        assert self._path_bound.point is not None
        return self._paths.amounts(self._path_bound.point)

    def _add(self, cut: AmountCut, settings: Settings) -> None:
        self.cuts.append(cut)
        self._lp = self._lp or Session(self._paths.relaxation())
        self._lp.add_rows(cut.on_columns(self._paths.product))
        outcome = self._lp.solve(settings)
        if outcome.status == "optimal":
            self._search.prove(outcome.bound)
            self._path_bound.point = outcome.point
