"""Tracking each source through the tanks, which the `source` and `proportion` formulations share.

A source is a supply or a tank's initial stock, or else a reference blend: see `sources`. Each stock
and each flow is a sum of parts, one for each source that can be in it, and each source has a
balance of its own. Amount times quality is then linear: Σ quality[source] · part[source].

Streams take from what their tank held a period before. A running tank's take from that and the
period's feeds together.
"""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from tfgdp.blending.formulations.shares import largest_shares
from tfgdp.blending.formulations.sources import Sources, real_sources
from tfgdp.blending.formulations.stocks import ScheduleModel
from tfgdp.blending.network import FlowKey, in_period
from tfgdp.blending.network.origins import reachable, supplied_origins
from tfgdp.blending.network.specifications import QualityLimit, stream_limits
from tfgdp.deadline import in_time
from tfgdp.model.builder import Column
from tfgdp.model.expressions import Expression, Row

BySource = Mapping[str, Expression]


def weighted(weights: Mapping[str, float], amounts: BySource) -> Expression:
    """Σ weight · amount, over the sources in `amounts`."""
    return Expression.total((weights[s], amount) for s, amount in amounts.items())


class Stream(NamedTuple):
    """An arc out of a tank that may hold several sources, in one period."""

    key: FlowKey
    flow: Column
    parts: Mapping[str, Column]
    is_open: Column | None  # the binary that is 1 if it runs, if the rules give it one
    misses: Sequence[Mapping[str, float]]  # by source, for each hard limit that it can miss
    shares: Mapping[str, float]  # the most that each source can be of the stream

    def on_spec(self, amounts: BySource) -> Iterator[Row]:
        """Rows that make a mixture of these amounts meet the stream's limits."""
        return (weighted(misses, amounts) <= 0 for misses in self.misses)

    def on_spec_if_open(self, amounts: BySource, most: float) -> Iterator[Row]:
        """The same as big-M rows, for amounts that add up to at most `most`."""
        if self.is_open is not None:
            for misses in self.misses:
                yield weighted(misses, amounts) <= most * max(misses.values()) * (1 - self.is_open)


class TrackingModel(ScheduleModel):
    """Linear balances for each source. A subclass makes a stream as rich in each as its tank.

    Attributes:
        sources: What is followed.
        held: How much of each source a tank holds at the end of a period.
        parts: How much of each source is in a flow out of a tank.
    """

    def find_sources(self) -> Sources:
        return real_sources(self.network)

    def add_balances(self) -> None:
        super().add_balances()
        self.held: dict[tuple[str, int], dict[str, Column]] = {}
        self.parts: dict[FlowKey, dict[str, Column]] = {}
        self._qualities: dict[tuple[str, str, int], Column] = {}
        self.sources = self.find_sources()
        for b, tank in self.network.tanks.items():
            self.held[b, 0] = self._first_contents(b) if tank.initial else {}
        self._mixed: dict[tuple[str, int], tuple[dict[str, Column], Column]] = {}
        self._drawable: dict[str, float] = defaultdict(float)  # up to the period in hand
        self._arrived = dict.fromkeys(self.network.supplies, 0.0)
        for t in in_time(self.network.times):
            self._add_period(t)

    def add_cuts(self) -> None:
        super().add_cuts()
        for t in self.network.times:
            for b in self.network.tanks:
                if (draws := self.draws(b, t)) and len(self.before_draws(b, t)[0]) > 1:
                    with self.at_node(b, t):
                        self.add_mixing(b, t, [self._stream((b, to, t)) for to in draws])

    @abstractmethod
    def add_mixing(self, b: str, t: int, streams: Sequence[Stream]) -> None:
        """Give the streams that leave a tank in a period the make-up of `before_draws`."""

    def before_draws(self, b: str, t: int) -> tuple[Mapping[str, Column], Column]:
        """What a tank's streams take from in a period: by source, and in all."""
        return self._mixed.get((b, t)) or (self.held[b, t - 1], self.stock[b, t - 1])

    def carried(self, a: str, b: str, q: str, t: int) -> Expression:
        return self._content(q, self.parts[a, b, t])

    def excess(self, a: str, p: str, t: int, limit: QualityLimit) -> Expression:
        parts = self.parts[a, p, t]
        return weighted(self.misses(limit, parts), parts)

    def misses(self, limit: QualityLimit, sources: Iterable[str]) -> dict[str, float]:
        """How far each of these sources is past a limit."""
        return {s: limit.miss(self.sources.quality[s][limit.quality]) for s in sources}

    def content(self, b: str, q: str, t: int) -> Expression:
        return self._content(q, self.held[b, t])

    def quality(self, b: str, q: str, t: int) -> Column:
        if (b, q, t) not in self._qualities:
            origins = self.limits.origins[b, t] if self.held[b, t] else ()
            values = [self.limits.origin_quality[origin][q] for origin in origins] or [0.0]
            with self.at_node(b, t):
                quality = self._qualities[b, q, t] = self.variable(q, min(values), max(values))
                if min(values) < max(values):
                    product = self.multiply(quality, self.stock[b, t])
                    self.require(product.equals(self.content(b, q, t)))
        return self._qualities[b, q, t]

    def lifts(self, stream: Stream) -> bool:
        """Whether the stream gets lifted variables, which pays only where it can miss a limit."""
        return self.strengthened("lift") and stream.is_open is not None and bool(stream.misses)

    def _content(self, q: str, amounts: BySource) -> Expression:
        return Expression.total((self.sources.quality[s][q], x) for s, x in amounts.items())

    def _first_contents(self, b: str) -> dict[str, Column]:
        stock, make_up = self.stock[b, 0], self.sources.make_up[b]
        if len(make_up) == 1:
            return dict.fromkeys(make_up, stock)
        with self.at_node(b, 0, "initial"):
            amounts = {s: share * stock.lower for s, share in make_up.items()}
            return {s: self.variable(s, amount, amount) for s, amount in amounts.items()}

    def _add_period(self, t: int) -> None:
        network = self.network
        for s, supply in network.supplies.items():
            origin = supplied_origins(network)[s][t - 1]
            self._drawable[origin] += self.limits.outflow[s, t]
            self._arrived[s] += supply.arrivals[t - 1] if supply.arrivals else 0.0
        released = self._released(t)
        for b in network.tanks:
            with self.at_node(b, t):
                if network.is_running(b) and self.feeds(b, t) and self.draws(b, t):
                    self._add_mixture(b, t, released)
                self._add_draws(b, t)
        for b in network.tanks:
            with self.at_node(b, t):
                self._add_holdings(b, t, released)

    def _add_mixture(self, b: str, t: int, released: Mapping[str, float]) -> None:
        """Add what a running tank holds once its feeds are in, and divide it by source."""
        network, before = self.network, self.stock[b, t - 1]
        most = min(
            before.upper + self.limits.inflow[b, t],
            self.stock[b, t].upper + self.limits.outflow[b, t],
        )
        total = self.variable("mixture", 0, most)
        self.require(total.equals(before + self.inflow(b, t)))
        # Round a circle of running tanks, the same material may come by many times in a period.
        passed_on = {n: arcs if network.is_running(n) else () for n, arcs in network.feeds.items()}
        in_circle = b in reachable(passed_on, b, "source")
        sources = (s for origin in self.limits.origins[b, t] for s in self.sources.make_up[origin])
        amounts = {s: most if in_circle else released[s] for s in sources}
        self._mixed[b, t] = self._divide(total, amounts) if amounts else {}, total

    def _add_draws(self, b: str, t: int) -> None:
        """Divide a tank's draws by source. Together they take no more of each than it held."""
        held, draws = self.before_draws(b, t)[0], self.draws(b, t)
        most = {s: amount.upper for s, amount in held.items()}
        only_circles = not held and (b, t) in self._mixed  # a flow with no material in it
        for to, flow in draws.items():
            with self.at_arc(b, to, t):
                self.parts[b, to, t] = {} if only_circles else self._divide(flow, most)
        for s, amount in held.items() if draws else ():
            self.require(Expression.sum(self.parts[b, to, t][s] for to in draws) <= amount)

    def _add_holdings(self, b: str, t: int, released: Mapping[str, float]) -> None:
        """Divide a tank's stock by source, and add each source's balance."""
        gains = defaultdict(list)
        for s, share, amount in self._gains(b, t):
            gains[s].append((share, amount))
        most = {s: min(released[s], sum(k * x.upper for k, x in gains[s])) for s in gains}
        held = self.held[b, t] = self._divide(self.stock[b, t], most)
        drawn = [self.parts[b, to, t] for to in self.draws(b, t)]
        for s in held if len(held) > 1 else ():
            losses = Expression.sum(parts[s] for parts in drawn if s in parts)
            self.require(held[s].equals(Expression.total(gains[s]) - losses))
            if (b, t) in self._mixed:
                self.require(self._mixed[b, t][0][s].equals(Expression.total(gains[s])))

    def _gains(self, b: str, t: int) -> Iterator[tuple[str, float, Column]]:
        """What a tank had and what it is fed: a source, its share of an amount, and that amount."""
        yield from ((s, 1.0, amount) for s, amount in self.held[b, t - 1].items())
        for a, flow in self.feeds(b, t).items():
            if a in self.network.supplies:
                make_up = self.sources.make_up[supplied_origins(self.network)[a][t - 1]]
                yield from ((s, share, flow) for s, share in make_up.items())
            else:
                yield from ((s, 1.0, part) for s, part in self.parts[a, b, t].items())

    def _divide(self, total: Column, most: Mapping[str, float]) -> dict[str, Column]:
        """Add a variable for each source's part of an amount. A single source needs none."""
        if len(most) == 1:
            return dict.fromkeys(most, total)
        parts = {s: self.variable(s, 0, min(limit, total.upper)) for s, limit in most.items()}
        self.require(Expression.sum(parts.values()).equals(total))
        return parts

    def _released(self, t: int) -> Mapping[str, float]:
        """The most of each source that can have entered the tanks by the end of this period."""
        network = self.network
        by_origin = {b: tank.initial for b, tank in network.tanks.items() if tank.initial}
        for s, supply in network.supplies.items():
            limit = supply.max_total
            if supply.arrivals is not None:
                kept = in_period(supply.min_stock, t)
                limit = min(limit, max(0, supply.initial + self._arrived[s] - kept))
            for origin in dict.fromkeys(supplied_origins(network)[s]) if supply.varies else (s,):
                by_origin[origin] = min(limit, self._drawable[origin])
        most: dict[str, float] = defaultdict(float)
        for origin, amount in by_origin.items():
            for s, share in self.sources.make_up[origin].items():
                most[s] += share * amount
        return most

    def _stream(self, key: FlowKey) -> Stream:
        """Describe a stream. At the level `tight`, also bound each of its parts by its share."""
        flow, parts = self.flow[key], self.parts[key]
        rows = (self.misses(limit, parts) for limit in stream_limits(self.network, *key[1:]))
        misses = [row for row in rows if max(row.values()) > 0]
        shares = dict.fromkeys(parts, 1.0)
        if misses and self.strengthened("tight"):
            largest = largest_shares([list(row.values()) for row in misses])
            shares = dict(zip(parts, largest, strict=True))
            for s, part in parts.items():
                part.tighten(upper=shares[s] * flow.upper)
        return Stream(key, flow, parts, self.rules.open.get(key), misses, shares)
