"""Every strategy for a steady state, against known optima and a model written apart."""

from dataclasses import replace
from math import inf

import pytest

from tests.blending.pooling_cases import HAVERLY, haverly, random_network, textbook_range
from tests.blending.sample_networks import example, with_rules
from tests.drawing import first_of
from tfgdp.blending import Arc, Network, Product, Supply, Tank, check, formulations, solve
from tfgdp.blending.options import Options
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.units import in_solver_units
from tfgdp.blending.strategies import STRATEGIES
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run

PROVERS, HEURISTICS = ["auto", "direct", "lagrangian"], ["binary", "local"]
every_strategy = pytest.mark.parametrize("strategy", PROVERS + HEURISTICS)


@pytest.fixture(autouse=True)
def few_starts(monkeypatch):
    monkeypatch.setattr("tfgdp.blending.strategies.local._STARTS", 8)
    monkeypatch.setattr("tfgdp.blending.strategies.lagrangian._STARTS", 2)


def assert_best(plan, optimum, strategy="auto"):
    status = "optimal" if strategy in PROVERS else "feasible"
    assert (plan.status, plan.objective) == (status, pytest.approx(optimum, rel=2e-4, abs=2e-4))
    assert plan.bound is None if strategy in HEURISTICS else plan.bound >= optimum - 1e-3
    assert check(plan.network, plan).checked
    assert not plan.warnings


@every_strategy
@pytest.mark.parametrize("optimum", HAVERLY)
def test_the_haverly_problems(optimum, strategy):
    assert_best(solve(HAVERLY[optimum], strategy=strategy), optimum, strategy)


@pytest.mark.parametrize("threads", [1, 2])
def test_stockpiles(threads):
    assert_best(solve(example("stockpiles"), threads=threads), -718.8)


@pytest.mark.parametrize("seed", first_of([0, 2, 3, 4, 5, 20, 23, 24, 25, 26, 31]))
def test_the_default_agrees_with_the_textbook_model(seed):
    network = random_network(seed, switches=seed % 3 == 0)
    least, most = textbook_range(network)
    plan = solve(network, formulation="source" if seed % 4 == 0 else None)
    if most == -inf:
        assert plan.status == "infeasible"
    else:
        assert_best(plan, min(max(plan.objective, least), most))


@every_strategy
def test_a_fixed_cost_can_change_the_best_plan(strategy):
    # Y now nets 400 − 350, which is less than the 100 of X.
    network = haverly()
    arcs = [replace(a, fixed_cost=350 * (a.source == "B")) for a in network.arcs]
    assert_best(solve(replace(network, arcs=arcs), strategy=strategy), 100, strategy)


@every_strategy
def test_a_rule_on_a_pools_quality(strategy):
    # At 1.5 % the pool costs 13.5, and makes 200 of Y by itself.
    rules = 'if inflow["pool", 1] > 0 then\n require quality["pool", "sulfur", 1] >= 1.5\nend'
    assert_best(solve(with_rules(haverly(), rules), strategy=strategy), 300, strategy)


@every_strategy
def test_material_may_go_round_a_circle(strategy):
    # Only half of the feed of B may be fresh, so the other half has to come back from C.
    network = Network(
        supplies={"S": Supply(quality={"q": 1}, cost=1)},
        tanks={"B": Tank(capacity=10), "C": Tank()},
        products={"P": Product(price=3)},
        arcs=[Arc("S", "B", max_share=0.5), Arc("B", "C"), Arc("C", "B"), Arc("B", "P")],
    )
    assert_best(solve(network, strategy=strategy), 10, strategy)


@every_strategy
@pytest.mark.parametrize("tanks", [{}, {"unconnected": Tank()}])
def test_a_network_with_no_pool_at_work_and_no_quality(tanks, strategy):
    network = Network(
        supplies={"S": Supply(cost=1)},
        tanks=tanks,
        products={"P": Product(price=3, max_total=4)},
        arcs=[Arc("S", "P")],
    )
    assert_best(solve(network, strategy=strategy), 8, strategy)


@every_strategy
def test_only_a_proof_says_infeasible(strategy):
    # Each product could have its own blend, but one pool can't give both.
    network = Network(
        supplies={"A": Supply(quality={"q": 1}), "B": Supply(quality={"q": 3})},
        tanks={"pool": Tank()},
        products={
            "X": Product(min_total=1, max_total=9, max_quality={"q": 1.5}),
            "Y": Product(min_total=1, max_total=9, min_quality={"q": 2.5}),
        },
        arcs=[Arc("A", "pool"), Arc("B", "pool"), Arc("pool", "X"), Arc("pool", "Y")],
    )
    search = Search(network, Settings())
    STRATEGIES.find(strategy, network, {})(search, Options(strategy=strategy))
    assert search.status == ("infeasible" if strategy in PROVERS else "unknown")


@every_strategy
def test_without_time_nothing_is_proved(strategy):
    plan = solve(haverly(), strategy=strategy, time_limit=0)
    assert plan.status in ("feasible", "unknown") and plan.bound is None


def test_amounts_by_the_million_with_every_kind_of_cost():
    # Y takes pure A at 15 − 6 − 4 × 1.5, and X takes A and C. That is 700, less 30 for the arc.
    network = haverly()
    products = {n: replace(p, max_total=1e6 * p.max_total) for n, p in network.products.items()}
    products["Y"] = replace(products["Y"], penalty={"sulfur": 4})
    arcs = [replace(a, fixed_cost=30e6 * (a.target == "pool")) for a in network.arcs]
    converted = []
    search = Search(replace(network, products=products, arcs=arcs), Settings())
    in_solver_units(search, lambda inner: converted.append(solve(inner.network, strategy="direct")))
    assert max(converted[0].flows.values()) < 1000
    assert_best(solve(search.network), 670e6)


def test_a_linear_solver_leaves_the_proof_to_scip():
    plan = solve(haverly(), solver="highs")
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(400, rel=1e-4))
    assert "`scip` took the last step" in plan.warnings[0]


def test_a_search_that_is_cut_short_does_not_report_its_cut_off_as_a_bound():
    problem = formulations.build(example("stockpiles"), Options(), "quality").exact()
    no_heuristics = {f"heuristics/{name}/freq": -1 for name in ("subnlp", "multistart")}
    bounds, settings = [], Settings(node_limit=1, options={"scip": no_heuristics})
    assert run(problem, settings, on_bound=bounds.append, cutoff=-730).status == "unknown"
    assert min(bounds) >= -718.8
