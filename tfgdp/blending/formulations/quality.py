"""Kolodziej's formulation: each tank has a variable for each quality, in each period.

Chen and Maravelias strengthen only formulations that track sources. Their steps carry over:
the quality of a stream that runs lies in a range of its own, and the cuts multiply that range out.
"""

from pyomo.core import quicksum

from tfgdp.blending.formulations.model import Linear
from tfgdp.blending.formulations.shares import largest_shares, reachable_range
from tfgdp.blending.formulations.specifications import stream_limits
from tfgdp.blending.formulations.stocks import ScheduleModel
from tfgdp.blending.network import FlowKey


class QualityModel(ScheduleModel):
    """A quality is followed only once something asks for it."""

    excess_by_amount = False

    def add_balances(self) -> None:
        super().add_balances()
        self._followed: set[str] = set()
        self._mass: dict[tuple[str, str, int], Linear] = {}  # stock times quality
        self._quality: dict[tuple[str, str, int], Linear] = {}
        self._carried: dict[tuple[str, str, str, int], Linear] = {}
        for b in self.network.tanks:
            for t in self.network.times:
                self.require(self.outflow(b, t) <= self.stock[b, t - 1])

    def carried(self, a: str, b: str, q: str, t: int) -> Linear:
        self._follow(q)
        return self._carried[a, b, q, t]

    def content(self, b: str, q: str, t: int) -> Linear:
        self._follow(q)
        return self._mass[b, q, t]

    def quality(self, b: str, q: str, t: int) -> Linear:
        self._follow(q)
        if (b, q, t) not in self._quality:
            low, high = self.limits.quality[b, q, t]
            quality = self._quality[b, q, t] = self.variable(low, high)
            if low < high and t > 0:
                self.multiply(quality, self.stock[b, t], self._mass[b, q, t])
        return self._quality[b, q, t]

    def excess(self, a: str, p: str, q: str, t: int, sign: int) -> Linear:
        return sign * (self.quality(a, q, t - 1) - self.network.products[p].spec(q)[sign > 0])

    def add_cuts(self) -> None:
        super().add_cuts()
        for key in self.flow if self.strengthened("lift") else ():
            if key[0] in self.network.tanks:
                for q, ends in self._running_ranges(key).items():
                    self._add_range_cuts(key, q, ends)

    def _follow(self, q: str) -> None:
        if q in self._followed:
            return
        self._followed.add(q)
        network = self.network
        for b, tank in network.tanks.items():
            self._mass[b, q, 0] = tank.initial * tank.quality.get(q, 0.0)
        for t in network.times:
            for a in *network.supplies, *network.tanks:
                for b in self.draws(a, t):
                    self._carried[a, b, q, t] = self._carry(a, b, q, t)
            for b in network.tanks:
                self._mass[b, q, t] = self._balance(b, q, t)

    def _carry(self, a: str, b: str, q: str, t: int) -> Linear:
        low, high = self.limits.quality[a, q, t - 1]
        flow = self.flow[a, b, t]
        return self.multiply(self.quality(a, q, t - 1), flow) if low < high else low * flow

    def _balance(self, b: str, q: str, t: int) -> Linear:
        (low, high), stock = self.limits.quality[b, q, t], self.stock[b, t]
        mass = self.variable(min(0, low * stock.ub), max(0, high * stock.ub))
        self.require(mass >= low * stock)
        self.require(mass <= high * stock)
        gains = quicksum(self._carried[a, b, q, t] for a in self.feeds(b, t))
        losses = quicksum(self._carried[b, to, q, t] for to in self.draws(b, t))
        self.require(mass == self._mass[b, q, t - 1] + gains - losses)
        return mass

    def _running_ranges(self, key: FlowKey) -> dict[str, tuple[float, float]]:
        """The range of each limited quality in a stream from a tank, if it runs."""
        b, p, t = key
        limits = stream_limits(self.network, p)
        ranges = {limit.quality: self.network.products[p].spec(limit.quality) for limit in limits}
        sources = [self.limits.origin_quality[s] for s in self.limits.origins[b, t - 1]]
        if limits and sources and self.strengthened("tight"):
            shares = largest_shares([[x.miss(s[x.quality]) for s in sources] for x in limits])
            for q, (low, high) in ranges.items():
                least, most = reachable_range([s[q] for s in sources], shares)
                ranges[q] = max(low, least), min(high, most)
        return ranges

    def _add_range_cuts(self, key: FlowKey, q: str, ends: tuple[float, float]) -> None:
        b, p, t = key
        flow, switch = self.flow[key], self.switch(*key)
        for sign, end, worst in zip((-1, 1), ends, self.limits.quality[b, q, t - 1], strict=True):
            if (reach := sign * (worst - end)) <= 0:
                continue
            missed = sign * (self.carried(b, p, q, t) - end * flow)
            self.require(missed <= 0)
            if self.strengthened("rlt") and switch is not None:
                # The same for what stays in the tank, and for the arc's spare room.
                in_tank = sign * (self._mass[b, q, t - 1] - end * self.stock[b, t - 1])
                room = self.limits.stock[b, t - 1][1]
                self.require(in_tank - missed <= room * reach * (1 - switch))
                at_most = flow.ub * sign * (self.quality(b, q, t - 1) - end)
                self.require(at_most - missed <= flow.ub * reach * (1 - switch))
