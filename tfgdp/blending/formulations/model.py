"""What every formulation shares: flows, totals, mixed and soft specifications, rules, profit."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from math import inf
from typing import Any

from pyomo.core import ConcreteModel, Constraint, ConstraintList, Objective, VarList, maximize
from pyomo.core import quicksum as total
from pyomo.core.base.var import VarData

from tfgdp.bilinear.terms import Row, Term, product_bounds
from tfgdp.blending.formulations.specifications import add_specifications
from tfgdp.blending.limits import Limits, limits_of
from tfgdp.blending.network import FlowKey, Network
from tfgdp.blending.options import Options
from tfgdp.blending.rule_layer import Quantities, Switches, attach_rules
from tfgdp.deadline import check_time, in_time
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.pyomo_io.algebraic_reader import from_rows

Linear = Any  # a number, a variable, or a linear Pyomo expression

_ROUNDING = 1e-9


class BlendModel(ABC):
    """A network as a Pyomo model that maximizes `model.profit`.

    Every product of two variables that mixing needs is one of `terms`, and its row is in
    `model.mixing`. The rest is linear, unless a site rule is not. A relaxation or a restriction is
    that rest with rows of its own for the terms, so one model serves every method.
    """

    excess_by_amount = True  # so that a stream that does not run has no excess

    def __init__(self, network: Network, options: Options) -> None:
        self.network, self.options = network, options
        self.limits = self.find_limits()
        self.model = model = ConcreteModel(name="blend")
        model.x, model.balances, model.mixing = VarList(), ConstraintList(), ConstraintList()
        self.terms: list[Term] = []
        self.flow: dict[FlowKey, VarData] = {
            key: self.variable(0, most) for key, most in self.limits.flow.items() if most > 0
        }
        self._add_totals()
        self.add_balances()
        penalties = add_specifications(self)
        self.switches = self.add_rules()
        self.add_cuts()
        margins = total(network.margin(network.arc[a, b]) * x for (a, b, _), x in self.flow.items())
        model.profit = Objective(expr=margins - penalties - self.switches.cost, sense=maximize)

    @abstractmethod
    def add_balances(self) -> None:
        """Add the balances of amounts and of qualities."""

    @abstractmethod
    def carried(self, a: str, b: str, q: str, t: int) -> Linear:
        """Amount times quality, on an arc out of a tank."""

    @abstractmethod
    def quality(self, b: str, q: str, t: int) -> Linear:
        """A tank's quality at the end of a period. It is asked for where a site rule reads it."""

    def find_limits(self) -> Limits:
        return limits_of(self.network)

    def add_rules(self) -> Switches:
        """Add the operating rules and the site's."""
        return attach_rules(self.model, self.network, self.quantities(), self.options.method)

    def add_cuts(self) -> None:  # noqa: B027
        """Add what needs the rules' binaries, which are in `switches` by now."""

    def excess(self, a: str, p: str, q: str, t: int, sign: int) -> Linear:
        """How far a stream from a tank is past a product's upper (+1) or lower (-1) limit."""
        limit = self.network.products[p].spec(q)[sign > 0]
        return sign * (self.carried(a, p, q, t) - limit * self.flow[a, p, t])

    def quantities(self) -> Quantities:
        return Quantities(
            flow=self.flow,
            excess=self.excess,
            quality=self.quality,
            by_amount=self.excess_by_amount,
        )

    def variable(self, lower: float, upper: float) -> VarData:
        check_time()
        if lower > upper + _ROUNDING * max(1, abs(upper)):
            self.require(False)
        variable = self.model.x.add()
        variable.bounds = min(lower, upper), upper
        return variable

    def require(self, row: Row | bool) -> None:
        """Add a linear row. One with no variable in it is True or False."""
        check_time()
        if row is False:
            self.model.balances.add(self.variable(0, 0) >= 1)
        elif row is not True:
            self.model.balances.add(row)

    def multiply(self, factor: VarData, amount: VarData, product: VarData | None = None) -> VarData:
        """Tie a variable, given or new, to factor · amount. The factor is a share or a quality."""
        if product is None:
            product = self.variable(*product_bounds(factor, amount))
        self.terms.append(term := Term(product, factor, amount))
        self.model.mixing.add(term.row())
        return product

    def feeds(self, node: str, t: int) -> Mapping[str, VarData]:
        """The flows that can enter a node in a period, by where they come from."""
        sources = (arc.source for arc in self.network.feeds[node])
        return {a: self.flow[a, node, t] for a in sources if (a, node, t) in self.flow}

    def draws(self, node: str, t: int) -> Mapping[str, VarData]:
        """The flows that can leave a node in a period, by where they go."""
        targets = (arc.target for arc in self.network.draws[node])
        return {b: self.flow[node, b, t] for b in targets if (node, b, t) in self.flow}

    def inflow(self, node: str, t: int) -> Linear:
        return total(self.feeds(node, t).values())

    def outflow(self, node: str, t: int) -> Linear:
        return total(self.draws(node, t).values())

    def rows(self) -> list[Any]:
        """All the model's constraints but the products."""
        constraints: Iterable[Any] = self.model.component_data_objects(Constraint, active=True)
        return [row for row in constraints if row.parent_component() is not self.model.mixing]

    def relaxed(self, rows: Iterable[Row] = ()) -> AlgebraicModel:
        """The model as it stands, with these rows in place of the products.

        The flows are its first columns, in the order of `flow`.
        """
        first = [*self.flow.values(), *self.switches.binaries]
        return from_rows(
            [*self.rows(), *in_time(rows)], self.model.profit, maximize=True, variables=first
        )

    def exact(self) -> AlgebraicModel:
        return self.relaxed(self.model.mixing.values())

    def _add_totals(self) -> None:
        network = self.network
        for nodes, moved in (network.supplies, self.outflow), (network.products, self.inflow):
            for name, node in nodes.items():
                amount = total(moved(name, t) for t in network.times)
                if node.min_total > 0:
                    self.require(amount >= node.min_total)
                if node.max_total < inf:
                    self.require(amount <= node.max_total)
