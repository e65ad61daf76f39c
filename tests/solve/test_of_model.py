"""tfgdp.solve on plain Pyomo models. The values are worked out by hand."""

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import tfgdp

METHODS = ["true-false", "bigm", "hull", "auto"]


def two_ranges():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 10))
    model.low, model.high = Disjunct(), Disjunct()
    model.low.row = pyo.Constraint(expr=model.x <= 2)
    model.high.row = pyo.Constraint(expr=model.x >= 7)
    model.choice = Disjunction(expr=[model.low, model.high])
    model.goal = pyo.Objective(expr=(model.x - 4) ** 2)
    return model


@pytest.mark.parametrize("method", METHODS)
def test_values_indicators_and_booleans_are_loaded(method):
    model = two_ranges()
    model.wanted = pyo.BooleanVar()
    model.tie = pyo.LogicalConstraint(expr=model.wanted.equivalent_to(model.high.indicator_var))
    assert tfgdp.solve(model, method).objective == pytest.approx(4, rel=1e-4)
    assert (model.low.indicator_var.value, model.wanted.value) == (True, False)
    model.wanted.fix(True)
    result = tfgdp.solve(model, method)
    assert (result.objective, result.values["x"]) == pytest.approx((9, 7), rel=1e-4)
    assert (model.low.indicator_var.value, model.high.indicator_var.value) == (False, True)


@pytest.mark.parametrize("method", METHODS)
def test_a_term_that_is_fixed_or_deactivated_counts(method):
    model = two_ranges()
    model.low.deactivate()
    assert tfgdp.solve(model, method).objective == pytest.approx(9, rel=1e-4)
    model.high.indicator_var.fix(False)
    assert tfgdp.solve(model, method).status == "infeasible"


def test_the_model_gains_no_component():
    model = two_ranges()
    before = [each.name for each in model.component_objects(active=True, descend_into=True)]
    tfgdp.solve(model)
    assert [each.name for each in model.component_objects(active=True, descend_into=True)] == before


def test_a_model_that_is_already_transformed_or_has_no_disjunction_is_solved():
    model = two_ranges()
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    assert tfgdp.solve(model).objective == pytest.approx(4, rel=1e-4)


def test_a_sub_block_may_read_variables_from_outside():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(1, 10))
    model.part = pyo.Block()
    model.part.choice = Disjunction(expr=[[model.x <= 0], [model.x >= 7]])
    model.part.goal = pyo.Objective(expr=model.x)
    assert tfgdp.solve(model.part).objective == model.x.value == 7
    assert model.x.bounds == (1, 10)


def test_with_no_objective_any_point_will_do():
    model = two_ranges()
    model.goal.deactivate()
    model.middle = pyo.Constraint(expr=(3, model.x, 8))
    result = tfgdp.solve(model)
    assert (result.status, result.objective, result.bound) == ("optimal", None, None)
    assert 7 <= model.x.value <= 8


def test_an_unbounded_model_is_told_apart():
    model = two_ranges()
    model.free = pyo.Var()
    model.goal.set_value(model.free + model.x)
    assert tfgdp.solve(model).status == "unbounded"


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("a.rules", {}, "tfgdp.load"),
        (pyo.AbstractModel(), {}, "create_instance"),
        (two_ranges(), {"method": "big-m"}, "Did you mean `bigm`"),
        (two_ranges(), {"solver": "highs"}, "linear models only"),
        (two_ranges(), {"top": 2}, "`top` is for rules"),
    ],
)
def test_a_bad_request_is_named(model, options, message):
    with pytest.raises(tfgdp.TfgdpError, match=message):
        tfgdp.solve(model, **options)


def test_a_range_may_have_a_variable_at_an_end():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(1, 10))
    m.between = pyo.Constraint(expr=pyo.inequality(m.y, m.x, 2.5))
    m.gain = pyo.Objective(expr=m.x + m.y, sense=pyo.maximize)
    result = tfgdp.solve(m)
    assert (result.status, result.objective) == ("optimal", 5)


def test_an_infinite_objective_is_refused():
    m = pyo.ConcreteModel()
    m.x, m.fee = pyo.Var(bounds=(0, 1)), pyo.Param(initialize=float("inf"), mutable=True)
    m.cost = pyo.Objective(expr=m.x + m.fee)
    with pytest.raises(tfgdp.TfgdpError, match="`cost` has a constant that is not a finite"):
        tfgdp.solve(m)


def test_rules_that_are_deactivated_stay_so_when_a_param_changes():
    m = pyo.ConcreteModel()
    m.x, m.least = pyo.Var(bounds=(0, 10)), pyo.Param(initialize=4, mutable=True)
    rules = tfgdp.parse("param least\nvar x, y in [0, 10]\nrequire x - y >= least")
    m.law = rules.block(x=m.x, least=m.least)
    m.cost = pyo.Objective(expr=m.x)
    m.law.rules.deactivate()
    m.least = 5
    assert tfgdp.solve(m).objective == 0
    m.law.rules.activate()
    assert tfgdp.solve(m).objective == 5
