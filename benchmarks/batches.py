"""What a scheduler would write by hand: a MILP in which every batch is itself on specification.

Each tank serves one product: of those that it reaches and whose specification its first contents
meet, the one that has the fewest tanks so far. So every mixture in it is on specification, and
nothing is bilinear. A tank that feeds only tanks is kept to the quality that it starts with.
Products have exact `liftings` and no stock. The model proves nothing about the network. It prints
its plan as JSON.
"""

import argparse
import json
import time
import tomllib
from pathlib import Path

import pyomo.environ as pyo
from pyomo.contrib.appsi.solvers import Highs


def limits(product):
    for sign, key in ((1, "min_quality"), (-1, "max_quality")):
        yield from ((sign, q, limit) for q, limit in product.get(key, {}).items())


def in_period(value, t):
    return value[t - 1] if isinstance(value, list) else value


def convert_to_indices(net):
    """Replace each quality that has an index, which has to be a power of x, by that index."""
    for q, law in net.get("qualities", {}).items():
        power = float(law["index"].removeprefix("x^"))
        for node in (net["supplies"] | net["tanks"] | net["products"]).values():
            for key in ("quality", "min_quality", "max_quality"):
                if q in node.get(key, {}):
                    node[key] = node[key] | {q: node[key][q] ** power}


def service(net):
    """The product of each tank that reaches one."""
    serves = {}
    for b, tank in net["tanks"].items():
        fit = [
            a["to"]
            for a in net["arcs"]
            if a["from"] == b
            and a["to"] in net["products"]
            and all(
                sign * (tank["quality"][q] - limit) >= 0
                for sign, q, limit in limits(net["products"][a["to"]])
            )
        ]
        if fit:
            serves[b] = min(fit, key=list(serves.values()).count)
    return serves


def build(net, rules):
    supplies, tanks, products, serves = net["supplies"], net["tanks"], net["products"], service(net)
    nodes = supplies | tanks
    arcs = {
        (a["from"], a["to"]): a
        for a in net["arcs"]
        if a["to"] in tanks or serves[a["from"]] == a["to"]
    }
    specifications = {
        b: products[serves[b]]
        if b in serves
        else dict.fromkeys(["min_quality", "max_quality"], tank["quality"])
        for b, tank in tanks.items()
    }
    T = range(1, net["periods"] + 1)
    m = pyo.ConcreteModel()
    m.flow, m.used = (
        pyo.Var(list(arcs), T, bounds=(0, None)),
        pyo.Var(list(arcs), T, domain=pyo.Binary),
    )
    m.fed, m.stock = pyo.Var(list(tanks), T, domain=pyo.Binary), pyo.Var(list(nodes), T)
    m.rows = pyo.ConstraintList()
    add = m.rows.add
    for t in T:
        for (a, b), arc in arcs.items():
            add(m.flow[a, b, t] <= arc["max_flow"] * m.used[a, b, t])
            add(m.flow[a, b, t] >= arc.get("min_flow", 0) * m.used[a, b, t])
            if b in tanks:
                add(m.used[a, b, t] <= m.fed[b, t])
            if a in tanks:
                add(m.used[a, b, t] <= 1 - m.fed[a, t])
        for n, node in nodes.items():
            gain = (
                in_period(node.get("arrivals", 0), t)
                if n in supplies
                else sum(m.flow[a, b, t] for a, b in arcs if b == n)
            )
            first = node.get("initial", node.get("max_total", 0))
            before = m.stock[n, t - 1] if t > 1 else first
            add(m.stock[n, t] == before + gain - sum(m.flow[a, b, t] for a, b in arcs if a == n))
            m.stock[n, t].bounds = (
                node.get("min_stock", 0),
                node.get("capacity", node.get("max_stock")),
            )
        for n in tanks:
            for sign, q, limit in limits(specifications[n]):
                add(
                    sign
                    * sum(
                        (in_period(nodes[a]["quality"][q], t) - limit) * m.flow[a, b, t]
                        for a, b in arcs
                        if b == n
                    )
                    >= 0
                )
        for p, product in products.items():
            add(sum(m.flow[a, b, t] for a, b in arcs if b == p) == product["liftings"][t - 1])
    add_site_rules(m, net, arcs, rules)
    m.profit = pyo.Objective(
        sense=pyo.maximize,
        expr=sum(
            (
                in_period(products.get(b, {}).get("price", 0), t)
                - in_period(supplies.get(a, {}).get("cost", 0), t)
                - arc.get("cost", 0)
            )
            * m.flow[a, b, t]
            - arc.get("fixed_cost", 0) * m.used[a, b, t]
            for (a, b), arc in arcs.items()
            for t in T
        )
        + sum(tank.get("closing_value", 0) * m.stock[b, T[-1]] for b, tank in tanks.items()),
    )
    return m


def add_site_rules(m, net, arcs, rules):
    """The site rules of plant_generator.py, as rows."""
    for t in range(1, net["periods"] + 1):
        if "blenders" in rules:
            m.rows.add(sum(m.fed[b, t] for b in net["tanks"]) <= len(net["products"]))
        if "settling" in rules and t > 1:
            for a, b in arcs:
                if a in net["tanks"]:
                    m.rows.add(m.used[a, b, t] <= 1 - m.fed[a, t - 1])


def solve(net, seconds, rules=()):
    began = time.perf_counter()
    convert_to_indices(net)
    m = build(net, rules)
    solver = Highs()
    solver.config.time_limit, solver.config.load_solution = seconds, False
    result, flows = solver.solve(m), []
    if result.best_feasible_objective is not None:
        result.solution_loader.load_vars()
        flows = [
            {"from": a, "to": b, "period": t, "amount": flow.value}
            for (a, b, t), flow in m.flow.items()
            if flow.value > 1e-4
        ]
    return {
        "objective": result.best_feasible_objective,
        "seconds": time.perf_counter() - began,
        "flows": flows,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", type=Path)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--rules", nargs="*", default=(), choices=["settling", "blenders"])
    args = parser.parse_args()
    print(json.dumps(solve(tomllib.loads(args.network.read_text()), args.seconds, args.rules)))
