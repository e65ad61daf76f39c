"""Relaxations of a nonnegative matrix of rank one whose row, column and overall sums have bounds.

A pool that mixes perfectly is such a matrix: the cell (i, j) is how much of supply i leaves by
stream j. Equation numbers are those of Jalilian and Kocuk. The one-sided hulls are due to Dey,
Kocuk and Santana (2020).
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from tfgdp.bilinear.mccormick import envelope
from tfgdp.bilinear.terms import BilinearTerm, finite_bounds
from tfgdp.model.builder import Column, ModelBuilder
from tfgdp.model.expressions import Expression, Row

Cells = Sequence[Sequence[Column]]

_ONE = Expression(1.0)


class Matrix(NamedTuple):
    """cells[i][j] = row_shares[i] · column_sums[j] = column_shares[j] · row_sums[i].

    The model that it comes from ties the sums to the cells, and makes each list of shares add up
    to 1. The bounds that the relaxations use are those of the variables.
    """

    cells: Cells
    row_sums: Sequence[Column]
    column_sums: Sequence[Column]
    total: Column
    row_shares: Sequence[Column]
    column_shares: Sequence[Column]

    def transposed(self) -> "Matrix":
        cells = list(zip(*self.cells, strict=True))
        return Matrix(
            cells, self.column_sums, self.row_sums, self.total, self.column_shares, self.row_shares
        )

    def terms(self) -> list[BilinearTerm]:
        """Each row's share times the column sums and the total. They say that the rank is one."""
        amounts = (*self.column_sums, self.total)
        return [
            BilinearTerm(part, share, amount)
            for share, cells, whole in zip(self.row_shares, self.cells, self.row_sums, strict=True)
            for part, amount in zip((*cells, whole), amounts, strict=True)
        ]


def column_wise(matrix: Matrix) -> Iterator[Row]:
    """The convex hull where only the column sums and the total have bounds (2)."""
    for term in matrix.terms():
        yield from _scaled_bounds(*term)


def row_wise(matrix: Matrix) -> Iterator[Row]:
    """The convex hull where only the row sums and the total have bounds (1)."""
    return column_wise(matrix.transposed())


def add_joint_shares(model: ModelBuilder, matrix: Matrix) -> Cells:
    """Add and return each cell's share of the total, with the rows that (5) adds to (1) and (2)."""
    shares = [[model.variable("joint share", 0, 1) for _ in row] for row in matrix.cells]
    lines = (*shares, *zip(*shares, strict=True))
    for line, share in zip(lines, (*matrix.row_shares, *matrix.column_shares), strict=True):
        model.require(Expression.sum(line).equals(share))
    for i, j in _positions(matrix):
        model.require_all(_scaled_bounds(matrix.cells[i][j], shares[i][j], matrix.total))
    return shares


def rlt(matrix: Matrix, joint: Cells | None = None) -> Iterator[Row]:
    """The inequalities V_ab, from the reformulation-linearization technique (6a, 6b).

    With a bound a on a row's share and a bound b on a column's, (row share − a)·(column share − b)
    has a known sign. Times the total it is linear in the cells, and as it is in the `joint` shares.
    """
    least, most = finite_bounds(matrix.total)
    if least <= 0:
        return

    def share_range(amount: Column) -> tuple[float, float]:
        low, high = finite_bounds(amount)
        return low / most, min(1.0, high / least)

    for i, j in _positions(matrix):
        row, column = matrix.row_sums[i], matrix.column_sums[j]
        spaces: list[tuple[Expression, ...]] = [(matrix.cells[i][j], row, column, matrix.total)]
        if joint is not None:
            spaces.append((joint[i][j], matrix.row_shares[i], matrix.column_shares[j], _ONE))
        corners = product(enumerate(share_range(row)), enumerate(share_range(column)))
        for (row_end, a), (column_end, b) in corners:
            sign = 1 if row_end == column_end else -1
            for cell, across, down, whole in spaces:
                yield sign * (cell - b * across - a * down + a * b * whole) >= 0


def add_binary_shares(model: ModelBuilder, matrix: Matrix, digits: int, restrict: bool) -> None:
    """Write each row's share in binary digits, and multiply it out with the column sums (19–24).

    A remainder of up to one last digit makes this a relaxation. Without it, it is a restriction,
    in which one more binary of the last digit's worth lets a share reach 1.
    """
    worths = [2.0**-place for place in (*range(1, digits + 1), digits)]
    for share, cells in zip(matrix.row_shares, matrix.cells, strict=True):
        places = [model.binary("digit") for _ in range(digits)]
        places.append(model.binary("digit") if restrict else model.variable("remainder", 0, 1))
        model.require(share.equals(Expression.total(zip(worths, places, strict=True))))
        for cell, amount in zip(cells, matrix.column_sums, strict=True):
            copies = [model.variable("copy", 0, amount.upper) for _ in places]
            model.require(cell.equals(Expression.total(zip(worths, copies, strict=True))))
            for copy, place in zip(copies, places, strict=True):
                model.require_all(envelope(BilinearTerm(copy, place, amount)))


def _scaled_bounds(part: Column, share: Column, amount: Column) -> Iterator[Row]:
    """lower·share <= part <= upper·share, where part = share · amount."""
    low, high = finite_bounds(amount)
    if low == high:
        yield part.equals(high * share)
        return
    yield part <= high * share
    if low > 0:
        yield part >= low * share


def _positions(matrix: Matrix) -> Iterator[tuple[int, int]]:
    return product(range(len(matrix.row_sums)), range(len(matrix.column_sums)))
