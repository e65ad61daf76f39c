"""Gas storage whose rates depend on the level. The size scales the days."""

import math

import pyomo.environ as pyo


def data(random, size):
    C, D = range(2), range(max(10, round(365 * size)))
    price, swing = [], 0
    for d in D:
        swing = 0.8 * swing + random.gauss(0, 1.2)
        price.append(round(30 - 5 * math.sin(2 * math.pi * d / 365) + swing - 1.5 * (d % 7 > 4), 2))
    volume = [random.randrange(400, 1200, 50) for _ in C]
    draw_rate = [round(v / random.uniform(4, 6)) for v in volume]
    return {
        "Cavern": [f"C{c}" for c in C],
        "Day": f"1..{len(D)}",
        "price": price,
        "volume": volume,
        "fill_rate": [round(v / random.uniform(6, 9)) for v in volume],
        "draw_rate": draw_rate,
        "fill_cost": [round(random.uniform(0.3, 0.6), 2) for _ in C],
        "draw_cost": [round(random.uniform(0.1, 0.3), 2) for _ in C],
        "pipeline": round(0.85 * sum(draw_rate)),
    }


def by_hand(d):
    m = pyo.ConcreteModel()
    m.rows = pyo.ConstraintList()
    add = m.rows.add
    C, D = range(len(d["Cavern"])), range(len(d["price"]))
    m.fill, m.draw = pyo.Var(C, D, bounds=(0, None)), pyo.Var(C, D, bounds=(0, None))
    m.level = pyo.Var(C, D, bounds=lambda _, c, t: (0, d["volume"][c]))
    m.high, m.low = pyo.Var(C, D, domain=pyo.Binary), pyo.Var(C, D, domain=pyo.Binary)
    for c in C:
        volume = d["volume"][c]
        for t in D:
            before = m.level[c, t - 1] if t else 0.4 * volume
            add(before <= volume * (0.7 + 0.3 * m.high[c, t]))
            add(before >= volume * 0.25 * (1 - m.low[c, t]))
            add(m.fill[c, t] <= d["fill_rate"][c] * (1 - 0.4 * m.high[c, t]))
            add(m.draw[c, t] <= d["draw_rate"][c] * (1 - 0.5 * m.low[c, t]))
            add(m.level[c, t] == before + m.fill[c, t] - m.draw[c, t])
        add(m.level[c, D[-1]] >= 0.4 * volume)
    for t in D:
        add((-d["pipeline"], sum(m.draw[c, t] - m.fill[c, t] for c in C), d["pipeline"]))
    m.goal = pyo.Objective(
        sense=pyo.maximize,
        expr=sum(
            (d["price"][t] - d["draw_cost"][c]) * m.draw[c, t]
            - (d["price"][t] + d["fill_cost"][c]) * m.fill[c, t]
            for c in C
            for t in D
        ),
    )
    return m
