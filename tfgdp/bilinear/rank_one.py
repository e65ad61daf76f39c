"""Relaxations of a nonnegative matrix of rank one whose row, column and overall sums have bounds.

Equation numbers are those of Jalilian and Kocuk. The one-sided hulls are due to Dey, Kocuk and
Santana (2020).
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from pyomo.core import quicksum
from pyomo.core.base.var import VarData

from tfgdp.bilinear.mccormick import envelope
from tfgdp.bilinear.terms import Row, Term, finite_bounds

NewVariable = Callable[..., VarData]  # (lower, upper, binary=False)


class Matrix(NamedTuple):
    """cells[i][j] = row_shares[i] · column_sums[j] = column_shares[j] · row_sums[i].

    The model that it comes from ties the sums to the cells, and makes each list of shares add up
    to 1. The bounds that the relaxations use are those of the variables.
    """

    cells: Sequence[Sequence[VarData]]
    row_sums: Sequence[VarData]
    column_sums: Sequence[VarData]
    total: VarData
    row_shares: Sequence[VarData]
    column_shares: Sequence[VarData]

    def transposed(self) -> "Matrix":
        cells = list(zip(*self.cells, strict=True))
        return Matrix(
            cells, self.column_sums, self.row_sums, self.total, self.column_shares, self.row_shares
        )

    def terms(self) -> list[Term]:
        """Each row's share times the column sums and the total. They say that the rank is one."""
        amounts = (*self.column_sums, self.total)
        return [
            Term(part, share, amount)
            for share, cells, whole in zip(self.row_shares, self.cells, self.row_sums, strict=True)
            for part, amount in zip((*cells, whole), amounts, strict=True)
        ]


def column_wise(matrix: Matrix) -> Iterator[Row]:
    """The convex hull where only the column sums and the total have bounds (2)."""
    for part, share, amount in matrix.terms():
        yield from _between(part, share, amount)


def row_wise(matrix: Matrix) -> Iterator[Row]:
    """The convex hull where only the row sums and the total have bounds (1)."""
    return column_wise(matrix.transposed())


def joint_shares(matrix: Matrix, new: NewVariable) -> tuple[list[list[VarData]], list[Row]]:
    """Each cell's share of the total, with the rows that (5) adds to (1) and (2)."""
    shares = [[new(0, 1) for _ in row] for row in matrix.cells]
    lines = (*shares, *zip(*shares, strict=True))
    margins = (*matrix.row_shares, *matrix.column_shares)
    rows = [quicksum(line) == margin for line, margin in zip(lines, margins, strict=True)]
    for i, j in _positions(matrix):
        rows += _between(matrix.cells[i][j], shares[i][j], matrix.total)
    return shares, rows


def rlt(matrix: Matrix, joint: Sequence[Sequence[VarData]] | None = None) -> Iterator[Row]:
    """V_ab: the products of the bounds on shares (6a) and (6b), in cells and in joint shares."""
    least, most = finite_bounds(matrix.total)
    if least <= 0:
        return

    def share_range(amount: VarData) -> tuple[float, float]:
        low, high = finite_bounds(amount)
        return low / most, min(1.0, high / least)

    for i, j in _positions(matrix):
        row, column = matrix.row_sums[i], matrix.column_sums[j]
        spaces: list[tuple[Any, ...]] = [(matrix.cells[i][j], row, column, matrix.total)]
        if joint is not None:
            spaces.append((joint[i][j], matrix.row_shares[i], matrix.column_shares[j], 1))
        corners = product(enumerate(share_range(row)), enumerate(share_range(column)))
        for (row_side, a), (column_side, b) in corners:
            sign = 1 if row_side == column_side else -1
            for cell, across, down, whole in spaces:
                yield sign * (cell - b * across - a * down + a * b * whole) >= 0


def binary_shares(matrix: Matrix, new: NewVariable, digits: int, restrict: bool) -> Iterator[Row]:
    """Write each row's share in binary digits, and multiply it out with the column sums (19–24).

    A remainder of up to one last digit makes this a relaxation. Without it, it is a restriction,
    in which one more binary of the last digit's worth lets a share reach 1.
    """
    worths = [2.0**-place for place in (*range(1, digits + 1), digits)]
    for share, cells in zip(matrix.row_shares, matrix.cells, strict=True):
        places = [new(0, 1, binary=restrict or k < digits) for k in range(len(worths))]
        yield share == _weighted(worths, places)
        for cell, amount in zip(cells, matrix.column_sums, strict=True):
            copies = [new(0, amount.ub) for _ in places]
            yield cell == _weighted(worths, copies)
            for copy, place in zip(copies, places, strict=True):
                yield from envelope(Term(copy, place, amount))


def _between(part: VarData, share: VarData, amount: VarData) -> Iterator[Row]:
    low, high = finite_bounds(amount)
    if low == high:
        yield part == high * share
        return
    yield part <= high * share
    if low > 0:
        yield part >= low * share


def _positions(matrix: Matrix) -> Iterator[tuple[int, int]]:
    return product(range(len(matrix.row_sums)), range(len(matrix.column_sums)))


def _weighted(weights: Sequence[float], variables: Sequence[VarData]) -> Any:
    return quicksum(weight * x for weight, x in zip(weights, variables, strict=True))
