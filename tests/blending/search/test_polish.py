from math import inf

import pytest

from tests.blending.sample_networks import SMALL_PLAN, example, one_tank, with_rules
from tfgdp.blending import formulations
from tfgdp.blending.options import Options
from tfgdp.blending.relaxations.mccormick import enveloped
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.polish import Polisher
from tfgdp.model.builder import indices
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run

SMALL = example("kolodziej-small")


def polisher_for(network):
    blend = formulations.build(network, Options(), "quality", "none")
    return Polisher(blend, Search(network, Settings()))


def best_point(problem):
    return run(problem, Settings()).point


def test_a_relaxations_point_that_is_no_plan_becomes_the_best_plan_on_its_arcs():
    polisher = polisher_for(SMALL)
    relaxation = enveloped(polisher.blend)
    opened = [polisher.blend.rules.open[key] for key in SMALL_PLAN]
    point = best_point(relaxation.with_fixed(indices(opened), 1))
    assert not polisher.search.offer(polisher.blend.flows_at(point))
    polisher.polish(point)
    assert polisher.search.flows == SMALL_PLAN


def test_traces_and_rounding_are_taken_out():
    polisher = polisher_for(SMALL)
    point, flow = best_point(polisher.exact), polisher.blend.flow
    point[flow["S1", "B1", 2].index] = 2e-6  # into a tank that is being drawn
    point[flow["B1", "D1", 2].index] = 2 - 3e-8
    polisher.polish(point)
    assert polisher.search.flows == SMALL_PLAN


def test_an_arc_that_must_be_used_carries_more_than_a_trace():
    rules = 'require used["B", "P", 2] + used["B", "P", 3] == 2'
    polisher = polisher_for(with_rules(one_tank(), rules))
    polisher.polish(best_point(polisher.exact))
    assert polisher.search.profit == pytest.approx(20)
    assert min(polisher.search.flows.values()) > 1e-4


def test_branches_that_only_equality_meets_hold_no_plan():
    rules = 'if inflow["P", 2] + inflow["P", 3] > 10 then extra_cost = -9'
    polisher = polisher_for(with_rules(one_tank(), rules))
    point = best_point(polisher.exact)
    assert polisher.margins.touched(point)
    assert polisher.settle(point) == -inf


def test_a_margin_is_narrowed_until_it_costs_less_than_the_gap():
    """Each unit drawn in period 2 loses 50, so a flow of 0.001 would leave a gap of 0.25 %."""
    rules = 'require used["B", "P", 2] == 1\nextra_cost = 50*flow["B", "P", 2]'
    polisher = polisher_for(with_rules(one_tank(), rules))
    polisher.polish(best_point(polisher.exact), aim=10)
    assert polisher.search.profit == pytest.approx(20, rel=2e-5)


def test_a_sliver_that_would_pass_the_replay_is_shut():
    polisher = polisher_for(one_tank())
    exact, flow = polisher.exact, polisher.blend.flow
    sliver = exact.with_fixed(indices([flow["B", "P", 2]]), 3e-5)
    polisher.polish(best_point(sliver))
    assert polisher.search.flows == {("S", "B", 1): 10, ("B", "P", 3): 10}
