"""After any edit of a transformed model, the next solve is right or names the edit."""

import pickle

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

from tests.reformulate.oracle import HIGHS, agree, needs_scip, optimum, true_false
from tfgdp.plugin import ReformulationError

TRANSFORMATION = pyo.TransformationFactory("gdp.true_false")


def plant():
    """Off gives 0. On gives 2·x + 2·n − waste − 1 with x <= 5, n <= 2 and waste = x: that is 8."""
    m = pyo.ConcreteModel()
    m.x, m.spare = pyo.Var(domain=pyo.NonNegativeReals), pyo.Var(bounds=(0, 1))
    m.n = pyo.Var(domain=pyo.Integers, bounds=(0, 9))
    m.cost = pyo.Var(bounds=(0, 100))
    m.fee = pyo.Expression(expr=1)
    m.supply = pyo.Block()
    m.supply.most = pyo.Var(bounds=(0, 5))
    m.supply.cap = pyo.Constraint(expr=m.x <= m.supply.most)
    m.unrelated = pyo.Constraint(expr=m.spare <= 0.5)
    m.on, m.off, m.old = Disjunct(), Disjunct(), Disjunct()
    m.on.waste = pyo.Var(bounds=(0, 50))
    m.on.least = pyo.Constraint(expr=m.x >= 2)
    m.on.crew = pyo.Constraint(expr=2 * m.n <= 5)
    m.on.loss = pyo.Constraint(expr=m.on.waste == m.x)
    m.on.price = pyo.Constraint(expr=m.cost >= m.fee + m.on.waste)
    m.off.idle = pyo.Constraint(expr=m.x + m.n == 0)
    m.unit = Disjunction(expr=[m.on, m.off, m.old])
    m.old.deactivate()
    m.LocalVars = pyo.Suffix(direction=pyo.Suffix.LOCAL)
    m.LocalVars[m.on] = [m.on.waste]
    m.closed = pyo.BooleanVar()
    m.logic = pyo.LogicalConstraint(expr=m.closed.implies(m.off.indicator_var))
    m.profit = pyo.Objective(expr=2 * m.x + 2 * m.n - m.cost, sense=pyo.maximize)
    return m


def lift(constraint):
    for row in TRANSFORMATION.get_transformed_constraints(constraint):
        row.deactivate()


def add_row(block, relation):
    block.added = pyo.Constraint(expr=relation)


STALE = {
    "'cost' lying between 0 and 100.* 0 to 200": lambda m: m.cost.setub(200),
    "'cost' lying between 0 and 100.* -1 to 100": lambda m: m.cost.setlb(-1),
    "'cost' lying between 0 and 100.* fixed at 101": lambda m: m.cost.fix(101, True),
    "'x' lying between 0 and inf.*Reals": lambda m: setattr(m.x, "domain", pyo.Reals),
    "'n' being an integer": lambda m: setattr(m.n, "domain", pyo.Reals),
    "'supply.most' lying between 0 and 5": lambda m: m.supply.most.setub(6),
    "'supply.cap'.* it is now": lambda m: m.supply.cap.set_value(m.x <= 50),
    "'supply.cap'.* deactivated": lambda m: m.supply.cap.deactivate(),
    "row 'supply.cap'.* deactivated": lambda m: m.supply.deactivate(),
    "cap'.* deleted": lambda m: m.supply.del_component("cap"),
    "row '.*cap'.* deleted": lambda m: m.del_component("supply"),
    "'fee' being `1": lambda m: m.fee.set_value(3),
    "'on.least' being": lambda m: m.on.least.set_value(m.x >= 1),
    "'logic' being": lambda m: m.logic.set_value(m.off.indicator_var),
    "'on.added' is new": lambda m: add_row(m.on, m.x <= 3),
    "states 'on.crew'.* deactivated": lambda m: lift(m.on.crew),
    "states 'unit'.* deactivated": lambda m: m.unit.algebraic_constraint.deactivate(),
    "transformation_block": lambda m: m.on.transformation_block.deactivate(),
    "'old' being left out": lambda m: m.old.activate(),
    "'on.waste' being local.* 'added' now uses": lambda m: add_row(m, m.on.waste >= 9),
    "'on.waste' being local.* 'profit' now uses": lambda m: m.profit.set_value(m.on.waste),
    "'on.waste' being 0 in a false term": lambda m: m.on.waste.setlb(9),
    "'closed' agreeing with its binary": lambda m: m.closed.fix(True),
}
HARMLESS = [
    (lambda m: m.x.setub(4), 7),
    (lambda m: m.x.fix(3), 6),
    (lambda m: m.spare.setub(9), 8),
    (lambda m: m.unrelated.deactivate(), 8),
    (lambda m: m.supply.cap.set_value(m.x <= m.supply.most - 1), 7),
    (lambda m: (m.supply.cap.deactivate(), m.x.setub(0)), 0),
    (lambda m: m.fee.set_value(1), 8),
    (lambda m: add_row(m, m.n <= 1), 6),
    (lambda m: m.on.deactivate(), 0),
    (lambda m: m.closed.get_associated_binary().fix(1), 0),
    (lambda m: m.profit.set_value(m.n), 2),
]


@pytest.mark.parametrize("message", STALE)
@pytest.mark.parametrize(
    "solver", [HIGHS, "appsi_highs", pytest.param("scip_direct", marks=needs_scip)]
)
def test_an_edit_that_makes_the_rows_stale_is_named_at_the_next_solve(message, solver):
    m, solver = true_false(plant()), pyo.SolverFactory(solver)
    solver.solve(m)
    assert agree(pyo.value(m.profit), 8)
    STALE[message](m)
    with pytest.raises(ReformulationError, match=message):
        solver.solve(m)


@pytest.mark.parametrize("copy", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
def test_a_copy_has_its_own_guard(copy):
    m = true_false(plant())
    for message, edit in STALE.items():
        edit(edited := copy(m))
        with pytest.raises(ReformulationError, match=message):
            optimum(edited)
    assert agree(optimum(copy(m)), 8)


@pytest.mark.parametrize("kind", ["lp", "nl", "mps", "gms", "bar"])
def test_no_stale_file_is_written(kind, tmp_path):
    m = true_false(plant())
    m.write(str(tmp_path / f"model.{kind}"))
    m.cost.setub(200)
    with pytest.raises(ReformulationError, match="'cost'"):
        m.write(str(tmp_path / f"model.{kind}"))


@pytest.mark.parametrize(("edit", "expected"), HARMLESS)
def test_a_harmless_edit_gives_the_new_answer(edit, expected):
    m, solver = true_false(plant()), pyo.SolverFactory(HIGHS)
    solver.solve(m)
    edit(m)
    solver.solve(m)
    assert agree(pyo.value(m.profit), expected)


@pytest.mark.parametrize(
    ("solver", "solved_before"), [(HIGHS, True), ("appsi_highs", True), ("appsi_highs", False)]
)
def test_a_persistent_solver_goes_on_once_the_edit_is_undone(solver, solved_before):
    m, solver = true_false(plant()), pyo.SolverFactory(solver)
    if solved_before:
        solver.solve(m)
    m.cost.setub(200)
    for _ in range(2):
        with pytest.raises(ReformulationError):
            solver.solve(m)
    m.cost.setub(100)
    solver.solve(m)
    assert agree(pyo.value(m.profit), 8)


def test_a_persistent_solver_that_updates_only_params_is_guarded():
    m, solver = plant(), pyo.SolverFactory("appsi_highs")
    m.limit = pyo.Param(initialize=5, mutable=True)
    m.supply.most.setub(m.limit)
    solver.update_config.check_for_new_or_removed_constraints = False
    solver.update_config.update_constraints = False
    solver.solve(true_false(m))
    m.limit = 6
    with pytest.raises(ReformulationError, match="lying between 0 and 5"):
        solver.solve(m)


def two_prices():
    """At x = 4, a costs 5 + 4 = 9 and b costs 12."""
    m = pyo.ConcreteModel()
    m.x, m.cost, m.fee = pyo.Var(bounds=(4, 10)), pyo.Var(bounds=(0, 100)), pyo.Var()
    m.fee.fix(5)
    m.least_fee = pyo.Constraint(expr=m.fee >= -4)
    m.a, m.b = Disjunct(), Disjunct()
    m.a.price = pyo.Constraint(expr=m.cost >= m.fee + m.x)
    m.b.price = pyo.Constraint(expr=m.cost >= 3 * m.x)
    m.pick = Disjunction(expr=[m.a, m.b])
    m.goal = pyo.Objective(expr=m.cost)
    return m


def test_a_row_that_went_nowhere_else_may_be_lifted():
    m = true_false(two_prices())
    lift(m.a.price)
    assert agree(optimum(m), 0)


def test_a_variable_with_no_bounds_may_be_unfixed_if_its_row_has_an_m():
    m = true_false(two_prices(), bigM=1000)
    assert agree(optimum(m, "highs"), 9)
    m.fee.unfix()
    assert agree(optimum(m, "highs"), 0)


def test_unfixing_with_no_bound_and_no_m_stops_only_a_linear_solver():
    m = true_false(two_prices())
    m.fee.fix(6)
    assert agree(optimum(m, "highs"), 10)
    m.fee.unfix()
    with pytest.raises(ReformulationError, match="'fee' being fixed, but it has been unfixed"):
        optimum(m, "highs")
    with pytest.raises(ReformulationError, match="'fee' being fixed, but it has been unfixed"):
        pyo.SolverFactory("glpk").solve(m)
    assert agree(optimum(m), 0)


def test_a_permanently_fixed_variable_is_held_to_it():
    m = true_false(two_prices(), assume_fixed_vars_permanent=True)
    m.fee.fix(6)
    with pytest.raises(ReformulationError, match="'fee' being fixed at 5, but it is now 6"):
        optimum(m)


def test_each_block_has_its_own_guard():
    m = pyo.ConcreteModel()
    m.first, m.second = two_prices(), two_prices()
    true_false(m)
    m.second.x.setub(20)
    with pytest.raises(ReformulationError, match=r"'second\.x'"):
        optimum(m.second)
    m.second.deactivate()
    assert agree(optimum(m), 9)


def test_scaling_and_relaxing_are_no_edits():
    m = plant()
    m.limit = pyo.Param(initialize=100, mutable=True)
    m.cost.setub(m.limit)
    true_false(m)
    relaxed = pyo.TransformationFactory("core.relax_integer_vars").create_using(m)
    assert optimum(relaxed, "highs") >= 8 - 1e-6
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.scaling_factor[m.cost] = 10
    for rename in (True, False):
        scaled = pyo.TransformationFactory("core.scale_model").create_using(m, rename=rename)
        assert agree(optimum(scaled, "highs"), 8)


@pytest.mark.needs("glpk")
def test_gdpopt_makes_no_edit_that_the_guard_objects_to():
    m = two_prices()
    pyo.SolverFactory("gdpopt.ric").solve(
        m, mip_solver="glpk", nlp_solver="glpk", discrete_problem_transformation="gdp.true_false"
    )
    assert agree(pyo.value(m.goal), 9)
