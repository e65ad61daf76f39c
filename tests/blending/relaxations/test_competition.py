"""Cuts on products that compete for a pool keep every plan, and cut off what no pool can do."""

from dataclasses import replace
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.blending.pooling_cases import random_network, textbook_range
from tests.drawing import draws
from tfgdp.blending import Arc, Network, Product, Supply, Tank
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.pool_search.arrays import PoolArrays
from tfgdp.blending.strategies.auto_steady.competition_rounds import CompetitionRounds
from tfgdp.blending.strategies.auto_steady.path_bound import PathBound
from tfgdp.solve.settings import Settings


def bounds(network):
    """That of the LP of paths, before and after the cuts."""
    search = Search(network, Settings(threads=1))
    path_bound = PathBound(search, PoolArrays(network))
    path_bound.take_turn(search.settings)
    before = search.bound
    rounds = CompetitionRounds(search, path_bound)
    rounds.finished = False  # the default strategy skips them on a network as small as these
    rounds.take_turn(search.settings.within(0))  # a time slice that has run out must not end them
    while not rounds.finished:
        rounds.take_turn(search.settings)
    return before, search.bound


def grades(*prices, pools=1):
    """Each product takes one supply pure, and 10 of it. Every pool has every arc."""
    numbers, names = range(len(prices)), [f"pool{k}" for k in range(pools)]
    pure = [{f"q{j}": float(j == k) for j in numbers} for k in numbers]
    return Network(
        supplies={f"S{k}": Supply(quality=pure[k], cost=1) for k in numbers},
        tanks=dict.fromkeys(names, Tank(capacity=100)),
        products={
            f"P{k}": Product(price=price, max_total=10, min_quality=pure[k])
            for k, price in enumerate(prices)
        },
        arcs=[Arc(*ends) for b in names for k in numbers for ends in ((f"S{k}", b), (b, f"P{k}"))],
    )


@pytest.mark.parametrize(("prices", "all_of_them"), [((3, 2), 30), ((3, 2.5, 2.8), 53)])
def test_one_pool_makes_only_the_dearest_of_several_pure_grades(prices, all_of_them):
    assert bounds(grades(*prices)) == pytest.approx((all_of_them, 10 * (3 - 1)), rel=1e-2)


def test_two_pools_make_both():
    assert bounds(grades(3, 2, pools=2)) == pytest.approx((30, 30))


def narrow_network(seed):
    """No pool feeds another, and each product has a narrow band of the first quality."""
    network, random = random_network(seed), Random(seed)
    values = [supply.quality["q1"] for supply in network.supplies.values()]

    def narrowed(product):
        middle = random.uniform(min(values), max(values))
        least, most = {"q1": middle - 0.1}, {"q1": middle + 0.1}
        return replace(product, min_quality=least, max_quality=most, penalty={}, min_total=0)

    return replace(
        network,
        products={name: narrowed(product) for name, product in network.products.items()},
        arcs=[arc for arc in network.arcs if not {arc.source, arc.target} <= {*network.tanks}],
    )


@pytest.mark.parametrize("seed", [0, 4, 9, 23])
def test_the_cuts_lower_the_bound_but_not_past_the_best_plan(seed):
    before, after = bounds(network := narrow_network(seed))
    assert 0.99 * before > after >= textbook_range(network)[0] - 1e-2


@draws(20)
@given(st.integers(0, 10**6))
def test_the_cuts_keep_the_best_plan(seed):
    network = narrow_network(seed)
    assert bounds(network)[1] >= textbook_range(network)[0] - 1e-2
