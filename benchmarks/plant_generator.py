"""Made-up blending plants of real size, each with a plan that shows it to be feasible.

A plant is built around that plan. Each product gets a recipe, and a specification that lies close
around the recipe's qualities. Its first two tanks take turns to serve the liftings, and are topped
up with the recipe in between. Supplies arrive a little faster than this plan uses them, and the
better ones cost more. So the plan is feasible but dear, and profit comes from blending closer to
the limits.
"""

import math
import random
from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import tomli_w


class Trade(NamedTuple):
    price: float  # of an average supply
    # The lowest and highest value among the supplies, and the side that a specification limits.
    qualities: dict[str, tuple[float, float, str]]


TRADES = {
    "gasoline": Trade(
        90,
        {
            "RON": (72, 102, "min"),
            "RVPI": (3, 40, "max"),
            "sulfur": (1, 30, "max"),
            "aromatics": (1, 60, "max"),
            "MON": (70, 94, "min"),
            "benzene": (0.1, 1.8, "max"),
        },
    ),
    "diesel": Trade(
        0.7,
        {
            "cetane": (35, 70, "min"),
            "density": (790, 890, "max"),
            "sulfur": (2, 25, "max"),
            "cloud": (-30, 5, "max"),
        },
    ),
    "bunkers": Trade(
        480,
        {"sulfur": (0.05, 2.8, "max"), "viscosity": (14, 42, "max"), "vanadium": (5, 300, "max")},
    ),
    "crude": Trade(
        75, {"API": (18, 45, "min"), "sulfur": (0.1, 3.5, "max"), "TAN": (0.05, 2, "max")}
    ),
    "grain": Trade(
        230,
        {
            "protein": (9, 16, "min"),
            "moisture": (10, 16, "max"),
            "falling": (180, 420, "min"),
            "screenings": (0.5, 7, "max"),
        },
    ),
    "ore": Trade(
        105,
        {
            "Fe": (55, 67, "min"),
            "silica": (1.5, 9, "max"),
            "alumina": (0.8, 4, "max"),
            "phosphorus": (0.02, 0.14, "max"),
            "moisture": (4, 11, "max"),
        },
    ),
    "wine": Trade(
        1.4,
        {
            "alcohol": (10.5, 15, "min"),
            "acidity": (4.5, 8, "max"),
            "sugar": (1, 14, "max"),
            "colour": (3, 14, "min"),
        },
    ),
    "oils": Trade(
        1100, {"hardness": (2, 9, "min"), "iodine": (50, 135, "max"), "FFA": (0.03, 0.4, "max")}
    ),
}


@dataclass(frozen=True)
class Shape:
    trade: str
    seed: int
    lifting: float  # the size of a usual lifting, which sets the units
    periods: int
    supplies: int
    products: int
    tanks: int  # at least two for each product
    shared: bool = False  # a tank also reaches a second product
    premix_tanks: int = 0  # further tanks, which feed only tanks
    two_sided: int = 0  # how many qualities are limited on both sides
    fixed_costs: bool = False
    least_flows: bool = False
    rules: tuple[str, ...] = ()  # keys of SITE_RULES
    property_rule: bool = False  # each delivery keeps to EMISSIONS
    market: bool = False  # daily costs and prices, closing values, and a quality with an index
    assays: bool = False  # each supply is bought by the day, and has a new assay every day


# Each of these is also known to batches.py, so that the yardstick's plan keeps to it.
SITE_RULES = {
    "settling": """\
# A tank rests for one period after it is fed.
for b in tanks, t in 1..horizon - 1 do
    if inflow[b, t] > 0 then require outflow[b, t + 1] == 0
end
""",
    "blenders": """\
# There is one blender for each product, and a blender feeds one tank in a period.
for t in periods do
    require sum(1 for b in tanks if inflow[b, t] > 0) <= sum(1 for p in products)
end
""",
}

# A made-up property model. batches.py does not know it, so its plan may break it.
EMISSIONS = """\
def emissions(sulfur, aromatics, benzene, RVP)
    if aromatics > 36.8 then aromatics = 36.8
    if sulfur < 10 then sulfur = 10
    return 100*exp(0.006*sulfur + 0.0084*aromatics - 0.00008*aromatics^2 + 0.05*benzene + 0.004*RVP)
end
"""
EMISSION_LIMIT = """\
for t in periods do
    if inflow["{p}", t] > 0 then
        require emissions(quality["{p}", "sulfur", t], quality["{p}", "aromatics", t],
            quality["{p}", "benzene", t], quality["{p}", "RVPI", t]) <= {limit}
    end
end
"""

FOR_TUNING = {
    "gasoline-barrels": Shape("gasoline", 1, 50_000, 21, 8, 4, 10, shared=True),
    "diesel-litres": Shape(
        "diesel", 2, 20_000_000, 14, 6, 3, 8, two_sided=1, fixed_costs=True, least_flows=True
    ),
    "bunkers-tonnes": Shape(
        "bunkers", 3, 4000, 28, 7, 3, 8, shared=True, premix_tanks=2, fixed_costs=True
    ),
    "crude-barrels": Shape(
        "crude", 4, 600_000, 21, 12, 3, 9, shared=True, two_sided=1, least_flows=True
    ),
    "grain-tonnes": Shape("grain", 5, 300, 28, 9, 4, 10, two_sided=1, rules=("blenders",)),
    "ore-tonnes": Shape("ore", 6, 150_000, 14, 6, 2, 6, premix_tanks=3, two_sided=2),
    "wine-litres": Shape(
        "wine",
        7,
        40_000,
        21,
        10,
        4,
        9,
        two_sided=3,
        fixed_costs=True,
        least_flows=True,
        rules=("settling",),
    ),
    "oils-tonnes": Shape(
        "oils", 8, 500, 14, 6, 4, 11, shared=True, premix_tanks=1, fixed_costs=True
    ),
    "gasoline-emissions": Shape("gasoline", 11, 50_000, 14, 7, 3, 7, property_rule=True),
    "gasoline-daily-prices": Shape("gasoline", 9, 50_000, 21, 8, 4, 10, market=True),
    "bunkers-daily-prices": Shape(
        "bunkers", 10, 4000, 14, 7, 3, 8, shared=True, fixed_costs=True, market=True
    ),
    "crude-daily-assays": Shape("crude", 12, 600_000, 21, 10, 3, 8, shared=True, assays=True),
    "grain-daily-assays": Shape("grain", 13, 300, 28, 8, 3, 8, fixed_costs=True, assays=True),
}
KEPT_ASIDE = {
    "ore-daily-assays": Shape("ore", 105, 150_000, 24, 9, 3, 7, premix_tanks=1, assays=True),
    "gasoline-litres": Shape(
        "gasoline", 101, 9_000_000, 28, 10, 3, 7, premix_tanks=2, two_sided=2, least_flows=True
    ),
    "ore-kilotonnes": Shape("ore", 102, 200, 25, 14, 4, 12, shared=True, fixed_costs=True),
    "diesel-cubic-metres": Shape(
        "diesel",
        103,
        7000,
        18,
        4,
        2,
        7,
        shared=True,
        two_sided=2,
        fixed_costs=True,
        rules=("settling", "blenders"),
    ),
    "grain-kilograms": Shape(
        "grain",
        104,
        30_000_000,
        16,
        7,
        3,
        9,
        shared=True,
        premix_tanks=2,
        two_sided=3,
        fixed_costs=True,
        least_flows=True,
    ),
}


class Plant(NamedTuple):
    network: dict  # in the network format
    rules: str
    flows: dict[tuple[str, str, int], float]  # the plan that it was built around


def generate(shape: Shape) -> Plant:
    rng = random.Random(shape.seed)
    supplies = _supplies(shape, rng)
    products, tanks, flows = {}, {}, {}
    routes = []
    rules = [SITE_RULES[rule] for rule in shape.rules] + [EMISSIONS] * shape.property_rule
    for number in range(shape.products):
        name = f"P{number + 1}"
        recipe = _recipe(supplies, number, shape, rng)
        quality = _mixed(supplies, recipe)
        if shape.property_rule:
            limit = _rounded(1.002 * _emissions(quality), 5)
            rules.append(EMISSION_LIMIT.format(p=name, limit=limit))
        size = shape.lifting * rng.uniform(0.6, 1.4)
        cost = sum(share * supplies[supply]["cost"] for supply, share in recipe.items())
        products[name] = {
            "price": _rounded(cost * rng.uniform(1.05, 1.12)),
            "liftings": _liftings(shape, size, rng),
            "max_stock": 0,
            **_specification(shape, quality, rng),
        }
        first = next(amount for amount in products[name]["liftings"] if amount)
        own = [f"T{k + 1}" for k in range(number, shape.tanks, shape.products)]
        for tank in own:
            tanks[tank] = {
                "capacity": _rounded(size * rng.uniform(1.6, 2)),
                "min_stock": _rounded(0.1 * size),
                "initial": _rounded(size * rng.uniform(0.15, 0.3) + first * (tank == own[0])),
                "quality": {q: _rounded(value, 6) for q, value in quality.items()},
            }
            routes += [*((supply, tank) for supply in supplies), (tank, name)]
            if shape.shared:
                routes.append(
                    (tank, f"P{(number + rng.randrange(1, shape.products)) % shape.products + 1}")
                )
        flows |= _take_turns(name, products[name]["liftings"], own[:2], recipe)
    routes += _add_premix_tanks(shape, supplies, tanks, rng)
    _add_arrivals(shape, supplies, flows, rng)
    network = {
        "format": 1,
        "periods": shape.periods,
        "supplies": supplies,
        "tanks": tanks,
        "products": products,
        "arcs": [_arc(shape, source, target, products) for source, target in routes],
    }
    if shape.market:
        _add_market(network, rng)
    if shape.assays:
        _add_assays(shape, supplies, rng)
    return Plant(network, "\n".join(rules), flows)


def _emissions(quality):
    """EMISSIONS, in Python."""
    aromatics, sulfur = min(quality["aromatics"], 36.8), max(quality["sulfur"], 10)
    exponent = 0.006 * sulfur + 0.0084 * aromatics - 0.00008 * aromatics**2
    return 100 * math.exp(exponent + 0.05 * quality["benzene"] + 0.004 * quality["RVPI"])


def write(name: str, plant: Plant, folder: Path) -> Path:
    """Write NAME.toml, and NAME.rules if the plant has site rules."""
    heading = {"name": name}
    if plant.rules:
        heading["rules"] = f"{name}.rules"
        (folder / heading["rules"]).write_text(plant.rules)
    path = folder / f"{name}.toml"
    path.write_text(tomli_w.dumps(heading | plant.network))
    return path


def _rounded(value, digits=3):
    return float(f"{value:.{digits}g}")


def _supplies(shape, rng):
    """Supplies that span each quality's range, and cost more the better they are."""
    trade = TRADES[shape.trade]
    qualities = [{} for _ in range(shape.supplies)]
    merits = [0.0] * shape.supplies
    for name, (low, high, side) in trade.qualities.items():
        for k, rank in enumerate(rng.sample(range(shape.supplies), shape.supplies)):
            position = (rank + rng.random()) / shape.supplies
            qualities[k][name] = _rounded(low + position * (high - low))
            merits[k] += (position - 0.5 if side == "min" else 0.5 - position) / len(
                trade.qualities
            )
    return {
        f"S{k + 1}": {
            "cost": _rounded(trade.price * (1 + 0.7 * merit + rng.gauss(0, 0.02))),
            "quality": quality,
        }
        for k, (quality, merit) in enumerate(zip(qualities, merits, strict=True))
    }


def _recipe(supplies, number, shape, rng):
    """Shares by supply. The products' recipes together use every supply."""
    names = list(supplies)
    weights = {
        name: rng.uniform(1, 3) for name in names[number :: shape.products] + rng.sample(names, 3)
    }
    return {name: weight / sum(weights.values()) for name, weight in weights.items()}


def _mixed(supplies, recipe):
    return {
        q: sum(share * supplies[name]["quality"][q] for name, share in recipe.items())
        for q in supplies["S1"]["quality"]
    }


def _specification(shape, quality, rng):
    limits = {"min_quality": {}, "max_quality": {}}
    for k, (name, (low, high, side)) in enumerate(TRADES[shape.trade].qualities.items()):
        for limited in ("min", "max") if k < shape.two_sided else (side,):
            room = (high - low) * rng.uniform(0.02, 0.08) * (1 if limited == "max" else -1)
            limits[f"{limited}_quality"][name] = _rounded(quality[name] + room, 4)
    return {key: values for key, values in limits.items() if values}


def _liftings(shape, size, rng):
    """At least two periods apart, so that the idle tank has time to be fed and to settle."""
    liftings = [0.0] * shape.periods
    period = rng.randrange(1, 4)
    while period < shape.periods:
        liftings[period] = _rounded(size * rng.uniform(0.7, 1.2), 2)
        period += rng.randrange(2, 5)
    return liftings


def _take_turns(product, liftings, pair, recipe):
    """The first lifting comes from stock. Each later one is blended during the one before."""
    flows = {}
    periods = [period for period, amount in enumerate(liftings, 1) if amount]
    for turn, period in enumerate(periods):
        tank, amount = pair[turn % 2], liftings[period - 1]
        flows[tank, product, period] = amount
        if turn:
            flows |= {
                (supply, tank, periods[turn - 1]): share * amount
                for supply, share in recipe.items()
            }
    return flows


def _add_premix_tanks(shape, supplies, tanks, rng):
    """Add tanks between some supplies and the product tanks, and return their routes."""
    routes, product_tanks = [], list(tanks)
    for number in range(shape.premix_tanks):
        name, feeds = f"premix{number + 1}", rng.sample(list(supplies), 3)
        tanks[name] = {
            "capacity": _rounded(1.5 * shape.lifting),
            "initial": _rounded(0.4 * shape.lifting),
            "quality": supplies[feeds[0]]["quality"],
        }
        routes += [(supply, name) for supply in feeds]
        routes += [(name, tank) for tank in rng.sample(product_tanks, len(product_tanks) // 2)]
    return routes


def _add_arrivals(shape, supplies, flows, rng):
    """Steady or weekly arrivals, with a little more stock and room than the plan needs."""
    drawn = defaultdict(float)
    for (source, _, period), amount in flows.items():
        drawn[source, period] += amount
    periods = range(1, shape.periods + 1)
    for name, supply in supplies.items():
        rate = sum(drawn[name, t] for t in periods) / shape.periods * rng.uniform(1.05, 1.4)
        every = rng.choice([1, 1, 7])
        day = rng.randrange(every)
        supply["arrivals"] = [_rounded(rate * every) * (t % every == day) for t in periods]
        gains = [0.0]
        for t in periods:
            gains.append(gains[-1] + supply["arrivals"][t - 1] - drawn[name, t])
        supply["initial"] = _rounded(2 * rate - min(gains))
        supply["max_stock"] = _rounded(supply["initial"] + max(gains) + 5 * rate)


def _add_market(network, rng):
    """Add prices that drift and closing values, and let the second quality blend by an index."""
    supplies, tanks, products = (network[table] for table in ("supplies", "tanks", "products"))
    cheapest = min(supply["cost"] for supply in supplies.values())
    for tank in tanks.values():
        tank["closing_value"] = _rounded(0.95 * cheapest)
    for nodes, key in (supplies, "cost"), (products, "price"):
        for node in nodes.values():
            steps = accumulate(rng.gauss(0, 0.004) for _ in range(network["periods"]))
            node[key] = [_rounded(node[key] * (1 + step), 5) for step in steps]
    # The values so far become those of the index, so the plan that the plant is built on holds.
    name = list(supplies["S1"]["quality"])[1]
    network["qualities"] = {name: {"index": "x^1.25"}}
    for node in (supplies | tanks | products).values():
        for key in ("quality", "min_quality", "max_quality"):
            if name in node.get(key, {}):
                node[key] = node[key] | {name: node[key][name] ** 0.8}


def _add_assays(shape, supplies, rng):
    """Let each quality vary by day, by less than the room that the specifications leave."""
    for supply in supplies.values():
        supply["max_total"] = _rounded(supply.pop("initial") + sum(supply.pop("arrivals")), 6)
        del supply["max_stock"]
        supply["quality"] = dict(supply["quality"])  # a tank's initial stock may share it
        for name, (low, high, _) in TRADES[shape.trade].qualities.items():
            shifts = (rng.uniform(-0.015, 0.015) * (high - low) for _ in range(shape.periods))
            supply["quality"][name] = [_rounded(supply["quality"][name] + x, 5) for x in shifts]


def _arc(shape, source, target, products):
    lifts = target in products
    arc = {
        "from": source,
        "to": target,
        "max_flow": _rounded(shape.lifting * (2 if lifts else 1.2)),
    }
    if shape.least_flows:
        arc["min_flow"] = _rounded(shape.lifting * (0.1 if lifts else 0.015))
    if shape.fixed_costs:
        arc["fixed_cost"] = _rounded(
            shape.lifting * TRADES[shape.trade].price * (4e-4 if lifts else 1.5e-4)
        )
    return arc
