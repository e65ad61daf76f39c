"""Steady states for tests: seeded random ones, and a model of them that shares no product code."""

import itertools
from math import inf
from random import Random

import pyscipopt

from tfgdp.blending import Arc, Network, Product, Supply, Tank


def haverly(cost_of_b=16, demand_for_x=100):
    return Network(
        supplies={
            name: Supply(quality={"sulfur": sulfur}, cost=cost)
            for name, sulfur, cost in (("A", 3, 6), ("B", 1, cost_of_b), ("C", 2, 10))
        },
        tanks={"pool": Tank()},
        products={
            "X": Product(price=9, max_total=demand_for_x, max_quality={"sulfur": 2.5}),
            "Y": Product(price=15, max_total=200, max_quality={"sulfur": 1.5}),
        },
        arcs=[
            Arc(*ends.split()) for ends in ("A pool", "B pool", "pool X", "pool Y", "C X", "C Y")
        ],
    )


HAVERLY = {400: haverly(), 600: haverly(demand_for_x=600), 750: haverly(cost_of_b=13)}  # by optimum


def random_network(seed, switches=False):
    """Circles, both kinds of limit, penalties, shares and least totals all turn up."""
    random = Random(seed)
    qualities = ["q1", "q2", "q3"][: random.randint(1, 3)]

    def sometimes(odds, **keys):
        return keys if random.random() < odds else {}

    def limits(odds, low, high):
        return {q: round(random.uniform(low, high), 1) for q in qualities if random.random() < odds}

    def product():
        least, most = limits(0.3, 2, 4.5), limits(0.8, 4.5, 7)
        penalty = {q: random.randint(1, 5) for q in least | most if random.random() < 0.25}
        return Product(
            price=random.randint(8, 20),
            max_total=random.randint(10, 60),
            min_quality=least,
            max_quality=most,
            penalty=penalty,
            **sometimes(0.15, min_total=random.randint(1, 10)),
            **sometimes(0.2, on_spec="each"),
        )

    def supply():
        quality = limits(1, 1, 9)
        cost = round(16 - 1.4 * quality["q1"] + random.uniform(-2, 2))
        return Supply(quality=quality, cost=cost, max_total=random.randint(20, 80))

    def arc(a, b):
        return Arc(
            a,
            b,
            **sometimes(0.2, cost=random.choice([0.5, 1])),
            **sometimes(0.2, max_flow=random.randint(10, 30)),
            **sometimes(0.15 * (b in tanks), max_share=random.choice([0.5, 0.75])),
            **sometimes(0.3 * switches, min_flow=random.randint(2, 10)),
            **sometimes(0.3 * switches, fixed_cost=random.randint(5, 40)),
        )

    supplies = {f"S{k}": supply() for k in range(random.randint(3, 4))}
    tanks = {f"B{k}": Tank(capacity=random.randint(30, 90)) for k in range(random.randint(1, 3))}
    products = {f"P{k}": product() for k in range(random.randint(2, 4))}
    layers = (supplies, tanks, 0.7), (tanks, products, 0.85), (supplies, products, 0.12)
    arcs = [
        arc(a, b)
        for sources, targets, odds in (*layers, (tanks, tanks, random.choice([0, 0.5])))
        for a, b in itertools.product(sources, targets)
        if a != b and random.random() < odds
    ]
    return Network(supplies=supplies, tanks=tanks, products=products, arcs=arcs)


def textbook_range(network, nodes=100):  # noqa: C901
    """The best profit and a bound, from the P-formulation in SCIP. Both are −inf without a plan."""
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/totalnodes": nodes, "limits/gap": 1e-5})
    model.setParam("propagating/redcost/freq", -1)
    total, arcs = pyscipopt.quicksum, network.arcs
    flow = {arc: model.addVar(ub=min(arc.max_flow, 100)) for arc in arcs}
    quality = {name: supply.quality for name, supply in network.supplies.items()}
    quality |= {b: {q: model.addVar(lb=1, ub=9) for q in network.qualities} for b in network.tanks}
    profit = total(network.margin(arc) * flow[arc] for arc in arcs)

    def amount(lot):
        return total(flow[arc] for arc in lot)

    def beyond(lot, q, level):
        return total(flow[arc] * (quality[arc.source][q] - level) for arc in lot)

    for arc in (arc for arc in arcs if arc.min_flow or arc.fixed_cost):
        runs = model.addVar(vtype="B")
        model.addCons(flow[arc] <= 100 * runs)
        model.addCons(flow[arc] >= arc.min_flow * runs)
        profit -= arc.fixed_cost * runs
    for name, supply in network.supplies.items():
        model.addCons(supply.min_total <= (amount(network.draws[name]) <= supply.max_total))
    for name, tank in network.tanks.items():
        feeds = network.feeds[name]
        model.addCons(amount(feeds) == amount(network.draws[name]))
        model.addCons(amount(feeds) <= tank.capacity)
        for arc in feeds:
            model.addCons(flow[arc] <= arc.max_share * amount(feeds))
        for q in network.qualities:
            model.addCons(beyond(feeds, q, quality[name][q]) == 0)
    for name, product in network.products.items():
        feeds = network.feeds[name]
        model.addCons(product.min_total <= (amount(feeds) <= product.max_total))
        lots = [[arc] for arc in feeds] if product.on_spec == "each" else [feeds]
        for lot, q in itertools.product(lots, network.qualities):
            excess = model.addVar(ub=None if q in product.penalty else 0)
            profit -= product.penalty.get(q, 0) * excess
            for sign, limit in zip((-1, 1), product.spec(q), strict=True):
                if abs(limit) < inf:
                    model.addCons(sign * beyond(lot, q, limit) <= excess)
    model.setObjective(profit, "maximize")
    model.optimize()
    if model.getStatus() == "infeasible":
        return -inf, -inf
    return model.getObjVal() if model.getNSols() else -inf, model.getDualbound()
