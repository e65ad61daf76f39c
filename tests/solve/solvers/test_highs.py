"""A session, changed step by step. Each optimum is a vertex that is easy to work out by hand."""

import math

import numpy as np
import pytest

from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.solve.settings import Deadline, Settings
from tfgdp.solve.solvers.highs import Session


@pytest.fixture
def session():
    """Maximize 3x + 2y + 1, with x + y <= 4.5 and both from 0 to 3."""
    rows = Rows.of([({0: 1, 1: 1}, -math.inf, 4.5)])
    cost = np.array([3.0, 2.0])
    return Session(
        AlgebraicModel(np.zeros(2), np.full(2, 3.0), np.zeros(2, bool), cost, rows, 1.0, True)
    )


def best(session, **settings):
    outcome = session.solve(Settings(deadline=Deadline(60), **settings))
    return round(outcome.objective, 5)


def test_every_change_reaches_the_next_solve(session):
    assert best(session) == 13
    session.set_integer([1], True)
    assert best(session) == 12.5
    session.set_bounds([0], 0, 1)
    assert best(session) == 10
    session.set_row_bounds([0], -math.inf, 2)
    assert best(session) == 6
    session.set_coefficients(0, 1, 0.5)
    assert best(session) == 8.5
    (z,) = session.add_columns(0, [5], 1)
    (row,) = session.add_rows(Rows.of([({0: -1, z: 1}, -math.inf, 0)]))
    assert best(session) == 9
    session.delete_rows([row])
    assert best(session) == 13.5
    session.set_objective([1, 1, -1])
    assert best(session) == -5


def test_duals_have_the_sign_of_the_objective(session):
    best(session)
    rows, columns = session.duals()
    assert (rows.tolist(), columns.tolist()) == ([2], [1, 0])


def test_the_objective_survives_an_unbounded_solve(session):
    session.set_bounds([0, 1], -math.inf, math.inf)
    assert session.solve(Settings()).status == "unbounded"
    session.set_bounds([0, 1], 0, 3)
    assert best(session) == 13


def test_the_number_of_threads_may_change(session):
    assert [best(session, threads=count) for count in (1, 2, None, 1)] == [13] * 4
