"""A nonlinear property model on every delivery of a schedule, against hand calculations."""

from dataclasses import replace

import pytest

from tfgdp import blending
from tfgdp.blending.options import Options
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.strategies import auto_schedule
from tfgdp.blending.strategies.property_rules import plan_with_tangents
from tfgdp.solve.settings import Settings

NETWORK = """
format = 1
periods = 4
rules = "smoke.rules"
arcs = [{ from = "clean", to = "P", max_flow = 10 }, { from = "dirty", to = "P", max_flow = 10 }]
supplies.clean = { quality = { sulfur = 0 }, cost = 6 }
supplies.dirty = { quality = { sulfur = 4 }, cost = 2 }
products.P = { price = 10, on_spec = "mix", liftings = [10, 10, 10, 10], max_stock = 0 }
"""
RULES = """
def smoke(sulfur)
    if sulfur < 0.5 then sulfur = 0.5
    return exp(sulfur)
end

for t in periods do
    if inflow["P", t] > 0 then require smoke(quality["P", "sulfur", t]) <= exp(1)
end
"""
# Sulfur is at most 1, so a quarter is dirty, and each of the 40 units costs 5.
PROFIT = 40 * (10 - 5)


@pytest.fixture
def network(tmp_path):
    (tmp_path / "smoke.rules").write_text(RULES)
    (tmp_path / "plant.toml").write_text(NETWORK)
    return blending.load(tmp_path / "plant.toml")


def test_the_default_strategy_proves_the_optimum(network):
    plan = blending.solve(network, time_limit=60)
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(PROFIT, rel=2e-4)


def test_tangents_alone_give_a_plan_just_inside_the_rule(network):
    search = Search(network, Settings())
    plan_with_tangents(auto_schedule.run, search, Options())
    search.stop()
    plan = blending.check(network, search.flows)
    assert not plan.faults
    assert 0.99 * PROFIT <= plan.objective <= PROFIT + 1e-4


def test_a_frozen_period_keeps_its_blend_and_the_rest_is_planned_again(network):
    all_clean = {("clean", "P", t): 10.0 for t in (1, 2, 3, 4)}
    plan = blending.solve(network, start=all_clean, freeze=1, time_limit=60)
    assert plan.objective == pytest.approx(10 * (10 - 6) + 30 * (10 - 5), rel=2e-4)


def test_one_more_unit_lifted_is_worth_the_margin_of_a_blend_that_keeps_the_rule(network):
    plan = blending.solve(network, worth=True, time_limit=60)
    worth = {record["entry"]: record["worth"] for record in plan.worth}
    assert worth["products.P.liftings.2"] == pytest.approx(10 - 5, rel=1e-3)


@pytest.mark.parametrize(
    "texts",
    [
        ["var fee in [1, 2]\nextra_cost = fee", "var fee in [3, 4]\nextra_cost = fee"],
        [f"either\nextra_cost = {a}\nor\nextra_cost = {b}\nend" for a, b in [(1, 2), (4, 3)]],
    ],
)
def test_fees_that_two_files_decide_on_leave_a_unit_its_margin(network, texts):
    rules = [blending.SiteRules(text) for text in texts]
    plan = blending.solve(replace(network, rules=rules), worth=True, time_limit=60)
    assert plan.objective == pytest.approx(40 * (10 - 2) - 1 - 3)
    worth = {record["entry"]: record["worth"] for record in plan.worth}
    # The arc from `dirty` is full, so one more unit lifted is a clean one.
    assert (worth["products.P.liftings.2"], plan.warnings) == (pytest.approx(10 - 6), ())
