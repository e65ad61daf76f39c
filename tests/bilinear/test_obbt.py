import numpy as np
import pytest
from scipy.optimize import linprog

from tfgdp.bilinear.obbt import tightened
from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.solve.settings import Deadline, Settings

# Maximize 1 + x + 2y, with x + y <= 4 and y <= 3. The best is 8, at (1, 3).
SMALL = AlgebraicModel(
    np.zeros(2),
    np.array([10.0, 3.0]),
    np.zeros(2, bool),
    np.array([1.0, 2.0]),
    Rows.of([({0: 1, 1: 1}, -np.inf, 4)]),
    offset=1.0,
    maximize=True,
)


@pytest.mark.parametrize(
    ("cutoff", "ends"),
    [(None, [[0, 0], [4, 3]]), (7, [[0, 2], [2, 3]]), (8, [[1, 3], [1, 3]])],
)
def test_the_cut_off_narrows_the_box_but_keeps_the_best_point(cutoff, ends):
    lower, upper = tightened(SMALL, [0, 1], Settings(), cutoff)
    assert np.array([lower, upper]) == pytest.approx(np.array(ends), abs=1e-2)
    assert (lower <= ends[0]).all() and (upper >= ends[1]).all()


def test_no_range_is_left_as_narrow_as_a_solvers_tolerance():
    lower, upper = tightened(SMALL, [0, 1], Settings(), 8)
    assert (upper - lower > 1e-3).all() and upper[1] == 3


def test_a_cut_off_for_a_minimum():
    mirrored = SMALL.with_objective(-SMALL.cost, offset=-1.0)
    assert tightened(mirrored, [1], Settings(), -7)[0] == pytest.approx([2], abs=1e-4)


def test_a_cut_off_that_nothing_reaches_leaves_no_box():
    assert tightened(SMALL, [0, 1], Settings(), 9) is None


def test_without_time_the_bounds_stay():
    _, upper = tightened(SMALL, [0, 1], Settings(deadline=Deadline(0)), 7)
    assert upper.tolist() == [10, 3]


@pytest.mark.parametrize("threads", [1, 3])
def test_each_bound_is_that_of_its_own_lp(threads):
    random = np.random.default_rng(threads)
    matrix, sides = random.normal(size=(20, 7)), random.uniform(1, 2, 20)
    rows = Rows.of((dict(enumerate(a)), -np.inf, b) for a, b in zip(matrix, sides, strict=True))
    problem = AlgebraicModel(
        np.full(7, -1.5), np.full(7, 1.5), np.zeros(7, bool), np.zeros(7), rows
    )
    expected = [
        [sign * linprog(sign * unit, matrix, sides, bounds=(-1.5, 1.5)).fun for unit in np.eye(7)]
        for sign in (1, -1)
    ]
    found = tightened(problem, range(7), Settings(threads=threads))
    assert np.array(found) == pytest.approx(np.array(expected), abs=1e-5)
