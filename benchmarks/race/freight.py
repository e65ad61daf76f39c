"""Transport under a piecewise tariff. The size scales the customers."""

import math

import pyomo.environ as pyo


def data(random, size):
    plants = [(random.random(), random.random()) for _ in range(6)]
    customers = [(random.random(), random.random()) for _ in range(max(2, round(400 * size)))]
    demand = [random.randrange(3, 31) for _ in customers]
    return {
        "Plant": [f"P{p}" for p in range(len(plants))],
        "Customer": [f"C{c}" for c in range(len(customers))],
        "rate": [[round(25 + 90 * math.dist(p, c), 1) for c in customers] for p in plants],
        "minimum_charge": 120,
        "demand": demand,
        "capacity": [
            math.ceil(sum(demand) / len(plants) * random.uniform(1.05, 1.5)) for _ in plants
        ],
        "ex_works": [random.randrange(180, 200) for _ in plants],
    }


def tariff(rate, minimum):
    """The least load, largest load, fixed charge and charge per tonne of each bracket."""
    return [
        (0, minimum / rate, minimum, 0),
        (minimum / rate, 8, 0, rate),
        (8, 16, 0, 0.8 * rate),
        (16, math.inf, 0.3 * 16 * rate, 0.5 * rate),
    ]


def by_hand(d):
    m = pyo.ConcreteModel()
    m.rows = pyo.ConstraintList()
    add = m.rows.add
    P, C = range(len(d["Plant"])), range(len(d["Customer"]))
    brackets = {
        (p, c, k): bracket
        for p in P
        for c in C
        for k, bracket in enumerate(tariff(d["rate"][p][c], d["minimum_charge"]))
        if bracket[0] <= d["demand"][c]
    }
    m.load_in, m.chosen = (
        pyo.Var(list(brackets), bounds=(0, None)),
        pyo.Var(list(brackets), domain=pyo.Binary),
    )
    m.dock = pyo.Var(
        P, range(3), bounds=lambda _, p, k: (0, (0.6, 0.25, 0.15)[k] * d["capacity"][p])
    )
    cost, load = 0, {}
    for (p, c, k), (least, most, fixed, rate) in brackets.items():
        if least:
            add(m.load_in[p, c, k] >= least * m.chosen[p, c, k])
        add(m.load_in[p, c, k] <= min(most, d["demand"][c]) * m.chosen[p, c, k])
        cost += fixed * m.chosen[p, c, k] + (rate + d["ex_works"][p]) * m.load_in[p, c, k]
    for p in P:
        for c in C:
            lane = [(p, c, k) for k in range(4) if (p, c, k) in brackets]
            add(sum(m.chosen[key] for key in lane) <= 1)
            load[p, c] = sum(m.load_in[key] for key in lane)
        add(sum(load[p, c] for c in C) == sum(m.dock[p, :]))
        cost += 4 * m.dock[p, 0] + 9 * m.dock[p, 1] + 20 * m.dock[p, 2]
    for c in C:
        add(sum(load[p, c] for p in P) == d["demand"][c])
    m.goal = pyo.Objective(expr=cost)
    return m
