"""What the default strategy answers on networks with periods."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.blending.formulations.simulated import simulated
from tests.blending.sample_networks import example, one_tank, with_rules
from tests.drawing import draws
from tfgdp.blending import Arc, Network, Product, SiteRules, Supply, Tank, check, solve

PUBLISHED = {
    "kolodziej-small": 6,
    "kolodziej-029": 13.3594,
    "kolodziej-718": 7.3936,
    "kolodziej-721": 13.5268,
    "chen-case-study": 3448.7,
}


def assert_proves(plan, profit):
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(profit, rel=2e-4, abs=1e-4))
    assert check(plan.network, plan).checked
    assert plan.warnings == ()  # a bound that a plan refutes would leave one


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_published_optimum_is_proved(name):
    assert_proves(solve(example(name)), PUBLISHED[name])


@pytest.mark.parametrize(
    "options",
    [
        {"threads": 1},
        {"threads": 3},
        {"seed": 7},
        {"method": "hull"},
        {"solver": "scip"},
        {"formulation": "quality"},
        {"formulation": "proportion", "strengthen": "lift", "threads": 1},
        {"gap": 0},
    ],
    ids=str,
)
def test_options_change_no_profit(options):
    plan = solve(example("kolodziej-029"), **options)
    assert (plan.objective, plan.bound) == pytest.approx((13.3594, 13.3594), rel=2e-4)


def unmixing_would_pay(least_pure=0):
    # Both arrivals must enter the tank, so it holds q = 0.5 and only `any` can take it. A tank that
    # unmixed would sell its clean half as `pure`, through a second tank, and earn 110.
    pure = Product(price=10, max_quality={"q": 0.1}, min_total=least_pure)
    return Network(
        supplies={
            "clean": Supply(quality={"q": 0}, arrivals=[10, 0, 0], max_stock=0),
            "dirty": Supply(quality={"q": 1}, arrivals=[10, 0, 0], max_stock=0),
        },
        tanks={"A": Tank(capacity=20), "B": Tank(capacity=20)},
        products={"pure": pure, "any": Product(price=1)},
        arcs=[
            Arc("clean", "A"),
            Arc("dirty", "A"),
            Arc("A", "B"),
            Arc("B", "pure"),
            Arc("A", "any"),
        ],
        periods=3,
    )


@pytest.mark.parametrize("threads", [1, 2])
def test_a_tank_that_could_unmix_would_earn_more(threads, without_conflict_search):
    assert_proves(solve(unmixing_would_pay(), threads=threads), 20)
    assert solve(unmixing_would_pay(least_pure=1), threads=threads).status == "infeasible"


def test_the_conflict_names_what_keeps_a_tank_from_diluting(monkeypatch):
    monkeypatch.setattr("tfgdp.blending.diagnosis.conflict.mending._NODES", 1)  # not asserted
    # With no limit on A, 90 of clean would bring the 10 of dirty to 0.1.
    conflict = solve(unmixing_would_pay(least_pure=1)).conflict
    assert "tanks.A.capacity" in {clash.entry for clash in conflict if clash.clashes}


def test_a_linear_solver_says_who_took_the_last_step():
    plan = solve(example("kolodziej-718"), solver="highs")
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(7.3936, rel=2e-4))
    assert all("`scip` took the last step" in warning for warning in plan.warnings)


def test_a_network_without_tanks():
    network = Network(
        supplies={"S": Supply(quality={"q": 1}, cost=1)},
        products={"P": Product(price=3)},
        arcs=[Arc("S", "P", max_flow=5, fixed_cost=4)],
        periods=2,
    )
    assert_proves(solve(network), 2 * (5 * 2 - 4))


def test_a_long_horizon():
    assert_proves(solve(one_tank(periods=60, draw={"fixed_cost": 1})), 30 * (20 - 1))


def test_a_site_rule_is_kept(examples):
    rules = SiteRules((examples / "site" / "surcharge.rules").read_text())
    assert_proves(solve(replace(example("kolodziej-029"), rules=[rules])), 12.6414)


def test_a_site_rule_that_is_not_quadratic():
    rules = 'require exp(sum(inflow["P", t] for t in periods)) <= exp(4)'
    assert_proves(solve(with_rules(one_tank(), rules)), 8)


@draws(10)
@given(st.integers(0, 10**6), st.sampled_from([1, 2]))
def test_plans_and_bounds_agree_with_another_model_and_a_simulated_plan(seed, threads):
    network, _, simulated_profit = simulated(seed)
    plan = solve(network, threads=threads, gap=0.01)
    other = solve(network, strategy="direct", formulation="quality", time_limit=0.3)
    assert (plan.status, plan.warnings) == ("optimal", ())
    assert check(network, plan).checked
    for profit in simulated_profit, other.objective or simulated_profit:
        assert plan.bound >= profit - 1e-4 * max(1, abs(profit))
