"""Planning again: a start, and a history that is frozen."""

import json
import random
from dataclasses import replace
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.blending.sample_networks import network_around_a_plan, one_tank, with_rules
from tests.drawing import draws
from tfgdp import TfgdpError
from tfgdp.blending import Arc, Network, Product, Quality, Supply, Tank, check, save, solve

FILLED = {("S", "B", 1): 10, ("B", "P", 2): 10}  # on `one_tank`, this earns 20


def ship():
    return Network(
        periods=3,
        supplies={"gasoil": Supply(quality={"sulfur": 0.1})},
        tanks={"T": Tank(capacity=50_000, min_stock=5000, initial=30_000, quality={"sulfur": 0.1})},
        products={"ship": Product(price=10, liftings=[25_001, 0, 10_000], max_stock=0)},
        arcs=[Arc("gasoil", "T"), Arc("T", "ship")],
    )


def test_a_start_that_holds_is_the_answer_when_there_is_no_time():
    plan = solve(one_tank(), start=FILLED, time_limit=0)
    assert (plan.status, plan.objective) == ("feasible", 20)


def test_a_start_that_does_not_hold_is_only_a_hint():
    plan = solve(one_tank(), start={("S", "B", 1): 99, ("B", "P", 2): 99, ("no", "arc", 7): 1})
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(20))
    assert "only a hint" in plan.warnings[0]


def test_a_meter_may_leave_a_tank_under_its_heel(cli, tmp_path):
    network, meters, new = tmp_path / "plant.toml", tmp_path / "meters.csv", tmp_path / "new.json"
    save(ship(), network)
    meters.write_text("from,to,period,amount\nT,ship,1,25001\n")
    ran = cli("blend", "solve", network, "--start", meters, "--freeze", "1", "-o", new)
    plan = json.loads(new.read_text())
    assert (ran.code, plan["status"], plan["objective"]) == (0, "optimal", pytest.approx(350_010))
    assert "the stock of T is 4999, below its minimum of 5000" in ran.err
    assert cli("blend", "check", network, new).code == 1
    assert cli("blend", "check", network, new, "--freeze", "1").code == 0


def test_history_is_kept_even_if_it_was_poor_and_the_later_flows_are_not():
    plan = solve(
        one_tank(4), start={("S", "B", 1): 4, ("B", "P", 2): 3, ("B", "P", 3): 1}, freeze=2
    )
    # 1 is left. Then 9 are bought and 10 sold.
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(-4 + 9 - 9 + 30))
    assert [plan.flows["S", "B", 1], plan.flows["B", "P", 2], plan.stocks["B", 2]] == [4, 3, 1]


@pytest.mark.parametrize(("fed", "drawn", "profit"), [(10, 10.2, 40.6), (11, 0, 22)])
def test_a_tank_goes_on_from_empty_or_from_over_its_capacity(fed, drawn, profit):
    """Overdrawn, it is refilled with 10. Overfilled, it is first drawn to below its capacity."""
    history = {("S", "B", 1): fed, ("B", "P", 2): drawn}
    plan = solve(one_tank(4), start=history, freeze=2)
    assert (plan.checked, plan.objective) == (True, pytest.approx(profit))
    assert plan.warnings[0].startswith("In the history")


@pytest.mark.parametrize(("most", "profit", "warnings"), [(13, 26, 0), (9, 20, 1)])
def test_a_total_counts_the_history(most, profit, warnings):
    network = replace(one_tank(4), products={"P": Product(price=3, max_total=most)})
    plan = solve(network, start=FILLED, freeze=2)
    assert (plan.objective, len(plan.warnings)) == (pytest.approx(profit), warnings)


@pytest.mark.parametrize("scale", [1, 10_000])
@pytest.mark.parametrize(
    ("rules", "profit", "broken"),
    [
        ('require sum(inflow["P", t] for t in periods) <= 14 * unit', 28, 0),
        ('extra_cost = 5 * unit * sum(used["S", "B", t] for t in periods)', 30, 0),
        ('for t in periods do\n require inflow["B", t] <= 6 * unit\nend', 32, 1),
        ('require all(inflow["B", t] <= 6 * unit for t in periods)', 32, 1),
        ('for t in periods do\n x = inflow["B", t]\n require x <= 6 * unit\nend', 32, 1),
        ('if used["B", "P", 2] > 0 then require inflow["B", 3] <= 0', 20, 0),
        ('require inflow["B", horizon - 1] <= unit * (1 + quality["B", "q", 1])', 24, 0),
    ],
)
def test_site_rules_count_the_history(rules, profit, broken, scale):
    network = replace(one_tank(4), tanks={"B": Tank(capacity=10 * scale)})
    network = with_rules(network, f"param unit = {scale}\n{rules}")
    plan = solve(network, start={key: scale * x for key, x in FILLED.items()}, freeze=2)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(scale * profit, rel=1e-4))
    assert sum("does not hold" in warning for warning in plan.warnings) == broken
    assert check(network, plan, freeze=2).objective == pytest.approx(plan.objective)


def test_the_plan_goes_on_from_the_qualities_that_the_history_left():
    """The pile holds 1 and 7 in equal parts, which mix to 5, and then gets 1 again: √13."""
    network = Network(
        periods=3,
        qualities={"v": Quality(index="x^2")},
        supplies={"pile": Supply(quality={"v": [1, 7, 1]}, arrivals=[10, 10, 20])},
        products={"P": Product(price=1, min_quality={"v": 3.6}, max_quality={"v": 3.61})},
        arcs=[Arc("pile", "P")],
    )
    plan = solve(network, start={}, freeze=2)
    assert (plan.objective, plan.qualities["P", "v", 3]) == pytest.approx((40, 13**0.5))


def test_liftings_that_may_vary_leave_their_whole_range():
    product = Product(price=3, max_liftings=[0, 10, 0, 0], max_stock=10)
    plan = solve(replace(one_tank(4), products={"P": product}), start=FILLED, freeze=2)
    assert plan.objective == pytest.approx(40)


def test_a_conflict_names_the_periods_of_the_whole_network():
    network = replace(one_tank(4), products={"P": Product(liftings=[0, 10, 5, 0], max_stock=0)})
    plan = solve(network, start=FILLED, freeze=2)
    clashes = {clash.entry: clash.periods for clash in plan.conflict}
    assert (plan.status, clashes["products.P.liftings.3"]) == ("infeasible", (3,))


@pytest.mark.parametrize(
    ("periods", "third"),
    [(4, "3"), ([date(2026, 1, day) for day in range(5, 9)], "2026-01-07"), ([7, 8, 9, 10], "9")],
)
def test_a_conflict_after_a_history_calls_a_period_what_the_user_does(periods, third):
    product = Product(liftings=[0, 10, 5, 0], max_stock=0)
    network = replace(one_tank(4), periods=periods, products={"P": product})
    texts = [clash.text for clash in solve(network, start=FILLED, freeze=2).conflict]
    assert f"products.P.liftings.3 = 5 in period {third}" in texts
    assert f"a tank is never fed and drawn in the same period: B in period {third}" in texts


@pytest.mark.parametrize("law", [Quality(index="1/x"), Quality(index="x^1.25", basis="d")])
def test_a_tank_keeps_its_quality_if_later_assays_widen_the_range_of_an_index(law):
    network = Network(
        periods=2,
        qualities={"a": law},
        supplies={
            "S": Supply(quality={"a": [4, 1], "d": [0.7, 1.4]}, cost=1),
            "heavy": Supply(quality={"a": 9, "d": 1}, cost=1),
        },
        tanks={"B": Tank(capacity=10)},
        products={"P": Product(price=3, min_quality={"a": 3.9}, max_quality={"a": 4.1})},
        arcs=[Arc("S", "B"), Arc("heavy", "B"), Arc("B", "P")],
    )
    plan = solve(network, start={("S", "B", 1): 10}, freeze=1)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(20))


@pytest.mark.parametrize("by_rule", [False, True])
def test_a_tank_that_the_history_blended_to_a_limit_can_be_sold(by_rule):
    network = Network(
        periods=2,
        supplies={"sweet": Supply(quality={"s": 1}), "sour": Supply(quality={"s": 4})},
        tanks={"B": Tank(capacity=3000)},
        products={"P": Product(price=1, max_quality={} if by_rule else {"s": 2})},
        arcs=[Arc("sweet", "B"), Arc("sour", "B"), Arc("B", "P")],
    )
    if by_rule:
        network = with_rules(
            network, 'if inflow["P", 2] > 0 then require quality["P", "s", 2] <= 2'
        )
    history = {("sweet", "B", 1): 1999.999, ("sour", "B", 1): 1000.001}  # s is 2.000001
    assert check(network, history | {("B", "P", 2): 3000}).checked
    plan = solve(network, start=history, freeze=1)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(3000))


def test_a_total_that_the_history_all_but_met_asks_for_no_further_batch():
    network = replace(
        one_tank(3, draw={"min_flow": 5}),
        tanks={"B": Tank(capacity=20_000)},
        products={"P": Product(price=3, min_total=20_000, max_total=20_000)},
    )
    plan = solve(network, start={("S", "B", 1): 19_999.99, ("B", "P", 2): 19_999.99}, freeze=2)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(2 * 19_999.99))


def test_a_check_forgives_the_history_alone():
    plan = check(one_tank(4), {("S", "B", 1): 11, ("B", "P", 2): 11, ("S", "B", 3): 12}, freeze=2)
    assert [fault[:9] for fault in plan.faults] == ["period 3:", "period 4:"]
    assert len(plan.warnings) == 1


def test_a_plan_that_is_all_history_is_taken_as_it_is():
    plan = solve(one_tank(2), start={("S", "B", 1): 11}, freeze=2)
    assert (plan.status, plan.objective, len(plan.warnings)) == ("optimal", -11, 2)


def test_a_tolerance_forgives_rounded_figures():
    rounded = {("S", "B", 1): 10.004, ("B", "P", 2): 10.01}
    assert len(check(one_tank(2), rounded).faults) == 2
    assert check(one_tank(2), rounded, tolerance=1e-3).checked
    assert not check(one_tank(2), rounded | {("B", "P", 2): 10.1}, tolerance=1e-3).checked


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"freeze": 1}, "name its plan with --start"),
        ({"start": {}, "freeze": 4}, "from 0 to 3"),
        ({"start": {}, "freeze": 1.5}, "whole number"),
        ({"start": {("S", "P", 1): 1}, "freeze": 1}, "has no arc"),
        ({"start": {("S", "B", 46454): 1}, "freeze": 1}, "no such period"),
        ({"start": {("S", "B", 1): -1}, "freeze": 1}, "can't run"),
    ],
)
def test_a_history_that_makes_no_sense_is_refused(arguments, message):
    with pytest.raises(TfgdpError, match=message):
        solve(one_tank(), **arguments)


@draws(12)
@given(st.integers(0, 10_000))
def test_freezing_the_start_of_a_best_plan_loses_nothing(seed):
    """By Bellman's principle. And a poorer history gives a plan between its own and the best."""
    network, flows = network_around_a_plan(seed)
    frozen, best = random.Random(seed).randrange(1, network.periods), solve(network)
    again = solve(
        network, start={k: x for k, x in best.flows.items() if k[2] <= frozen}, freeze=frozen
    )
    assert again.objective == pytest.approx(best.objective, rel=3e-4, abs=3e-4)
    plan = solve(network, start=flows, freeze=frozen)
    assert check(network, plan).checked
    assert check(network, flows).objective - 1e-6 <= plan.objective <= best.bound + 1e-3
    assert all(plan.flows.get(key, 0) == x for key, x in flows.items() if key[2] <= frozen)
