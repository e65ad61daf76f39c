"""A battery that trades each hour. The size scales the hours."""

import math

import pyomo.environ as pyo


def data(random, size):
    hours = round(8760 * size)

    def price(t):
        return (
            60
            + 35 * math.sin((t - 11) * math.pi / 12)
            + 20 * math.sin(t * math.pi / 6)
            + random.gauss(0, 15)
        )

    return {"T": f"1..{hours}", "price": [round(price(t), 2) for t in range(hours)]}


def by_hand(d):
    m = pyo.ConcreteModel()
    m.rows = pyo.ConstraintList()
    add = m.rows.add
    T = range(len(d["price"]))
    m.up, m.down, m.charge = (pyo.Var(T, bounds=(0, most)) for most in (100, 100, 200))
    m.charging = pyo.Var(T, domain=pyo.Binary)
    for t in T:
        add(m.charge[t] == (m.charge[t - 1] if t else 100) + 0.95 * m.up[t] - m.down[t] / 0.95)
        add(m.up[t] <= 100 * m.charging[t])
        add(m.down[t] <= 100 * (1 - m.charging[t]))
    add(m.charge[T[-1]] >= 100)
    m.goal = pyo.Objective(
        expr=sum(d["price"][t] * (m.down[t] - m.up[t]) for t in T), sense=pyo.maximize
    )
    return m
