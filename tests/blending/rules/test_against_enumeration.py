"""No plan with whole amounts may beat what is proved under a site rule."""

import itertools
from functools import cache

import pytest

from tests.blending.sample_networks import with_rules
from tfgdp.blending import Arc, Network, Product, Supply, Tank, check, solve

NETWORK = Network(
    periods=3,
    supplies={
        "A": Supply(quality={"s": 1}, cost=5),
        "C": Supply(quality={"s": 4}, cost=1, arrivals=[2, 1, 0], initial=1, max_stock=4),
    },
    tanks={"B": Tank(capacity=4, initial=1, quality={"s": 2})},
    products={"P": Product(price=8, max_quality={"s": 2.5}, liftings=[0, 0, 1], max_stock=9)},
    arcs=[Arc("A", "B"), Arc("C", "B"), Arc("B", "P")],
)
# Each has a best plan in whole amounts.
IN_EACH_PERIOD = [
    'if stock["B", t] > 0 then require quality["B", "s", t] <= 1.75',
    'if stock["B", t] > 0 and quality["B", "s", t] > 1.75 then extra_cost = extra_cost + 4',
    'if stock["B", t] > 0 then extra_cost = extra_cost + quality["B", "s", t]',
    'extra_cost = extra_cost - used["A", "B", t]',
    'if inflow["B", t] == 0 and outflow["B", t] == 0 then extra_cost = extra_cost + 2',
    'require stock["C", t] >= 2 or stock["P", t] >= 2',
    'extra_cost = extra_cost + sqrt(inflow["B", t])',
    'if t > 1 then extra_cost = extra_cost + abs(outflow["B", t] - outflow["B", t - 1])',
    'if outflow["A", t] >= 3 then extra_cost = extra_cost - 2*outflow["A", t]',
]


@cache
def whole_plans():
    moves = [{("A", "B"): a, ("C", "B"): c} for a in range(5) for c in range(5 - a)]
    moves += [{("B", "P"): amount} for amount in range(1, 5)]
    plans = (
        {(*ends, t): amount for t, move in enumerate(chosen, 1) for ends, amount in move.items()}
        for chosen in itertools.product(moves, repeat=3)
    )
    return [flows for flows in plans if check(NETWORK, flows).checked]


@pytest.mark.parametrize(
    ("rule", "method"), list(zip(IN_EACH_PERIOD, itertools.cycle(["true-false", "bigm", "hull"])))
)
def test_the_optimum_is_that_of_enumeration(rule, method):
    network = with_rules(NETWORK, f"for t in periods do\n{rule}\nend")
    checked = (check(network, flows) for flows in whole_plans())
    best = max(plan.objective for plan in checked if plan.checked)
    plan = solve(network, method=method, time_limit=60)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(best, rel=2e-4))
