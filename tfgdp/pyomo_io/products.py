"""Find the products of two variables in a Pyomo model, and put linear rows in their place."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pyomo.core as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.gdp import Disjunct
from pyomo.repn import generate_standard_repn

from tfgdp.errors import TfgdpError
from tfgdp.model.builder import Column, ModelBuilder
from tfgdp.model.disjunctive import Variable
from tfgdp.model.ranges import Interval
from tfgdp.model.sources import Source
from tfgdp.pyomo_io.components import members_of, with_infinities
from tfgdp.pyomo_io.expression_writer import domain_of, pyomo_bounds, to_relation

Pair = tuple[Column, Column]


class PyomoProducts:
    """The products in a model's active constraints and objectives, Disjuncts included.

    The Pyomo model is not changed before `replace`, so one that is refused is left as it was.

    Attributes:
        builder: Has a variable for each Pyomo variable in a product. Add the linear rows here.
        pairs: The two variables of each product, once.
    """

    def __init__(self, model: Any) -> None:
        if not isinstance(model, BlockData) or not model.parent_component().is_constructed():
            raise TfgdpError("expected a concrete Pyomo model, or a block of one")
        self._model, self._quadratics = model, list(_quadratics(model))
        self.builder = ModelBuilder()
        self._columns: dict[int, Column] = {}  # by the id of the Pyomo variable
        pairs = (self._pair(pair) for _, repn in self._quadratics for pair in repn.quadratic_vars)
        self.pairs = list({frozenset(pair): pair for pair in pairs}.values())

    def columns_of(self, variables: Any) -> set[Column]:
        """Those in products, of a Pyomo variable, an indexed one, or any nesting of these."""
        return {self._columns[id(x)] for x in _members(variables) if id(x) in self._columns}

    def replace(self, products: Mapping[frozenset[Column], Column]) -> None:
        """Put these variables in place of the pairs, and add the builder's rows on a new block."""
        block = pyo.Block(concrete=True)
        self._model.add_component(unique_component_name(self._model, "bilinear"), block)
        block.variables, block.rows = pyo.VarList(), pyo.ConstraintList()
        given = len(self._columns)
        variables = [
            variable.source.component if number < given else _new_variable(block, variable)
            for number, variable in self.builder.model.variables.items()
        ]
        for row in self.builder.model.root.rows:
            block.rows.add(to_relation(row.expression, row.relation == "==", variables))
        for component, repn in self._quadratics:
            columns = (products[frozenset(self._pair(pair))] for pair in repn.quadratic_vars)
            _rewrite(component, repn, [variables[column.index] for column in columns])

    def _pair(self, pair: tuple[VarData, VarData]) -> Pair:
        return self._column(pair[0]), self._column(pair[1])

    def _column(self, x: VarData) -> Column:
        if id(x) not in self._columns:
            bounds = Interval(*with_infinities(x.bounds))
            variable = Variable("input", x.name, Source(component=x), bounds, x.is_integer())
            self._columns[id(x)] = self.builder.add(variable)
        return self._columns[id(x)]


def _quadratics(model: BlockData) -> Iterator[tuple[Any, Any]]:
    """Each active constraint and objective that holds a product, with its standard form."""
    for component in model.component_data_objects(
        (pyo.Constraint, pyo.Objective), active=True, descend_into=(pyo.Block, Disjunct)
    ):
        body = component.body if component.ctype is pyo.Constraint else component.expr
        repn = generate_standard_repn(body, quadratic=True)
        if repn.nonlinear_expr is not None:
            raise TfgdpError(f"`{component.name}` is neither linear nor bilinear")
        if repn.quadratic_vars:
            yield component, repn


def _members(variables: Any) -> Iterator[VarData]:
    if isinstance(variables, VarData | pyo.Var):
        yield from members_of(variables)
    elif isinstance(variables, Iterable) and not isinstance(variables, str | pyo.Component):
        for member in variables:
            yield from _members(member)
    else:
        raise TfgdpError(f"expected Pyomo variables to discretize, not `{variables}`")


def _new_variable(block: Any, variable: Variable) -> VarData:
    new = block.variables.add()
    new.domain = domain_of(variable.bounds, variable.is_discrete)
    new.bounds = pyomo_bounds(variable.bounds)
    return new


def _rewrite(component: Any, repn: Any, products: list[VarData]) -> None:
    weights = [*repn.linear_coefs, *repn.quadratic_coefs]
    terms = zip(weights, [*repn.linear_vars, *products], strict=True)
    body = repn.constant + pyo.quicksum(c * x for c, x in terms)
    if component.ctype is pyo.Objective:
        component.set_value(body)
    elif component.equality:
        component.set_value(body == component.upper)
    else:
        component.set_value((component.lower, body, component.upper))
