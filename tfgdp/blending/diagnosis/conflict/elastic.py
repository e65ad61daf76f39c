"""An elastic model of a network: each stated limit can be waived, or moved at a cost.

The network is formulated without its limits. Each limit then becomes a row of its own,

    sign · (amount − value · unit) <= slack

where the unit is 1, an arc's binary, or the amount of a mixture. There are two variants. To test
which limits conflict, the slack is a *waiver*: it is free, unless the limit is kept. To find the
least change, the slack is a change to the limit's value, which the objective charges for. A limit
on a quality with an index is stated on its level, and a basis weights the unit.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from functools import cached_property
from math import inf
from statistics import median

import numpy as np

from tfgdp.blending import formulations
from tfgdp.blending.diagnosis.conflict.stated import (
    Limit,
    keeps_its_stock,
    stated_limits,
    without_limits,
)
from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.formulations.tracking import TrackingModel, weighted
from tfgdp.blending.network import Flows, Network
from tfgdp.blending.network.laws import Law
from tfgdp.blending.network.limits import limits_of
from tfgdp.blending.options import Options
from tfgdp.deadline import in_time
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.builder import Column, indices
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.sources import Source
from tfgdp.model.tolerances import CLEARANCE, EQUALITY, FEASIBILITY
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

Side = tuple[str, int]  # an entry's path, and 1 for its upper limit or −1 for its lower
Ratio = tuple[Expression, Expression]  # an amount, and its unit

_ONE = Expression(1.0)
_RATIOS = ("quality", "share")
_NOISE = 2 * FEASIBILITY  # a solver's error, relative to values above 1


class ElasticModel:
    """Builds the problems that find which limits conflict, and by how much they have to move.

    Args:
        network: The network with all its limits.
        limits: Those that get a row. By default, all that the network states.
        blend: The formulation of the network without limits. By default, the usual one.
    """

    def __init__(
        self,
        network: Network,
        limits: Sequence[Limit] | None = None,
        blend: BlendModel | None = None,
    ) -> None:
        self.network = network
        self.limits = stated_limits(network) if limits is None else list(limits)
        if blend is None:
            blend = formulations.build(without_limits(network), Options())
        self._blend = blend
        self._stock: dict[tuple[str, int], Column] = {}
        self._exchange: dict[tuple[str, int], Column] = {}
        self._add_stocks()
        self._parts = {limit: self._ratios(limit) for limit in in_time(self.limits)}
        self._change: dict[Side, Column] = {}
        self._waiver: dict[Limit, Column] = {}
        for limit in self.limits:
            with blend.stating(_source_of(limit)):
                self._waiver[limit] = blend.variable("waiver", 0, inf)
                if limit.side not in self._change:
                    self._change[limit.side] = blend.variable(
                        "change", 0, self._largest_change(limit)
                    )
        exact = blend.exact().with_objective(0.0)
        self._waivable = exact.constrained([*self._rows(False), *self._tank_rows(False)])
        self._movable = exact.constrained([*self._rows(True), *self._tank_rows(True)])

    def keeping(self, limits: Collection[Limit]) -> AlgebraicModel:
        """A problem that is feasible if these limits can hold together, with all others waived."""
        return self._waivable.with_fixed(indices(self._waiver[x] for x in limits), 0.0)

    def suspects(self, settings: Settings) -> list[Limit]:
        """The limits that the LP relaxation's proof of infeasibility rests on, if it has one.

        The LP minimizes the sum of the waivers. A limit is in the proof if its row has a dual.
        """
        columns = indices(self._waiver.values())
        cost = np.zeros(self._waivable.width)
        cost[columns] = 1.0
        session = Session(self._waivable.linear_part().relaxed().with_objective(cost))
        outcome = session.solve(settings)
        if outcome.status != "optimal" or (outcome.objective or 0.0) <= _NOISE:
            return []
        reduced = session.duals()[1][columns]
        return [
            limit for limit, left in zip(self._waiver, reduced, strict=True) if left < 1 - EQUALITY
        ]

    def moving(self, sides: Collection[Side], budget: float = inf) -> AlgebraicModel:
        """The problem of the least sum of relative changes to these limits that gives a plan.

        No single change may cost more than `budget`.
        """
        columns = indices(self._change.values())
        cost = np.zeros(self._movable.width)
        cost[columns] = list(self._prices.values())
        most = [budget / price if side in sides else 0.0 for side, price in self._prices.items()]
        most = np.minimum(most, self._movable.upper[columns]).tolist()
        return self._movable.with_bounds(columns, 0.0, most).with_objective(cost)

    def cost_of(self, values: Mapping[str, float]) -> float:
        """The sum of the relative changes that these new values are, in percent."""
        changes = {
            x.side: x.sign * (self._law(x).level(values.get(x.entry, x.value)) - self._level(x))
            for x in self.limits
        }
        return sum(self._prices[side] * max(change, 0.0) for side, change in changes.items())

    @cached_property
    def _prices(self) -> dict[Side, float]:
        """The cost of changing each limit by one unit, in percent of its value or its range."""
        amounts = [x.value for x in self.limits if x.value and x.quantity not in _RATIOS]
        usual = median(amounts or [1.0])
        sizes = {
            x.side: self._largest_change(x) if x.quantity in _RATIOS else x.value or usual
            for x in self.limits
        }
        return {side: 100 / (size or 1.0) for side, size in sizes.items()}

    def values_at(self, point: np.ndarray) -> dict[str, float]:
        """The entries that a point of `moving` changes, with their new values."""
        values = {}
        for limit in self.limits:
            change = point[self._change[limit.side].index]
            if change > _NOISE * max(1.0, abs(limit.value)):
                value = self._law(limit).value(self._level(limit) + limit.sign * change)
                values[limit.entry] = _rounded(value, limit)
        return values

    def flows_at(self, point: np.ndarray) -> Flows:
        """The flows at a point, without those that are only a solver's rounding errors."""
        flows = self._blend.flows_at(point).items()
        return {
            key: amount
            for key, amount in flows
            if amount > CLEARANCE and key[:2] in self.network.arc
        }

    def _law(self, limit: Limit) -> Law:
        return self.network.laws[limit.of[1]] if limit.quantity == "quality" else Law("")

    def _level(self, limit: Limit) -> float:
        return self._law(limit).level(limit.value)

    def _rows(self, movable: bool) -> Iterator[Row]:
        for limit, parts in in_time(self._parts.items()):
            for amount, unit in parts:
                # A change to a min_flow need not vanish with its binary, so that row is linear.
                moved = self._change[limit.side] * (unit if limit.quantity in _RATIOS else 1)
                slack = moved if movable else self._waiver[limit]
                miss = limit.sign * (amount - self._level(limit) * unit)
                yield Row(miss - slack, "<=", _source_of(limit))

    def _tank_rows(self, movable: bool) -> Iterator[Row]:
        """Redundant rows: a tank that delivers to a product is itself within the product's limits.

        They tighten the relaxation, so that fewer tests need the nonlinear model.
        """
        blend, quality = self._blend, self._blend.limits.origin_quality
        if not isinstance(blend, TrackingModel):
            return
        for limit in in_time(self.limits):
            product, q, t = limit.of[0], limit.of[-1], limit.period or 1
            if limit.quantity != "quality" or self.network.on_spec(product) != "each":
                continue
            for tank in (a for a in blend.feeds(product, t) if a in self.network.tanks):
                held, stock = blend.before_draws(tank, t)
                weights = {s: self.network.laws.weight(q, quality[s]) for s in held}
                level, most = self._level(limit), stock.upper
                misses = {s: limit.sign * (quality[s][q] - level * weights[s]) for s in held}
                worst = max([0.0, *misses.values()]) * (1 - blend.rules.open[tank, product, t])
                heaviest = most * max(weights.values(), default=1.0)
                slack = heaviest * self._change[limit.side] if movable else self._waiver[limit]
                yield Row(weighted(misses, held) - most * worst - slack, "<=", _source_of(limit))

    def _largest_change(self, limit: Limit) -> float:
        """The largest change to a limit that can make any difference."""
        if limit.quantity == "quality":
            origins = self._blend.limits.origin_quality.values()
            levels = (self.network.laws.level(limit.of[1], own) for own in origins)
            return max(0.0, *(limit.sign * (level - self._level(limit)) for level in levels))
        if limit.quantity == "share" and limit.sign > 0:
            return 1 - limit.value
        return limit.value if limit.sign < 0 else inf

    def _add_stocks(self) -> None:
        """Add a stock and its balance for each node that keeps one.

        A supply's arrival and a product's lifting become a variable, the *exchange*, so that they
        can be waived like any other limit.
        """
        network, blend = self.network, self._blend
        for name, node in () if network.steady else network.nodes.items():
            if (name, 0) not in limits_of(network).stock:
                continue
            held = Expression(node.initial)
            for t in network.times:
                fed = Expression() if name in network.supplies else blend.inflow(name, t)
                change = fed - blend.outflow(name, t)
                with blend.at_node(name, t):
                    if name not in network.tanks:
                        exchange = blend.variable("exchange", *self._exchange_range(name, t))
                        self._exchange[name, t] = exchange
                        change += exchange if name in network.supplies else -exchange
                    stock = self._stock[name, t] = blend.variable("stock", 0, inf)
                    blend.require(stock.equals(held + change))
                held = stock

    def _exchange_range(self, name: str, t: int) -> tuple[float, float]:
        if not keeps_its_stock(self.network, name):
            return 0.0, inf
        if supply := self.network.supplies.get(name):
            arrival = (supply.arrivals or ())[t - 1]
            return arrival, arrival
        return self.network.products[name].lifting_range(t) or (0.0, inf)

    def _ratios(self, limit: Limit) -> list[Ratio]:
        """The amount and the unit of each row of a limit. One on quality has a row for each lot."""
        blend, t, node = self._blend, limit.period or 1, limit.of[0]
        flow = blend.flow.get((limit.of[0], limit.of[-1], t), Expression())
        match limit.quantity:
            case "total":
                moved = blend.outflow if node in self.network.supplies else blend.inflow
                return [(Expression.sum(moved(node, each) for each in self.network.times), _ONE)]
            case "throughput":
                return [(blend.inflow(node, t), _ONE)]
            case "stock":
                return [(self._stock[node, t], _ONE)]
            case "exchange":
                return [(self._exchange[node, t], _ONE)]
            case "flow":
                return [(flow, _ONE)]
            case "running":
                return [(flow, blend.rules.open.get((node, limit.of[1], t), Expression()))]
            case "share":
                return [(flow, blend.inflow(limit.of[1], t))]
        return self._quality_ratios(node, limit.of[1], t)

    def _quality_ratios(self, product: str, q: str, t: int) -> list[Ratio]:
        blend, law, sources = self._blend, self.network.laws[q], list(self._blend.feeds(product, t))

        def weight(lot: Sequence[str]) -> Expression:
            if law.basis:
                return blend.received(product, law.basis, t, lot) / law.usual_basis
            return Expression.sum(blend.flow[a, product, t] for a in lot)

        lots = self.network.lots(product, sources)
        return [(blend.received(product, q, t, lot), weight(lot)) for lot in lots]


def _source_of(limit: Limit) -> Source:
    return Source(entry=limit.path, period=limit.period)


def _rounded(value: float, limit: Limit) -> float:
    """Round a new limit: to four digits if that is within noise, or else to six, outward."""
    short = float(f"{round(value, 5):.4g}") + 0.0
    # A solver's tolerance makes a change seem a little smaller than it has to be.
    for simple, size in (0.0, limit.value), (short, value):
        if 0 <= limit.sign * (simple - value) <= CLEARANCE * abs(size):
            return simple
    if abs(short - value) <= _NOISE * max(1.0, abs(value)):
        return short
    digits = Context(6, ROUND_CEILING if limit.sign > 0 else ROUND_FLOOR)
    return float(digits.create_decimal(float(value)))
