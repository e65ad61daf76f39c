"""Networks and plans that the first release wrote, in each format, still open whole."""

from dataclasses import replace
from pathlib import Path

import pytest

from tests.blending.sample_networks import example
from tfgdp.blending import check, load

RELEASED = Path(__file__).parent / "released"
PROFITS = {"fuel-terminal": 2493.5526, "feed-mill": 20662.5, "stockpiles": -718.8}


@pytest.mark.parametrize("suffix", ["toml", "json", "xlsx"])
@pytest.mark.parametrize("name", PROFITS)
def test_a_released_network_is_the_one_that_was_saved(name, suffix):
    network = load(RELEASED / f"{name}.{suffix}")
    assert replace(network, rules=()) == example(name)
    linked = [Path(rules.file).name for rules in network.rules]
    assert linked == (["fuel-terminal.rules"] if name == "fuel-terminal" else [])


@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
@pytest.mark.parametrize(("name", "profit"), PROFITS.items())
def test_a_released_plan_holds_and_earns_what_it_did(name, profit, suffix):
    plan = check(load(RELEASED / f"{name}.toml"), RELEASED / f"{name}-plan.{suffix}")
    assert (plan.faults, plan.objective) == ((), pytest.approx(profit))
