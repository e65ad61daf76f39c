"""A problem has the same rows as the Pyomo model that it was read from."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.drawing import draws
from tests.pyomo_arrays import from_model
from tfgdp.errors import TfgdpError

STEPS = [
    *(lambda a, b: a + b, lambda a, b: a - 2 * b, lambda a, b: a * b, lambda a, b: -a),
    *(lambda a, b: a / (1 + b**2), lambda a, b: (a - b) ** 2, lambda a, b: abs(a) * 3),
    *(lambda a, b: pyo.sin(a) ** 3, lambda a, b: 2 ** pyo.cos(b), lambda a, b: a - a),
]


@pytest.fixture
def m():
    return small_model()


def small_model():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(-2, 2), initialize=0.7)
    model.y = pyo.Var(domain=pyo.NonNegativeIntegers, initialize=2)
    model.fixed = pyo.Var(initialize=1.5)
    model.fixed.fix()
    model.p = pyo.Param(initialize=-0.5, mutable=True)
    model.named = pyo.Expression(expr=model.x + model.p)
    return model


@draws(100)
@given(st.lists(st.tuples(st.sampled_from(STEPS), st.integers(0), st.integers(0)), max_size=5))
def test_an_expression_has_the_value_that_pyomo_gives_it(steps):
    m = small_model()
    pool = [m.x, m.y, m.fixed, m.p, m.named, 3]
    for step, first, second in steps:
        pool.append(step(pool[-1 - first % len(pool)], pool[second % len(pool)]))
    m.goal = pyo.Objective(expr=pool[-1])
    m.first = pyo.Constraint(expr=m.x + m.y <= 9)  # so that these are the columns
    problem = from_model(m)
    assert problem.objective_at(np.array([0.7, 2])) == pytest.approx(pyo.value(pool[-1]), abs=1e-9)


def test_constants_move_to_the_sides(m):
    m.row = pyo.Constraint(expr=(m.p, 2 * m.x + m.fixed * m.y + m.fixed, 4))
    m.link = pyo.Constraint(expr=m.x == m.y + 1)
    problem = from_model(m)
    assert problem.is_linear and problem.integer.tolist() == [False, True]
    assert problem.rows.entries() == [[(0, -2), (1, -1.5)], [(0, 2), (1, 1.5)], [(0, 1), (1, -1)]]
    assert problem.rows.upper.tolist() == [2, 2.5, 1]
    assert problem.rows.lower.tolist() == [-math.inf, -math.inf, 1]
    assert problem.sources.of_row(0).component is m.row


def test_a_sum_may_nest_to_any_depth(m):
    expression = m.x
    for _ in range(5000):
        expression = -(expression + m.y)
    m.goal = pyo.Objective(expr=expression)
    assert from_model(m).cost.tolist() == [1, 0]


def test_a_point_outside_a_domain_misses_by_infinity(m):
    m.row = pyo.Constraint(expr=pyo.log(m.x) <= 0)
    problem = from_model(m)
    misses = [problem.violation(np.array([x])) for x in (0.5, 2.0, -1.0)]
    assert misses == pytest.approx([0, math.log(2), math.inf])


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (lambda m: pyo.SOSConstraint(rule=lambda _: [m.x, m.y], sos=1), "algebraic rows only"),
        (lambda m: pyo.Objective([1, 2], rule=lambda *_: m.x), "several active objectives"),
        (lambda m: pyo.Constraint(expr=m.x / (m.fixed - 1.5) <= 1), "`part` has no value"),
        (lambda m: pyo.Constraint(expr=pyo.Expr_if(m.x >= 0, 1, m.y) <= 1), "uses Expr_if"),
    ],
)
def test_what_a_solver_would_miss_is_refused(m, part, message):
    m.part = part(m)
    with pytest.raises(TfgdpError, match=message):
        from_model(m)
