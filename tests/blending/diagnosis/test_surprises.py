"""Valid networks that seldom mean what they say keep their meaning, and get a warning."""

import pytest

from tests.blending.sample_networks import EXAMPLES, example, one_tank, with_rules
from tfgdp.blending import Arc, Network, Product, Supply, Tank, check, save, solve
from tfgdp.blending.diagnosis.surprises import surprises
from tfgdp.blending.formats.changes import with_values


def belt(through_tanks=False, **keys):
    """Ores of 58 and 66 make 200 of 62 in a period, which earn 100 − 50 each."""
    ores = {"low": (58, 40), "high": (66, 60)}
    bins = {ore: f"{ore} bin" for ore in ores} if through_tanks else {}
    arcs = [Arc(*ends) for ends in bins.items()]
    return Network(
        supplies={n: Supply(quality={"Fe": fe}, cost=cost) for n, (fe, cost) in ores.items()},
        tanks=dict.fromkeys(bins.values(), Tank(capacity=100)),
        products={"mill": Product(price=100, min_quality={"Fe": 61}, **keys)},
        arcs=[*arcs, *(Arc(bins.get(ore, ore), "mill", max_flow=100) for ore in ores)],
        periods=2,
    )


@pytest.mark.parametrize("key", ["liftings", "max_liftings"])
def test_selling_more_than_is_lifted(key):
    network = with_values(one_tank(), {f"products.P.{key}": [0, 0, 4]})
    plan = solve(network)
    (warning,) = plan.warnings
    assert plan.objective == pytest.approx(20)
    assert "at most 4, but 10 is delivered" in warning
    assert "`max_stock = 0` to `products.P`" in warning
    assert check(network, plan).warnings == plan.warnings
    assert check(network, {("S", "B", 1): 4, ("B", "P", 3): 4}).warnings == ()
    mended = solve(with_values(network, {"products.P.max_stock": 0}))
    assert (mended.objective, mended.warnings) == (pytest.approx(8), ())


@pytest.mark.parametrize("network", [belt(), belt(True), belt(penalty={"Fe": 30})])
def test_a_stream_that_is_on_specification_only_when_mixed(network):
    (warning,) = solve(network).warnings
    assert 'add `on_spec = "mix"` to `products.mill`' in warning
    assert "`low" in warning
    assert "`high" not in warning


@pytest.mark.parametrize(("on_spec", "profit"), [("mix", 20000), ("each", 8000)])
def test_either_on_spec_ends_the_warning(on_spec, profit):
    plan = solve(belt(on_spec=on_spec))
    assert (plan.objective, plan.warnings) == (pytest.approx(profit), ())


def test_no_mixing_is_advised_where_it_cannot_help():
    assert surprises(with_values(belt(), {"products.mill.min_quality.Fe": 70})) == []


@pytest.mark.parametrize("text", ["", "\n# to do\n", "param fee = 1"])
def test_a_file_of_site_rules_with_no_rule(text):
    plan = solve(with_rules(one_tank(), text))
    assert plan.objective == pytest.approx(20)
    assert plan.warnings == ("site.rules holds no rule, so it changes nothing.",)


def test_the_examples_hold_no_surprise():
    for path in (EXAMPLES / "networks").glob("*.toml"):
        assert surprises(example(path.stem)) == []


@pytest.mark.parametrize("verb", ["solve", "check", "bound"])
def test_each_verb_warns(cli, verb, tmp_path):
    save(belt(liftings=[0, 10]), tmp_path / "belt.toml")
    ran = cli("blend", verb, tmp_path / "belt.toml")
    assert (ran.code, ran.err.count("warning: ")) == (0, 2)
