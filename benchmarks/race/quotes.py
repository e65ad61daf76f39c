"""Purchases under all-units discounts. The size scales the materials."""

import pyomo.environ as pyo


def data(random, size):
    def varied(table, low, high):
        return [[round(price * random.uniform(low, high), 2) for price in row] for row in table]

    M, S = range(max(1, round(150 * size))), range(5)
    small = varied([[random.uniform(2, 20)] * len(S) for _ in M], 0.9, 1.1)
    medium = varied(small, 0.9, 0.97)
    return {
        "Material": [f"M{m}" for m in M],
        "Supplier": [f"S{s}" for s in S],
        "small": small,
        "medium": medium,
        "large": varied(medium, 0.88, 0.97),
        "most": [[random.randrange(2600, 4500) for _ in S] for _ in M],
        "demand": [random.randrange(1500, 7000) for _ in M],
    }


def by_hand(d):
    m = pyo.ConcreteModel()
    m.rows = pyo.ConstraintList()
    add = m.rows.add
    M, S, K = range(len(d["Material"])), range(len(d["Supplier"])), range(3)
    m.q, m.tier = pyo.Var(M, S, K, bounds=(0, None)), pyo.Var(M, S, K, domain=pyo.Binary)
    for i in M:
        for s in S:
            steps = [0, 1000, 2500, d["most"][i][s]]
            add(sum(m.tier[i, s, k] for k in K) == 1)
            for k in K:
                add(m.q[i, s, k] >= steps[k] * m.tier[i, s, k])
                add(m.q[i, s, k] <= steps[k + 1] * m.tier[i, s, k])
        add(sum(m.q[i, s, k] for s in S for k in K) >= d["demand"][i])
    prices = d["small"], d["medium"], d["large"]
    m.goal = pyo.Objective(
        expr=sum(prices[k][i][s] * m.q[i, s, k] for i in M for s in S for k in K)
    )
    return m
