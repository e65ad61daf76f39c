"""A network's model in which each stated limit can be waived, or moved at a cost."""

from collections.abc import Collection, Mapping
from math import inf
from statistics import median
from typing import Any

import numpy as np
from pyomo.core import quicksum as total

from tfgdp.blending import formulations
from tfgdp.blending.conflict.stated import Limit, stated_limits, without_limits
from tfgdp.blending.limits import limits_of
from tfgdp.blending.network import Flows, Network
from tfgdp.blending.options import Options
from tfgdp.blending.probing import ample_amount
from tfgdp.solve.problem import Problem
from tfgdp.solve.problem_reader import extended, from_rows

Side = tuple[str, int]

_RATIOS = ("quality", "share")
_TRACE = 1e-5


class ElasticModel:
    """Each limit bounds an amount over a unit: 1, an arc's binary, or the amount of a mixture."""

    def __init__(self, network: Network) -> None:
        self.network, self.limits = network, stated_limits(network)
        self._ample = ample_amount(network)
        self._blend = blend = formulations.build(without_limits(network, self._ample), Options())
        self._stock: dict[tuple[str, int], Any] = {}
        self._exchange: dict[tuple[str, int], Any] = {}
        self._add_stocks()
        self._parts = {limit: self._ratios(limit) for limit in self.limits}
        self._change = {limit.side: blend.variable(0, self._reach(limit)) for limit in self.limits}
        self._waiver = {limit: blend.variable(0, inf) for limit in self.limits}
        first = [*blend.flow.values(), *self._change.values(), *self._waiver.values()]
        base = from_rows([*blend.rows(), *blend.model.mixing.values()], variables=first)
        self._column = {id(variable): column for column, variable in enumerate(first)}
        self._waivable = extended(base, self._rows(movable=False))
        self._movable = extended(base, self._rows(movable=True))

    def keeping(self, limits: Collection[Limit]) -> Problem:
        """Feasible if these limits can hold together."""
        return self._waivable.with_fixed([self._column[id(self._waiver[x])] for x in limits], 0.0)

    def moving(self, sides: Collection[Side]) -> Problem:
        """The least sum of relative changes to these sides that gives a plan."""
        cost = np.zeros(self._movable.width)
        amounts = [x.value for x in self.limits if x.value and x.quantity not in _RATIOS]
        usual = median(amounts or [1.0])
        for limit in self.limits:
            size = self._reach(limit) if limit.quantity in _RATIOS else limit.value or usual
            cost[self._column[id(self._change[limit.side])]] = 100 / (size or 1.0)
        held = [self._column[id(x)] for side, x in self._change.items() if side not in sides]
        return self._movable.with_fixed(held, 0.0).with_objective(cost)

    def values_at(self, point: np.ndarray) -> dict[str, float]:
        """The entries that a point of `moving` changes, with their new values."""
        values = {}
        for limit in self.limits:
            change = point[self._column[id(self._change[limit.side])]]
            if change > 2e-6 * max(1.0, abs(limit.value)):
                values[limit.entry] = (
                    float(f"{round(limit.value + limit.sign * change, 6):.7g}") + 0
                )
        return values

    def flows_at(self, point: np.ndarray) -> Flows:
        flows = zip(self._blend.flow, point.tolist(), strict=False)
        return {key: amount for key, amount in flows if amount > _TRACE}

    def _rows(self, movable: bool) -> list[Any]:
        rows = []
        for limit, parts in self._parts.items():
            for amount, unit in parts:
                # A change to a min_flow need not vanish with its binary, so that row is linear.
                moved = self._change[limit.side] * (unit if limit.quantity in _RATIOS else 1)
                slack = moved if movable else self._waiver[limit]
                rows.append(limit.sign * (amount - limit.value * unit) <= slack)
        return rows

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
                return [(flow, blend.switches.open.get((*limit.of, t), 0))]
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
