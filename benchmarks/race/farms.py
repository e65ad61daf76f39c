"""Cropping plans with machinery costs, a subsidy and shared water. The size scales the farms."""

import pyomo.environ as pyo


def data(random, size):
    F, C, M = range(max(2, round(120 * size))), range(8), range(6)
    land = [random.randrange(60, 300) for _ in F]
    need = [[round(random.uniform(0.1, 1.3), 2) for _ in M] for _ in C]
    usual = [(450 if c < 2 else 750) + 110 * sum(need[c]) for c in C]
    return {
        "Farm": [f"F{f}" for f in F],
        "Crop": [f"C{c}" for c in C],
        "Month": f"1..{len(M)}",
        "land": land,
        "margin": [[round(u * random.uniform(0.75, 1.25)) for u in usual] for _ in F],
        "legume": [int(c < 2) for c in C],
        "need": need,
        "market": [round(sum(land) * random.uniform(0.12, 0.25)) for _ in C],
        "canal": [round(sum(land) * sum(row[m] for row in need) / len(C)) for m in M],
        "right": [round(hectares * random.uniform(3, 4.5)) for hectares in land],
        "subsidy": 60,
    }


def by_hand(d):
    m = pyo.ConcreteModel()
    m.rows = pyo.ConstraintList()
    add = m.rows.add
    F, C = range(len(d["Farm"])), range(len(d["Crop"]))
    m.own, m.hired = pyo.Var(F, C, bounds=(0, None)), pyo.Var(F, C, bounds=(0, None))
    m.is_own, m.is_hired = pyo.Var(F, C, domain=pyo.Binary), pyo.Var(F, C, domain=pyo.Binary)
    m.subsidised, m.extra_water = pyo.Var(F, domain=pyo.Binary), pyo.Var(F, bounds=(0, None))
    area = {(f, c): m.own[f, c] + m.hired[f, c] for f in F for c in C}
    income = 0
    for f in F:
        land = d["land"][f]
        for c in C:
            add(m.is_own[f, c] + m.is_hired[f, c] <= 1)
            add(m.own[f, c] <= min(40, 0.5 * land) * m.is_own[f, c])
            add(m.hired[f, c] >= 40 * m.is_hired[f, c])
            add(m.hired[f, c] <= 0.5 * land * m.is_hired[f, c])
            income += d["margin"][f][c] * area[f, c] - 900 * m.is_own[f, c] - 130 * m.own[f, c]
            income -= 2500 * m.is_hired[f, c] + 60 * m.hired[f, c]
        add(sum(area[f, c] for c in C) <= land)
        add(sum(area[f, c] for c in C if d["legume"][c]) >= 0.2 * land * m.subsidised[f])
        water = sum(sum(d["need"][c]) * area[f, c] for c in C)
        add(m.extra_water[f] >= water - d["right"][f])
        income += d["subsidy"] * land * m.subsidised[f] - 30 * water - 70 * m.extra_water[f]
    for c in C:
        add(sum(area[f, c] for f in F) <= d["market"][c])
    for month, most in enumerate(d["canal"]):
        add(sum(d["need"][c][month] * area[f, c] for f in F for c in C) <= most)
    m.goal = pyo.Objective(sense=pyo.maximize, expr=income)
    return m
