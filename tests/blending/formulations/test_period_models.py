from itertools import pairwise

import pytest

from tests.blending.formulations.simulated import simulated
from tests.blending.sample_networks import example
from tests.drawing import seeds
from tfgdp.blending import Arc, Network, Product, Supply, Tank, bound, formulations
from tfgdp.blending.options import SCHEDULE_FORMULATIONS, STRENGTHENINGS, Options
from tfgdp.blending.relaxations.mccormick import enveloped
from tfgdp.blending.relaxations.radix import discretized
from tfgdp.blending.relaxations.split import on_grid
from tfgdp.model.builder import indices
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run

every_formulation = pytest.mark.parametrize("formulation", SCHEDULE_FORMULATIONS)
every_level = pytest.mark.parametrize("strengthen", STRENGTHENINGS)


def build(network, formulation, strengthen):
    return formulations.build(network, Options(formulation=formulation, strengthen=strengthen))


def profit_of(flows, blend, problem):
    """What the problem lets these flows earn: None if it rules them out."""
    assert flows.keys() <= blend.flow.keys()
    fixed = problem.with_fixed(range(len(blend.flow)), [flows.get(key, 0) for key in blend.flow])
    return run(fixed, Settings(gap=1e-7)).objective


def three_sources(**product):
    """Section 3.2 of Chen and Maravelias: against limits of 0, a quality is its own miss."""
    qualities = {"I1": (-1, 1), "I2": (2, -3), "I3": (1, 2)}
    return Network(
        supplies={s: Supply(quality={"a": a, "b": b}) for s, (a, b) in qualities.items()},
        tanks={"B": Tank(capacity=12)},
        products={"P": Product(price=1, max_quality={"a": 0, "b": 0}, **product)},
        arcs=[*(Arc(s, "B") for s in qualities), Arc("B", "P")],
        periods=2,
    )


@every_formulation
@every_level
def test_no_tightening_or_cut_removes_a_plan_or_changes_its_profit(formulation, strengthen):
    for seed in seeds(12):
        network, flows, profit = simulated(seed)
        blend = build(network, formulation, strengthen)
        assert profit_of(flows, blend, blend.exact()) == pytest.approx(profit, abs=1e-4), seed


@pytest.mark.parametrize("seed", [25, 333, 334, 398])
def test_the_solver_keeps_a_plan_that_only_just_fits(seed):
    """With its default room for round-off, SCIP calls these infeasible."""
    network, flows, profit = simulated(seed)
    blend = build(network, "proportion", "tight")
    problem, opened = blend.exact(), blend.rules.open
    on_its_arcs = problem.with_fixed(indices(opened.values()), [k in flows for k in opened])
    assert run(on_its_arcs, Settings()).objective >= profit - 1e-3


@every_formulation
@pytest.mark.parametrize("seed", seeds(8, first=12))
def test_no_relaxation_removes_a_plan(formulation, seed):
    network, flows, profit = simulated(seed, periods=4)
    blend = build(network, formulation, STRENGTHENINGS[seed % 4])
    for relaxation in (
        enveloped(blend),
        discretized(blend, 2, 3, restrict=False),
        discretized(blend, 10, 1, restrict=False),
        on_grid(blend, 1, restrict=False),
    ):
        assert profit_of(flows, blend, relaxation) >= profit - 1e-5


@every_formulation
@every_level
def test_a_tank_cannot_give_up_its_sources_separately(formulation, strengthen):
    blend = build(three_sources(), formulation, strengthen)
    on_spec = {("I1", "B", 1): 6, ("I2", "B", 1): 3, ("B", "P", 2): 3}
    assert profit_of(on_spec, blend, blend.exact()) == pytest.approx(3)
    assert profit_of(on_spec | {("I3", "B", 1): 1}, blend, blend.exact()) is None


@every_formulation
def test_each_level_is_at_least_as_tight_as_the_last(formulation):
    for seed in range(6):
        blends = [build(simulated(seed)[0], formulation, level) for level in STRENGTHENINGS]
        bounds = [run(enveloped(blend).relaxed(), Settings()).objective for blend in blends]
        assert all(later <= earlier + 1e-6 for earlier, later in pairwise(bounds)), seed


def test_the_envelopes_give_the_papers_9_on_the_small_network_and_strengthening_closes_the_gap():
    small = example("kolodziej-small")
    assert bound(small, "mccormick") == pytest.approx(9)
    for formulation in SCHEDULE_FORMULATIONS:
        tight = bound(small, "mccormick", formulation=formulation, strengthen="tight")
        assert tight == pytest.approx(6)


@pytest.mark.parametrize(
    ("strengthen", "shares"), [("rlt", [1, 1, 1]), ("tight", [3 / 4, 1 / 3, 1 / 3])]
)
def test_the_lifted_variables_get_the_papers_bounds(strengthen, shares):
    source = build(three_sources(), "source", strengthen)
    assert [term.amount.upper / 12 for term in source.terms] == pytest.approx(shares)
    proportion = build(three_sources(), "proportion", strengthen)
    assert [term.factor.upper for term in proportion.terms[3:]] == pytest.approx(shares)


@pytest.mark.parametrize("product", [{"on_spec": "mix"}, {"penalty": {"a": 1, "b": 1}}])
def test_mixed_and_soft_limits_are_not_tightened(product):
    source = build(three_sources(**product), "source", "tight")
    assert [term.amount.upper for term in source.terms] == [12] * 3


def most(blend, expression):
    """Over the linear rows alone, with the binaries relaxed."""
    model = blend.copy()
    model.model.objective = expression
    return run(model.arrays().relaxed(), Settings()).objective


def papers_cuts(amounts, room):
    """The left sides less the right of cuts 50 and 52, or of 55 and 56, for `three_sources`."""
    weights = [[0, 3, 2], [4 / 3, 0, 5 / 3]]  # 1 - miss / least miss
    singles = [x - share * room for x, share in zip(amounts, [3 / 4, 1 / 3, 1 / 3], strict=True)]
    return singles + [sum(w * x for w, x in zip(r, amounts, strict=True)) - room for r in weights]


@pytest.mark.parametrize(("strengthen", "implied"), [("lift", False), ("tight", True)])
def test_the_rlt_rows_imply_the_papers_cuts(strengthen, implied):
    source = build(three_sources(), "source", strengthen)
    left = [term.amount - term.product for term in source.terms]
    cuts = papers_cuts(left, 12 * (1 - source.terms[0].factor))
    assert (max(most(source, cut) for cut in cuts) <= 1e-7) == implied

    proportion = build(three_sources(), "proportion", strengthen)
    spare = [12 * term.factor - term.product for term in proportion.terms[3:]]
    cuts = papers_cuts(spare, 12 - proportion.flow["B", "P", 2])
    assert (max(most(proportion, cut) for cut in cuts) <= 1e-7) == implied
