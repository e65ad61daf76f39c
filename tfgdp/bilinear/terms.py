"""Bilinear terms: a variable that stands for the product of two others."""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

import numpy as np

from tfgdp.errors import TfgdpError
from tfgdp.model import intervals
from tfgdp.model.builder import Column, ModelBuilder, indices
from tfgdp.model.expressions import Row


class BilinearTerm(NamedTuple):
    """product = factor · amount.

    In blending, the factor is a quality or a fraction, and the amount a flow or a stock. A
    discretization puts the factor on a grid.
    """

    product: Column
    factor: Column
    amount: Column

    def row(self) -> Row:
        """The term's own, nonconvex equation."""
        return Row(self.product - self.factor * self.amount, "==", self.product.record.source)


def new_product(model: ModelBuilder, factor: Column, amount: Column) -> Column:
    """Add a variable with the range of factor · amount. No row ties it to them yet."""
    bounds = intervals.multiply(finite_bounds(factor), finite_bounds(amount))
    return model.variable("product", *bounds)


def finite_bounds(variable: Column) -> intervals.Bounds:
    """The bounds of a variable in a product, which every linear form of the product needs."""
    name, lower, upper = variable.record.name, variable.lower, variable.upper
    if lower == -inf or upper == inf:
        side = "lower" if lower == -inf else "upper"
        raise TfgdpError(f"`{name}` is in a bilinear term, and needs a finite {side} bound")
    if lower > upper:
        raise TfgdpError(f"`{name}` has a lower bound above its upper bound")
    return lower, upper


def term_columns(terms: Iterable[BilinearTerm]) -> np.ndarray:
    """An array of three rows: the columns of the products, of the factors and of the amounts."""
    return np.array([indices(term) for term in terms], np.int32).reshape(-1, 3).T
