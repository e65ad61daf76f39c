"""Unit commitment of ten generators. The size scales the hours."""

import math

import pyomo.environ as pyo


def data(random, size):
    hours = max(2, round(168 * size))
    return {
        "G": [f"U{g}" for g in range(10)],
        "T": f"1..{hours}",
        "demand": [
            round(1100 + 350 * math.sin((t - 8) * math.pi / 12) + random.gauss(0, 40))
            for t in range(hours)
        ],
        "most": [455, 455, 130, 130, 162, 80, 85, 55, 55, 55],
        "least": [150, 150, 20, 20, 25, 20, 25, 10, 10, 10],
        "fuel": [16.2, 17.3, 16.6, 16.5, 19.7, 22.3, 27.7, 25.9, 27.3, 27.8],
        "idle": [1000, 970, 700, 680, 450, 370, 480, 660, 665, 670],
        "start": [4500, 5000, 550, 560, 900, 170, 260, 30, 30, 30],
        "hours": [8, 8, 5, 5, 6, 3, 3, 1, 1, 1],
    }


def by_hand(d):
    m = pyo.ConcreteModel()
    m.rows = pyo.ConstraintList()
    add = m.rows.add
    G, T = range(len(d["G"])), range(len(d["demand"]))
    m.p, m.starts = pyo.Var(G, T, bounds=(0, None)), pyo.Var(G, T, bounds=(0, 1))
    m.on = pyo.Var(G, T, domain=pyo.Binary)
    for t in T:
        add(sum(m.p[g, t] for g in G) == d["demand"][t])
        for g in G:
            add(m.p[g, t] <= d["most"][g] * m.on[g, t])
            add(m.p[g, t] >= d["least"][g] * m.on[g, t])
            if t:
                add(m.starts[g, t] >= m.on[g, t] - m.on[g, t - 1])
                for k in T[t + 1 : t + d["hours"][g]]:
                    add(m.on[g, k] >= m.on[g, t] - m.on[g, t - 1])
    m.goal = pyo.Objective(
        expr=sum(
            d["fuel"][g] * m.p[g, t] + d["idle"][g] * m.on[g, t] + d["start"][g] * m.starts[g, t]
            for g in G
            for t in T
        )
    )
    return m
