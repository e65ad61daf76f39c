"""The bounds on a steady state are valid, in order, and as strong as the papers'."""

from itertools import pairwise
from math import inf

import pytest

from tests.blending.pooling_cases import HAVERLY, haverly, random_network, textbook_range
from tests.blending.sample_networks import HAVERLY_PLAN, example, with_rules
from tests.drawing import seeds
from tfgdp.blending import bound
from tfgdp.blending.formats.changes import with_values
from tfgdp.blending.search.bounds import checked
from tfgdp.blending.search.incumbent import Search
from tfgdp.solve.settings import Settings

RANK_ONE = ["column", "row", "intersection", "row-column", "binary-column", "binary-row"]
EVERY = ["mccormick", "lagrangian", *RANK_ONE]


def assert_ascending(*values):
    for low, high in pairwise(values):
        assert low <= high or low == pytest.approx(high, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("relaxation", ["mccormick", "lagrangian", "column"])
@pytest.mark.parametrize(("optimum", "expected"), [(400, 500), (600, 1000), (750, 800)])
def test_the_bounds_of_adhyas_table_12(optimum, expected, relaxation):
    assert bound(HAVERLY[optimum], relaxation) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("relaxation", "formulation", "expected"),
    [("row", "source", 875), ("column", "terminal", 875), ("row", "terminal", 800)],
)
def test_the_third_haverly_problem_tells_rows_from_columns(relaxation, formulation, expected):
    """Jalilian and Kocuk's table 14 has gaps of 16.67 % and 6.67 %."""
    assert bound(HAVERLY[750], relaxation, formulation=formulation) == pytest.approx(expected)


@pytest.mark.parametrize("relaxation", ["row-column", "binary-row"])
@pytest.mark.parametrize("optimum", HAVERLY)
def test_obbt_closes_the_haverly_problems_as_in_tables_15_and_16(optimum, relaxation):
    assert bound(HAVERLY[optimum], relaxation, obbt=True) == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize("seed", seeds(8))
def test_bounds_are_valid_and_in_order(seed):
    network = random_network(seed, switches=seed % 4 == 3)
    best, _ = textbook_range(network)
    assert_ascending(best, bound(network, "lagrangian"), bound(network, "mccormick"))
    for formulation in ("source", "terminal"):
        found = {name: bound(network, name, formulation=formulation) for name in RANK_ONE[:4]}
        with_rlt = bound(network, "row-column", formulation=formulation, rlt=True)
        one_sided = min(found["row"], found["column"])
        assert_ascending(best, with_rlt, found["row-column"], found["intersection"], one_sided)
        side = ("row", "column")[seed % 2]
        with_digits = bound(network, f"binary-{side}", formulation=formulation, digits=2)
        assert_ascending(best, with_digits, found[side])


@pytest.mark.parametrize(("seed", "relaxation"), list(enumerate(EVERY, 8)))
def test_obbt_keeps_the_best_plan(seed, relaxation, monkeypatch):
    monkeypatch.setattr("tfgdp.blending.relaxations.tightening._STARTS", 3)
    network = random_network(seed, switches=seed % 4 == 3)
    best, _ = textbook_range(network)
    assert_ascending(best, bound(network, relaxation, obbt=True), bound(network, relaxation))


def test_a_bound_below_a_plan_gives_way_to_the_last_one():
    search = Search(example("haverly1"), Settings())
    search.offer(HAVERLY_PLAN)
    search.prove(500)
    assert [checked(found, search) for found in (450, 399.999, 390, -inf)] == [450, 400, 500, 500]


def test_each_step_tightens_the_bound_on_stockpiles():
    network = example("stockpiles")
    found = [bound(network, name) for name in ("column", "intersection", "row-column")]
    found.append(bound(network, "row-column", obbt=True))
    assert found[0] > found[1] > found[2] > found[3] >= -718.8001
    assert bound(network, "column", rlt=True) < found[0]


@pytest.mark.parametrize("relaxation", EVERY)
def test_a_relaxation_without_a_point_says_so(relaxation):
    values = {"products.Y.min_total": 10, "products.Y.max_quality.sulfur": 0.5}
    assert bound(with_values(haverly(), values), relaxation) == -inf


@pytest.mark.parametrize("relaxation", EVERY)
def test_a_site_rule_counts_in_the_bound(relaxation):
    # With Y shut, the best is 50 of A and 50 of C in X, for 900 − 800.
    network = with_rules(haverly(), 'require used["pool", "Y", 1] + used["C", "Y", 1] == 0')
    assert_ascending(100, bound(network, relaxation), 399)
