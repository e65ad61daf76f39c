"""Bilinear terms, and how to single them out in any Pyomo model."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from pyomo.common.collections import ComponentSet
from pyomo.common.modeling import unique_component_name
from pyomo.core import Block, Constraint, ConstraintList, Objective, VarList, quicksum
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.gdp import Disjunct
from pyomo.repn import generate_standard_repn

from tfgdp.errors import TfgdpError

Row = Any  # a relational Pyomo expression, such as `x + y <= 1`


class Term(NamedTuple):
    """product = factor · amount. A discretization puts the factor on a grid."""

    product: VarData
    factor: VarData
    amount: VarData

    def row(self) -> Row:
        return self.product == self.factor * self.amount


def finite_bounds(variable: VarData) -> tuple[float, float]:
    lower, upper = variable.bounds
    if lower is None or upper is None:
        side = "lower" if lower is None else "upper"
        raise TfgdpError(
            f"`{variable.name}` is in a bilinear term, and needs a finite {side} bound"
        )
    if lower > upper:
        raise TfgdpError(f"`{variable.name}` has a lower bound above its upper bound")
    return lower, upper


def product_bounds(factor: VarData, amount: VarData) -> tuple[float, float]:
    corners = [x * y for x in finite_bounds(factor) for y in finite_bounds(amount)]
    return min(corners), max(corners)


def extract(
    model: BlockData, factors: Iterable[VarData] | None = None
) -> tuple[BlockData, list[Term]]:
    """Put a variable in place of each product of two variables. Return its block and the terms.

    Nothing ties the new variables to their factors yet. Without `factors`, the variable of each
    pair that is in more products is the factor. A model that is refused is left as it was.
    """
    if not isinstance(model, BlockData) or not model.parent_component().is_constructed():
        raise TfgdpError("expected a concrete Pyomo model, or a block of one")
    quadratics = list(_quadratics(model))
    pairs = {_key(pair): pair for _, repn in quadratics for pair in repn.quadratic_vars}
    ordered = _factor_first(list(pairs.values()), factors)
    bounds = [product_bounds(*pair) for pair in ordered]

    block = Block(concrete=True)
    model.add_component(unique_component_name(model, "bilinear"), block)
    block.product, block.rows = VarList(), ConstraintList()
    terms = {}
    for pair, limits in zip(ordered, bounds, strict=True):
        terms[_key(pair)] = term = Term(block.product.add(), *pair)
        term.product.bounds = limits
    for component, repn in quadratics:
        _rewrite(component, repn, terms)
    return block, list(terms.values())


def _key(pair: tuple[VarData, VarData]) -> frozenset[int]:
    return frozenset(map(id, pair))


def _quadratics(model: BlockData) -> Iterator[tuple[Any, Any]]:
    """Each active constraint and objective that holds a product, with its standard form."""
    for component in model.component_data_objects(
        (Constraint, Objective), active=True, descend_into=(Block, Disjunct)
    ):
        body = component.body if component.ctype is Constraint else component.expr
        repn = generate_standard_repn(body, quadratic=True)
        if repn.nonlinear_expr is not None:
            raise TfgdpError(f"`{component.name}` is neither linear nor bilinear")
        if repn.quadratic_vars:
            yield component, repn


def _factor_first(
    pairs: list[tuple[VarData, VarData]], factors: Iterable[VarData] | None
) -> list[tuple[VarData, VarData]]:
    chosen = None if factors is None else ComponentSet(factors)
    rank: dict[int, int] = {}
    for pair in pairs:
        if chosen is not None and not any(x in chosen or x.is_binary() for x in pair):
            names = " * ".join(variable.name for variable in pair)
            raise TfgdpError(f"`{names}` holds none of the variables to discretize")
        for variable in pair:
            rank[id(variable)] = rank.get(id(variable), 0) + (chosen is None or variable in chosen)
    return [(x, y) if rank[id(x)] >= rank[id(y)] else (y, x) for x, y in pairs]


def _rewrite(component: Any, repn: Any, terms: dict[frozenset[int], Term]) -> None:
    variables = [*repn.linear_vars, *(terms[_key(pair)].product for pair in repn.quadratic_vars)]
    weights = [*repn.linear_coefs, *repn.quadratic_coefs]
    body = repn.constant + quicksum(c * x for c, x in zip(weights, variables, strict=True))
    if component.ctype is Objective:
        component.set_value(body)
    elif component.equality:
        component.set_value(body == component.upper)
    else:
        component.set_value((component.lower, body, component.upper))
