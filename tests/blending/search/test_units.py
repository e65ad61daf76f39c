"""A network in other units has the same plans, which earn the same."""

from dataclasses import fields

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.blending.formulations.simulated import simulated
from tests.blending.sample_networks import one_tank, with_rules
from tests.drawing import draws
from tfgdp.blending import Arc, Product, Supply, Tank, check, solve
from tfgdp.blending.network.parts import Units
from tfgdp.blending.search.units import AMOUNTS, MONEY, PRICES, converted, solver_units

WITHOUT_UNIT = "quality min_quality max_quality on_spec source target min_share max_share running"


def test_every_key_is_known_to_have_a_unit_or_none():
    keys = {field.name for part in (Supply, Tank, Product, Arc) for field in fields(part)}
    assert keys - {*AMOUNTS, *PRICES, *MONEY, *WITHOUT_UNIT.split()} == set()


@draws(15)
@given(st.integers(0, 10**6))
def test_a_simulated_plan_earns_the_same_in_other_units(seed):
    network, flows, profit = simulated(seed)
    smaller = converted(network, Units(2.0**-10, 4.0))
    plan = check(smaller, {key: 1024 * flow for key, flow in flows.items()})
    assert (plan.faults, plan.objective) == ((), pytest.approx(profit * 256))


def test_site_rules_keep_the_users_units():
    # The tank's 10 million earn 2 each. The rules leave 4 million, and charge 0.5 for each.
    rules = 'sold = sum(inflow["P", t] for t in periods)\nrequire sold <= 4e6\nextra_cost = sold/2'
    network = with_rules(converted(one_tank(), Units(1e-6)), rules)
    assert solver_units(network).amount > 1000
    plan = solve(network)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(6e6, rel=1e-4))


def test_a_site_rule_whose_amounts_vanish_in_solver_units():
    rules = 'require sum(inflow["P", t] for t in periods) <= 3'
    plan = solve(with_rules(converted(one_tank(), Units(1e-8)), rules))
    assert plan.bound >= 6 - 1e-4 and plan.objective == pytest.approx(6, rel=1e-4)
