"""Rebalancing a fund with ticket fees and a limit on large holdings. The size scales the bonds."""

import pyomo.environ as pyo


def data(random, size):
    B, F = range(max(8, round(1200 * size))), range(12)
    held = [random.randrange(200, 900, 10) if b % 3 == 0 else 0 for b in B]
    exposure = [[round(random.gauss(0.5, 0.5), 2) * (random.random() < 0.4) for _ in F] for _ in B]
    return {
        "Bond": [f"B{b}" for b in B],
        "Factor": [f"F{f}" for f in F],
        "held": held,
        "income": [round(0.03 + 0.003 * sum(row) + random.gauss(0, 0.004), 4) for row in exposure],
        "spread": [round(random.uniform(0.001, 0.004), 4) for _ in B],
        "exposure": exposure,
        "target": [round(sum(exposure[b][f] * held[b] for b in B), 1) for f in F],
        "fund": sum(held),
        "ticket": 0.15,
        "least_holding": 200,
        "large_holding": 900,
    }


def by_hand(d):
    m = pyo.ConcreteModel()
    m.rows = pyo.ConstraintList()
    add = m.rows.add
    B, large, fund = range(len(d["Bond"])), d["large_holding"], d["fund"]
    m.small, m.large, m.buy, m.sell = (pyo.Var(B, bounds=(0, None)) for _ in range(4))
    m.is_small, m.is_large, m.traded = (pyo.Var(B, domain=pyo.Binary) for _ in range(3))
    hold = [m.small[b] + m.large[b] for b in B]
    for b in B:
        add(m.is_small[b] + m.is_large[b] <= 1)
        add(m.small[b] >= d["least_holding"] * m.is_small[b])
        add(m.small[b] <= large * m.is_small[b])
        add(m.large[b] >= large * m.is_large[b])
        add(m.large[b] <= 2 * large * m.is_large[b])
        add(hold[b] == d["held"][b] + m.buy[b] - m.sell[b])
        add(m.buy[b] <= (2 * large - d["held"][b]) * m.traded[b])
        add(m.sell[b] <= d["held"][b] * m.traded[b])
    add(sum(hold) == fund)
    add(sum(m.large[b] for b in B) <= 0.4 * fund)
    for f, target in enumerate(d["target"]):
        if terms := [d["exposure"][b][f] * hold[b] for b in B if d["exposure"][b][f]]:
            add((target - 0.02 * fund, sum(terms), target + 0.02 * fund))
    m.goal = pyo.Objective(
        sense=pyo.maximize,
        expr=sum(
            d["income"][b] * hold[b]
            - d["ticket"] * m.traded[b]
            - (d["spread"][b] + 0.001) * m.buy[b]
            - d["spread"][b] * m.sell[b]
            for b in B
        ),
    )
    return m
