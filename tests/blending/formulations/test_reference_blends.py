"""The model by qualities has the plans of the model by sources, and is chosen where it is small."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.blending.formulations.simulated import simulated
from tests.blending.sample_networks import with_rules
from tests.drawing import draws
from tfgdp import blending
from tfgdp.blending import Arc, Network, Product, Supply, Tank
from tfgdp.blending.formulations.sources import real_sources, reference_blends
from tfgdp.blending.options import Options
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.strategies.auto_schedule import choice_of_sources
from tfgdp.blending.strategies.auto_schedule.arrays import ScheduleArrays
from tfgdp.blending.strategies.auto_schedule.bounds.cuts import relaxation_cuts, split_cuts
from tfgdp.blending.strategies.auto_schedule.bounds.provers import LinearRelaxation
from tfgdp.blending.strategies.auto_schedule.heels import with_heels
from tfgdp.blending.strategies.auto_schedule.model import SearchModel
from tfgdp.blending.strategies.auto_schedule.plans.plan_search import PlanSearch
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run


def terminal(qualities, periods=2, **product):
    """Supplies of these qualities cost less the later they are listed, and share one tank."""
    supplies = {f"S{k}": Supply(quality=x, cost=20 - k) for k, x in enumerate(qualities)}
    return Network(
        supplies=supplies,
        tanks={"B": Tank(capacity=10)},
        products={"P": Product(price=30, **product)},
        arcs=[*(Arc(name, "B") for name in supplies), Arc("B", "P")],
        periods=periods,
    )


@given(
    st.lists(st.tuples(*[st.integers(-3, 3)] * 3), min_size=1, max_size=9),
    st.sampled_from([1e-6, 0.1, 1e5]),
)
def test_each_origin_is_a_mixture_of_few_reference_blends(points, unit):
    qualities = [{"a": a * unit, "b": 800.0 + b, "c": float(c)} for a, b, c in points]
    sources = reference_blends(terminal(qualities))
    assert len(sources.quality) == np.linalg.matrix_rank([(*point, 1) for point in points])
    for quality, make_up in zip(qualities, sources.make_up.values(), strict=True):
        assert min(make_up.values()) > 0 and sum(make_up.values()) == pytest.approx(1)
        for q, scale in ("a", unit), ("b", 1), ("c", 1):
            mixed = sum(share * sources.quality[s][q] for s, share in make_up.items())
            assert mixed == pytest.approx(quality[q], abs=1e-8 * scale)


@draws(30)
@given(st.integers(0, 10**6))
def test_the_model_by_qualities_and_its_cuts_keep_a_simulated_plan(seed):
    network, flows, profit = simulated(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(choice_of_sources, "_MOST_SIZE_BY_QUALITIES", inf)
        # With a site rule, even moves between tanks in the last period are kept.
        blend = SearchModel(with_rules(network, "extra_cost = 0"), Options())
    problem = with_heels(blend.exact(), blend)
    problem = problem.constrained([*relaxation_cuts(blend), *split_cuts(blend)])
    amounts = [flows.get(key, 0.0) for key in blend.flow]
    outcome = run(problem.with_fixed(np.arange(len(amounts)), amounts), Settings(threads=1))
    assert outcome.objective == pytest.approx(profit, rel=2e-4, abs=1e-4)


def test_few_sources_are_followed_as_they_are():
    network = terminal([{"a": 0, "b": 0}, {"a": 1, "b": 0}, {"a": 0, "b": 1}, {"a": 1, "b": 1}])
    assert list(SearchModel(network, Options()).sources.quality) == ["S0", "S1", "S2", "S3"]


def test_the_bound_goes_back_to_the_sources_where_they_are_tighter():
    # Only a middling supply is to be had, and the product needs the clean one. By qualities, the
    # middling one is half clean, and a tank that unmixes sells 5 of the 10 that it has bought.
    network = terminal([{"sulfur": x} for x in (0, 1, 2, 3, 4)], max_quality={"sulfur": 0})
    scarce = {name: replace(x, cost=1, max_total=1e-3) for name, x in network.supplies.items()}
    network = replace(network, supplies=scarce | {"S2": replace(scarce["S2"], max_total=10)})
    search = Search(network, Settings(threads=1))
    arrays = ScheduleArrays(SearchModel(network, Options()))
    assert run(arrays.problem.relaxed(), search.settings).objective == pytest.approx(140, abs=0.1)
    LinearRelaxation(PlanSearch(arrays, search, seed=0)).take_turn(search.settings)
    assert search.bound == pytest.approx(1e-3 * (30 - 1))


def test_a_solution_by_sources_becomes_a_plan_of_the_model_by_qualities():
    # Three parts of S0 and one of S4 just meet the limit, and no blend that does costs less.
    network = terminal([{"sulfur": x} for x in (0, 2, 3, 3.5, 4)], max_quality={"sulfur": 1})
    search = Search(network, Settings())
    by_sources = SearchModel(network, Options(), real_sources(network))
    plan_search = PlanSearch(ScheduleArrays(SearchModel(network, Options())), search, seed=0)
    assert plan_search.arrays.blend.sources != by_sources.sources
    arrays = ScheduleArrays(by_sources)
    plan_search.adopt(run(arrays.problem, search.settings).point, arrays, search.settings)
    assert search.profit == pytest.approx(10 * (30 - 0.75 * 20 - 0.25 * 16))


def test_a_new_assay_every_day_makes_no_new_source():
    # The tank is filled on days 1, 3, 5 and 7, with as much of S1 as a sulfur of 1 allows.
    assays = [2, 1.5, 2.5, 3, 4, 3.5, 5, 4.5]
    network = terminal([{"sulfur": 0}, {"sulfur": assays}], 8, max_quality={"sulfur": 1})
    assert len(SearchModel(network, Options()).sources.quality) == 2
    plan = blending.solve(network)
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(sum(10 * (10 + 1 / x) for x in assays[::2]), rel=2e-4)


def test_a_limit_at_the_best_quality_that_there_is_can_be_met():
    # Only S0, S1 and S2 are free of sulfur, and S2 is the cheapest of those.
    points = [(0.1, 0.3), (0.1, 0.7), (0.1, 0.4), *((0.2 + k / 7, k / 9) for k in range(6))]
    network = terminal([{"sulfur": a, "ash": b} for a, b in points], max_quality={"sulfur": 0.1})
    assert len(SearchModel(network, Options()).sources.quality) == 3
    plan = blending.solve(network)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(10 * (30 - 18)))
