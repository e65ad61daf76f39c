"""Products that share variables, and the corners of their box: Adhya's subproblem XQ.

A bilinear function is largest at a corner, where each variable is at one of its bounds. A corner
is written as flags, true for an upper bound, so that it means something in any box.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tfgdp.bilinear.mccormick import envelopes_in_box
from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.model.tolerances import EQUALITY
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run

_MOST_ENUMERATED = 12  # variables on the shorter side; beyond that, a MILP


@dataclass(frozen=True, eq=False)
class Group:
    """Products that are linked by their variables, such as one pool's qualities times its draws.

    No variable is both a factor and an amount, so the variables fall into two sides.
    """

    columns: np.ndarray  # the variables of the shorter side, of the longer one, and the products
    short: np.ndarray  # for each product, the positions of its two variables in `columns`
    long: np.ndarray

    @classmethod
    def of(cls, terms: np.ndarray) -> "Group":
        sides = (np.unique(line, return_inverse=True) for line in terms[1:])
        (few, short), (many, long) = sorted(sides, key=lambda side: len(side[0]))
        return cls(np.concatenate([few, many, terms[0]]), short, len(few) + long)

    @property
    def size(self) -> int:
        """How many flags a corner has."""
        return len(self.columns) - len(self.short)

    def values(self, corners: np.ndarray, box: AlgebraicModel) -> np.ndarray:
        """A line of the values of `columns` for each corner."""
        own = self.columns[: self.size]
        ends = np.where(corners, box.upper[own], box.lower[own])
        return np.hstack([ends, ends[:, self.short] * ends[:, self.long]])

    def best(
        self, weights: np.ndarray, box: AlgebraicModel, settings: Settings
    ) -> tuple[np.ndarray, float] | None:
        """The corner where the weighted sum of `columns` is largest, and a bound on that sum."""
        count = int(self.short.max()) + 1
        if count > _MOST_ENUMERATED:
            return self._best_by_milp(weights, box, settings)
        corners = np.zeros((2**count, self.size), bool)
        corners[:, :count] = np.arange(2**count)[:, None] >> np.arange(count) & 1
        # With the shorter side settled, the sum is linear in each variable of the longer.
        pairs = sparse.coo_array(
            (weights[self.size :], (self.short, self.long)), (count, self.size)
        )
        own = self.columns[:count]
        slopes = np.where(corners[:, :count], box.upper[own], box.lower[own]) @ pairs.toarray()
        corners[:, count:] = (slopes + weights[: self.size])[:, count:] > 0
        sums = self.values(corners, box) @ weights
        return corners[sums.argmax()], float(sums.max())

    def _best_by_milp(
        self, weights: np.ndarray, box: AlgebraicModel, settings: Settings
    ) -> tuple[np.ndarray, float] | None:
        """The paper's XQYR: a product's envelope is exact where a variable is at a bound."""
        lower, upper, width = box.lower[self.columns], box.upper[self.columns], len(self.columns)
        terms = np.array([np.arange(self.size, width), self.short, self.long])
        flags = Rows.of(
            ({k: 1.0, width + k: lower[k] - upper[k]}, lower[k], lower[k]) for k in range(self.size)
        )
        problem = AlgebraicModel(lower, upper, np.zeros(width, bool), weights, maximize=True)
        problem = problem.with_bounds(terms[0], -math.inf, math.inf)
        problem = problem.with_columns(np.zeros(self.size), 1.0, integer=True)
        problem = problem.with_rows(envelopes_in_box(lower, upper, terms).followed_by(flags))
        outcome = run(problem, settings.but(solver="highs", gap=EQUALITY))
        if outcome.point is None or outcome.bound is None:
            return None
        return outcome.point[width:] > 0.5, outcome.bound


def groups_of(terms: np.ndarray) -> list[Group]:
    """Split the terms, given as `term_columns`, into groups that share no variable."""
    if not terms.size:
        return []
    size = int(terms.max()) + 1
    links = sparse.coo_array((np.ones(terms.shape[1]), (terms[1], terms[2])), (size, size))
    labels = connected_components(links, directed=False)[1][terms[1]]
    return [Group.of(terms[:, labels == label]) for label in np.unique(labels)]
