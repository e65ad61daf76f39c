from math import inf

from hypothesis import given
from hypothesis import strategies as st

from tests.blending.sample_networks import example, network_around_a_plan, one_tank
from tests.drawing import draws
from tfgdp.blending import Arc, Network, Product, Supply, Tank
from tfgdp.blending.network.limits import limits_of
from tfgdp.blending.plans.replay import replay


def test_an_empty_tank_cannot_be_drawn_in_the_first_period():
    limits = limits_of(one_tank())
    assert [limits.flow["B", "P", t] for t in (1, 2, 3)] == [0, 10, 10]
    assert limits.flow["S", "B", 1] == 10


def test_an_arc_that_cannot_reach_its_min_flow_cannot_run():
    assert limits_of(one_tank(feed={"min_flow": 11})).flow["B", "P", 3] == 0


def test_stock_grows_no_faster_than_the_feed_allows():
    limits = limits_of(one_tank(feed={"max_flow": 4}))
    assert [limits.stock["B", t] for t in range(4)] == [(0, 0), (0, 4), (0, 8), (0, 10)]


def test_a_pool_passes_no_more_than_its_products_take():
    limits = limits_of(example("haverly1"))
    assert [limits.flow["A", "pool", 1], limits.flow["C", "X", 1]] == [300, 100]
    assert limits.quality["pool", "sulfur", 1] == (1, 3)
    assert limits.origins["pool", 1] == ("A", "B")


def test_material_may_go_round_a_circle_more_often_than_it_is_supplied():
    network = Network(
        supplies={"S": Supply(max_total=1)},
        tanks={"A": Tank(), "B": Tank()},
        products={"P": Product()},
        arcs=[Arc("S", "A"), Arc("A", "B"), Arc("B", "A"), Arc("B", "P")],
    )
    assert limits_of(network).flow["A", "B", 1] == inf


@draws(150)
@given(st.integers(0, 10**6))
def test_no_derived_limit_cuts_off_a_plan(seed):
    network, flows = network_around_a_plan(seed)
    replayed, limits = replay(network, flows), limits_of(network)
    assert replayed.faults == ()
    assert all(amount <= limits.flow[key] for key, amount in flows.items())
    for (node, t), held in replayed.stocks.items():
        assert limits.stock[node, t][0] <= held <= limits.stock[node, t][1]
        if node in network.tanks and held:
            low, high = limits.quality[node, "q", t]
            assert low - 1e-9 <= replayed.qualities[node, t][0] <= high + 1e-9
