from dataclasses import replace

import pytest

from tests.blending.sample_networks import HAVERLY_PLAN, SMALL_PLAN, example, one_tank
from tfgdp.blending import Arc, Network, Product, Supply, Tank
from tfgdp.blending.formats.changes import with_values
from tfgdp.blending.plans.replay import replay


def test_a_schedule_earns_its_profit_and_leaves_its_stocks():
    replayed = replay(example("kolodziej-small"), SMALL_PLAN)
    assert (replayed.faults, replayed.profit) == ((), 6)
    assert [replayed.stocks["B1", t] for t in range(3)] == [0, 2, 0]
    assert replayed.qualities["D1", 2] == (0.5,)


def test_a_steady_state_earns_its_profit():
    replayed = replay(example("haverly1"), HAVERLY_PLAN)
    assert (replayed.faults, replayed.profit, replayed.qualities["Y", 1]) == ((), 400, (1.5,))


@pytest.mark.parametrize(
    ("values", "fault"),
    [
        ({"arcs.S1.B1.max_flow": 0.5}, "period 1: the flow from S1 to B1 is 1, above its maximum"),
        ({"arcs.B1.D1.max_flow": 4, "arcs.B1.D1.min_flow": 3}, "is 2, below its minimum of 3"),
        ({"tanks.B1.capacity": 1.5}, "period 1: the stock of B1 is 2, above its maximum of 1.5"),
        ({"tanks.B1.min_stock": 1}, "period 2: the stock of B1 is 0, below its minimum of 1"),
        ({"supplies.S1.arrivals": [0, 1]}, "period 1: the stock of S1 is -1, below"),
        ({"supplies.S1.max_total": 0.5}, "the total drawn from S1 is 1, above"),
        ({"products.D1.min_total": 3}, "the total delivered to D1 is 2, below"),
        ({"products.D1.max_quality.q1": 0.4}, "period 2: q1 in the stream from B1 to D1 is 0.5"),
        ({"products.D1.liftings.2": 3}, "period 2: D1 is 1 short of its liftings"),
        ({"products.D1.max_stock": 0.5}, "period 2: D1 is 1.5 over its max_stock"),
    ],
)
def test_each_broken_limit_of_a_schedule_is_named(values, fault):
    (found,) = replay(with_values(example("kolodziej-small"), values), SMALL_PLAN).faults
    assert fault in found


@pytest.mark.parametrize(
    ("values", "fault"),
    [
        ({"tanks.pool.capacity": 50}, "the throughput of pool is 100"),
        ({"arcs.B.pool.max_share": 0.5}, "the share of B in pool is 1"),
        ({"products.Y.on_spec": "each"}, "sulfur in the stream from C to Y is 2"),
        ({"products.Y.min_quality.sulfur": 1.6, "products.Y.max_quality.sulfur": 2}, "mixture"),
    ],
)
def test_each_broken_limit_of_a_steady_state_is_named(values, fault):
    (found,) = replay(with_values(example("haverly1"), values), HAVERLY_PLAN).faults
    assert fault in found


@pytest.mark.parametrize(
    ("flows", "fault"),
    [
        ({("S", "P", 1): 1}, "there is no arc from S to P"),
        ({("S", "B", 4): 1}, "there is no period 4"),
        ({("S", "B", 1): -1}, "is -1, which can't run"),
        ({("S", "B", 1): float("nan")}, "is nan, which can't run"),
        ({("S", "B", 1): 2, ("S", "B", 2): 1e-6, ("B", "P", 2): 1}, "B is fed and drawn at once"),
    ],
)
def test_flows_that_cannot_run_are_named(flows, fault):
    (found,) = replay(one_tank(), flows).faults
    assert fault in found


def test_a_pool_must_balance():
    flows = {**HAVERLY_PLAN, ("B", "pool", 1): 120}
    assert replay(example("haverly1"), flows).faults == (
        "pool is fed 120, but 100 is drawn from it",
    )


def test_a_fixed_cost_is_paid_only_where_something_flows():
    flows = {("S", "B", 1): 5, ("S", "B", 2): 1e-8, ("B", "P", 2): 5}
    assert replay(one_tank(feed={"fixed_cost": 3}), flows).profit == 10 - 3


def test_a_soft_limit_costs_its_penalty_per_unit_of_amount_and_excess():
    values = {"products.Y.max_quality.sulfur": 1.25, "products.Y.penalty.sulfur": 2}
    mixed = with_values(example("haverly1"), values)
    assert replay(mixed, HAVERLY_PLAN).profit == 400 - 2 * 200 * 0.25
    each = with_values(mixed, {"products.Y.on_spec": "each"})
    assert replay(each, HAVERLY_PLAN).profit == 400 - 2 * 100 * 0.75


def test_pools_in_a_circle_mix_with_each_other():
    network = Network(
        supplies={"low": Supply(quality={"q": 0}), "high": Supply(quality={"q": 3})},
        tanks={"A": Tank(), "B": Tank()},
        products={"P": Product()},
        arcs=[Arc(*ends) for ends in [("low", "A"), ("high", "B"), "AB", "BA", "AP", "BP"]],
    )
    replayed = replay(network, {(*ends, 1): 1 for ends in network.arc})
    # 2a = 0 + b and 2b = 3 + a
    assert replayed.holds
    assert replayed.qualities["A", 1] + replayed.qualities["B", 1] == pytest.approx((1, 2))


def test_open_liftings_leave_enough_in_stock_for_later_ones():
    product = Product(price=3, min_liftings=[0, 0, 4], max_liftings=[9, 9, 9])
    network = replace(one_tank(), products={"P": product})
    replayed = replay(network, {("S", "B", 1): 6, ("B", "P", 2): 6})
    assert replayed.holds
    assert [replayed.stocks["P", t] for t in range(4)] == [0, 0, 4, 0]
