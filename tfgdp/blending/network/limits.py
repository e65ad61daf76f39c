"""The limits on flows, stocks and qualities that follow from a network. Every plan keeps them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any

from tfgdp.blending.network import Arc, FlowKey, Network, Supply, Tank, in_period
from tfgdp.blending.network.caching import per_network
from tfgdp.blending.network.origins import origin_qualities, origins_by_node, reachable
from tfgdp.deadline import in_time
from tfgdp.model.intervals import clip
from tfgdp.model.tolerances import EQUALITY, FEASIBILITY

NodeTime = tuple[str, int]
Range = tuple[float, float]

_MAX_SWEEPS = 8


@dataclass(frozen=True)
class Limits:
    """A stock or a quality at period t is that at its end, and period 0 is the start."""

    network: Network
    flow: Mapping[FlowKey, float]  # the most: 0 if the arc can't run, inf if nothing limits it
    inflow: Mapping[NodeTime, float]
    outflow: Mapping[NodeTime, float]
    stock: Mapping[NodeTime, Range]  # for the nodes that keep one

    @cached_property
    def origin_quality(self) -> Mapping[str, Mapping[str, float]]:
        """An origin is a supply's material of one quality, or a tank's initial stock."""
        return origin_qualities(self.network)

    @cached_property
    def origins(self) -> Mapping[NodeTime, tuple[str, ...]]:
        """The origins whose material may be in a supply or a tank, or delivered to a product."""
        return origins_by_node(self.network, self.flow)

    @cached_property
    def quality(self) -> Mapping[tuple[str, str, int], Range]:
        """A tank that must be empty has the range that it will have when it is first filled.

        A product's range is that of all it receives, which is within its specification.
        """
        spans: dict[tuple[str, ...], dict[str, Range]] = {}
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

    def range(self, name: str, index: Any) -> Range:
        """Of a quantity that site rules can read, by its name there."""
        if name == "used":
            return 0.0, float(self.flow[index] > 0)
        if name == "quality":
            return self._measured_span(*index)
        limit = getattr(self, name)[index]
        return limit if name == "stock" else (0.0, limit)

    def _measured_span(self, node: str, q: str, t: int) -> Range:
        """Site rules read a quality as it is measured, also in the linear restatement."""
        laws, origins = self.network.as_stated.laws, self.origins[node, t] or self.origin_quality
        low, high = self.quality[node, q, t]
        if self.network._restatement is None:
            return low, high
        if not laws[q].basis:
            return laws[q].value(low), laws[q].value(high)
        levels = [laws.level(q, self.origin_quality[origin]) for origin in origins]
        return laws[q].value(min(levels)), laws[q].value(max(levels))

    def _span(self, origins: tuple[str, ...], q: str) -> Range:
        values = [self.origin_quality[origin][q] for origin in origins]
        return min(values), max(values)


@per_network
def limits_of(network: Network) -> Limits:
    return limits_within(network, {})


def limits_within(network: Network, most: Mapping[tuple[str, Any], float]) -> Limits:
    """The limits of the plans that also keep below `most`, which is keyed as `Limits.range` is."""
    sweeper = _Sweeper(network)
    for (name, index), amount in most.items():
        sweeper.cap(name, index, amount)
    for _ in range(_MAX_SWEEPS + (len(network.tanks) if network.steady else 0)):
        before = dict(sweeper.flow)
        sweeper.sweep()
        if all(now >= before[key] * (1 - FEASIBILITY) for key, now in sweeper.flow.items()):
            break
    return Limits(network, sweeper.flow, sweeper.inflow, sweeper.outflow, sweeper.stock)


class _Sweeper:
    """Passes limits along the arcs, forward in time and back."""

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
        if name == "stock":
            node, t = index
            self._narrow(node, t, 0.0, most)
        elif name == "used" and most < 1:
            self.flow[index] = 0.0
        elif name in ("flow", "inflow", "outflow"):
            amounts = getattr(self, name)
            amounts[index] = min(amounts[index], most)

    def sweep(self) -> None:
        network = self.network
        for t in (*network.times, *reversed(network.times)):
            for node in in_time(network.feeds):
                self._gather(node, t)
                if (node, t) in self.stock:
                    self._balance(node, t)
                elif node in network.tanks:
                    through = min(self.inflow[node, t], self.outflow[node, t])
                    self.inflow[node, t] = self.outflow[node, t] = through
                self._scatter(node, t)

    def _limit_by_material(self) -> None:
        """A node can't handle more than all there is upstream, unless it comes round again."""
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

    def _gather(self, node: str, t: int) -> None:
        for most, arcs in ((self.inflow, self.network.feeds), (self.outflow, self.network.draws)):
            total = sum((self.flow[arc.source, arc.target, t] for arc in arcs[node]), 0.0)
            most[node, t] = min(most[node, t], total)

    def _scatter(self, node: str, t: int) -> None:
        for arc in self.network.feeds[node]:
            share = in_period(arc.max_share, t)
            self._limit(arc, t, self.inflow[node, t] * share if share else 0.0)
        for arc in self.network.draws[node]:
            self._limit(arc, t, self.outflow[node, t])

    def _limit(self, arc: Arc, t: int, most: float) -> None:
        key, least = (arc.source, arc.target, t), in_period(arc.min_flow, t)
        if most < max(least * (1 - EQUALITY), EQUALITY):
            self.flow[key] = 0.0
        else:
            self.flow[key] = min(self.flow[key], max(most, least))

    def _balance(self, node: str, t: int) -> None:
        """stock = stock before + what enters − what leaves, solved for each of the four."""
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
        room = most - low + (leaves[1] if both else 0.0)
        available = high - least + (enters[1] if both else 0.0)
        self.inflow[node, t] = min(self.inflow[node, t], max(room, 0.0))
        self.outflow[node, t] = min(self.outflow[node, t], max(available, 0.0))

    def _narrow(self, node: str, t: int, least: float, most: float) -> None:
        """Limits that would cross stop at the stated ones: a solver then proves the clash."""
        low, high = self.stock[node, t]
        high = max(low, min(high, most))
        self.stock[node, t] = min(high, max(low, least)), high


def _stated_stocks(network: Network) -> dict[NodeTime, Range]:
    if network.steady:
        return {}
    stores: dict[str, Supply | Tank] = {n: s for n, s in network.supplies.items() if s.arrivals}
    stores |= network.tanks
    times = range(network.times.stop)
    stocks = {
        (name, t): node.stock_range(t, times[-1]) if t else (node.initial, node.initial)
        for name, node in stores.items()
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
