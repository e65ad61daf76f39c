"""The Lagrangian bound is that of the convex hull of each group's corners."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from tfgdp.bilinear import corners
from tfgdp.bilinear.corners import groups_of
from tfgdp.bilinear.lagrangian import Lagrangian
from tfgdp.bilinear.mccormick import envelopes_in_box
from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run

# Columns 0 to 2 are factors, 3 to 5 amounts, and the other nine their products.
PAIRS = np.array(list(itertools.product(range(3), range(3, 6)))).T
TERMS = np.vstack([np.arange(6, 15), PAIRS])


def with_products(values):
    return np.append(values, values[PAIRS[0]] * values[PAIRS[1]])


def random_problem(seed):
    """Three rows that the middle of the box keeps."""
    random = np.random.default_rng(seed)
    lower, upper = random.uniform(-5, -3, 6), random.uniform(3, 5, 6)
    matrix = random.normal(size=(3, 15))
    sides = matrix @ with_products((lower + upper) / 2)
    rows = Rows.of((dict(enumerate(a)), -np.inf, b) for a, b in zip(matrix, sides, strict=True))
    box = np.append(lower, [-25] * 9), np.append(upper, [25] * 9)
    return AlgebraicModel(*box, np.zeros(15, bool), random.normal(size=15), rows, maximize=True)


def all_corners(problem):
    ends = zip(problem.lower[:6], problem.upper[:6], strict=True)
    return np.array([with_products(np.array(corner)) for corner in itertools.product(*ends)])


def hull_bound(problem):
    points = all_corners(problem).T
    rows = problem.rows.values.reshape(3, 15) @ points
    return -linprog(-problem.cost @ points, rows, problem.rows.upper, np.ones((1, 64)), [1]).fun


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_is_that_of_the_hull(seed):
    problem = random_problem(seed)
    dual = Lagrangian(TERMS).solve(problem, Settings())
    assert dual.bound == pytest.approx(hull_bound(problem), abs=1e-4)


def test_the_hull_beats_the_envelopes():
    def gain(problem):
        relaxed = problem.with_rows(envelopes_in_box(problem.lower, problem.upper, TERMS))
        return run(relaxed, Settings()).bound - hull_bound(problem)

    gains = [gain(random_problem(seed)) for seed in range(8)]
    assert min(gains) > -1e-6 and max(gains) > 0.1


def test_a_smaller_box_needs_fewer_cuts_when_it_reuses_its_parents():
    lagrangian, cuts = Lagrangian(TERMS), np.zeros(2)
    for problem in map(random_problem, range(4)):
        inherited = lagrangian.solve(problem, Settings()).corners
        part = problem.with_bounds(0, problem.lower[0], problem.upper[0] - 0.3)
        duals = [lagrangian.solve(part, Settings(), given) for given in (inherited, None)]
        assert duals[0].bound == pytest.approx(hull_bound(part), abs=1e-4)
        cuts += [dual.cuts for dual in duals]
    assert cuts[0] < cuts[1]


@pytest.mark.parametrize("most_enumerated", [12, 0], ids=["enumerated", "milp"])
@pytest.mark.parametrize("seed", range(3))
def test_a_subproblem_finds_the_best_corner(seed, most_enumerated, monkeypatch):
    monkeypatch.setattr(corners, "_MOST_ENUMERATED", most_enumerated)
    problem, (group,) = random_problem(seed), groups_of(TERMS)
    weights = problem.cost[group.columns]
    corner, most = group.best(weights, problem, Settings())
    best = (all_corners(problem) @ problem.cost).max()
    assert [most, *group.values(corner[None], problem) @ weights] == pytest.approx([best, best])
