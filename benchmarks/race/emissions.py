"""Kilns under daily NOx limits and a yearly allowance. The size scales the days."""

import math

import pyomo.environ as pyo


def data(random, size):
    S, D = range(3), range(max(3, round(365 * size)))
    capacity = [random.randrange(800, 2400, 50) for _ in S]
    nox = [round(random.uniform(1.2, 2.2), 2) for _ in S]
    limit = [round(capacity[s] * nox[s] * random.uniform(0.55, 0.7)) for s in S]
    market = [22 + 6 * math.sin(2 * math.pi * d / 365) + random.gauss(0, 4) for d in D]
    return {
        "Site": [f"S{s}" for s in S],
        "Day": f"1..{len(D)}",
        "margin": [[round(price + random.gauss(0, 2), 2) for price in market] for _ in S],
        "orders": [round(sum(capacity) * random.uniform(0.85, 1.1)) for _ in D],
        "capacity": capacity,
        "nox_per_tonne": nox,
        "daily_limit": limit,
        "most_scrubbed": [round(0.25 * most) for most in limit],
        "scrub_cost": [round(random.uniform(5, 9), 1) for _ in S],
        "days_allowed": math.ceil(35 * size),
        "fine": 1500,
        "surcharge": 1.5,
        "allowance": round(0.95 * sum(limit) * len(D)),
        "buy_price": 3,
        "sell_price": 2,
    }


def by_hand(d):
    m = pyo.ConcreteModel()
    m.rows = pyo.ConstraintList()
    add = m.rows.add
    S, D = range(len(d["Site"])), range(len(d["orders"]))
    m.output = pyo.Var(S, D, bounds=lambda _, s, t: (0, d["capacity"][s]))
    m.scrubbed = pyo.Var(S, D, bounds=lambda _, s, t: (0, d["most_scrubbed"][s]))
    m.excess, m.exceeds = pyo.Var(S, D, bounds=(0, None)), pyo.Var(S, D, domain=pyo.Binary)
    m.bought, m.sold = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    nox = {(s, t): d["nox_per_tonne"][s] * m.output[s, t] - m.scrubbed[s, t] for s in S for t in D}
    for s in S:
        limit = d["daily_limit"][s]
        most_excess = min(0.5 * limit, d["nox_per_tonne"][s] * d["capacity"][s] - limit)
        # Without an exceedance, output is held to what the limit and the scrubber allow.
        clean_output = min(
            d["capacity"][s], (limit + d["most_scrubbed"][s]) / d["nox_per_tonne"][s]
        )
        for t in D:
            add(
                m.output[s, t] <= clean_output + (d["capacity"][s] - clean_output) * m.exceeds[s, t]
            )
            add((0, nox[s, t] - m.excess[s, t], limit))
            add(m.excess[s, t] <= most_excess * m.exceeds[s, t])
        add(sum(m.exceeds[s, t] for t in D) <= d["days_allowed"])
    for t in D:
        add(sum(m.output[s, t] for s in S) <= d["orders"][t])
    add(sum(nox.values()) == d["allowance"] + m.bought - m.sold)
    m.goal = pyo.Objective(
        sense=pyo.maximize,
        expr=sum(
            d["margin"][s][t] * m.output[s, t]
            - d["scrub_cost"][s] * m.scrubbed[s, t]
            - d["fine"] * m.exceeds[s, t]
            - d["surcharge"] * m.excess[s, t]
            for s in S
            for t in D
        )
        - d["buy_price"] * m.bought
        + d["sell_price"] * m.sold,
    )
    return m
