"""The new rows must suit SCIP as it comes, with all its presolving."""

import random

import pyomo.environ as pyo
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.gdp import Disjunct, Disjunction

from tests.drawing import draws
from tests.reformulate.oracle import agree, transformed, true_false

# Each grows with the flow, so a term that sets one to a number leaves the flow one value.
BALANCES = [
    lambda flow, density: flow * density,
    lambda flow, density: 75.3 * flow * density,
    lambda flow, density: density * flow**2,
    lambda flow, density: density * flow**3 + flow,
    lambda flow, density: density * pyo.exp(flow / 4),
    lambda flow, density: density * pyo.log(1 + flow),
    lambda flow, density: -density / (1 + flow),
]


def on_scip_defaults(model):
    results = SolverFactory("scip_direct").solve(
        model,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        solver_options={"display/verblevel": 0},
    )
    return results.incumbent_objective


def random_units(seed):
    """Units with balances, and the optimum: each term's flow is known, so its cost is too."""
    draw = random.Random(seed)
    m = pyo.ConcreteModel()
    m.density = pyo.Param(initialize=draw.choice([1, 3, 5, 7.3, 55.5, 997]), mutable=True)
    m.cost = pyo.Var(range(draw.randint(1, 2)), bounds=(0, 1e4))
    m.stage = pyo.Block(m.cost.index_set())
    least = 0
    for cost, stage in zip(m.cost.values(), m.stage.values(), strict=True):
        stage.unit, stage.buy = Disjunct(range(draw.randint(1, 3))), Disjunct()
        stage.buy.price = pyo.Constraint(expr=cost == 500)
        least += min(500, *(_add_balance(draw, u, m.density, cost) for u in stage.unit.values()))
        stage.pick = Disjunction(expr=[*stage.unit.values(), stage.buy])
    m.goal = pyo.Objective(expr=sum(m.cost.values()))
    return m, least


def _add_balance(draw, unit, density, cost):
    flow, balance = draw.choice([0.05, 0.37, 2, 3.1]), draw.choice(BALANCES)
    fixed, rate = draw.randint(10, 450), draw.randint(1, 80)
    unit.flow = pyo.Var(bounds=(draw.choice([0, 0, flow / 3]), 20))
    unit.density = pyo.Var(bounds=(0, 2 * density.value))
    unit.state = pyo.Constraint(expr=unit.density == density)
    left = balance(unit.flow, draw.choice([unit.density, density, density.value]))
    right = balance(flow, draw.choice([density, density.value]))
    unit.balance = pyo.Constraint(expr=left == right)
    unit.price = pyo.Constraint(expr=cost == fixed + rate * unit.flow)
    return fixed + rate * flow


@draws(30)
@given(st.integers(0, 10**6), st.sampled_from(["plugin", "free", "true-false", "auto"]))
@example(168, "plugin")
@example(228, "plugin")
@example(324, "plugin")
@example(241, "free")
def test_random_balances_give_the_enumerated_optimum(seed, method):
    model, least = random_units(seed)
    assert agree(on_scip_defaults(transformed(model, method)), least, 1e-3)


@pytest.mark.parametrize("density", [1, 2, 2.5, 3, 4, 5, 7, 8, 9, 10])
def test_a_variable_that_is_set_to_a_param_may_multiply_another(density):
    m = pyo.ConcreteModel()
    m.cost, m.density = pyo.Var(bounds=(0, 1e4)), pyo.Param(initialize=5, mutable=True)
    m.unit, m.buy = Disjunct([0, 1]), Disjunct()
    for unit, (fixed, rate) in zip(m.unit.values(), [(100, 20), (10, 80)], strict=True):
        unit.flow, unit.density = pyo.Var(bounds=(0, 2000)), pyo.Var(bounds=(0, 10))
        unit.state = pyo.Constraint(expr=unit.density == m.density)
        unit.mass = pyo.Constraint(expr=unit.flow * unit.density == 10)
        unit.price = pyo.Constraint(expr=m.cost == fixed + rate * unit.flow)
    m.buy.price = pyo.Constraint(expr=m.cost == 500)
    m.pick = Disjunction(expr=[*m.unit.values(), m.buy])
    m.goal = pyo.Objective(expr=m.cost)
    true_false(m).density = density
    assert agree(on_scip_defaults(m), min(100 + 200 / density, 10 + 800 / density))


@pytest.mark.parametrize("options", [{}, {"bigM": 1e6}])
@pytest.mark.parametrize("flow", [1e-3, 2.5e-3, 4e-4])
def test_heaters_as_a_flowsheet_package_writes_them(flow, options):
    """Fixed inlets, outlets with no upper bounds, and balances that multiply the two."""
    m = pyo.ConcreteModel()
    m.cost = pyo.Var(bounds=(0, 1e4))
    m.density = pyo.Param(initialize=55388, mutable=True)
    m.capacity = pyo.Param(initialize=75.327, mutable=True)
    m.heater = Disjunct([0, 1])
    for heater, (fixed, rate) in zip(m.heater.values(), [(100, 1e-3), (10, 4e-3)], strict=True):
        heater.flow = pyo.Var([0, 1], domain=pyo.NonNegativeReals)
        heater.solute = pyo.Var([0, 1], domain=pyo.NonNegativeReals)
        heater.water = pyo.Var([0, 1], domain=pyo.NonNegativeReals)
        heater.temperature, heater.duty = pyo.Var([0, 1], bounds=(298.15, 323.15)), pyo.Var()
        inlet = heater.flow[0], heater.solute[0], heater.water[0], heater.temperature[0]
        for variable, number in zip(inlet, (flow, 100, 55388, 300), strict=True):
            variable.fix(number)
        heater.rows = pyo.ConstraintList()
        heater.rows.add(heater.water[1] == m.density)
        for amount in (heater.solute, heater.water):
            heater.rows.add(heater.flow[0] * amount[0] == heater.flow[1] * amount[1])
        heat = [
            heater.flow[side] * m.density * m.capacity * (heater.temperature[side] - 298.15)
            for side in (0, 1)
        ]
        heater.rows.add(heat[0] - heat[1] + heater.duty == 0)
        heater.rows.add(heater.temperature[1] >= 310)
        heater.rows.add(m.cost == fixed + rate * heater.duty)
    m.pick = Disjunction(expr=list(m.heater.values()))
    m.goal = pyo.Objective(expr=m.cost)
    duty = 55388 * 75.327 * flow * 10
    assert agree(on_scip_defaults(true_false(m, **options)), min(100 + duty / 1e3, 10 + duty / 250))
