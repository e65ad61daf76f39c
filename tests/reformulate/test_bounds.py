"""Variables that declare no bounds."""

import math
import pickle

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

from tests.reformulate.oracle import METHODS, agree, optimum, transformed, true_false
from tfgdp.plugin import MissingBoundError


def model_with_free_c():
    m = pyo.ConcreteModel()
    m.x, m.c = pyo.Var(bounds=(1, 5)), pyo.Var()
    m.objective = pyo.Objective(expr=m.c, sense=pyo.maximize)
    return m


@pytest.mark.parametrize("method", METHODS)
def test_bounds_follow_from_a_chain_of_rows(method):
    m = model_with_free_c()
    m.b = pyo.Var()
    m.second = pyo.Constraint(expr=m.c == m.b**2 + 1)
    m.first = pyo.Constraint(expr=m.b == 2 * m.x)
    m.either = Disjunction(expr=[[pyo.log(m.c - 9) <= 1], [m.c <= 8]])
    assert agree(optimum(transformed(m, method)), 9 + math.e)
    assert m.c.bounds == (None, None)


@pytest.mark.parametrize("method", METHODS)
def test_bounds_follow_from_the_terms(method):
    m = model_with_free_c()
    m.either = Disjunction(expr=[[m.c == 2 * m.x, m.x <= 3], [m.c == 4 * pyo.log(m.x)]])
    assert agree(optimum(transformed(m, method)), 4 * math.log(5))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("where", ["term", "model"])
def test_bounds_follow_from_a_row_on_a_whole_argument(where, method):
    m = model_with_free_c()
    m.y, m.gap = pyo.Var(bounds=(0, 4)), pyo.Param(initialize=0.5, mutable=True)
    m.either = Disjunction(expr=[[m.c == 3 / (2 * m.x - 2 * m.y)], [m.c == 0]])
    holder = m if where == "model" else m.either.disjuncts[0]
    holder.apart = pyo.Constraint(expr=m.y + m.gap <= m.x)
    assert agree(optimum(transformed(m, method)), 3)


@pytest.mark.parametrize("method", METHODS)
def test_a_cost_needs_only_its_lower_bound(method):
    m = model_with_free_c()
    m.c.setlb(0)
    m.objective.set_value(3 * m.x - m.c)
    m.either = Disjunction(expr=[[m.c >= 2 + m.x**2 / 2], [m.x == 1, m.c >= 1]])
    assert agree(optimum(transformed(m, method)), 2.5)


@pytest.mark.parametrize("method", METHODS)
def test_a_variable_that_only_one_term_uses_is_bounded_by_that_term(method):
    m = model_with_free_c()
    m.objective.set_value(m.x)
    m.either = Disjunction(expr=[[m.c == 2 * m.x, pyo.log(m.c - 4) <= 1], [m.x <= 1.5]])
    assert agree(optimum(transformed(m, method)), 2 + math.e / 2)


def test_a_variable_that_an_inactive_objective_uses_is_not_taken_for_local():
    m = model_with_free_c()
    m.objective.deactivate()
    m.either = Disjunction(expr=[[m.c == 2 * m.x], [m.x <= 1.5]])
    with pytest.raises(MissingBoundError):
        true_false(m)


def model_that_needs_an_m():
    """c <= 5·x <= 25 unless c is 30. No row or term bounds it from below."""
    m = model_with_free_c()
    m.low, m.high = Disjunct(), Disjunct()
    m.low.row = pyo.Constraint(expr=m.c <= 5 * m.x)
    m.high.row = pyo.Constraint(expr=m.c == 30)
    m.either = Disjunction(expr=[m.low, m.high])
    return m


def test_the_error_names_the_variable_and_the_term_and_the_model_stays():
    m = model_that_needs_an_m()
    m.truth = pyo.BooleanVar()
    m.logic = pyo.LogicalConstraint(expr=m.truth.implies(m.low.indicator_var))
    before = [(each.name, each.active) for each in m.component_objects(descend_into=True)]
    with pytest.raises(MissingBoundError, match=r"'c' has no lower.*'high.row'.*'high'") as raised:
        true_false(m)
    assert [(each.name, each.active) for each in m.component_objects(descend_into=True)] == before
    assert m.truth.get_associated_binary() is None
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)


@pytest.mark.parametrize("given", ["number", "pair", "row", "term", "suffix", "inner suffix"])
def test_an_m_of_the_script_is_used_where_a_bound_is_lacking(given):
    m = model_that_needs_an_m()
    holder = m.high if given == "inner suffix" else m
    if given.endswith("suffix"):
        holder.BigM = pyo.Suffix(direction=pyo.Suffix.LOCAL)
        holder.BigM[None] = 12
    options = {"number": 12, "pair": (-12, 0), "row": {m.high.row: 12}, "term": {m.high: 12}}
    true_false(m, **({"bigM": options[given]} if given in options else {}))
    assert agree(optimum(m), 30)
    m.objective.sense = pyo.minimize
    assert agree(optimum(m), 30 - 12)


def test_an_m_is_ignored_where_there_are_moderate_bounds():
    m = model_that_needs_an_m()
    m.c.setlb(-7)
    m.objective.sense = pyo.minimize
    assert agree(optimum(true_false(m, bigM=1)), -7)


def test_a_false_term_with_an_m_does_not_impose_its_domain():
    m = model_with_free_c()
    m.either = Disjunction(expr=[[pyo.sqrt(m.c) >= m.x], [m.c >= -3 * m.x]])
    m.objective.sense = pyo.minimize
    assert agree(optimum(true_false(m, bigM=100)), -15)


def two_plants(limit, declared):
    """Ten units come from plant 1 at 40 + x or from plant 2 at 80 + x, so the least cost is 50."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(0, limit if declared else None))
    m.cost = pyo.Var([1, 2], domain=pyo.NonNegativeReals)
    m.cap = pyo.Constraint(expr=m.x[1] + m.x[2] <= limit)
    m.plant = Disjunction([1, 2], rule=lambda m, i: [[m.x[i] == 0], [m.cost[i] >= 40 * i + m.x[i]]])
    m.need = pyo.Constraint(expr=m.x[1] + m.x[2] >= 10)
    m.goal = pyo.Objective(expr=m.cost[1] + m.cost[2])
    return m


@pytest.mark.parametrize("declared", [False, True])
@pytest.mark.parametrize("limit", [1e5, 1e8, 1e12])
def test_an_m_that_is_tighter_than_wide_bounds_is_used(limit, declared, caplog):
    m = true_false(two_plants(limit, declared), bigM=1000)
    assert agree(optimum(m, "highs"), 50)
    assert not caplog.text


@pytest.mark.parametrize(("limit", "options"), [(1e8, {}), (1e12, {"bigM": 1e8})])
def test_a_coefficient_that_magnifies_a_binarys_tolerance_is_warned_of(limit, options, caplog):
    true_false(two_plants(limit, declared=True), **options)
    assert "coefficient of 1e+08 on 'plant_disjuncts[" in caplog.text


def test_a_large_fixed_charge_is_not_warned_of(caplog):
    m = two_plants(100, declared=True)
    m.plant[1].disjuncts[1].charge = pyo.Constraint(expr=m.cost[1] >= 5e7)
    assert agree(optimum(true_false(m), "highs"), 90)
    assert not caplog.text


def test_an_m_need_not_allow_for_where_a_local_variable_rests():
    m = two_plants(100, declared=True)
    on = m.plant[2].disjuncts[1]
    on.pressure = pyo.Var(bounds=(0, 1e7))
    on.ambient = pyo.Constraint(expr=on.pressure == 101325)
    m.LocalVars = pyo.Suffix(direction=pyo.Suffix.LOCAL)
    m.LocalVars[on] = [on.pressure]
    assert agree(optimum(true_false(m, bigM=1000), "highs"), 50)


def linked_block():
    """In the Block x is 0 or from 2 to 80. A row outside keeps it at 5 or less."""
    m = pyo.ConcreteModel()
    m.b = pyo.Block()
    m.b.x = pyo.Var(domain=pyo.NonNegativeReals)
    m.b.size = Disjunction(expr=[[m.b.x == 0], [m.b.x >= 2, m.b.x <= 80]])
    m.b.goal = pyo.Objective(expr=m.b.x, sense=pyo.maximize)
    m.link = pyo.Constraint(expr=m.b.x <= 5)
    return m


@pytest.mark.parametrize("options", [{}, {"bigM": 1000}])
def test_a_block_that_is_transformed_alone_ignores_the_rows_outside_it(options, caplog):
    m = linked_block()
    true_false(m.b, **options)
    assert agree(optimum(m.b, "highs"), 80)
    assert agree(optimum(m, "highs"), 5)
    assert not caplog.text


def test_rows_outside_a_block_are_the_last_resort_and_only_for_what_lacks_a_bound(caplog):
    m = linked_block()
    m.b.y = pyo.Var(domain=pyo.NonNegativeReals)
    m.b.other = Disjunction(expr=[[m.b.y == 0], [m.b.y >= 2]])
    m.second_link = pyo.Constraint(expr=m.b.y <= 7)
    m.b.goal.set_value(m.b.x + m.b.y)
    true_false(m.b)
    assert "rows outside it, such as 'second_link'" in caplog.text
    assert agree(optimum(m.b, "highs"), 87)
