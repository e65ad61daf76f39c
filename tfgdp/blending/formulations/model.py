"""What every formulation shares: flows, totals, mixed and soft specifications, rules, profit."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from math import inf

import numpy as np

from tfgdp.bilinear.terms import BilinearTerm, new_product
from tfgdp.blending.formulations.specifications import add_specifications
from tfgdp.blending.network import FlowKey, Flows, Network, in_period
from tfgdp.blending.network.limits import Limits, limits_of
from tfgdp.blending.network.linear import linear
from tfgdp.blending.network.specifications import QualityLimit
from tfgdp.blending.options import Options
from tfgdp.blending.rules.attach import attach_rules
from tfgdp.blending.rules.interface import AttachedRules, Quantities
from tfgdp.language.limits import paused_gc
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.builder import Column, ModelBuilder
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.sources import Source


class BlendModel(ModelBuilder, ABC):
    """A network whose qualities all mix linearly (see `linear`), as a model that maximizes profit.

    The model's own rows are linear, unless a site rule is not. The products that mixing needs are
    kept apart, in `terms`. `exact` adds their equations, and a relaxation or a restriction adds
    rows of its own for them, so one model serves every method. All of those share their first
    columns, so a point of any of them gives a value to each variable here.

    Throughout, `a` and `b` are nodes, `p` is a product, `q` a quality, and `t` a period.

    Attributes:
        limits: Bounds on flows, stocks and qualities that follow from the network.
        flow: The flow on each arc that can run in a period. These are the first columns.
        terms: The products of two variables.
        rules: The binaries and the cost of the operating rules and the site's.
        profit: The objective.
    """

    excess_by_amount = True  # `excess` grows with the flow, so a stream that is shut has none

    @paused_gc()
    def __init__(self, network: Network, options: Options) -> None:
        super().__init__()
        assert linear(network) is network
        self.network, self.options = network, options
        self.limits = self.find_limits()
        self.terms: list[BilinearTerm] = []
        self.flow: dict[FlowKey, Column] = {}
        self._read_qualities: dict[tuple[str, str, int], Column] = {}
        self._delivered: dict[tuple[str, int], Column] = {}
        self._add_flows()
        self._add_totals()
        self.add_balances()
        self._add_share_limits()
        penalties = add_specifications(self)
        self.rules = self.add_rules()
        self.add_cuts()
        margins = (
            (network.margin(network.arc[key[:2]], key[2]), x) for key, x in self.flow.items()
        )
        self.profit = Expression.total(margins) + self.stock_worth() - penalties - self.rules.cost
        self.model.objective, self.model.sense = self.profit, "maximize"

    @abstractmethod
    def add_balances(self) -> None:
        """Add the balances of amounts and of qualities."""

    @abstractmethod
    def carried(self, a: str, b: str, q: str, t: int) -> Expression:
        """Amount times quality, on an arc out of a tank."""

    @abstractmethod
    def quality(self, b: str, q: str, t: int) -> Column:
        """A tank's quality at the end of a period. It is asked for where a site rule reads it."""

    def stock_worth(self) -> Expression:
        """The worth of the closing stocks, less all holding costs."""
        return Expression()

    def find_limits(self) -> Limits:
        return limits_of(self.network)

    def add_rules(self) -> AttachedRules:
        """Add the operating rules and the site's."""
        return attach_rules(self, self.network, self.quantities(), self.options.method)

    def add_cuts(self) -> None:
        """Add what needs the rules' binaries, which are in `rules` by now."""

    def excess(self, a: str, p: str, t: int, limit: QualityLimit) -> Expression:
        """How far a stream from a tank is past one of a product's limits."""
        q, sign, value = limit
        return sign * (self.carried(a, p, q, t) - value * self.flow[a, p, t])

    def quantities(self) -> Quantities:
        """What the rules may read."""
        return Quantities(
            flow=self.flow,
            excess=self.excess,
            quality=self._quality_of,
            received=self.received,
            by_amount=self.excess_by_amount,
        )

    def at_node(self, name: str, t: int | None, *keys: str) -> AbstractContextManager[None]:
        """A block whose variables and rows come from a node, or from these keys of its entry."""
        return self.stating(Source(entry=(self.network.table_of(name), name, *keys), period=t))

    def at_arc(self, a: str, b: str, t: int, *keys: str) -> AbstractContextManager[None]:
        """A block whose variables and rows come from an arc, or from these keys of its entry."""
        return self.stating(Source(entry=("arcs", a, b, *keys), period=t))

    def multiply(self, factor: Column, amount: Column, product: Column | None = None) -> Column:
        """Tie a variable, given or new, to factor · amount. The factor is a share or a quality."""
        product = product or new_product(self, factor, amount)
        self.terms.append(BilinearTerm(product, factor, amount))
        return product

    def feeds(self, node: str, t: int) -> Mapping[str, Column]:
        """The flows that can enter a node in a period, by where they come from."""
        sources = (arc.source for arc in self.network.feeds[node])
        return {a: self.flow[a, node, t] for a in sources if (a, node, t) in self.flow}

    def draws(self, node: str, t: int) -> Mapping[str, Column]:
        """The flows that can leave a node in a period, by where they go."""
        targets = (arc.target for arc in self.network.draws[node])
        return {b: self.flow[node, b, t] for b in targets if (node, b, t) in self.flow}

    def received(self, p: str, q: str, t: int, sources: Iterable[str] | None = None) -> Expression:
        """Amount times quality, in all that enters a node, or in its streams from these sources."""
        supplies = self.network.supplies
        parts: list[tuple[float, Expression]] = []
        for a in self.feeds(p, t) if sources is None else sources:
            if a in supplies:
                parts.append((in_period(supplies[a].quality[q], t), self.flow[a, p, t]))
            else:
                parts.append((1.0, self.carried(a, p, q, t)))
        return Expression.total(parts)

    def inflow(self, node: str, t: int) -> Expression:
        return Expression.sum(self.feeds(node, t).values())

    def outflow(self, node: str, t: int) -> Expression:
        return Expression.sum(self.draws(node, t).values())

    @paused_gc()
    def relaxed(self, rows: Iterable[Row] = ()) -> AlgebraicModel:
        """The model as it stands, with these rows in place of the products' equations."""
        return self.arrays().constrained(rows)

    def exact(self) -> AlgebraicModel:
        """The model with the products' equations, which is nonconvex."""
        return self.relaxed(term.row() for term in self.terms)

    def flows_at(self, point: np.ndarray) -> Flows:
        """The flows at a point of this model, or of any relaxation or restriction of it."""
        return dict(zip(self.flow, point[: len(self.flow)].tolist(), strict=True))

    def _quality_of(self, node: str, q: str, t: int) -> Column:
        if (node, q, t) not in self._read_qualities:
            add = self._add_delivered_quality if node in self.network.products else self.quality
            self._read_qualities[node, q, t] = add(node, q, t)
        return self._read_qualities[node, q, t]

    def _add_delivered_quality(self, p: str, q: str, t: int) -> Column:
        """quality · amount = Σ carried. It is free within its range if nothing is delivered."""
        with self.at_node(p, t):
            quality = self.variable(q, *self.limits.quality[p, q, t])
            if (p, t) not in self._delivered:
                self._delivered[p, t] = self.variable("delivered", 0, self.limits.inflow[p, t])
                self.require(self._delivered[p, t].equals(self.inflow(p, t)))
            content = self.multiply(quality, self._delivered[p, t])
            self.require(content.equals(self.received(p, q, t)))
        return quality

    def _add_flows(self) -> None:
        for key, most in self.limits.flow.items():
            if most > 0:
                with self.at_arc(*key):
                    self.flow[key] = self.variable("flow", 0, most)

    def _add_share_limits(self) -> None:
        """An arc that can't run has a share of 0, so its `min_share` shuts its target."""
        for (a, b), arc in self.network.arc.items():
            for t in self.network.times if arc.has_share_limits else ():
                least, most = arc.share_range(t)
                flow, total = self.flow.get((a, b, t), Expression()), self.inflow(b, t)
                if least > 0:
                    with self.at_arc(a, b, t, "min_share"):
                        self.require(flow >= least * total)
                if most < 1 and (a, b, t) in self.flow:
                    with self.at_arc(a, b, t, "max_share"):
                        self.require(flow <= most * total)

    def _add_totals(self) -> None:
        network = self.network
        for nodes, moved in (network.supplies, self.outflow), (network.products, self.inflow):
            for name, node in nodes.items():
                amount = Expression.sum(moved(name, t) for t in network.times)
                if node.min_total > 0:
                    with self.at_node(name, None, "min_total"):
                        self.require(amount >= node.min_total)
                if node.max_total < inf:
                    with self.at_node(name, None, "max_total"):
                        self.require(amount <= node.max_total)
