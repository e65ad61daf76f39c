import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.drawing import draws
from tfgdp.bilinear import rank_one
from tfgdp.model.builder import ModelBuilder
from tfgdp.model.expressions import Expression
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run

SOME_ROOM = st.sampled_from([0.0, 0.1, 1.0])
PARTS = st.lists(st.integers(0, 5), min_size=2, max_size=3).filter(any)


def pinned(cells, below=1.0, above=1.0):
    """A Matrix whose sums have this much room, and a model that holds it at these cells."""
    model = ModelBuilder()

    def at(value):
        variable = model.variable("x", float(value * (1 - below)), float(value * (1 + above)))
        model.require(variable.equals(float(value)))
        return variable

    def shares(count):
        variables = [model.variable("share", 0, 1) for _ in range(count)]
        model.require(Expression.sum(variables).equals(1))
        return variables

    sums = ([at(value) for value in cells.sum(axis)] for axis in (1, 0))
    variables = [[at(value) for value in line] for line in cells]
    return rank_one.Matrix(variables, *sums, at(cells.sum()), *map(shares, cells.shape)), model


def holds(model, rows=()):
    return run(model.arrays().constrained(rows), Settings()).point is not None


@draws(25)
@given(PARTS, PARTS, SOME_ROOM, SOME_ROOM)
def test_every_relaxation_keeps_a_matrix_of_rank_one(down, across, below, above):
    matrix, model = pinned(np.outer(down, across), below, above)
    joint = rank_one.add_joint_shares(model, matrix)
    rank_one.add_binary_shares(model, matrix, 2, restrict=False)
    rows = [*rank_one.column_wise(matrix), *rank_one.row_wise(matrix), *rank_one.rlt(matrix, joint)]
    assert holds(model, rows)


@pytest.mark.parametrize("relaxation", [rank_one.column_wise, rank_one.row_wise, rank_one.rlt])
def test_with_narrow_sums_a_matrix_of_rank_two_is_cut_off(relaxation):
    matrix, model = pinned(np.array([[2, 1], [1, 2]]), 0.05, 0.05)
    assert holds(model) and not holds(model, relaxation(matrix))


@pytest.mark.parametrize(("down", "on_grid"), [([1, 3], True), ([4, 0], True), ([1, 2], False)])
def test_the_restriction_of_two_digits_has_shares_in_quarters(down, on_grid):
    matrix, model = pinned(np.outer(down, [2, 5]))
    rank_one.add_binary_shares(model, matrix, 2, restrict=True)
    assert holds(model) == on_grid
