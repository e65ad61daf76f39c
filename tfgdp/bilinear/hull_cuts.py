"""Cutting planes from the convex hull of  part = factor · whole  together with linear rows.

`whole` and `part` are vectors, and `factor` is one number. McCormick's envelope sees the products
one at a time and knows nothing of the rows. Here the range of the factor is divided into pieces.
In the piece from a to b, every point has the form

    whole = u + v,    part = a · u + b · v,

where u and v lie in any cone that is known to hold `whole`. That is linear, so each piece is a
polyhedron, and the hull of their union is one too: it has a copy of the variables for each piece,
with the sides of the rows multiplied by the weight of that piece (Balas's disjunctive programming).

That hull is too large to put into a relaxation many times over. So a small LP finds how far the
relaxation's point is from it, and the duals of that LP are the coefficients of a cut.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import inf
from typing import Any, NamedTuple

import numpy as np

from tfgdp.bilinear.block_lp import BlockLp
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.tolerances import CLEARANCE
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

# These two are in the units of `Proportion.sizes`.
WORTH_A_CUT = 5e-4  # the least distance from the hull
_NEGLIGIBLE = 1e-5  # a smaller coefficient is left out, and the side makes up for it


Cut = tuple[dict[int, float], float, float]


class Proportion(NamedTuple):
    """The set of z = (whole, part, rest) >= 0 with part = factor · whole, and some linear rows.

    Attributes:
        columns: Where z is in the relaxation.
        sizes: A usual size for each entry of z. Distances are measured in these units.
        cone: Rows with cone · whole <= 0. It has a column for each entry of `whole`.
        rows, sides: rows · z <= sides.
        breakpoints: The ends of the pieces, from the least factor to the greatest.
    """

    columns: np.ndarray
    sizes: np.ndarray
    cone: np.ndarray
    rows: np.ndarray
    sides: np.ndarray
    breakpoints: np.ndarray

    @classmethod
    def of(
        cls,
        columns: np.ndarray,
        sizes: np.ndarray,
        cone: np.ndarray,
        blocks: Sequence[tuple[Any, Any]],
        breakpoints: np.ndarray,
    ) -> "Proportion":
        """With the rows in blocks: one row or a matrix, and one side or a side for each row."""
        matrices = [np.atleast_2d(matrix) for matrix, _ in blocks]
        sides = [np.full(len(m), side) for m, (_, side) in zip(matrices, blocks, strict=True)]
        return cls(columns, sizes, cone, np.vstack(matrices), np.concatenate(sides), breakpoints)

    @property
    def part(self) -> slice:
        """Where `part` is in z."""
        return slice(self.cone.shape[1], 2 * self.cone.shape[1])


class Hull:
    """The hull of one proportion. Its LP is built when it is first needed, and keeps its basis."""

    def __init__(self, proportion: Proportion, upper: np.ndarray) -> None:
        """`upper` has the upper bound of each column of the relaxation."""
        self._proportion = proportion
        self._largest = upper[proportion.columns] / proportion.sizes
        self._session: Session | None = None

    def cut_off(self, point: np.ndarray, settings: Settings) -> Cut | None:
        """A row that holds on the hull and not at this point of the relaxation, if there is one."""
        columns, sizes = self._proportion.columns, self._proportion.sizes
        target = point[columns] / sizes
        if target[self._proportion.part].sum() < WORTH_A_CUT or settings.deadline.expired:
            return None
        if self._session is None:
            self._session = Session(_distance_lp(self._proportion))
            self._session.set_options(presolve="off")
        self._session.set_bounds(np.arange(len(target)), target, target)
        outcome = self._session.solve(settings)
        distance = outcome.objective
        if outcome.status != "optimal" or distance is None or distance < WORTH_A_CUT:
            return None
        # The distance is convex in the point and 0 on the hull, so its tangent is at most 0 there.
        slopes = self._session.duals()[1][: len(target)]
        kept = abs(slopes) > _NEGLIGIBLE
        terms = zip(columns[kept].tolist(), (slopes / sizes)[kept].tolist(), strict=True)
        left_out = slopes[~kept].clip(max=0) @ self._largest[~kept]
        return dict(terms), -inf, float(slopes @ target - distance - left_out + CLEARANCE)


def _distance_lp(proportion: Proportion) -> AlgebraicModel:
    """The least sum of the misses between the first columns, to be fixed, and a point of the hull.

    All columns are in units of `sizes`. Those of a piece are u, v, the rest, and its weight.
    """
    _, sizes, cone, rows, sides, breakpoints = proportion
    count, length = len(sizes), cone.shape[1]
    lp, same, whole = BlockLp(), np.eye(count), np.arange(length)
    target, misses = lp.add_columns(count), lp.add_columns(2 * count, cost=1.0)
    blocks, columns, weights = [-same, same, -same], [target, misses], []
    cone, rows = _normalized(cone * sizes[whole]), rows * sizes
    ratio = sizes[whole] / sizes[proportion.part]
    for low, high in pairwise(breakpoints):
        copy, weight = lp.add_columns(count), lp.add_columns(1)
        to_z = same.copy()
        to_z[whole, length + whole] = 1.0
        to_z[length + whole, whole] = low * ratio
        to_z[length + whole, length + whole] = high * ratio
        lp.add_rows(cone, copy[whole])
        lp.add_rows(cone, copy[length + whole])
        lp.add_rows(_normalized(np.column_stack([rows @ to_z, -sides])), np.append(copy, weight))
        blocks.append(to_z)
        columns.append(copy)
        weights.append(weight)
    lp.add_rows(np.ones(len(weights)), np.concatenate(weights), 1.0, 1.0)
    lp.add_rows(np.hstack(blocks), np.concatenate(columns), 0.0, 0.0)
    return lp.arrays()


def _normalized(rows: np.ndarray) -> np.ndarray:
    """Rows of the form row · x <= 0 for x >= 0, with those left out that always hold."""
    rows = rows[(rows > 0).any(axis=1)]
    return rows / abs(rows).max(axis=1, keepdims=True, initial=0.0)
