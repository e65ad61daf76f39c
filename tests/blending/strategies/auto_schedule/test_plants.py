"""Boxes of qualities give plans, the heels' rows keep every plan, and the planners take a start."""

from dataclasses import replace
from math import log

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.blending.formulations.simulated import simulated
from tests.blending.sample_networks import one_tank, with_rules
from tests.drawing import draws
from tfgdp.blending import Arc, Network, Product, Supply, Tank
from tfgdp.blending.options import Options
from tfgdp.blending.plans.replay import replay
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.strategies.auto_schedule.arrays import ScheduleArrays
from tfgdp.blending.strategies.auto_schedule.bounds.provers import LinearRelaxation
from tfgdp.blending.strategies.auto_schedule.heels import with_heels
from tfgdp.blending.strategies.auto_schedule.model import SearchModel
from tfgdp.blending.strategies.auto_schedule.plans.batches import Batches
from tfgdp.blending.strategies.auto_schedule.plans.boxes import box_rows, choose_boxes
from tfgdp.blending.strategies.auto_schedule.plans.given_start import GivenStart
from tfgdp.blending.strategies.auto_schedule.plans.plan_search import PlanSearch
from tfgdp.blending.strategies.auto_schedule.plans.restarts import Restarts
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run

SETTINGS = Settings(threads=1)


def after_a_turn(method, network, hint=None):
    search = Search(network, SETTINGS)
    search.hint = hint
    method(PlanSearch(ScheduleArrays(SearchModel(network, Options())), search, seed=0)).take_turn(
        SETTINGS
    )
    return search


def terminal(periods=2, first_quality=0.5, running=False, **feed):
    """A heel of 10, and a lifting of 10 in every other period. On specification, a unit costs 2."""
    heel = {"min_stock": 10, "initial": 10, "quality": {"q": first_quality}}
    liftings = [0, 10] * (periods // 2)
    return Network(
        supplies={
            "clean": Supply(quality={"q": 0}, cost=3),
            "dirty": Supply(quality={"q": 1}, cost=1),
        },
        tanks={"B": Tank(capacity=20, running=running, **heel)},
        products={"P": Product(price=5, max_quality={"q": 0.5}, liftings=liftings, max_stock=0)},
        arcs=[Arc("clean", "B", **feed), Arc("dirty", "B", **feed), Arc("B", "P")],
        periods=periods,
    )


@pytest.mark.parametrize(
    ("network", "profit"),
    [
        (terminal(), 30),
        (terminal(periods=60, min_flow=1, fixed_cost=0.5), 30 * 29),  # several windows
        (terminal(first_quality=0.7), 26),  # 7 of clean and 3 of dirty correct the heel
        (terminal(first_quality=0.3), 34),  # exact mixing takes 7 of dirty, and a box only 5
        (terminal(running=True), 30),
    ],
)
def test_batches_and_exact_mixing_reach_the_optimum(network, profit):
    assert after_a_turn(Batches, network).profit == pytest.approx(profit, rel=1e-5)


def test_the_horizon_is_rolled_where_no_dive_gets_through(monkeypatch):
    monkeypatch.setattr(Restarts, "_dive", lambda *arguments: None)
    assert after_a_turn(Restarts, terminal(periods=6)).profit == pytest.approx(3 * 30, rel=1e-5)


@pytest.mark.parametrize("running", [False, True])
def test_the_first_bound_does_not_sell_the_heel(running):
    # A tank that unmixed would sell its heel, keep 10 of dirty, and earn 40.
    assert after_a_turn(LinearRelaxation, terminal(running=running)).bound == pytest.approx(30)


@draws(30)
@given(st.integers(0, 10**6))
def test_the_heels_rows_keep_a_simulated_plan_whose_stocks_touch_their_minimum(seed):
    network, flows, profit = simulated(seed)
    stocks = replay(network, flows).stocks
    least = {b: [stocks[b, t] for t in network.times] for b in network.tanks}
    tanks = {b: replace(tank, min_stock=least[b]) for b, tank in network.tanks.items()}
    blend = SearchModel(with_rules(replace(network, tanks=tanks), "extra_cost = 0"), Options())
    amounts = [flows.get(key, 0.0) for key in blend.flow]
    problem = with_heels(blend.exact(), blend).with_fixed(np.arange(len(amounts)), amounts)
    assert run(problem, SETTINGS).objective == pytest.approx(profit, rel=2e-4, abs=1e-4)


@draws(30)
@given(st.integers(0, 10**6))
def test_any_point_of_the_restriction_passes_the_replay(seed):
    network = simulated(seed)[0]
    arrays = ScheduleArrays(blend := SearchModel(network, Options()))
    problem = arrays.without_sources(arrays.problem)
    problem = problem.constrained(box_rows(blend, choose_boxes(blend, None)))
    cost = np.zeros(problem.width)
    cost[arrays.flows] = np.random.default_rng(seed).uniform(-0.2, 1, len(arrays.flows))
    point = run(problem.with_objective(cost, maximize=True), SETTINGS.but(tolerance=1e-9)).point
    assert point is None or replay(network, arrays.plan(point)).faults == ()


def test_a_start_that_is_off_specification_is_mended():
    hint = {("clean", "B", 1): 1, ("dirty", "B", 1): 11, ("B", "P", 2): 10}
    assert after_a_turn(GivenStart, terminal(), hint).profit == pytest.approx(30, rel=1e-5)


@pytest.mark.parametrize(
    ("rule", "profit"),
    [
        ("require exp(sold/4) <= exp(1)", 8),
        ("extra_cost = exp(sold/4)", 2 * 4 * log(8) - 8),  # where the cost's slope is the margin, 2
    ],
)
def test_the_planner_alone_follows_a_rule_that_is_not_quadratic(rule, profit):
    network = with_rules(one_tank(), f'sold = sum(inflow["P", t] for t in periods)\n{rule}')
    assert after_a_turn(Restarts, network).profit == pytest.approx(profit, rel=1e-3)
