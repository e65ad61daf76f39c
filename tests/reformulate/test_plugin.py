"""What a script may do with Pyomo's own transformations, it may do with this one."""

import os
import pickle
import subprocess
import sysconfig

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction, GDP_Error
from pyomo.gdp.util import check_model_algebraic

from tests.reformulate.oracle import METHODS, agree, optimum, transformed, true_false
from tfgdp import TfgdpError

TRANSFORMATION = pyo.TransformationFactory("gdp.true_false")


def two_sizes():
    """The small unit gives 2·3 − 1 = 5. The large one gives 2·8 − 8²/8 − 2 = 6."""
    m = pyo.ConcreteModel()
    m.limit = pyo.Param(initialize=3, mutable=True)
    m.x, m.cost = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 20))
    m.small, m.large = Disjunct(), Disjunct()
    m.small.size = pyo.Constraint(expr=m.x <= m.limit)
    m.small.price = pyo.Constraint(expr=m.cost == 1)
    m.large.size = pyo.Constraint(expr=m.x >= 5)
    m.large.part = pyo.Block()
    m.large.part.price = pyo.Constraint(expr=m.cost >= 2 + m.x**2 / 8)
    m.unit = Disjunction(expr=[m.small, m.large])
    m.profit = pyo.Objective(expr=2 * m.x - m.cost, sense=pyo.maximize)
    return m


def test_create_using_leaves_the_original():
    m = two_sizes()
    made = TRANSFORMATION.create_using(m, targets=m.unit)
    assert m.unit.active
    assert check_model_algebraic(made)
    assert agree(optimum(made), 6)
    assert made.large.indicator_var.value is True


@pytest.mark.parametrize("copy", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
def test_a_copy_solves_and_keeps_its_own_maps(copy):
    m = true_false(two_sizes())
    TRANSFORMATION.get_transformed_constraints(m.small.price)
    copied = copy(m)
    (row,) = TRANSFORMATION.get_transformed_constraints(copied.large.part.price)
    assert row.model() is copied
    assert TRANSFORMATION.get_src_constraint(row) is copied.large.part.price
    assert agree(optimum(copied), 6)


def test_every_constraint_maps_to_rows_and_back():
    m = true_false(two_sizes())
    for source in (m.small.size, m.small.price, m.large.size, m.large.part.price):
        rows = TRANSFORMATION.get_transformed_constraints(source)
        assert rows
        assert all(TRANSFORMATION.get_src_constraint(row) is source for row in rows)
    assert TRANSFORMATION.get_src_disjunct(m.large.transformation_block) is m.large
    assert TRANSFORMATION.get_src_disjunction(m.unit.algebraic_constraint) is m.unit
    assert agree(optimum(m), 6)


def test_a_disaggregated_variable_is_the_variable_or_zero():
    m = true_false(two_sizes())
    parts = [TRANSFORMATION.get_disaggregated_var(m.x, term) for term in (m.small, m.large)]
    assert all(TRANSFORMATION.get_src_var(part) is m.x for part in parts)
    optimum(m)
    assert [part.value for part in parts] == pytest.approx([0, m.x.value], abs=1e-5)
    m.other = pyo.Var(bounds=(0, 1))
    assert TRANSFORMATION.get_disaggregated_var(m.other, m.small, raise_exception=False) is None


@pytest.mark.parametrize("method", ["plugin", "free"])
def test_a_changed_param_gives_the_new_answer(method):
    m = transformed(two_sizes(), method)
    m.limit = 4.5
    assert agree(optimum(m), 8)


def test_a_param_inside_a_log_may_change():
    m = two_sizes()
    m.large.reach = pyo.Constraint(expr=pyo.log(m.x - m.limit) <= 0)
    m.small.size.set_value(m.x <= 1)
    true_false(m)
    assert agree(optimum(m), 1)
    m.limit = 7.5
    assert agree(optimum(m), 6)
    m.limit = 50
    m.large.indicator_var.fix(False)
    assert agree(optimum(m), 1)


def test_a_param_that_widens_a_bound_is_an_error():
    m = two_sizes()
    m.x.setub(2 * m.limit)
    true_false(m)
    m.limit = 2.5
    assert agree(optimum(m), 2 * 5 - 25 / 8 - 2)
    m.limit = 4
    with pytest.raises(GDP_Error, match="'x' lying between 0 and 6"):
        optimum(m)


def test_a_param_that_implied_a_bound_is_an_error_to_change():
    m = two_sizes()
    m.x.setub(None)
    m.supply = pyo.Constraint(expr=m.x <= 2 * m.limit)
    m.cost.setub(None)
    m.budget = pyo.Constraint(expr=m.cost <= 5 * m.limit)
    true_false(m)
    assert agree(optimum(m), 5.5)
    m.limit = 4
    with pytest.raises(GDP_Error, match="'limit' being fixed at 3"):
        optimum(m)


@pytest.mark.parametrize("method", ["plugin", "free"])
def test_a_variable_may_be_unfixed(method):
    m = two_sizes()
    m.x.fix(2)
    assert agree(optimum(transformed(m, method)), 3)
    m.x.unfix()
    assert agree(optimum(m), 6)


def test_a_fixed_factor_leaves_the_rows_linear_and_may_be_unfixed():
    m = two_sizes()
    m.rate = pyo.Var(bounds=(0.25, 2))
    m.rate.fix(2)
    m.large.part.price.set_value(m.cost >= m.rate * m.x)
    assert agree(optimum(true_false(m), "highs"), 5)
    m.rate.unfix()
    assert agree(optimum(m), 17.5)


def test_a_fixed_variable_under_a_root_must_stay_fixed():
    m = two_sizes()
    m.rate = pyo.Var(bounds=(-9, 9))
    m.rate.fix(4)
    m.large.part.price.set_value(m.cost >= pyo.sqrt(m.rate) * m.x)
    assert agree(optimum(true_false(m), "highs"), 5)
    m.rate.fix(1)
    assert agree(optimum(m, "highs"), 10)
    m.rate.unfix()
    with pytest.raises(GDP_Error, match="'rate' being fixed"):
        optimum(m)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("divisor", "expected"), [(0, 5), (2, 15)])
def test_a_fixed_divisor_of_zero_rules_out_its_term(divisor, expected, method):
    m = two_sizes()
    m.divisor = pyo.Var()
    m.divisor.fix(divisor)
    m.large.part.price.set_value(m.cost >= m.x / m.divisor)
    assert agree(optimum(transformed(m, method), "highs"), expected)


@pytest.mark.parametrize("tied", [False, True])
def test_a_fixed_boolean_fixes_its_binary(tied):
    m = two_sizes()
    m.frugal, m.binary = pyo.BooleanVar(), pyo.Var(domain=pyo.Binary)
    if tied:
        m.frugal.associate_binary_var(m.binary)
    m.frugal.fix(True)
    m.logic = pyo.LogicalConstraint(expr=m.frugal.implies(m.small.indicator_var))
    assert agree(optimum(true_false(m)), 5)


def test_a_permanently_fixed_variable_is_a_number():
    m = two_sizes()
    m.x.fix(6)
    true_false(m, assume_fixed_vars_permanent=True)
    rows = m.component_data_objects(pyo.Constraint, active=True)
    assert all(row.body.polynomial_degree() == 1 for row in rows)
    assert agree(optimum(m), 5.5)


def test_an_indicator_may_be_fixed_and_unfixed():
    m = two_sizes()
    m.small.indicator_var.fix(True)
    assert agree(optimum(true_false(m)), 5)
    m.small.indicator_var.unfix()
    assert agree(optimum(m), 6)


def add_never(disjunct, constraint):
    try:
        disjunct.no = constraint
    except ValueError:
        pytest.skip("this Pyomo refuses a constraint that can never hold")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda m: m.large.deactivate(), 5),
        (lambda m: m.large.part.deactivate(), 20),
        (lambda m: m.large.add_component("no", pyo.Constraint(expr=m.limit <= 2)), 5),
        (lambda m: m.large.add_component("yes", pyo.Constraint(expr=m.limit <= 4)), 6),
        (lambda m: add_never(m.large, pyo.Constraint(expr=pyo.Constraint.Infeasible)), 5),
        (lambda m: add_never(m.large, pyo.LogicalConstraint(expr=False)), 5),
        (lambda m: [each.deactivate() for each in (m.small.size, m.small.price)], 20),
        (lambda m: m.small.size.set_value(m.x <= 4 + 6 * m.large.binary_indicator_var), 7),
        (lambda m: m.small.size.set_value(m.x == 2 * m.limit), 11),
        (lambda m: [each.deactivate() for each in (m.small, m.large)], None),
    ],
)
def test_odd_terms(change, expected, method):
    m = two_sizes()
    change(m)
    assert agree(optimum(transformed(m, method)), expected)


def test_terms_of_an_inclusive_disjunction_may_hold_together():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.any = Disjunction(expr=[[m.x <= 6], [m.x**2 >= 16]], xor=False)
    bonus = sum(10 * term.binary_indicator_var for term in m.any.disjuncts)
    m.objective = pyo.Objective(expr=bonus + m.x, sense=pyo.maximize)
    assert agree(optimum(true_false(m)), 26)


def test_nesting_follows_the_disjunction_and_not_its_disjuncts():
    m = two_sizes()
    m.cheap, m.dear = Disjunct(), Disjunct()
    m.cheap.row = pyo.Constraint(expr=m.x == 9.5)
    m.dear.row = pyo.Constraint(expr=m.x == 10)
    m.large.kind = Disjunction(expr=[m.cheap, m.dear])
    m.limit = 4
    assert agree(optimum(true_false(m)), 7)
    assert not (m.cheap.indicator_var.value or m.dear.indicator_var.value)


def test_targets_may_be_transformed_one_after_the_other():
    m = two_sizes()
    m.large.kind = Disjunction(expr=[[m.x <= 6], [m.x >= 9]])
    true_false(m, targets=[m.large])
    assert m.unit.active
    assert not m.large.kind.active
    assert agree(optimum(true_false(m)), 18 - 81 / 8 - 2)


@pytest.mark.parametrize("is_local", [True, False])
def test_a_local_variable_is_believed_only_if_nothing_else_uses_it(is_local):
    m = two_sizes()
    m.large.twice = pyo.Var(bounds=(-50, 50))
    m.large.link = pyo.Constraint(expr=m.large.twice == 2 * m.x)
    m.LocalVars = pyo.Suffix(direction=pyo.Suffix.LOCAL)
    m.LocalVars[m.large] = [m.large.twice]
    if is_local:
        m.large.twice.bounds = (None, None)
    else:
        m.profit.set_value(m.profit.expr + m.large.twice)
    assert agree(optimum(true_false(m)), 6 if is_local else 55)


def test_a_disjunct_in_no_disjunction_is_not_passed_over_in_silence(caplog):
    m = two_sizes()
    m.forgotten = Disjunct()
    with pytest.raises(TfgdpError, match="'forgotten' is in no active Disjunction"):
        transformed(m, "true-false")
    true_false(m)
    assert "'forgotten' is in no active Disjunction" in caplog.text


@pytest.mark.parametrize("other", ["gdp.bigm", "gdp.hull"])
@pytest.mark.parametrize("order", [1, -1])
def test_another_transformation_may_take_the_inner_or_the_outer_disjunction(other, order):
    m = two_sizes()
    m.large.kind = Disjunction(expr=[[m.x <= 6], [m.x >= 9]])
    inner, outer = (pyo.TransformationFactory(other), TRANSFORMATION)[::order]
    inner.apply_to(m, targets=[m.large.kind])
    outer.apply_to(m)
    assert agree(optimum(m), 18 - 81 / 8 - 2)


def test_the_copies_start_from_the_values_that_the_model_has():
    m = two_sizes()
    m.x.value, m.cost.value = 8, 10
    m.small.indicator_var.value, m.large.indicator_var.value = False, True
    rows = true_false(m).component_data_objects(pyo.Constraint, active=True)
    assert min(row.slack() for row in rows) > -1e-9


def test_a_variable_whose_rows_all_fall_away_still_gets_a_value():
    m = two_sizes()
    m.spare = pyo.Var(bounds=(1, 2))
    m.large.idle = pyo.Constraint(expr=m.spare <= 5)
    optimum(true_false(m))
    assert 1 <= m.spare.value <= 2


def test_it_may_be_applied_to_an_indexed_block():
    m = pyo.ConcreteModel()
    m.plant = pyo.Block(range(2), rule=lambda *_: two_sizes())
    for plant in m.plant.values():
        plant.profit.deactivate()
        plant.keen = pyo.BooleanVar()
        plant.logic = pyo.LogicalConstraint(expr=plant.keen & plant.small.indicator_var)
    m.profit = pyo.Objective(expr=sum(each.expr for each in m.plant[:].profit), sense=pyo.maximize)
    true_false(m.plant)
    assert agree(optimum(m), 10)


def test_a_bad_option_is_named():
    with pytest.raises(ValueError, match="false_part") as raised:
        true_false(two_sizes(), false_part="loose")
    assert isinstance(raised.value, TfgdpError)


@pytest.mark.needs("glpk")
def test_the_pyomo_command_knows_the_transformation(tmp_path):
    (tmp_path / "sizes.py").write_text(
        "import pyomo.environ as pyo\n"
        "from pyomo.gdp import Disjunction\n"
        "model = m = pyo.ConcreteModel()\n"
        "m.x = pyo.Var(bounds=(1, 10))\n"
        "m.gap = Disjunction(expr=[[m.x <= 0], [m.x >= 7]])\n"
        "m.least = pyo.Objective(expr=m.x)\n"
    )
    scripts = sysconfig.get_path("scripts")
    command = [f"{scripts}/pyomo", "solve", "--transform=gdp.true_false", "--solver=glpk"]
    environment = os.environ | {"PATH": scripts + os.pathsep + os.environ["PATH"]}
    ran = subprocess.run(
        [*command, "sizes.py"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert "Function Value: 7" in ran.stdout, ran.stdout + ran.stderr
