"""Models with enough binaries for rounding, parts and neighbourhoods, against enumeration."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

import tfgdp
from tests.drawing import draws
from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.solve.milp.parts import independent_parts

KNAPSACKS = """
set Bag
set Item
param worth[Bag, Item]
param weight[Bag, Item]
param room[Bag]
param sign[Bag]
var take[Bag, Item] binary
for b in Bag do
    require room[b] - 9 <= sum(weight[b, i]*take[b, i] for i in Item) <= room[b]
end
maximize sum(sign[b]*worth[b, i]*take[b, i] for b in Bag for i in Item)
"""

LOTS = """
set T
param demand[T]
var make[T] in [0, 10000]
stock = 0
cost = 0
for t in T do
    if make[t] > 0 then cost = cost + 120
    stock = stock + make[t] - demand[t]
    require stock >= 0
    cost = cost + stock
end
minimize cost
"""


def knapsacks(seed):
    chance = random.Random(seed)
    worth, weight = ([[chance.randint(1, 9) for _ in range(7)] for _ in range(10)] for _ in "ab")
    room = [chance.randint(10, sum(row)) for row in weight]
    signs = [(-1) ** b for b in range(10)]
    data = {"worth": worth, "weight": weight, "room": room, "sign": signs}
    return data | {"Bag": "1..10", "Item": "1..7"}


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_independent_parts_add_up_to_the_optimum(seed, threads):
    data = knapsacks(seed)
    takes = np.array(list(itertools.product([0, 1], repeat=7)))
    expected = 0
    for worth, weight, room, sign in zip(*list(data.values())[:4], strict=True):
        fits = (room - 9 <= takes @ weight) & (takes @ weight <= room)
        expected += (sign * takes @ worth)[fits].max()
    result = tfgdp.solve(tfgdp.parse(KNAPSACKS, data), threads=threads)
    assert (result.status, result.objective) == ("optimal", expected)


def test_one_part_with_no_integer_point_makes_the_whole_infeasible():
    data = knapsacks(0)
    data["weight"][4], data["room"][4] = [20, 23, 21, 22, 24, 25, 26], 37
    assert tfgdp.solve(tfgdp.parse(KNAPSACKS, data)).status == "infeasible"


@pytest.mark.parametrize("threads", [1, 2])
def test_lot_sizing_agrees_with_wagner_and_whitin(threads):
    chance = random.Random(1)
    demand = [chance.randint(5, 60) for _ in range(64)]
    least = [0]
    for end in range(1, 65):
        holding = (sum((t - s) * demand[t] for t in range(s, end)) for s in range(end))
        least.append(min(before + 120 + held for before, held in zip(least, holding, strict=True)))
    result = tfgdp.solve(tfgdp.parse(LOTS, {"T": "1..64", "demand": demand}), threads=threads)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(least[-1], rel=1e-4)
    assert result.bound <= least[-1] + 1e-6


@draws(40)
@given(st.lists(st.sets(st.integers(0, 19), max_size=3), max_size=14))
def test_the_parts_are_the_connected_components(supports):
    rows = Rows.of((dict.fromkeys(support, 1.0), 0.0, 1.0) for support in supports)
    problem = AlgebraicModel(np.zeros(20), np.ones(20), np.ones(20, bool), np.ones(20), rows)
    matrix = csr_matrix((rows.values, rows.columns, rows.starts), shape=(rows.height, 20))
    count, labels = connected_components(matrix.T @ matrix)
    expected = {tuple(np.flatnonzero(labels == label)) for label in range(count)}
    assert {tuple(part) for part in independent_parts(problem)} == expected
