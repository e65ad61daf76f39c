import pytest

from tests.blending.sample_networks import example
from tfgdp.blending import load, save, solve
from tfgdp.blending.formats.generator import generate_stockpiles
from tfgdp.blending.network.flow_ranges import tight_ranges
from tfgdp.errors import TfgdpError


def test_a_seed_gives_one_year_which_survives_a_file(tmp_path):
    year = generate_stockpiles(seed=3)
    assert year == generate_stockpiles(seed=3) != generate_stockpiles(seed=4)
    assert year.qualities == ("ash", "moisture", "sulfur", "volatile")
    save(year, tmp_path / "year.toml")
    assert load(tmp_path / "year.toml") == year


@pytest.mark.parametrize(("days", "stockpiles"), [(1, 1), (12, 3), (20, 1)])
def test_the_orders_can_be_filled(days, stockpiles):
    assert solve(generate_stockpiles(days, stockpiles)).status == "optimal"


@pytest.mark.parametrize("given", [{"days": 0}, {"days": 1.5}, {"stockpiles": 21}])
def test_sizes_out_of_range_are_refused(given):
    with pytest.raises(TfgdpError, match="must be a whole number from 1 to"):
        generate_stockpiles(**given)


def test_algorithm_1_by_hand():
    # Ship 1 takes 100, and south holds only 90. So north gives 10 to 100 of its 120.
    arcs = tight_ranges(example("stockpiles")).arcs
    assert arcs["north@1.pile", "ship1"] == (10, 100)
    assert arcs["north@1.pile", "north@4.pile"] == (20, 110)
    # By time 7, 390 have come and 310 have gone.
    assert arcs["south@6.pile", "south@9.pile"][1] <= 80
