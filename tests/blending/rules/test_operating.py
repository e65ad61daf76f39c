import re

import pytest

from tests.blending.sample_networks import example, one_tank
from tfgdp.blending import bound, solve
from tfgdp.blending.formats.changes import with_values
from tfgdp.blending.formulations import build
from tfgdp.blending.options import Options
from tfgdp.blending.rules import operating

METHODS = ["auto", "true-false", "bigm", "hull"]


@pytest.fixture
def without(monkeypatch, tmp_path):
    """Take what a pattern matches out of operating.rules."""

    def remove(pattern):
        text, count = re.subn(pattern, "", operating.OPERATING_RULES.read_text(), flags=re.DOTALL)
        assert count == 1
        (tmp_path / "operating.rules").write_text(text)
        monkeypatch.setattr(operating, "OPERATING_RULES", tmp_path / "operating.rules")

    return remove


def most_profit(network, method):
    """With one supply nothing mixes, so this bound is the model's optimum, with no replay."""
    return bound(network, "mccormick", method=method, formulation="source")


@pytest.mark.parametrize("method", METHODS)
def test_the_feed_or_draw_rule_is_in_the_model_only_if_it_is_in_the_file(method, without):
    # The tank sells 10 in every second period, or in each after the first if it is fed meanwhile.
    assert most_profit(one_tank(periods=4), method) == pytest.approx(2 * 20)
    without(r"# A tank is fed or drawn.*")
    assert most_profit(one_tank(periods=4), method) == pytest.approx(3 * 20)
    assert not build(one_tank(periods=4), Options(method=method)).rules.feeding


def test_the_least_flow_comes_from_the_file_too(without):
    network = one_tank(periods=4, draw={"min_flow": 8, "fixed_cost": 3})
    network = with_values(network, {"products.P.max_total": 15})
    assert most_profit(network, "auto") == pytest.approx(2 * 10 - 3)  # two draws would be 16
    without(r"min_flow\[a\] <= ")
    assert most_profit(network, "auto") == pytest.approx(2 * 15 - 2 * 3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("formulation", ["quality", "source"])
def test_there_is_one_binary_for_each_arc_and_each_tank_in_a_period(method, formulation):
    blend = build(example("kolodziej-029"), Options(method=method, formulation=formulation))
    # Twelve arcs and two tanks over three periods.
    assert (len(blend.rules.open), len(blend.rules.feeding)) == (12 * 3, 2 * 3)
    assert blend.exact().integer.sum() == len(blend.rules.binaries) == 12 * 3 + 2 * 3


def test_a_plain_pooling_problem_has_no_binary():
    assert not build(example("haverly1"), Options()).exact().integer.any()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("change", "profit"),
    [
        # The best plan sends 100 of C to Y. Without C, it earns 300.
        ({"arcs.C.Y.fixed_cost": 40}, 360),
        ({"arcs.C.Y.fixed_cost": 150}, 300),
        ({"arcs.C.Y.min_flow": 190}, 300),
        ({"products.Y.on_spec": "each"}, 300),
    ],
)
def test_the_operating_rules_in_a_steady_state(change, profit, method):
    plan = solve(with_values(example("haverly1"), change), strategy="direct", method=method)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(profit, rel=2e-4))


def test_arcs_of_one_kind_are_compiled_once():
    operating.compiled.cache_clear()
    build(one_tank(periods=200), Options())
    assert operating.compiled.cache_info().misses == 2  # an arc, and a tank
