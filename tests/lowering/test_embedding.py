"""Rules inside a Pyomo model. The expected values are worked out by hand in each test."""

import pickle

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction, GDP_Error

import tfgdp
import tfgdp.plugin

METHODS = ["true-false", "bigm", "hull"]
STEP = """
param limit = 5
var x
if x >= limit then cost = 10 + x else cost = 2*x
"""


def stepped(**bindings):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 10))
    model.props = tfgdp.parse(STEP).block(x=model.x, **bindings)
    return model


def solved_by_pyomo(model, transformation):
    pyo.TransformationFactory(transformation).apply_to(model)
    return pyo.SolverFactory("highs").solve(model, load_solutions=True)


@pytest.mark.parametrize("method", METHODS)
def test_a_row_of_the_host_does_not_open_a_branch_at_its_threshold(method):
    model = stepped()
    model.enough = pyo.Constraint(expr=model.x >= 5)
    model.cost = pyo.Objective(expr=model.props.cost)
    result = tfgdp.solve(model, method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(15))
    assert (model.x.value, model.props.cost.value) == pytest.approx((5, 15))
    assert result.branches[0] | {"line": 0} == {
        "line": 0, "at": [], "taken": "if", "taken_line": 4, "block": "props",
    }  # fmt: skip


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull", "gdp.true_false"])
def test_the_margin_keeps_an_exported_block_off_the_threshold(transformation):
    model = stepped()
    model.enough = pyo.Constraint(expr=model.x >= 5)
    model.cost = pyo.Objective(expr=model.props.cost)
    solved_by_pyomo(model, transformation)
    assert pyo.value(model.cost) == pytest.approx(15)


def test_the_margin_can_be_set():
    model = stepped(margin=0.5)
    model.gain = pyo.Objective(expr=model.x, sense="maximize")
    model.most = pyo.Constraint(expr=model.props.cost <= 12)
    assert tfgdp.solve(model).objective == pytest.approx(5, abs=1e-4)
    solved_by_pyomo(model, "gdp.bigm")
    assert model.x.value == pytest.approx(4.5)


def test_a_model_can_be_changed_and_solved_again():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 10))
    model.limit = pyo.Param(initialize=5, mutable=True)
    model.props = tfgdp.parse(STEP).block(x=model.x, limit=model.limit)
    model.costly = pyo.Constraint(expr=model.props.cost >= 12)
    model.goal = pyo.Objective(expr=model.x)
    assert tfgdp.solve(model).objective == pytest.approx(5)
    model.limit = 8
    assert tfgdp.solve(model).objective == pytest.approx(6)
    model.x.setub(30)
    model.goal.set_value(-model.props.cost)
    assert tfgdp.solve(model).objective == pytest.approx(-40)
    model.x.fix(7)
    assert tfgdp.solve(model).objective == pytest.approx(-14)
    assert all(each.active for each in model.component_data_objects(Disjunction))


def test_a_block_whose_parameter_has_changed_gives_pyomo_no_stale_answer():
    model = pyo.ConcreteModel()
    model.limit = pyo.Param(initialize=5, mutable=True)
    model.x = pyo.Var(bounds=(0, 10))
    model.props = tfgdp.parse(STEP).block(x=model.x, limit=model.limit)
    model.goal = pyo.Objective(expr=model.props.cost)
    model.limit = 8
    with pytest.raises(GDP_Error, match="'limit' being fixed at 5, but it is now 8"):
        solve_by_big_m(model)


def solve_by_big_m(model):
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    pyo.SolverFactory("highs").solve(model)


@pytest.mark.parametrize("bound_to", [lambda x: x, lambda x: 2 * x - x])
def test_a_bound_that_is_widened_under_a_block_gives_no_stale_answer(bound_to):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 10))
    model.props = tfgdp.parse(STEP).block(x=bound_to(model.x))
    model.goal = pyo.Objective(expr=model.props.cost, sense=pyo.maximize)
    model.x.setub(30)
    with pytest.raises(GDP_Error, match="'x' lying between 0 and 10"):
        solve_by_big_m(model.clone())
    assert tfgdp.solve(model).objective == pytest.approx(40)
    model.x.setub(20)
    solve_by_big_m(model)
    assert model.x.value == pytest.approx(20)


@pytest.mark.parametrize("method", METHODS)
def test_one_file_serves_many_blocks_that_feed_each_other(method):
    rules = tfgdp.parse(STEP)
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], bounds=(0, 6))
    model.stage = pyo.Block([1, 2], rule=lambda _, i: rules.block(x=model.x[i]))
    model.last = rules.block(x=model.stage[1].cost + model.stage[2].cost, limit=40)
    model.own = Disjunction(expr=[[model.x[1] <= 1], [model.stage[2].cost <= 4]])
    model.goal = pyo.Objective(expr=model.last.cost, sense="maximize")
    # Best is 16 + 4 from the stages, doubled by the last block.
    assert tfgdp.solve(model, method).objective == pytest.approx(40)
    assert model.x[2].value == pytest.approx(2)


def test_indexed_names_take_indexed_objects_and_their_sets():
    rules = tfgdp.parse("""
set S
param price[S]
var w[S] in [0, 1]
for s in S do
    if w[s] > 0 then paid[s] = 1 + price[s]*w[s] else paid[s] = 0
end
""")
    model = pyo.ConcreteModel()
    model.w = pyo.Var(["a", "b"], bounds=(0, 0.6))
    model.price = pyo.Param(["a", "b"], initialize={"a": 2, "b": 5}, mutable=True)
    model.props = rules.block(w=model.w, price=model.price)
    model.whole = pyo.Constraint(expr=pyo.quicksum(model.w.values()) == 1)
    model.goal = pyo.Objective(expr=pyo.quicksum(model.props.paid.values()))
    assert tfgdp.solve(model).objective == pytest.approx(2 + 1.2 + 2)
    assert pyo.value(model.props.w["b"]) == pytest.approx(0.4)


def test_a_param_can_be_bound_to_a_variable():
    model = pyo.ConcreteModel()
    model.limit = pyo.Var(bounds=(2, 9))
    model.props = tfgdp.parse(STEP).block(x=6, limit=model.limit)
    model.goal = pyo.Objective(expr=2 * model.props.cost + model.limit)  # 32 + 2, or 24 + 6
    assert tfgdp.solve(model).objective == pytest.approx(30, rel=1e-4)
    assert model.limit.value > 6


@pytest.mark.parametrize("method", METHODS)
def test_rules_in_a_disjunct_that_is_not_chosen_restrict_nothing(method):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(-5, 5))
    model.use, model.skip = Disjunct(), Disjunct()
    model.use.props = tfgdp.parse("var x\nrequire x > 1\ny = 2*x").block(x=model.x)
    model.skip.row = pyo.Constraint(expr=model.x <= -2)
    model.choice = Disjunction(expr=[model.use, model.skip])
    model.goal = pyo.Objective(expr=model.x)
    assert tfgdp.solve(model, method).objective == pytest.approx(-5)


def test_to_pyomo_has_real_nested_disjunctions_and_survives_copying(examples):
    model = tfgdp.load(examples / "nested-domains.rules").to_pyomo()
    disjunctions = model.component_data_objects(Disjunction, descend_into=(pyo.Block, Disjunct))
    assert any(each.parent_block().ctype is Disjunct for each in disjunctions)
    for copy in (model.clone(), pickle.loads(pickle.dumps(model))):
        assert tfgdp.solve(copy).objective == pytest.approx(6.345751, rel=1e-4)


def test_names_that_pyomo_reserves_get_an_underscore():
    model = tfgdp.parse("var name in [0, 3]\nactive = 2*name\nmaximize active").to_pyomo()
    assert tfgdp.solve(model).values["active"] == model.active_.value == 6


def test_gdpopt_takes_a_block():
    model = stepped()
    model.costly = pyo.Constraint(expr=model.props.cost >= 12)
    model.goal = pyo.Objective(expr=model.x)
    pyo.SolverFactory("gdpopt.enumerate").solve(model, mip_solver="highs", nlp_solver="highs")
    assert model.x.value == pytest.approx(5)


def test_no_answer_leaves_the_values_as_they_were():
    model = stepped()
    model.x.value = 3
    model.between = pyo.Constraint(expr=(10, model.props.cost, 14))
    assert tfgdp.solve(model).status == "infeasible"
    assert model.x.value == 3


@pytest.mark.parametrize(
    ("bindings", "message"),
    [
        ({"limt": pyo.Var(bounds=(0, 1))}, "Did you mean `limit`"),
        ({"x": pyo.Var()}, "needs bounds on `x`"),
        ({"x": 1, "margin": -1}, "`margin` must be"),
    ],
)
def test_a_bad_binding_is_named(bindings, message):
    model = pyo.ConcreteModel()
    for name, each in bindings.items():
        setattr(model, name, each)
    with pytest.raises(tfgdp.TfgdpError, match=message):
        tfgdp.parse(STEP).block(**bindings)


def test_the_test_in_a_sum_keeps_to_its_side_of_the_threshold():
    text = "var x in [0, 2]\nminimize sum(5 for i in 1..1 if x >= 1) - 2*x"
    model = tfgdp.parse(text).to_pyomo()
    model.enough = pyo.Constraint(expr=model.x >= 1)
    assert tfgdp.solve(model).objective == pytest.approx(5 - 4)


def test_a_param_of_plain_numbers_gives_its_set_too():
    model = pyo.ConcreteModel()
    model.p = pyo.Param(["a", "b"], initialize={"a": 1, "b": 3})
    model.props = tfgdp.parse("set S\nparam p[S]\ntotal = sum(p[s] for s in S)").block(p=model.p)
    assert model.props.total.bounds == (4, 4)
