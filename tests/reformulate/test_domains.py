"""Terms whose functions have no value in a part of the box. The optima are worked out by hand."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunction

from tests.reformulate.oracle import METHODS, agree, optimum, transformed, true_false

# A term's rows, the other term's rows, and the least and the most that z can be.
CASES = {
    "root": (lambda x, y, z: ([x >= 1, z == pyo.sqrt(x)], [x <= 0, z == x]), -4, 3),
    "log of a difference": (
        lambda x, y, z: ([x >= y + 1, z == pyo.log(x - y)], [x <= y, z == (x - y) / 10]),
        -1.3,
        math.log(13),
    ),
    "power of a difference": (
        lambda x, y, z: ([z == (x - y - 5) ** 0.33], [x <= y, z == x]),
        -4,
        9,
    ),
    "quotient": (
        lambda x, y, z: ([x - y >= 0.5, z == 3 / (x - y)], [x == y, z == -1]),
        -1,
        6,
    ),
    "root of a product": (
        lambda x, y, z: ([z == pyo.sqrt(x * y - 17)], [x == 0, z == -2]),
        -2,
        8,
    ),
    "no common domain": (
        lambda x, y, z: ([x >= 2, z == pyo.log(x - 1)], [x <= -1, z == -pyo.sqrt(-x)]),
        -2,
        math.log(8),
    ),
    "a term with no domain": (
        lambda x, y, z: ([z == pyo.log(x - 20)], [z == x]),
        -4,
        9,
    ),
    "a term that no point satisfies": (
        lambda x, y, z: ([(x - y) ** 2 + z**2 <= 1, (x - y - 5) ** 2 + z**2 <= 1], [z == x / 2]),
        -2,
        4.5,
    ),
    "an exponential that overflows far from the answer": (
        lambda x, y, z: ([z == pyo.exp(900 - 100 * x)], [z == -x / 3]),
        -3,
        20,
    ),
}


def model_of(terms, sense=pyo.minimize):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-4, 9)), pyo.Var(bounds=(-4, 9))
    m.z = pyo.Var(bounds=(-20, 20))
    m.either = Disjunction(expr=list(terms(m.x, m.y, m.z)))
    m.objective = pyo.Objective(expr=m.z, sense=sense)
    return m


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", CASES)
def test_a_false_term_restricts_nothing(case, method):
    terms, least, most = CASES[case]
    assert agree(optimum(transformed(model_of(terms), method)), least)
    assert agree(optimum(transformed(model_of(terms, pyo.maximize), method)), most)


@pytest.mark.parametrize("method", ["plugin", "free", "bigm", "auto"])
def test_a_true_term_keeps_to_the_domain_of_a_row_that_always_holds(method):
    def terms(x, y, z):
        return [pyo.sqrt(x * y - 4) >= -1, x >= 0, z == x + y], [z == 9]

    assert agree(optimum(transformed(model_of(terms), method)), 4)


def test_pyomo_big_m_alone_loses_the_term_with_no_root():
    model = model_of(CASES["root"][0])
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    assert optimum(model) > -1


def convex_terms(x, y, z):
    return [(x - 3) ** 2 + (y - x) ** 2 <= z], [pyo.exp(x / 4) - pyo.log(y - x + 14) <= z]


@pytest.mark.parametrize("false_part", ["anchored", "free"])
def test_convex_rows_stay_convex(false_part):
    model = true_false(model_of(convex_terms), false_part=false_part)
    rows = model.component_data_objects(pyo.Constraint, active=True)
    nonlinear = [row for row in rows if row.body.polynomial_degree() != 1]
    assert [row.body.polynomial_degree() for row in nonlinear] == [2, None]
    draw = np.random.default_rng(0)
    for row in nonlinear:
        assert row.lower is None
        variables = list(identify_variables(row.body))
        for _ in range(100):
            a, b = (np.array([draw.uniform(*each.bounds) for each in variables]) for _ in "ab")
            ends = body_at(row, variables, a) + body_at(row, variables, b)
            assert body_at(row, variables, (a + b) / 2) <= ends / 2 + 1e-9


def body_at(row, variables, point):
    for variable, number in zip(variables, point, strict=True):
        variable.set_value(float(number), skip_validation=True)
    return pyo.value(row.body)


def test_the_free_form_keeps_the_rows_on_with_no_binary_in_them():
    model = true_false(model_of(convex_terms), false_part="free")
    transformation = pyo.TransformationFactory("gdp.true_false")
    for term in model.either.disjuncts:
        (row,) = transformation.get_transformed_constraints(term.constraint[1])
        originals = [transformation.get_src_var(each).name for each in identify_variables(row.body)]
        assert sorted(originals) == ["x", "y", "z"]
