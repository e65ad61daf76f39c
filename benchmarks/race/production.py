"""Lot sizing with set-ups and overtime. The size scales the products."""

import pyomo.environ as pyo


def data(random, size):
    P, T = range(max(2, round(80 * size))), range(13)
    usual = [random.randrange(40, 200) for _ in P]
    demand = [[round(u * random.uniform(0.4, 1.6)) for _ in T] for u in usual]
    unit_hours = [round(random.uniform(0.01, 0.03), 3) for _ in P]
    setup_hours = [round(random.uniform(0.3, 1.2), 1) for _ in P]
    load = sum(usual[p] * unit_hours[p] + 0.45 * setup_hours[p] for p in P)
    return {
        "Product": [f"P{p}" for p in P],
        "Week": f"1..{len(T)}",
        "demand": demand,
        "opening": [round(u * random.uniform(0.5, 2.5)) for u in usual],
        "unit_cost": [random.randrange(15, 60) for _ in P],
        "holding": [round(random.uniform(0.5, 1.5), 2) for _ in P],
        "setup_cost": [random.randrange(150, 700) for _ in P],
        "setup_hours": setup_hours,
        "unit_hours": unit_hours,
        "largest_run": [6 * u for u in usual],
        "normal_hours": round(load, 1),
        "most_overtime": round(0.3 * load + 2, 1),
        "overtime_rate": 90,
    }


def by_hand(d):
    m = pyo.ConcreteModel()
    m.rows = pyo.ConstraintList()
    add = m.rows.add
    P, T = range(len(d["Product"])), range(len(d["demand"][0]))
    m.make, m.stock = pyo.Var(P, T, bounds=(0, None)), pyo.Var(P, T, bounds=(0, None))
    m.runs = pyo.Var(P, T, domain=pyo.Binary)
    m.overtime = pyo.Var(T, bounds=(0, d["most_overtime"]))
    for t in T:
        for p in P:
            before = m.stock[p, t - 1] if t else d["opening"][p]
            add(m.stock[p, t] == before + m.make[p, t] - d["demand"][p][t])
            add(m.make[p, t] <= min(d["largest_run"][p], sum(d["demand"][p][t:])) * m.runs[p, t])
        hours = sum(
            d["setup_hours"][p] * m.runs[p, t] + d["unit_hours"][p] * m.make[p, t] for p in P
        )
        add(hours <= d["normal_hours"] + m.overtime[t])
    m.goal = pyo.Objective(
        expr=sum(
            d["setup_cost"][p] * m.runs[p, t]
            + d["unit_cost"][p] * m.make[p, t]
            + d["holding"][p] * m.stock[p, t]
            for p in P
            for t in T
        )
        + d["overtime_rate"] * sum(m.overtime[t] for t in T)
    )
    return m
