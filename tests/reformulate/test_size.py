"""How large the result is. Counts, not times."""

import pyomo.environ as pyo
import pytest
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct, Disjunction

from tests.reformulate.oracle import METHODS, agree, optimum, transformed, true_false


def rows_of(model):
    return list(model.component_data_objects(pyo.Constraint, active=True))


def continuous_variables(model):
    variables = (each for row in rows_of(model) for each in identify_variables(row.body))
    return len({id(each) for each in variables if each.is_continuous()})


def three_variables():
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = (pyo.Var(bounds=(0, 10)) for _ in "xyz")
    m.objective = pyo.Objective(expr=m.x + m.y - m.z)
    return m


def test_an_order_of_two_variables_needs_no_copy():
    m = three_variables()
    m.either = Disjunction(expr=[[m.x + 3 <= m.y], [m.y + 2 <= m.x]])
    assert continuous_variables(true_false(m)) == 2


def test_a_unit_that_is_on_or_off_needs_no_copy():
    m = three_variables()
    m.either = Disjunction(expr=[[m.y <= pyo.log(1 + m.x)], [m.x == 0, m.y == 0]])
    assert continuous_variables(true_false(m)) == 2


def test_a_variable_that_each_term_computes_needs_no_copy():
    m = three_variables()
    m.z.setub(100)
    m.either = Disjunction(
        expr=[[m.x <= 4, m.z == 2 * m.x + m.y], [m.x >= 4, m.z == m.x + 3 * m.y]]
    )
    assert continuous_variables(true_false(m)) == 3 + 2
    assert agree(optimum(m), -20)


@pytest.mark.parametrize(("method", "copies"), [("true-false", 4), ("auto", 0)])
def test_auto_copies_nothing_for_mere_inequalities(method, copies):
    m = three_variables()
    m.either = Disjunction(expr=[[(m.x - at) ** 2 + (m.y - at) ** 2 <= 2] for at in (3, 7)])
    m.z.fix(0)
    m = transformed(m, method)
    assert continuous_variables(m) == 2 + copies
    assert agree(optimum(m), 4)


@pytest.mark.parametrize("method", METHODS)
def test_terms_on_variables_of_their_own_make_a_model_of_linear_size(method):
    def entries(count):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(range(count), range(3), bounds=(0, 10))
        m.one = Disjunction(expr=[[sum(m.x[i, :]) >= 12 + i % 2] for i in range(count)])
        m.objective = pyo.Objective(expr=sum(m.x.values()))
        m = transformed(m, method)
        assert agree(optimum(m, "highs"), 12)
        return sum(len(list(identify_variables(row.body))) for row in rows_of(m))

    assert entries(24) <= 2.1 * entries(12)


def test_deep_nesting_of_disjunctions_and_of_expressions():
    m = block = three_variables()
    mean = m.y
    for _ in range(1500):
        mean = (mean + m.x) / 2
    for level in range(300):
        block.stop, block.go = Disjunct(), Disjunct()
        block.stop.row = pyo.Constraint(expr=m.x >= 5 - level / 100)
        block.choice = Disjunction(expr=[block.stop, block.go])
        block = block.go
    block.row = pyo.Constraint(expr=mean >= 1.5)
    assert agree(optimum(true_false(m), "highs"), 1.5 - 10)
