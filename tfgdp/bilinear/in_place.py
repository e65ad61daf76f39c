"""McCormick envelopes and radix discretization for a user's own model."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial
from typing import Any

from tfgdp.bilinear.mccormick import add_envelopes
from tfgdp.bilinear.radix import add_discretization, check_digits
from tfgdp.bilinear.terms import BilinearTerm, new_product
from tfgdp.errors import TfgdpError
from tfgdp.model.builder import Column, ModelBuilder


def relax(model: Any) -> None:
    """Replace each product of two variables by its McCormick envelope, in place.

    Args:
        model: A concrete Pyomo model, or a block of one. The new variables and constraints are
            put on a new block, `bilinear`.

    Raises:
        TfgdpError: A constraint or an objective is neither linear nor quadratic, or a variable in
            a product lacks a finite bound. The model is then left as it was.
    """
    _linearize(model, None, add_envelopes)


def discretize(
    model: Any,
    variables: Iterable[Any] | None = None,
    *,
    base: int = 10,
    digits: int = 1,
    restrict: bool = False,
) -> None:
    """Make each product of two variables linear by putting one of the two on a grid, in place.

    A product with a binary is written exactly, and needs no grid.

    Args:
        model: A concrete Pyomo model, or a block of one, as for `relax`.
        variables: The Pyomo variables to put on grids. By default, of each pair, the one that is
            in more products.
        base: How many values a digit can take. Each but 0 costs a binary.
        digits: How many digits a variable has, so its grid has at most base**digits steps.
        restrict: Keep the variables on their grids, so that every solution is one of the original
            model. Otherwise they may lie between the points, and the result is a relaxation.

    Raises:
        TfgdpError: As for `relax`, or a product holds none of `variables`.
    """
    check_digits(base, digits)
    add_rows = partial(add_discretization, base=base, digits=digits, restrict=restrict)
    _linearize(model, variables, add_rows)


def _linearize(
    model: Any, factors: Any, add_rows: Callable[[ModelBuilder, Sequence[BilinearTerm]], None]
) -> None:
    from tfgdp.pyomo_io.products import PyomoProducts

    found = PyomoProducts(model)
    pairs = _factor_first(found.pairs, None if factors is None else found.columns_of(factors))
    terms = [BilinearTerm(new_product(found.builder, *pair), *pair) for pair in pairs]
    add_rows(found.builder, terms)
    found.replace({frozenset((term.factor, term.amount)): term.product for term in terms})


def _factor_first(
    pairs: Sequence[tuple[Column, Column]], chosen: Collection[Column] | None
) -> list[tuple[Column, Column]]:
    """Start each pair with the chosen variable that is in more products: they share its grid."""
    for pair in pairs:
        if chosen is not None and not any(x in chosen or x.is_binary for x in pair):
            names = " * ".join(x.record.name for x in pair)
            raise TfgdpError(f"`{names}` holds none of the variables to discretize")
    uses = Counter(x for pair in pairs for x in pair if chosen is None or x in chosen)
    return [(x, y) if uses[x] >= uses[y] else (y, x) for x, y in pairs]
