"""The race is fair only if both sides solve the same problem."""

import random

import pytest

import tfgdp

SMALL_SIZES = {
    "battery": 0.002,
    "generators": 0.03,
    "quotes": 0.02,
    "feed_mill": 0.05,
    "production": 0.025,
    "freight": 0.008,
    "emissions": 0.01,
    "storage": 0.05,
    "portfolio": 0.01,
    "farms": 0.02,
}


@pytest.mark.parametrize(("name", "size"), SMALL_SIZES.items())
def test_rules_and_hand_model_have_the_same_optimum(benchmark_script, name, size):
    race = benchmark_script("race")
    data = race.family(name)["data"](random.Random(0), size)
    by_hand = race.solve_by_hand(name, data, seconds=60)
    ours = tfgdp.solve(tfgdp.load(race.FOLDER / f"{name}.rules", data=data), time_limit=60)
    assert ours.status == by_hand["status"] == "optimal"
    assert ours.objective == pytest.approx(by_hand["objective"], rel=2 * race.GAP)
