"""Seeded random networks with periods, each built round a simulated plan that just fits it."""

import random
from collections import defaultdict
from itertools import product

import numpy as np

from tfgdp.blending.formats.document import from_document

QUALITIES = ("q1", "q2")


def simulated(seed, periods=3):
    """A network, a plan for it, and the plan's profit. Many of the limits are met exactly."""
    return _Simulation(seed, periods).result()


class _Simulation:
    def __init__(self, seed, periods):
        self.random, self.times = random.Random(seed), range(1, periods + 1)
        self.supplies, self.tanks, self.products = ["S1", "S2", "S3"], ["B1", "B2"], ["P1", "P2"]
        pairs = product(self.supplies + self.tanks, self.tanks + self.products)
        self.arcs = [(a, b) for a, b in pairs if a != b and self.chance(0.7)]
        self.quality = {
            (n, 0): np.array([self.random.randint(-2, 9) / 2 for _ in QUALITIES])
            for n in self.supplies + self.tanks
        }
        self.stock = {(b, 0): self.random.choice([0, 0.5, 2]) for b in self.tanks}
        self.flows = {}
        for t in self.times:
            self.run_period(t)

    def chance(self, probability):
        return self.random.random() < probability

    def slack(self):
        return self.random.choice([0, 0, 0.1, 1])

    def run_period(self, t):
        drawn = {b for b in self.tanks if self.stock[b, t - 1] > 0.01 and self.chance(0.6)}
        left = {b: self.stock[b, t - 1] for b in self.tanks}
        for a, b in self.arcs:
            if b in drawn or (a in self.tanks and a not in drawn) or self.chance(0.3):
                continue
            if a in self.tanks:
                amount = left[a] * self.random.choice([0.25, 0.6, 1])
                left[a] -= amount
            else:
                amount = self.random.randint(1, 8) / 4 * (b in self.tanks or self.chance(0.3))
            if amount:
                self.flows[a, b, t] = amount
        for s in self.supplies:
            self.quality[s, t] = self.quality[s, 0]
        for b in self.tanks:
            lots = [(left[b], self.quality[b, t - 1]), *self.lots(b, t)]
            self.stock[b, t], self.quality[b, t] = mixed(lots) if lots[1:] else lots[0]

    def lots(self, node, t):
        arriving = ((a, x) for (a, b, u), x in self.flows.items() if (b, u) == (node, t))
        return [(x, self.quality[a, t - 1]) for a, x in arriving]

    def moved(self, node):
        amounts = defaultdict(float)
        for (a, b, t), x in self.flows.items():
            amounts[t] += x * (node in (a, b))
        return [amounts[t] for t in self.times]

    def named(self, vector):
        return dict(zip(QUALITIES, map(float, vector), strict=True))

    def result(self):
        self.profit = 0.0
        document = {
            "periods": len(self.times),
            "supplies": {s: self.supply(s) for s in self.supplies},
            "tanks": {b: self.tank(b) for b in self.tanks},
            "products": {p: self.product(p) for p in self.products},
            "arcs": [self.arc(a, b) for a, b in self.arcs],
        }
        return from_document(document), self.flows, self.profit

    def supply(self, s):
        drawn, cost = self.moved(s), self.random.randint(0, 6)
        self.profit -= cost * sum(drawn)
        supply = {"quality": self.named(self.quality[s, 0]), "cost": cost}
        if self.chance(0.5):
            return supply | {"min_total": sum(drawn) / 2, "max_total": sum(drawn) + self.slack()}
        kept = self.slack()
        return supply | {"arrivals": drawn, "initial": kept, "max_stock": kept + self.slack()}

    def tank(self, b):
        stocks = [self.stock[b, t] for t in (0, *self.times)]
        tank = {"capacity": max(stocks) + self.slack(), "min_stock": min(stocks) * self.chance(0.5)}
        return tank | {"initial": stocks[0], "quality": self.named(self.quality[b, 0])}

    def product(self, p):
        sold, price = self.moved(p), self.random.randint(3, 12)
        self.profit += price * sum(sold)
        terms = {"price": price, "max_total": sum(sold) + self.random.choice([0, 5])}
        if self.chance(0.5):
            terms |= {"min_liftings": [x / 2 for x in sold], "max_liftings": [x + 1 for x in sold]}
            terms["max_stock"] = self.slack()
        return terms | self.specification(p)

    def specification(self, p):
        mix = self.chance(0.3)
        periods = [lots for t in self.times if (lots := self.lots(p, t))]
        lots = [mixed(x) for x in periods] if mix else [lot for x in periods for lot in x]
        seen = np.array([quality for _, quality in lots] or [[1.0, 2.0]])
        low, high = seen.min(axis=0) - self.slack(), seen.max(axis=0) + self.slack()
        terms = {"on_spec": "mix" if mix else "each"}
        if self.chance(0.3):
            low[0] = high[0] = (low[0] + high[0]) / 2
            terms["penalty"] = {QUALITIES[0]: 2}
            self.profit -= sum(2 * x * abs(quality[0] - low[0]) for x, quality in lots)
        return terms | {"min_quality": self.named(low), "max_quality": self.named(high)}

    def arc(self, a, b):
        runs = [x for key, x in self.flows.items() if key[:2] == (a, b)]
        cost, fixed_cost = self.random.choice([0, 0.5]), self.random.choice([0, 0.3])
        self.profit -= cost * sum(runs) + fixed_cost * len(runs)
        least, most = min(runs, default=1) * self.chance(0.3), max(runs, default=1) + self.slack()
        limits = {"min_flow": least, "max_flow": most}
        return {"from": a, "to": b, "cost": cost, "fixed_cost": fixed_cost, **limits}


def mixed(lots):
    amount = sum(x for x, _ in lots)
    return amount, sum(x * quality for x, quality in lots) / amount
