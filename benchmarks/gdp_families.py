"""Seeded generators of GDP models. Each takes a size and a seed, and gives a plain Pyomo model."""

import itertools
import math
import random

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction


def strip_packing(rectangles: int, seed: int) -> pyo.ConcreteModel:
    """Pack rectangles into the shortest stretch of a strip. Linear, four terms a pair."""
    draw, width = random.Random(seed), 10
    items = range(rectangles)
    length = [draw.randint(2, 9) for _ in items]
    height = [draw.randint(2, 7) for _ in items]
    m = pyo.ConcreteModel()
    m.x = pyo.Var(items, bounds=lambda _, i: (0, sum(length) - length[i]))
    m.y = pyo.Var(items, bounds=lambda _, i: (0, width - height[i]))
    m.end = pyo.Var(bounds=(0, sum(length)))
    m.ends = pyo.Constraint(items, rule=lambda _, i: m.x[i] + length[i] <= m.end)
    m.apart = Disjunction(
        list(itertools.combinations(items, 2)),
        rule=lambda _, i, j: [
            m.x[i] + length[i] <= m.x[j],
            m.x[j] + length[j] <= m.x[i],
            m.y[i] + height[i] <= m.y[j],
            m.y[j] + height[j] <= m.y[i],
        ],
    )
    m.objective = pyo.Objective(expr=m.end)
    return m


def job_shop(jobs: int, seed: int) -> pyo.ConcreteModel:
    """Each job visits five machines in an order of its own. Linear, two terms a pair."""
    draw, machines = random.Random(seed), range(5)
    takes = {task: draw.randint(5, 40) for task in itertools.product(range(jobs), machines)}
    horizon = sum(takes.values())
    m = pyo.ConcreteModel()
    m.start = pyo.Var(list(takes), bounds=(0, horizon))
    m.makespan = pyo.Var(bounds=(0, horizon))
    m.order = pyo.ConstraintList()
    for job in range(jobs):
        tasks = [(job, machine) for machine in draw.sample(machines, len(machines))]
        following = [m.start[task] for task in tasks[1:]] + [m.makespan]
        for task, after in zip(tasks, following, strict=True):
            m.order.add(m.start[task] + takes[task] <= after)
    m.turns = Disjunction(
        [(i, j, k) for i, j in itertools.combinations(range(jobs), 2) for k in machines],
        rule=lambda _, i, j, k: [
            m.start[i, k] + takes[i, k] <= m.start[j, k],
            m.start[j, k] + takes[j, k] <= m.start[i, k],
        ],
    )
    m.objective = pyo.Objective(expr=m.makespan)
    return m


def constrained_layout(rectangles: int, seed: int) -> pyo.ConcreteModel:
    """Place rectangles inside three circles, near each other. Convex quadratic rows."""
    draw, items = random.Random(seed), range(rectangles)
    pairs = list(itertools.combinations(items, 2))
    half = [(draw.randint(3, 7) / 2, draw.randint(3, 6) / 2) for _ in items]
    circles = [
        (x + draw.uniform(-4, 4), y + draw.uniform(-4, 4), draw.uniform(5, 7))
        for x, y in ((15, 12), (50, 75), (30, 50))
    ]
    m = pyo.ConcreteModel()
    m.at = pyo.Var(items, range(2), bounds=lambda _, i, axis: (0, (62, 87)[axis]))
    m.distance = pyo.Var(pairs, range(2), bounds=(0, 87))
    m.distances = pyo.ConstraintList()
    for (i, j), axis, sign in itertools.product(pairs, range(2), (1, -1)):
        m.distances.add(sign * (m.at[i, axis] - m.at[j, axis]) <= m.distance[i, j, axis])

    def apart(_, i, j):
        return [
            m.at[a, axis] + half[a][axis] + half[b][axis] <= m.at[b, axis]
            for axis in range(2)
            for a, b in ((i, j), (j, i))
        ]

    def inside(_, i):
        corners = list(itertools.product(*((-each, each) for each in half[i])))
        return [
            [(m.at[i, 0] + a - x) ** 2 + (m.at[i, 1] + b - y) ** 2 <= r**2 for a, b in corners]
            for x, y, r in circles
        ]

    m.apart = Disjunction(pairs, rule=apart)
    m.inside = Disjunction(items, rule=inside)
    weight = {pair: draw.randint(50, 300) for pair in pairs}
    m.objective = pyo.Objective(
        expr=sum(weight[i, j] * each for (i, j, _), each in m.distance.items())
    )
    return m


def process_synthesis(stages: int, seed: int) -> pyo.ConcreteModel:
    """Build units with falling yields (logs) and rising costs (exponentials). Convex.

    Each stage has four materials, and eight units that turn one of them into one of the next's.
    """
    draw, kinds = random.Random(seed), range(4)
    routes = list(itertools.product(kinds, kinds))
    units = [(stage, *route) for stage in range(stages) for route in draw.sample(routes, 8)]
    m = pyo.ConcreteModel()
    m.feed = pyo.Var(units, bounds=(0, 20))
    m.product = pyo.Var(units, bounds=(0, 20))
    m.cost = pyo.Var(units, bounds=(0, 200))
    m.bought = pyo.Var(range(stages + 1), kinds, bounds=(0, 6))
    m.sold = pyo.Var(range(stages + 1), kinds, bounds=(0, 8))

    @m.Constraint(range(stages + 1), kinds)
    def balance(_, stage, kind):
        made = sum(m.product[each] for each in units if (each[0], each[2]) == (stage - 1, kind))
        used = sum(m.feed[each] for each in units if each[:2] == (stage, kind))
        return made + m.bought[stage, kind] == used + m.sold[stage, kind]

    @m.Disjunction(units)
    def built(_, *unit):
        feed, product, cost = m.feed[unit], m.product[unit], m.cost[unit]
        size, charge = draw.uniform(3, 8), draw.uniform(4, 14)
        working = [
            product <= size * pyo.log(1 + feed * draw.uniform(1.2, 2) / size),
            cost >= charge + pyo.exp(feed / draw.uniform(4, 7)) - 1,
        ]
        return [working, [feed == 0, product == 0, cost == 0]]

    price = {(stage, kind): draw.uniform(2, 5) + 1.5 * stage for stage, kind in m.sold}
    trade = sum(price[each] * (m.sold[each] - 1.3 * m.bought[each]) for each in price)
    m.objective = pyo.Objective(expr=trade - sum(m.cost.values()), sense=pyo.maximize)
    return m


def operating_modes(plants: int, seed: int) -> pyo.ConcreteModel:
    """Meet two demands from plants that are off, or on in one of three modes. Not convex."""
    draw, items = random.Random(seed), range(plants)
    m = pyo.ConcreteModel()
    m.power = pyo.Var(items, bounds=(0, 30))
    m.heat = pyo.Var(items, bounds=(0, 30))
    m.cost = pyo.Var(items, bounds=(0, 400))
    m.on, m.off = Disjunct(items), Disjunct(items)

    def mode(power, heat, cost, low):
        fuel = draw.uniform(6, 9) * power ** draw.uniform(0.6, 0.9)
        return [
            pyo.inequality(low, power, low + draw.uniform(5, 9)),
            heat <= draw.uniform(2, 5) * pyo.log(1 + power),
            cost == draw.uniform(5, 25) + fuel + heat,
        ]

    for i in items:
        own = m.power[i], m.heat[i], m.cost[i]
        m.off[i].idle = pyo.Constraint(range(3), rule=lambda _, k, own=own: own[k] == 0)
        m.on[i].mode = Disjunction(expr=[mode(*own, low) for low in (2, 11, 20)])
    m.state = Disjunction(items, rule=lambda _, i: [m.on[i], m.off[i]])
    m.power_demand = pyo.Constraint(expr=sum(m.power.values()) == 9.3 * plants)
    m.heat_demand = pyo.Constraint(expr=sum(m.heat.values()) >= 6 * plants)
    m.objective = pyo.Objective(expr=sum(m.cost.values()))
    return m


def facility_location(sites: int, seed: int) -> pyo.ConcreteModel:
    """Open depots to serve three times as many customers. Linear, with a long sum in each term."""
    draw, depots, customers = random.Random(seed), range(sites), range(3 * sites)
    depot_at, customer_at = (
        [(draw.random(), draw.random()) for _ in each] for each in (depots, customers)
    )
    demand = [draw.randint(5, 35) for _ in customers]
    m = pyo.ConcreteModel()
    m.ship = pyo.Var(depots, customers, bounds=lambda _, i, j: (0, demand[j]))
    m.served = pyo.Constraint(customers, rule=lambda _, j: sum(m.ship[:, j]) == demand[j])

    @m.Disjunction(depots)
    def is_open(_, i):
        return [sum(m.ship[i, :]) <= draw.randint(100, 300), sum(m.ship[i, :]) == 0]

    rent = (draw.randint(300, 700) * m.is_open[i].disjuncts[0].binary_indicator_var for i in depots)
    haul = (10 * math.dist(depot_at[i], customer_at[j]) * x for (i, j), x in m.ship.items())
    m.objective = pyo.Objective(expr=sum(rent) + sum(haul))
    return m


def many_disjunctions(count: int) -> pyo.ConcreteModel:
    """Indexed two-term disjunctions, of which each has one linear term and one nonlinear."""
    items = range(count)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(items, bounds=(0, 10))
    m.y = pyo.Var(items, bounds=(0, 50))
    m.choice = Disjunction(
        items,
        rule=lambda _, i: [
            [m.x[i] <= 3, m.y[i] == 2 * m.x[i] + 1],
            [m.x[i] >= 4, m.y[i] == m.x[i] ** 2 / 4 + pyo.log(m.x[i] + 1)],
        ],
    )
    m.objective = pyo.Objective(expr=sum(m.y.values()))
    return m
