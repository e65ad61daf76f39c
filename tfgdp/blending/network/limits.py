"""Bounds on the flows, stocks and qualities of a network, which hold in every feasible plan.

They come from bound propagation. A node's inflow and outflow are at most the sums of its arcs'
bounds, and an arc's flow is at most what its two nodes can handle. A stock balance bounds each of
its four terms by the other three. These steps sweep forward and backward through the periods until
the bounds stop shrinking. A quality lies between those of the origins that can reach the node.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any

from tfgdp.blending.network import Arc, FlowKey, Network, NodeTime, in_period
from tfgdp.blending.network.caching import per_network
from tfgdp.blending.network.origins import origin_qualities, origins_by_node, reachable
from tfgdp.deadline import in_time
from tfgdp.model.intervals import Bounds, clip
from tfgdp.model.tolerances import EQUALITY, FEASIBILITY

_MAX_SWEEPS = 8


@dataclass(frozen=True)
class Limits:
    """The bounds of one network.

    A stock or a quality at period t is that at the end of the period, and period 0 is the start.
    """

    network: Network
    flow: Mapping[FlowKey, float]  # upper bounds: 0 if the arc can't run, and inf if there is none
    inflow: Mapping[NodeTime, float]
    outflow: Mapping[NodeTime, float]
    stock: Mapping[NodeTime, Bounds]  # for the nodes that keep one

    @cached_property
    def origin_quality(self) -> Mapping[str, Mapping[str, float]]:
        """The qualities of each origin: a supply's material, or a tank's initial stock."""
        return origin_qualities(self.network)

    @cached_property
    def origins(self) -> Mapping[NodeTime, tuple[str, ...]]:
        """The origins whose material may be in a supply or a tank, or delivered to a product."""
        return origins_by_node(self.network, self.flow)

    @cached_property
    def quality(self) -> Mapping[tuple[str, str, int], Bounds]:
        """The range of each quality in each node, by (node, quality, period).

        A tank that must be empty has the range that it will have when it is first filled. A
        product's range is that of all it receives, which is within its hard limits.
        """
        spans: dict[tuple[str, ...], dict[str, Bounds]] = {}
        later: dict[str, tuple[str, ...]] = {}
        ranges = {}
        for node, t in in_time(sorted(self.origins, key=lambda key: -key[1])):
            origins = self.origins[node, t] or later.get(node) or tuple(self.origin_quality)
            later[node] = origins
            if origins not in spans:
                spans[origins] = {q: self._span(origins, q) for q in self.network.qualities}
            ranges.update({(node, q, t): span for q, span in spans[origins].items()})
            if product := self.network.products.get(node):
                for q in spans[origins].keys() - product.penalty.keys():
                    low, high = (clip(limit, spans[origins][q]) for limit in product.spec(q, t))
                    ranges[node, q, t] = low, high
        return ranges

    def range(self, name: str, index: Any) -> Bounds:
        """The range of a quantity that site rules can read, such as "flow" or "stock"."""
        if name == "used":
            return 0.0, float(self.flow[index] > 0)
        if name == "quality":
            return self._measured_span(*index)
        limit = getattr(self, name)[index]
        return limit if name == "stock" else (0.0, limit)

    def _measured_span(self, node: str, q: str, t: int) -> Bounds:
        """The range of a quality as it is measured, even if the network is a linear restatement."""
        laws, origins = self.network.as_stated.laws, self.origins[node, t] or self.origin_quality
        low, high = self.quality[node, q, t]
        if self.network._restatement is None:
            return low, high
        if not laws[q].basis:
            return laws[q].value(low), laws[q].value(high)
        levels = [laws.level(q, self.origin_quality[origin]) for origin in origins]
        return laws[q].value(min(levels)), laws[q].value(max(levels))

    def _span(self, origins: tuple[str, ...], q: str) -> Bounds:
        values = [self.origin_quality[origin][q] for origin in origins]
        return min(values), max(values)


@per_network
def limits_of(network: Network) -> Limits:
    """The bounds of a network, computed once."""
    return limits_within(network, {})


def limits_within(network: Network, most: Mapping[tuple[str, Any], float]) -> Limits:
    """The bounds that follow if some quantities have further upper bounds.

    `most` holds those, by the name and the index that `Limits.range` takes.
    """
    propagation = _Propagation(network)
    for (name, index), amount in most.items():
        propagation.cap(name, index, amount)
    for _ in range(_MAX_SWEEPS + (len(network.tanks) if network.steady else 0)):
        before = dict(propagation.flow)
        propagation.sweep()
        if all(now >= before[key] * (1 - FEASIBILITY) for key, now in propagation.flow.items()):
            break
    return Limits(
        network, propagation.flow, propagation.inflow, propagation.outflow, propagation.stock
    )


class _Propagation:
    """The bounds while they are being tightened."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.flow = {
            (arc.source, arc.target, t): in_period(arc.max_flow, t)
            for arc in network.arcs
            for t in network.times
        }
        self.inflow = {(node, t): inf for node in network.feeds for t in network.times}
        self.outflow = dict(self.inflow)
        self.stock = _stated_stocks(network)
        self._limit_by_material()

    def cap(self, name: str, index: Any, most: float) -> None:
        """Add an upper bound on a quantity, by the name and the index that `Limits.range` takes."""
        if name == "stock":
            node, t = index
            self._narrow(node, t, 0.0, most)
        elif name == "used" and most < 1:
            self.flow[index] = 0.0
        elif name in ("flow", "inflow", "outflow"):
            amounts = getattr(self, name)
            amounts[index] = min(amounts[index], most)

    def sweep(self) -> None:
        """Visit every node in every period, forward in time and then backward."""
        network = self.network
        for t in (*network.times, *reversed(network.times)):
            for node in in_time(network.feeds):
                self._limit_node_by_arcs(node, t)
                if (node, t) in self.stock:
                    self._balance(node, t)
                elif node in network.tanks:
                    through = min(self.inflow[node, t], self.outflow[node, t])
                    self.inflow[node, t] = self.outflow[node, t] = through
                self._limit_arcs_by_node(node, t)

    def _limit_by_material(self) -> None:
        """Bound each node by all the material upstream. A pool in a recycle has no such bound."""
        network = self.network
        for t in network.times:
            for name, supply in network.supplies.items():
                self.outflow[name, t] = supply.max_total
            for name, product in network.products.items():
                self.inflow[name, t] = product.max_total
        for name, tank in in_time(network.tanks.items()):
            upstream = reachable(network.feeds, name, "source")
            if network.steady:
                self.inflow[name, 1] = min(
                    in_period(tank.capacity, 1), self._most_through(name, upstream)
                )
                continue
            material = sum(_material(network, node) for node in sorted({name, *upstream}))
            for t in network.times:
                self._narrow(name, t, 0.0, material)

    def _most_through(self, pool: str, upstream: set[str]) -> float:
        network = self.network
        if pool in upstream:
            return inf
        products = sorted(reachable(network.draws, pool, "target") & network.products.keys())
        return min(
            sum(_material(network, node) for node in sorted(upstream)),
            sum(network.products[name].max_total for name in products),
        )

    def _limit_node_by_arcs(self, node: str, t: int) -> None:
        for most, arcs in ((self.inflow, self.network.feeds), (self.outflow, self.network.draws)):
            total = sum((self.flow[arc.source, arc.target, t] for arc in arcs[node]), 0.0)
            most[node, t] = min(most[node, t], total)

    def _limit_arcs_by_node(self, node: str, t: int) -> None:
        for arc in self.network.feeds[node]:
            share = in_period(arc.max_share, t)
            self._limit(arc, t, self.inflow[node, t] * share if share else 0.0)
        for arc in self.network.draws[node]:
            self._limit(arc, t, self.outflow[node, t])

    def _limit(self, arc: Arc, t: int, most: float) -> None:
        """Bound an arc's flow. If the bound is below its `min_flow`, the arc can't run at all."""
        key, least = (arc.source, arc.target, t), in_period(arc.min_flow, t)
        if most < max(least * (1 - EQUALITY), EQUALITY):
            self.flow[key] = 0.0
        else:
            self.flow[key] = min(self.flow[key], max(most, least))

    def _balance(self, node: str, t: int) -> None:
        """Bound each term of `stock = stock before + what enters − what leaves` by the others."""
        network = self.network
        enters, leaves = (0.0, self.inflow[node, t]), (0.0, self.outflow[node, t])
        if node in network.supplies:
            arrival = (network.supplies[node].arrivals or ())[t - 1]
            enters = (arrival, arrival)
        elif node in network.products:
            leaves = network.products[node].lifting_range(t) or leaves
        low, high = self.stock[node, t - 1]
        self._narrow(node, t, low + enters[0] - leaves[1], high + enters[1] - leaves[0])
        least, most = self.stock[node, t]
        self._narrow(node, t - 1, least - enters[1] + leaves[0], most - enters[0] + leaves[1])
        # Only a running tank is fed and drawn in the same period.
        both = node not in network.tanks or network.is_running(node)
        free_capacity = most - low + (leaves[1] if both else 0.0)
        available = high - least + (enters[1] if both else 0.0)
        self.inflow[node, t] = min(self.inflow[node, t], max(free_capacity, 0.0))
        self.outflow[node, t] = min(self.outflow[node, t], max(available, 0.0))

    def _narrow(self, node: str, t: int, least: float, most: float) -> None:
        """Tighten a stock's range, but never make it empty: a solver is to prove infeasibility."""
        low, high = self.stock[node, t]
        high = max(low, min(high, most))
        self.stock[node, t] = min(high, max(low, least)), high


def _stated_stocks(network: Network) -> dict[NodeTime, Bounds]:
    """The stated range of each stock in each period, for the nodes that keep one."""
    if network.steady:
        return {}
    times = range(network.times.stop)
    stocks = {
        (name, t): node.stock_range(t, times[-1]) if t else (node.initial, node.initial)
        for name, node in network.stores.items()
        if name in network.tanks or network.supplies[name].arrivals
        for t in times
    }
    return stocks | {
        (name, t): (node.min_stock, node.max_stock) if t else (node.initial, node.initial)
        for name, node in network.products.items()
        if node.lifting_range(1)
        for t in times
    }


def _material(network: Network, node: str) -> float:
    """All the material that a node brings into the network."""
    if node in network.tanks:
        return network.tanks[node].initial
    supply = network.supplies[node]
    return min(supply.max_total, supply.initial + sum(supply.arrivals) if supply.arrivals else inf)
