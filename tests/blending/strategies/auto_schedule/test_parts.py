"""The cuts keep every plan, and the planner finds plans without the prover's help."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.blending.formulations.simulated import simulated
from tests.blending.sample_networks import example, network_around_a_plan, one_tank, with_rules
from tests.drawing import draws
from tfgdp.blending import Arc, Network, Product, Supply, Tank
from tfgdp.blending.options import Options
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.strategies.auto_schedule.arrays import ScheduleArrays
from tfgdp.blending.strategies.auto_schedule.bounds.cuts import relaxation_cuts, split_cuts
from tfgdp.blending.strategies.auto_schedule.model import SearchModel
from tfgdp.blending.strategies.auto_schedule.plans.descent import Descent
from tfgdp.blending.strategies.auto_schedule.plans.dive import Dive, DiveStyle
from tfgdp.blending.strategies.auto_schedule.plans.plan_search import PlanSearch
from tfgdp.blending.strategies.auto_schedule.plans.repair import Repairer
from tfgdp.blending.strategies.auto_schedule.plans.restarts import Restarts
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run

SETTINGS = Settings(threads=1)


def lean(network):
    return SearchModel(network, Options())


def planned(network, rounds=1):
    search = Search(network, SETTINGS)
    planner = Restarts(PlanSearch(ScheduleArrays(lean(network)), search, seed=0))
    for _ in range(rounds):
        planner.take_turn(SETTINGS)
    return search


@draws(30)
@given(st.integers(0, 10**6))
def test_no_cut_removes_a_simulated_plan(seed):
    network, flows, profit = simulated(seed)
    # With a site rule, even moves between tanks in the last period are kept.
    blend = lean(with_rules(network, "extra_cost = 0"))
    problem = blend.exact().constrained([*relaxation_cuts(blend), *split_cuts(blend)])
    amounts = [flows.get(key, 0.0) for key in blend.flow]
    outcome = run(problem.with_fixed(np.arange(len(amounts)), amounts), SETTINGS)
    assert outcome.objective == pytest.approx(profit, rel=2e-4, abs=1e-4)


@draws(10)
@given(st.integers(0, 10**6))
def test_the_planner_alone_finds_a_plan_where_limits_are_tight(seed):
    network, _ = network_around_a_plan(seed)
    assert planned(network).best is not None


def test_the_planner_alone_comes_near_a_published_optimum():
    assert 0.95 * 13.3594 <= planned(example("kolodziej-029"), rounds=4).profit <= 13.3595


def test_the_planner_alone_keeps_a_site_rule():
    rules = 'require used["B", "P", 2] + used["B", "P", 3] == 2\nrequire inflow["B", 1] <= 3'
    assert planned(with_rules(one_tank(), rules)).profit == pytest.approx(6, rel=1e-3)


def test_what_can_not_be_delivered_is_a_shortfall_and_no_plan():
    network = Network(
        supplies={"S": Supply(quality={"q": 1})},
        tanks={"B": Tank(capacity=10)},
        products={"P": Product(price=1, min_total=14)},
        arcs=[Arc("S", "B"), Arc("B", "P")],
        periods=2,
    )
    arrays, search = ScheduleArrays(lean(network)), Search(network, SETTINGS)
    descent = Descent(arrays)
    point = Dive(descent, descent.problem, DiveStyle(0.1, 1), SETTINGS).schedule()
    repaired = Repairer(descent, search).repair(point, SETTINGS)
    assert repaired[arrays.shortfalls].sum() == pytest.approx(14 - 10)
    assert search.best is None


def test_two_draws_without_a_feed_between_them_carry_the_same_mixture():
    # Each product takes 5 in a period of its own. One mixture for both has to be clean, and earns
    # 10·(4 − 3). A tank that unmixed would give `any` the dirty half, and earn 20.
    network = Network(
        supplies={
            "clean": Supply(quality={"q": 0}, cost=3),
            "dirty": Supply(quality={"q": 1}, cost=1),
        },
        tanks={"B": Tank(capacity=10)},
        products={
            "any": Product(price=4, liftings=[0, 5, 0], max_stock=0),
            "pure": Product(price=4, liftings=[0, 0, 5], max_stock=0, max_quality={"q": 0}),
        },
        arcs=[Arc("clean", "B"), Arc("dirty", "B"), Arc("B", "any"), Arc("B", "pure")],
        periods=3,
    )
    blend = lean(network)
    relaxation = blend.relaxed()
    assert run(relaxation, SETTINGS).objective == pytest.approx(20)
    assert run(relaxation.constrained(relaxation_cuts(blend)), SETTINGS).objective == pytest.approx(
        10
    )
