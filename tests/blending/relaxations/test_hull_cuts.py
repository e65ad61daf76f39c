"""The relaxations that hull cuts tighten: they keep every plan, and the cuts do cut."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.blending.pooling_cases import HAVERLY, random_network, textbook_range
from tests.drawing import draws
from tfgdp.bilinear.cutting_planes import CuttingPlanes, bound_from_duals
from tfgdp.blending import Arc, Network, Product, Supply, Tank
from tfgdp.blending.formats import stockpiles as short_form
from tfgdp.blending.relaxations import stockpiles
from tfgdp.blending.relaxations.recipes import recipe_relaxation
from tfgdp.blending.search.pool_search.arrays import PoolArrays
from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.solve.settings import Settings

QUICK = draws(12)


def bounds(relaxation, interior, rounds=6):
    planes, found, limits = CuttingPlanes(*relaxation, interior), [], Settings(threads=1)
    while not planes.finished and len(found) < rounds:
        found.append(planes.solve(limits))
        planes.add_cuts(limits)
    return found


def stockpile_bounds(network):
    arrays = PoolArrays(network)
    return bounds(stockpiles.stockpile_relaxation(arrays, stockpiles.pool_lines(arrays)), True)


def random_stockpiles(seed):
    """Small enough for the textbook model, with both kinds of limit and of lot."""
    random, deliveries, orders, store = np.random.default_rng(seed), [], [], 0
    for time in range(1, 5):
        for pile in ("north", "south")[: random.integers(1, 3)]:
            amount, values = int(random.integers(5, 13)), random.uniform(1, 9, 2).tolist()
            quality = dict(zip(("ash", "heat"), values, strict=True))
            deliveries.append(
                {"stockpile": pile, "time": time, "amount": amount, "quality": quality}
            )
            store += amount
        for k in range(random.choice([0, 1, 1, 2])):
            amount = round(store * random.uniform(0.1, 0.6), 1)
            store -= amount
            orders.append(
                {"name": f"ship{time}{k}", "time": time, "amount": amount, "price": 1}
                | {"max_quality": {"ash": random.uniform(3, 6)}, "min_quality": {"heat": 5}}
                | {"penalty": {"ash": 2, "heat": 1}, "on_spec": ["mix", "mix", "each"][seed % 3]}
            )
    return short_form.read({"deliveries": deliveries, "orders": orders})


@QUICK
@given(st.integers(0, 10**6))
def test_cuts_on_recipes_keep_the_best_plan(seed):
    network = random_network(seed)
    unlinked = [arc for arc in network.arcs if not {arc.source, arc.target} <= {*network.tanks}]
    network = replace(network, arcs=unlinked)
    best = textbook_range(network)[0]
    assert min(bounds(recipe_relaxation(PoolArrays(network)), False)) >= best - 1e-2


@QUICK
@given(st.integers(0, 10**6), st.sampled_from([1, 2, 14]))
def test_cuts_on_stockpiles_keep_the_best_plan(seed, told_apart):
    network = random_stockpiles(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stockpiles, "_DELIVERIES_TOLD_APART", told_apart)
        assert np.inf > min(stockpile_bounds(network)) >= textbook_range(network, 20)[0] - 1e-3


def test_cuts_close_most_of_the_gap_of_haverlys_problem():
    found = bounds(recipe_relaxation(PoolArrays(HAVERLY[400])), False, rounds=20)
    assert found[0] == pytest.approx(500) and 400 - 1e-3 <= min(found) < 440


def test_an_order_cannot_reach_beneath_the_newest_delivery():
    """The pile is half clean and half dirty, so 10 of it hold 10 · (5 − 2) too much ash."""
    deliveries = [
        {"stockpile": "pile", "time": time, "amount": 10, "quality": {"ash": ash}}
        for time, ash in ((1, 2), (2, 8))
    ]
    order = {
        "name": "ship",
        "time": 2,
        "amount": 10,
        "max_quality": {"ash": 2},
        "penalty": {"ash": 1},
    }
    network = short_form.read({"deliveries": deliveries, "orders": [order]})
    assert stockpile_bounds(network)[0] == pytest.approx(-30, abs=1e-2)


@pytest.mark.parametrize(
    ("least", "links"), [(0, ["A B"]), (5, ["A B", "B A"]), (5, ["A C", "B C"])]
)
def test_only_lines_of_pools_with_fixed_deliveries_are_stockpiles(least, links):
    network = Network(
        supplies={"S": Supply(quality={"ash": 1}, min_total=least, max_total=5)},
        tanks={name: Tank(capacity=9) for name in "ABC"},
        products={"P": Product()},
        arcs=[Arc(*ends.split()) for ends in {"S A", "A B", "B P", "C P", *links}],
    )
    assert stockpiles.pool_lines(PoolArrays(network)) is None


@given(st.floats(-5, 5), st.floats(-5, 5))
def test_any_multipliers_give_a_valid_bound(first, second):
    """The best of 2x + y is 5, at x = 2 and y = 1."""
    rows = Rows.of([({0: 1.0, 1: 1.0}, -np.inf, 3.0), ({1: 1.0}, 1.0, np.inf)])
    box = np.zeros(2), np.full(2, 4.0), np.zeros(2, bool)
    problem = AlgebraicModel(*box, np.array([2.0, 1.0]), rows, maximize=True)
    assert bound_from_duals(problem, np.array([first, second])) >= 5 - 1e-9
    assert bound_from_duals(problem, np.array([2.0, -1.0])) == 5
