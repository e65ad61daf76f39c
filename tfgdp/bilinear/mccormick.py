"""McCormick's envelope: the convex hull of w = x·y over the box of x and y.

At each corner (a, b) of the box, (x − a)·(y − b) has a known sign. Multiplied out, that gives

    w >= b·x + a·y − a·b    at the corners (lower, lower) and (upper, upper),
    w <= b·x + a·y − a·b    at the other two.

The envelope is exact wherever x or y is at a bound, and so for a product with a binary.
"""

from collections.abc import Iterable, Iterator
from math import inf

import numpy as np

from tfgdp.bilinear.terms import BilinearTerm, finite_bounds
from tfgdp.model.algebraic import Rows
from tfgdp.model.builder import ModelBuilder
from tfgdp.model.expressions import Expression, Row


def envelope(term: BilinearTerm) -> Iterator[Row]:
    """The four rows, for the present bounds of the term's variables."""
    w, x, y = term
    (x_low, x_high), (y_low, y_high) = finite_bounds(x), finite_bounds(y)
    corners = (x_low, y_low, 1), (x_high, y_high, 1), (x_low, y_high, -1), (x_high, y_low, -1)
    for a, b, sign in corners:
        body = Expression.total(((-sign, w), (sign * b, x), (sign * a, y)), -sign * a * b)
        yield Row(body, "<=", w.record.source)


def add_envelopes(model: ModelBuilder, terms: Iterable[BilinearTerm]) -> None:
    model.require_all(row for term in terms for row in envelope(term))


def envelopes_in_box(lower: np.ndarray, upper: np.ndarray, terms: np.ndarray) -> Rows:
    """The same rows as arrays, for a search that changes the box. `terms` is `term_columns`."""
    _, factors, amounts = terms
    a = np.concatenate([lower[factors], upper[factors]] * 2)
    b = np.concatenate([lower[amounts], upper[amounts], upper[amounts], lower[amounts]])
    above = np.arange(len(a)) < len(a) / 2
    return Rows(
        np.arange(0, 3 * len(a) + 1, 3, dtype=np.int32),
        np.tile(terms, 4).T.ravel().astype(np.int32),
        np.column_stack([np.ones(len(a)), -b, -a]).ravel(),
        np.where(above, -a * b, -inf),
        np.where(above, inf, -a * b),
    )
