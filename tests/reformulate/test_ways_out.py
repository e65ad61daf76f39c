"""The arrays and the plugin's components state the same model, and threads may solve at once."""

import math
import sys
from concurrent.futures import ThreadPoolExecutor

import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyomo.core.expr import identify_variables, replace_expressions
from pyomo.gdp import Disjunct, Disjunction

import tfgdp
from tests.drawing import draws
from tests.pyomo_arrays import from_model
from tests.reformulate.oracle import agree, optimum, relaxed_optimum, true_false
from tests.reformulate.random_models import random_model, wide_model
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run


def optimum_of_arrays(problem):
    outcome = run(problem, Settings(gap=1e-7))
    return outcome.objective if outcome.status == "optimal" else None


@draws(20)
@given(st.integers(0, 10**6), st.booleans())
def test_both_ways_out_give_the_same_optimum_and_root_bound(seed, wide):
    model = wide_model(seed) if wide else random_model(seed, nonlinear=False)
    for param in model.component_objects(pyo.Param):
        # The plugin would keep a mutable Param out of the terms' boxes, and so be less tight.
        for row in model.component_data_objects(pyo.Constraint, descend_into=(pyo.Block, Disjunct)):
            row.set_value(replace_expressions(row.expr, {id(param): param.value}))
    arrays = from_model(model)
    true_false(model)
    assert agree(optimum(model, "highs"), optimum_of_arrays(arrays))
    assert agree(relaxed_optimum(model), optimum_of_arrays(arrays.relaxed()))


def units(count):
    """Each unit gives at most 7 when small, and 25 + log(11) when large."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(range(count), bounds=(0, 10)), pyo.Var(range(count), bounds=(0, 50))
    m.size = Disjunction(
        range(count),
        rule=lambda m, i: [
            [m.x[i] <= 3, m.y[i] == 2 * m.x[i] + 1],
            [m.x[i] >= 4, m.y[i] <= 2.5 * m.x[i] + pyo.log(m.x[i] + 1)],
        ],
    )
    m.most = pyo.Objective(expr=sum(m.y.values()), sense=pyo.maximize)
    return m


def test_each_member_of_an_indexed_disjunction_has_its_own_rows_and_parts():
    m, transformation = true_false(units(3)), pyo.TransformationFactory("gdp.true_false")
    m.size[1].disjuncts[0].indicator_var.fix(True)
    parts = [transformation.get_disaggregated_var(m.x[i], m.size[i].disjuncts[1]) for i in range(3)]
    assert agree(optimum(m), 7 + 2 * (25 + math.log(11)))
    assert [part.value for part in parts] == pytest.approx([10, 0, 10], abs=1e-4)
    for i in range(3):
        for row in transformation.get_transformed_constraints(m.size[i].disjuncts[1].constraint[2]):
            originals = map(transformation.get_src_var, continuous_in(row))
            assert {each.index() for each in originals} == {i}


def continuous_in(row):
    copies = row.parent_block().copies
    return [each for each in identify_variables(row.body) if each.parent_component() is copies]


def test_an_expr_if_is_copied_with_its_params():
    m = pyo.ConcreteModel()
    m.x, m.limit = pyo.Var(bounds=(0, 10)), pyo.Param(initialize=4, mutable=True)
    step = pyo.Expr_if(m.x >= m.limit, pyo.log(m.x), pyo.Expr_if(m.limit >= 5, 5, 9))
    m.either = Disjunction(expr=[[step <= 2], [m.x <= 0]])
    on, off = m.either.disjuncts
    m.x.value, on.indicator_var.value, off.indicator_var.value = 6, True, False
    rows = list(true_false(m).component_data_objects(pyo.Constraint, active=True))
    assert min(row.slack() for row in rows) > -1e-9
    m.limit = 7
    assert min(row.slack() for row in rows) == pytest.approx(-3)


def test_four_threads_may_mix_the_methods():
    rules = tfgdp.parse("var x in [0, 10]\nrequire x <= 2 or x >= 7\nminimize abs(x - 4)")

    def solve_all(first):
        found = []
        for method in (("true-false", "bigm", "hull") * 2)[first % 3 :][:3]:
            m = pyo.ConcreteModel()
            m.x = pyo.Var(range(8), bounds=(0, 10))
            m.part = pyo.Block(range(8), rule=lambda _, i, m=m: rules.block(x=m.x[i]))
            m.least = pyo.Objective(expr=sum(part.objective.expr for part in m.part.values()))
            found += [tfgdp.solve(m, method).objective, 8 * tfgdp.solve(rules, method).objective]
        return found

    interval, limit = sys.getswitchinterval(), sys.getrecursionlimit()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            found = [each for own in pool.map(solve_all, range(4)) for each in own]
    finally:
        sys.setswitchinterval(interval)
    assert found == pytest.approx([16] * 24)
    assert sys.getrecursionlimit() == limit
