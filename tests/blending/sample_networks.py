"""Small networks whose answers can be worked out by hand, and seeded random ones with a plan."""

import random
from dataclasses import replace
from pathlib import Path

from tfgdp.blending import Arc, Network, Product, SiteRules, Supply, Tank, load

EXAMPLES = Path(__file__).parents[2] / "examples"

# Half of each supply gives q1 = 0.5, and earns 20 − 1 − 13.
SMALL_PLAN = {("S1", "B1", 1): 1, ("S2", "B1", 1): 1, ("B1", "D1", 2): 2}
# Haverly's optimum: 100 of B and 100 of C make 200 of Y, and earn 3000 − 1600 − 1000.
HAVERLY_PLAN = {("B", "pool", 1): 100, ("pool", "Y", 1): 100, ("C", "Y", 1): 100}


def example(name):
    return load(EXAMPLES / "networks" / f"{name}.toml")


def with_rules(network, text, data=None):
    return replace(network, rules=[SiteRules(text, data=data)])


def one_tank(periods=3, feed=None, draw=None):
    """A unit earns 2, and the tank moves 10 units every second period."""
    return Network(
        supplies={"S": Supply(quality={"q": 1}, cost=1)},
        tanks={"B": Tank(capacity=10)},
        products={"P": Product(price=3)},
        arcs=[Arc("S", "B", **feed or {}), Arc("B", "P", **draw or {})],
        periods=periods,
    )


def network_around_a_plan(seed):
    """Run random flows first, then state limits that they just keep."""
    draw = random.Random(seed)
    periods = draw.randint(2, 5)
    supplies, tanks, products = ["S1", "S2"], ["B1", "B2", "B3"], ["P1", "P2"]
    ends = [(a, b) for a in supplies + tanks for b in tanks + products if a != b]
    ends = draw.sample(ends, 12)
    stocks = {b: [draw.choice([0, 3])] for b in tanks}
    flows = {}
    for t in range(1, periods + 1):
        fed = set(draw.sample(tanks, draw.randint(1, 2)))
        for b in tanks:
            stocks[b].append(stocks[b][-1])
        for a, b in ends:
            if a not in fed and (b in fed or b in products) and draw.random() < 0.7:
                amount = draw.randint(0, stocks[a][t] if a in tanks else 5)
                flows[a, b, t] = amount
                for tank, change in ((a, -amount), (b, amount)):
                    stocks.get(tank, [0] * 6)[t] += change

    def through(node):
        return [
            sum(x for key, x in flows.items() if node in key and key[2] == t)
            for t in range(1, periods + 1)
        ]

    def quality():
        return {"q": draw.randint(0, 9)}

    network = Network(
        supplies={
            "S1": Supply(quality=quality(), max_total=sum(through("S1"))),
            "S2": Supply(quality=quality(), arrivals=through("S2"), max_stock=draw.choice([0, 2])),
        },
        tanks={
            b: Tank(capacity=max(held), min_stock=min(held[1:]), initial=held[0], quality=quality())
            for b, held in stocks.items()
        },
        products={
            "P1": Product(price=2, max_total=sum(through("P1"))),
            "P2": Product(price=1, liftings=through("P2"), max_stock=draw.choice([0, 2])),
        },
        arcs=[Arc(a, b, min_flow=draw.choice([0, 1])) for a, b in ends],
        periods=periods,
    )
    return network, flows
