"""Tracking each source through the tanks, which the `source` and `proportion` formulations share.

A source is a supply or a tank's initial stock. Those of the same quality count as one.
"""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pyomo.core import quicksum
from pyomo.core.base.var import VarData

from tfgdp.blending.formulations.model import Linear
from tfgdp.blending.formulations.shares import largest_shares
from tfgdp.blending.formulations.specifications import stream_limits
from tfgdp.blending.formulations.stocks import ScheduleModel
from tfgdp.blending.network import FlowKey
from tfgdp.deadline import check_time

BySource = dict[str, Linear]


class Stream(NamedTuple):
    """An arc out of a tank that may hold several sources, in one period."""

    key: FlowKey
    flow: VarData
    parts: BySource
    switch: Linear  # the binary that is 1 if it runs, or None if the rules give it none
    misses: Sequence[Mapping[str, float]]  # by source, for each hard limit that it can miss
    shares: Mapping[str, float]  # the most that each source can be of the stream


def weighted(weights: Mapping[str, float], amounts: BySource) -> Linear:
    return quicksum(weights[s] * amount for s, amount in amounts.items())


class TrackingModel(ScheduleModel):
    """Linear balances for each source. A subclass makes a stream as rich in each as its tank."""

    def add_balances(self) -> None:
        super().add_balances()
        self.held: dict[tuple[str, int], BySource] = {}  # in a tank, at the end of a period
        self.parts: dict[FlowKey, BySource] = {}  # of each flow
        self._qualities: dict[tuple[str, str, int], Linear] = {}
        by_quality: dict[tuple[float, ...], str] = {}
        self._source_of = {
            origin: by_quality.setdefault(tuple(quality[q] for q in self.network.qualities), origin)
            for origin, quality in self.limits.origin_quality.items()
        }
        for b, tank in self.network.tanks.items():
            self.held[b, 0] = {self._source_of[b]: tank.initial} if tank.initial else {}
        self._drawable = dict.fromkeys(self.network.supplies, 0.0)  # up to the period in hand
        self._arrived = dict.fromkeys(self.network.supplies, 0.0)
        for t in self.network.times:
            check_time()
            self._track(t)

    def add_cuts(self) -> None:
        super().add_cuts()
        for t in self.network.times:
            for b in self.network.tanks:
                if len(self.held[b, t - 1]) > 1 and (draws := self.draws(b, t)):
                    self.add_mixing(b, t, [self._stream((b, to, t)) for to in draws])

    @abstractmethod
    def add_mixing(self, b: str, t: int, streams: Sequence[Stream]) -> None:
        """Give the streams that leave a tank in a period the make-up that the tank had before."""

    def carried(self, a: str, b: str, q: str, t: int) -> Linear:
        return self._mass(q, self.parts[a, b, t])

    def excess(self, a: str, p: str, q: str, t: int, sign: int) -> Linear:
        limit, quality = self.network.products[p].spec(q)[sign > 0], self.limits.origin_quality
        return quicksum(sign * (quality[s][q] - limit) * x for s, x in self.parts[a, p, t].items())

    def content(self, b: str, q: str, t: int) -> Linear:
        return self._mass(q, self.held[b, t])

    def quality(self, b: str, q: str, t: int) -> Linear:
        if (b, q, t) not in self._qualities:
            values = [self.limits.origin_quality[s][q] for s in self.held[b, t]] or [0.0]
            quality = self._qualities[b, q, t] = self.variable(min(values), max(values))
            if min(values) < max(values):
                mass = self._mass(q, self.held[b, t])
                self.require(self.multiply(quality, self.stock[b, t]) == mass)
        return self._qualities[b, q, t]

    def lifts(self, stream: Stream) -> bool:
        return self.strengthened("lift") and stream.switch is not None and bool(stream.misses)

    def require_on_spec(self, stream: Stream, amounts: BySource) -> None:
        for misses in stream.misses:
            self.require(weighted(misses, amounts) <= 0)

    def require_on_spec_if_open(self, stream: Stream, amounts: BySource, most: float) -> None:
        for misses in stream.misses if stream.switch is not None else ():
            worst = most * max(misses.values())
            self.require(weighted(misses, amounts) <= worst * (1 - stream.switch))

    def _mass(self, q: str, amounts: BySource) -> Linear:
        return quicksum(self.limits.origin_quality[s][q] * x for s, x in amounts.items())

    def _track(self, t: int) -> None:
        for s, supply in self.network.supplies.items():
            self._drawable[s] += self.limits.outflow[s, t]
            self._arrived[s] += supply.arrivals[t - 1] if supply.arrivals else 0.0
            for b, flow in self.draws(s, t).items():
                self.parts[s, b, t] = {self._source_of[s]: flow}
        for b in self.network.tanks:
            self._draw(b, t)
        released = self._released()
        for b in self.network.tanks:
            self._hold(b, t, released)

    def _draw(self, b: str, t: int) -> None:
        held, draws = self.held[b, t - 1], self.draws(b, t)
        for to, flow in draws.items():
            self.parts[b, to, t] = self._divide(flow, {s: _most(x) for s, x in held.items()})
        for s, amount in held.items() if draws else ():
            self.require(quicksum(self.parts[b, to, t][s] for to in draws) <= amount)

    def _hold(self, b: str, t: int, released: Mapping[str, float]) -> None:
        gains = defaultdict(list)
        for amounts in self.held[b, t - 1], *(self.parts[a, b, t] for a in self.feeds(b, t)):
            for s, amount in amounts.items():
                gains[s].append(amount)
        most = {s: min(released[s], sum(map(_most, gain))) for s, gain in gains.items()}
        held = self.held[b, t] = self._divide(self.stock[b, t], most)
        drawn = [self.parts[b, to, t] for to in self.draws(b, t)]
        for s in held if len(held) > 1 else ():
            losses = quicksum(parts[s] for parts in drawn if s in parts)
            self.require(held[s] == quicksum(gains[s]) - losses)

    def _divide(self, whole: VarData, most: Mapping[str, float]) -> BySource:
        """A variable for each source's part of an amount."""
        if len(most) == 1:
            return dict.fromkeys(most, whole)
        parts = {s: self.variable(0, min(limit, whole.ub)) for s, limit in most.items()}
        self.require(quicksum(parts.values()) == whole)
        return parts

    def _released(self) -> Mapping[str, float]:
        """The most of each source that can have entered the tanks by the end of this period."""
        most: dict[str, float] = defaultdict(float)
        for origin, source in self._source_of.items():
            if (supply := self.network.supplies.get(origin)) is None:
                most[source] += self.network.tanks[origin].initial
                continue
            limits = [supply.max_total, self._drawable[origin]]
            if supply.arrivals is not None:
                limits.append(max(0, supply.initial + self._arrived[origin] - supply.min_stock))
            most[source] += min(limits)
        return most

    def _stream(self, key: FlowKey) -> Stream:
        flow, parts, quality = self.flow[key], self.parts[key], self.limits.origin_quality
        limits = stream_limits(self.network, key[1])
        rows = ({s: limit.miss(quality[s][limit.quality]) for s in parts} for limit in limits)
        misses = [row for row in rows if max(row.values()) > 0]
        shares = dict.fromkeys(parts, 1.0)
        if misses and self.strengthened("tight"):
            largest = largest_shares([list(row.values()) for row in misses])
            shares = dict(zip(parts, largest, strict=True))
            for s, part in parts.items():
                part.setub(min(part.ub, shares[s] * flow.ub))
        return Stream(key, flow, parts, self.switch(*key), misses, shares)


def _most(amount: Linear) -> float:
    return amount.ub if isinstance(amount, VarData) else amount
