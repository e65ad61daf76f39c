from math import inf

import pytest

from tests.blending.sample_networks import example, one_tank, with_rules
from tfgdp.blending import bound, solve
from tfgdp.blending.formats.changes import with_values
from tfgdp.errors import TfgdpError

FREE_POOL = {"tanks.pool.capacity": inf}


def test_a_tank_with_no_capacity_holds_what_will_be_sold():
    values = {"tanks.B.capacity": inf, "products.P.max_total": 7, "supplies.S.cost": 0}
    plan = solve(with_values(one_tank(), values))
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(21))


def test_a_flow_that_loses_money_needs_no_limit():
    # 300 of A through the pool and 300 of C make 600 of X: 5400 − 1800 − 3000.
    plan = solve(with_values(example("haverly1"), {"products.X.max_total": inf}))
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(600, rel=1e-4))


def test_a_specification_can_be_what_limits_the_profit():
    # On specification, Y costs at least 13. X earns 1 on each of its 100 units.
    values = {**FREE_POOL, "products.Y.max_total": inf, "products.Y.price": 12}
    plan = solve(with_values(example("haverly1"), values))
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(100, rel=1e-4))


@pytest.mark.parametrize(
    "network",
    [
        with_values(example("haverly1"), {**FREE_POOL, "products.X.max_total": inf}),
        with_values(one_tank(), {"tanks.B.capacity": inf}),
    ],
)
def test_profit_without_end_is_unbounded(network):
    plan = solve(network)
    assert (plan.status, plan.objective, plan.flows) == ("unbounded", None, {})
    assert "nothing limits the flows" in plan.warnings[0]
    assert bound(network, "mccormick") == inf


def test_a_limit_that_cannot_be_derived_is_asked_for():
    network = with_values(one_tank(), {"tanks.B.capacity": inf})
    with pytest.raises(TfgdpError, match="Nothing limits the flow from `S` to `B`"):
        solve(with_rules(network, 'extra_cost = flow["S", "B", 1]^2'))


def test_a_network_with_no_limit_and_no_plan_is_infeasible():
    values = {**FREE_POOL, "products.X.max_total": inf, "products.Y.min_total": 1}
    network = with_values(example("haverly1"), {**values, "products.Y.max_quality.sulfur": 0.5})
    assert solve(network).status == "infeasible"


@pytest.mark.parametrize("huge", [1e9, 1e15])
def test_a_huge_limit_stands_for_none(huge):
    values = {"tanks.B.capacity": huge, "arcs.S.B.fixed_cost": 4, "supplies.S.max_total": huge}
    plan = solve(with_values(one_tank(), {**values, "products.P.max_total": 7}))
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(14 - 4))


def test_a_huge_limit_that_binds_is_kept():
    plan = solve(with_values(one_tank(), {"tanks.B.capacity": 1e9}))
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(2e9))


@pytest.mark.parametrize(
    ("rule", "cost"),
    [
        ('extra_cost = 1 + sum(stock["B", t] for t in periods)/2', 1 + 3.5),
        ('over = max(0, sum(inflow["P", t] for t in periods) - 5)\nextra_cost = over', 2),
        ('var n in [2, 3] integer\nextra_cost = n + (if stock["B", 3] > 0 then 9 else 1)', 3),
        ('extra_cost = ceil(sum(inflow["P", t] for t in periods)/4)', 2),
    ],
)
def test_site_rules_that_only_cost_money_need_no_more_limits(rule, cost):
    network = with_values(one_tank(), {"tanks.B.capacity": inf, "products.P.max_total": 7})
    plan = solve(with_rules(network, rule))
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(14 - cost))


@pytest.mark.parametrize(
    "rule",
    [
        'extra_cost = min(0, 7 - 2*stock["B", 3])',
        'bonus = 0\nextra_cost = 0\nbonus = -2*stock["B", 3]\nextra_cost += bonus',
        'var n in [-2, 3]\nextra_cost = n*stock["B", 3]',
    ],
)
def test_a_site_rule_that_pays_for_stock_is_not_taken_for_a_cost(rule):
    network = with_values(one_tank(), {"tanks.B.capacity": inf, "products.P.max_total": 7})
    with pytest.raises(TfgdpError, match="Nothing limits the flow from `S` to `B`"):
        solve(with_rules(network, rule))


@pytest.mark.parametrize(
    ("rule", "sold"),
    [
        ('for t in periods do\nrequire flow["S", "B", t] <= 200\nend', 200),
        ('for t in periods do\nrequire inflow["P", t] <= 200\nend', 200),
        ('for t in periods do\nrequire stock["B", t] <= 200\nend', 200),
        ('require sum(outflow["S", t] for t in periods) <= 300', 300),
        ('var ships in [0, 3] integer\nrequire inflow["B", 1] + inflow["B", 2] <= 50*ships', 150),
        ('for t in periods do\nrequire flow["S", "B", t] <= 200*used["S", "B", t]\nend', 200),
        ('for t in periods do\nif inflow["B", t] > 0 then require inflow["B", t] <= 70\nend', 70),
    ],
)
def test_a_site_rule_can_be_the_only_limit(rule, sold):
    # What is fed in period 1 is sold in period 2, and earns 2 a unit.
    network = with_rules(with_values(one_tank(2), {"tanks.B.capacity": inf}), rule)
    plan = solve(network)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(2 * sold))
    assert bound(network, "mccormick") == pytest.approx(2 * sold, rel=1e-3)


def test_site_rules_that_are_the_only_limits_can_clash():
    network = with_values(one_tank(2), {"tanks.B.capacity": inf})
    plan = solve(
        with_rules(network, 'require inflow["B", 1] <= 200\nrequire inflow["B", 1] >= 300')
    )
    assert plan.status == "infeasible"
    assert [clash.entry for clash in plan.conflict] == ["site.rules:1", "site.rules:2"]
