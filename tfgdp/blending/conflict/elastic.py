"""A network's model in which each stated limit can be waived, or moved at a cost."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from functools import cached_property
from math import inf
from statistics import median
from typing import Any

import numpy as np
from pyomo.core import quicksum as total

from tfgdp.blending import formulations
from tfgdp.blending.conflict.stated import Limit, stated_limits, without_limits
from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.formulations.tracking import TrackingModel, weighted
from tfgdp.blending.limits import limits_of
from tfgdp.blending.network import Flows, Network
from tfgdp.blending.options import Options
from tfgdp.blending.probing import ample_amount
from tfgdp.deadline import in_time
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.pyomo_io.algebraic_reader import extended, from_rows
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

Side = tuple[str, int]

_RATIOS = ("quality", "share")
_TRACE = 1e-5
_NOISE = 2e-6  # of a solver, relative to values above 1


class ElasticModel:
    """Each limit bounds an amount over a unit: 1, an arc's binary, or the amount of a mixture."""

    def __init__(
        self,
        network: Network,
        limits: Sequence[Limit] | None = None,
        blend: BlendModel | None = None,
    ) -> None:
        """By default, all the limits that the network states, on the usual model without them."""
        self.network = network
        self.limits = stated_limits(network) if limits is None else list(limits)
        if blend is None:
            blend = formulations.build(without_limits(network, ample_amount(network)), Options())
        self._blend = blend
        self._stock: dict[tuple[str, int], Any] = {}
        self._exchange: dict[tuple[str, int], Any] = {}
        self._add_stocks()
        self._parts = {limit: self._ratios(limit) for limit in in_time(self.limits)}
        self._change = {limit.side: blend.variable(0, self._reach(limit)) for limit in self.limits}
        self._waiver = {limit: blend.variable(0, inf) for limit in self.limits}
        first = [*blend.flow.values(), *self._change.values(), *self._waiver.values()]
        base = from_rows([*blend.rows(), *blend.model.mixing.values()], variables=first)
        self._column = {id(variable): column for column, variable in enumerate(first)}
        self._waivable = extended(base, [*self._rows(False), *self._tank_rows(False)])
        self._movable = extended(base, [*self._rows(True), *self._tank_rows(True)])

    def keeping(self, limits: Collection[Limit]) -> AlgebraicModel:
        """Feasible if these limits can hold together."""
        return self._waivable.with_fixed([self._column[id(self._waiver[x])] for x in limits], 0.0)

    def suspects(self, settings: Settings) -> list[Limit]:
        """If even the LP has no solution, the limits that its proof of that rests on."""
        columns = [self._column[id(waiver)] for waiver in self._waiver.values()]
        cost = np.zeros(self._waivable.width)
        cost[columns] = 1.0
        session = Session(self._waivable.linear_part().relaxed().with_objective(cost))
        outcome = session.solve(settings)
        if outcome.status != "optimal" or (outcome.objective or 0.0) <= _NOISE:
            return []
        reduced = session.duals()[1][columns]
        return [limit for limit, left in zip(self._waiver, reduced, strict=True) if left < 1 - 1e-9]

    def moving(self, sides: Collection[Side], budget: float = inf) -> AlgebraicModel:
        """The least sum of relative changes to these sides that gives a plan."""
        columns = [self._column[id(change)] for change in self._change.values()]
        cost = np.zeros(self._movable.width)
        cost[columns] = list(self._prices.values())
        most = [budget / price if side in sides else 0.0 for side, price in self._prices.items()]
        most = np.minimum(most, self._movable.upper[columns]).tolist()
        return self._movable.with_bounds(columns, 0.0, most).with_objective(cost)

    def cost_of(self, values: Mapping[str, float]) -> float:
        """The sum of the relative changes that these new values are, in percent."""
        changes = {x.side: x.sign * (values.get(x.entry, x.value) - x.value) for x in self.limits}
        return sum(self._prices[side] * max(change, 0.0) for side, change in changes.items())

    @cached_property
    def _prices(self) -> dict[Side, float]:
        amounts = [x.value for x in self.limits if x.value and x.quantity not in _RATIOS]
        usual = median(amounts or [1.0])
        sizes = {
            x.side: self._reach(x) if x.quantity in _RATIOS else x.value or usual
            for x in self.limits
        }
        return {side: 100 / (size or 1.0) for side, size in sizes.items()}

    def values_at(self, point: np.ndarray) -> dict[str, float]:
        """The entries that a point of `moving` changes, with their new values."""
        values = {}
        for limit in self.limits:
            change = point[self._column[id(self._change[limit.side])]]
            if change > _NOISE * max(1.0, abs(limit.value)):
                values[limit.entry] = _rounded(limit.value + limit.sign * change, limit.sign)
        return values

    def flows_at(self, point: np.ndarray) -> Flows:
        flows = zip(self._blend.flow, point.tolist(), strict=False)
        return {key: amount for key, amount in flows if amount > _TRACE}

    def _rows(self, movable: bool) -> list[Any]:
        rows = []
        for limit, parts in in_time(self._parts.items()):
            for amount, unit in parts:
                # A change to a min_flow need not vanish with its binary, so that row is linear.
                moved = self._change[limit.side] * (unit if limit.quantity in _RATIOS else 1)
                slack = moved if movable else self._waiver[limit]
                rows.append(limit.sign * (amount - limit.value * unit) <= slack)
        return rows

    def _tank_rows(self, movable: bool) -> Iterator[Any]:
        """A tank that runs to a product is itself on specification. That spares exact tests."""
        blend, quality = self._blend, self._blend.limits.origin_quality
        if not isinstance(blend, TrackingModel):
            return
        for limit in in_time(self.limits):
            product, q, t = limit.of[0], limit.of[-1], limit.period or 1
            if limit.quantity != "quality" or self.network.on_spec(product) != "each":
                continue
            for tank in (a for a in blend.feeds(product, t) if a in self.network.tanks):
                held = blend.held[tank, t - 1]
                misses = {s: limit.sign * (quality[s][q] - limit.value) for s in held}
                most = blend.limits.stock[tank, t - 1][1]
                worst = max(0.0, *misses.values()) * (1 - blend.switches.open[tank, product, t])
                slack = most * self._change[limit.side] if movable else self._waiver[limit]
                yield weighted(misses, held) <= most * worst + slack

    def _reach(self, limit: Limit) -> float:
        """How far it can be of any use to move a limit."""
        if limit.quantity == "quality":
            origins = self._blend.limits.origin_quality.values()
            return max(0.0, *(limit.sign * (own[limit.of[1]] - limit.value) for own in origins))
        if limit.quantity == "share":
            return 1 - limit.value
        return limit.value if limit.sign < 0 else inf

    def _add_stocks(self) -> None:
        """What arrives at a supply or is lifted from a product is its exchange."""
        network, blend = self.network, self._blend
        nodes: Mapping[str, Any] = {**network.supplies, **network.tanks, **network.products}
        for name, node in () if network.steady else nodes.items():
            if (name, 0) not in limits_of(network).stock:
                continue
            held = node.initial
            for t in network.times:
                change = blend.inflow(name, t) - blend.outflow(name, t)
                if name not in network.tanks:
                    exchange = self._exchange[name, t] = blend.variable(0, inf)
                    change += exchange if name in network.supplies else -exchange
                self._stock[name, t] = blend.variable(0, inf)
                blend.require(self._stock[name, t] == held + change)
                held = self._stock[name, t]

    def _ratios(self, limit: Limit) -> list[tuple[Any, Any]]:
        blend, t, node = self._blend, limit.period or 1, limit.of[0]
        flow = blend.flow.get((limit.of[0], limit.of[-1], t), 0.0)
        match limit.quantity:
            case "total":
                moved = blend.outflow if node in self.network.supplies else blend.inflow
                return [(total(moved(node, each) for each in self.network.times), 1)]
            case "throughput":
                return [(blend.inflow(node, t), 1)]
            case "stock":
                return [(self._stock[node, t], 1)]
            case "exchange":
                return [(self._exchange[node, t], 1)]
            case "flow":
                return [(flow, 1)]
            case "running":
                return [(flow, blend.switches.open.get((node, limit.of[1], t), 0))]
            case "share":
                return [(flow, blend.inflow(limit.of[1], t))]
        return self._lots(node, limit.of[1], t)

    def _lots(self, product: str, q: str, t: int) -> list[tuple[Any, Any]]:
        blend, supplies = self._blend, self.network.supplies
        streams = [
            (supplies[a].quality[q] * x if a in supplies else blend.carried(a, product, q, t), x)
            for a, x in blend.feeds(product, t).items()
        ]
        if self.network.on_spec(product) == "each":
            return streams
        return [(total(carried for carried, _ in streams), blend.inflow(product, t))]


def _rounded(value: float, sign: int) -> float:
    """A round number if only noise parts it from one. Otherwise six digits, on the safe side."""
    short = float(f"{round(value, 5):.4g}")
    if abs(short - value) <= _NOISE * max(1.0, abs(value)):
        return short + 0.0
    digits = Context(6, ROUND_CEILING if sign > 0 else ROUND_FLOOR)
    return float(digits.create_decimal(float(value)))
