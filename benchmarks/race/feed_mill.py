"""A feed mill with least doses and one stock.

The size scales the products, and below 1 the ingredients and nutrients too.
"""

import pyomo.environ as pyo


def data(random, size):
    part = min(size, 1)
    J, N = range(max(20, round(200 * part))), range(max(3, round(40 * part)))
    P = range(max(1, round(20 * size)))
    content = [
        [round(random.gammavariate(1.2, 5), 2) * (random.random() < 0.6) for _ in N] for _ in J
    ]
    worth = [random.uniform(0, 2.5) for _ in N]
    recipes = [random.sample(J, 14) for _ in P]
    levels = [[sum(content[i][n] for i in recipe) / 14 for n in N] for recipe in recipes]
    return {
        "Ingredient": [f"I{i}" for i in J],
        "Nutrient": [f"N{n}" for n in N],
        "Product": [f"P{p}" for p in P],
        "price": [
            round(
                80 + random.uniform(0.7, 1.3) * sum(c * v for c, v in zip(row, worth, strict=True))
            )
            for row in content
        ],
        "least": [random.choice([0.005, 0.01, 0.02]) for _ in J],
        "most": [random.choice([0.1, 0.2, 0.3, 0.6]) for _ in J],
        "stock": [random.randrange(600, 2500) for _ in J],
        "tonnes": [random.randrange(100, 500) for _ in P],
        "content": content,
        "lo": [[round(0.55 * v, 2) for v in row] for row in levels],
        "hi": [[round(2.5 * v + 4, 2) for v in row] for row in levels],
    }


def by_hand(d):
    m = pyo.ConcreteModel()
    m.rows = pyo.ConstraintList()
    add = m.rows.add
    J, N, P = (range(len(d[name])) for name in ("Ingredient", "Nutrient", "Product"))
    m.w, m.used = pyo.Var(P, J, bounds=(0, 1)), pyo.Var(P, J, domain=pyo.Binary)
    for p in P:
        add(sum(m.w[p, i] for i in J) == 1)
        for n in N:
            add(
                (
                    d["lo"][p][n],
                    sum(d["content"][i][n] * m.w[p, i] for i in J if d["content"][i][n]),
                    d["hi"][p][n],
                )
            )
        for i in J:
            add(m.w[p, i] <= d["most"][i] * m.used[p, i])
            add(m.w[p, i] >= d["least"][i] * m.used[p, i])
    for i in J:
        add(sum(d["tonnes"][p] * m.w[p, i] for p in P) <= d["stock"][i])
    m.goal = pyo.Objective(
        expr=sum(d["tonnes"][p] * d["price"][i] * m.w[p, i] for p in P for i in J)
    )
    return m
