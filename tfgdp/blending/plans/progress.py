"""The best profit and bound at one moment of a search."""

from math import inf, isfinite
from typing import NamedTuple

from tfgdp.solve.settings import relative_gap


class Progress(NamedTuple):
    """The best profit and the best bound, so many seconds into a search."""

    seconds: float
    profit: float  # −inf until there is a plan
    bound: float  # inf until there is one

    @property
    def gap(self) -> float:
        return gap_between(self.profit, self.bound)

    def plus(self, earned: float) -> "Progress":
        """A copy with what a history earned added to the profit and the bound."""
        return self._replace(profit=self.profit + earned, bound=self.bound + earned)


def gap_between(profit: float, bound: float) -> float:
    """The relative gap, which is inf until there is both a plan and a bound."""
    return (relative_gap(profit, bound) or 0.0) if isfinite(profit) and isfinite(bound) else inf
