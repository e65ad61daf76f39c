"""Kolodziej's formulation: each tank has a variable for each quality, in each period.

    content[tank, t] = quality[tank, t] · stock[tank, t]
    carried[stream, t] = quality[tank, t − 1] · flow[stream, t]
    content[tank, t] = content[tank, t − 1] + Σ carried in − Σ carried out

What is drawn from a running tank has quality[tank, t] instead.

Chen and Maravelias strengthen only formulations that track sources. Their steps carry over:
the quality of a stream that runs lies in a range of its own, and the cuts multiply that range out.
"""

from tfgdp.blending.formulations.shares import largest_shares, reachable_range
from tfgdp.blending.formulations.stocks import ScheduleModel
from tfgdp.blending.network import FlowKey
from tfgdp.blending.network.specifications import QualityLimit, stream_limits
from tfgdp.model.builder import Column
from tfgdp.model.expressions import Expression


class QualityModel(ScheduleModel):
    """A quality gets its balances only once a limit or a rule asks for it."""

    excess_by_amount = False

    def add_balances(self) -> None:
        super().add_balances()
        self._balanced: set[str] = set()
        self._content: dict[tuple[str, str, int], Column] = {}
        self._quality: dict[tuple[str, str, int], Column] = {}
        self._carried: dict[tuple[str, str, str, int], Expression] = {}
        for b in (b for b, tank in self.network.tanks.items() if not tank.running):
            for t in self.network.times:
                with self.at_node(b, t):
                    self.require(self.outflow(b, t) <= self.stock[b, t - 1])

    def carried(self, a: str, b: str, q: str, t: int) -> Expression:
        self._add_quality(q)
        return self._carried[a, b, q, t]

    def content(self, b: str, q: str, t: int) -> Expression:
        self._add_quality(q)
        tank = self.network.tanks[b]
        return self._content[b, q, t] if t else Expression(tank.initial * tank.quality.get(q, 0.0))

    def quality(self, b: str, q: str, t: int) -> Column:
        self._add_quality(q)
        if (b, q, t) not in self._quality:
            low, high = self.limits.quality[b, q, t]
            with self.at_node(b, t):
                quality = self._quality[b, q, t] = self.variable(q, low, high)
            if low < high and t > 0:
                self.multiply(quality, self.stock[b, t], self._content[b, q, t])
        return self._quality[b, q, t]

    def excess(self, a: str, p: str, t: int, limit: QualityLimit) -> Expression:
        q, sign, value = limit
        return sign * (self.quality(a, q, self.network.drawn_at(a, t)) - value)

    def add_cuts(self) -> None:
        super().add_cuts()
        for key in self.flow if self.strengthened("lift") else ():
            if key[0] in self.network.tanks:
                with self.at_arc(*key):
                    for q, ends in self._running_ranges(key).items():
                        self._add_range_cuts(key, q, ends)

    def _add_quality(self, q: str) -> None:
        if q in self._balanced:
            return
        self._balanced.add(q)
        network = self.network
        for t in network.times:
            for b in network.tanks:
                (low, high), most = self.limits.quality[b, q, t], self.stock[b, t].upper
                with self.at_node(b, t):
                    content = self.variable("content", min(0, low * most), max(0, high * most))
                self._content[b, q, t] = content
            for a in *network.supplies, *network.tanks:
                for b in self.draws(a, t):
                    self._carried[a, b, q, t] = self._carry(a, b, q, t)
            for b in network.tanks:
                with self.at_node(b, t):
                    self._balance_content(b, q, t)

    def _carry(self, a: str, b: str, q: str, t: int) -> Expression:
        drawn_at = self.network.drawn_at(a, t)
        (low, high), flow = self.limits.quality[a, q, drawn_at], self.flow[a, b, t]
        with self.at_arc(a, b, t):
            return self.multiply(self.quality(a, q, drawn_at), flow) if low < high else low * flow

    def _balance_content(self, b: str, q: str, t: int) -> None:
        (low, high), stock = self.limits.quality[b, q, t], self.stock[b, t]
        content = self._content[b, q, t]
        self.require(content >= low * stock)
        self.require(content <= high * stock)
        gains = Expression.sum(self._carried[a, b, q, t] for a in self.feeds(b, t))
        losses = Expression.sum(self._carried[b, to, q, t] for to in self.draws(b, t))
        self.require(content.equals(self.content(b, q, t - 1) + gains - losses))

    def _running_ranges(self, key: FlowKey) -> dict[str, tuple[float, float]]:
        """The range of each limited quality in a stream from a tank, if it runs."""
        b, p, t = key
        network, origins = self.network, self.limits.origins[b, self.network.drawn_at(b, t)]
        limits = stream_limits(network, p, t)
        ranges = {limit.quality: network.products[p].spec(limit.quality, t) for limit in limits}
        sources = [self.limits.origin_quality[s] for s in origins]
        if limits and sources and self.strengthened("tight"):
            shares = largest_shares([[x.miss(s[x.quality]) for s in sources] for x in limits])
            for q, (low, high) in ranges.items():
                least, most = reachable_range([s[q] for s in sources], shares)
                ranges[q] = max(low, least), min(high, most)
        return ranges

    def _add_range_cuts(self, key: FlowKey, q: str, ends: tuple[float, float]) -> None:
        """Multiply each end of the stream's range by its flow, where the tank can be past it."""
        b, p, t = key
        at = self.network.drawn_at(b, t)
        flow, is_open, stock = self.flow[key], self.rules.open.get(key), self.stock[b, at]
        for sign, end, worst in zip((-1, 1), ends, self.limits.quality[b, q, at], strict=True):
            if (largest_miss := sign * (worst - end)) <= 0:
                continue
            in_stream = sign * (self.carried(b, p, q, t) - end * flow)
            self.require(in_stream <= 0)
            if self.strengthened("rlt") and is_open is not None:
                # The same for what stays in the tank, and for the arc's spare capacity.
                allowed = largest_miss * (1 - is_open)
                in_tank = sign * (self.content(b, q, at) - end * stock)
                stays = in_tank if at == t else in_tank - in_stream
                self.require(stays <= stock.upper * allowed)
                at_capacity = flow.upper * sign * (self.quality(b, q, at) - end)
                self.require(at_capacity - in_stream <= flow.upper * allowed)
