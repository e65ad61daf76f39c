"""The transformation beside Pyomo's other tools: GDPopt, MindtPy, pyomo.dae, units and scaling."""

import pickle
import shutil

import pyomo.environ as pyo
import pytest
from pyomo.contrib.mcpp.pyomo_mcpp import mcpp_available
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.gdp import Disjunct, Disjunction
from pyomo.util.check_units import assert_units_consistent

from tests.reformulate.eight_process import OPTIMUM, eight_process
from tests.reformulate.oracle import agree, optimum, true_false
from tests.reformulate.two_prices import two_prices
from tfgdp.plugin import ReformulationError

TRANSFORMATION = pyo.TransformationFactory("gdp.true_false")
SOLVERS = {"mip_solver": "glpk", "nlp_solver": "ipopt"}
needs_ipopt = pytest.mark.skipif(not shutil.which("ipopt"), reason="ipopt is not installed")
needs_mcpp = pytest.mark.skipif(not mcpp_available(), reason="Pyomo's MC++ library is not built")


def gdpopt(algorithm, m):
    solver = pyo.SolverFactory(f"gdpopt.{algorithm}")
    solver.solve(m, discrete_problem_transformation="gdp.true_false", **SOLVERS)


@needs_ipopt
@pytest.mark.parametrize("algorithm", ["loa", "ric", pytest.param("gloa", marks=needs_mcpp)])
@pytest.mark.parametrize("has_a_local", [False, True])
def test_gdpopt_adds_its_cuts_to_transformed_disjuncts(algorithm, has_a_local):
    """The curves cost 4²/2 = 8 and e², which are below the prices."""
    m = two_prices()
    m.a.curve = pyo.Constraint(expr=m.cost >= m.x**2 / 2)
    m.b.curve = pyo.Constraint(expr=m.cost >= pyo.exp(m.x / 2))
    m.x.value, m.cost.value = 4, 1
    if has_a_local:
        m.a.wear = pyo.Var(bounds=(0, 50), initialize=1)
        m.a.repairs = pyo.Constraint(expr=m.cost >= m.a.wear)
        m.a.wearing = pyo.Constraint(expr=m.a.wear >= m.x**2 / 4)
        m.LocalVars = pyo.Suffix(direction=pyo.Suffix.LOCAL)
        m.LocalVars[m.a] = [m.a.wear]
    gdpopt(algorithm, m)
    assert agree(pyo.value(m.goal), 9)


@needs_ipopt
def test_logic_based_outer_approximation_solves_the_eight_process_problem():
    gdpopt("loa", m := eight_process())
    assert agree(pyo.value(m.cost), OPTIMUM)


@needs_ipopt
@pytest.mark.parametrize("method", ["true-false", "auto"])
def test_mindtpy_solves_the_eight_process_problem_with_its_defaults(method):
    m = true_false(eight_process(), method=method)
    pyo.SolverFactory("mindtpy").solve(m, strategy="OA", **SOLVERS)
    assert agree(pyo.value(m.cost), OPTIMUM)


def test_a_model_whose_bound_is_a_param_may_be_scaled():
    m = two_prices()
    m.most = pyo.Param(initialize=10, mutable=True)
    m.x.setub(m.most)
    true_false(m).scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.scaling_factor[m.x] = 10
    scaling = pyo.TransformationFactory("core.scale_model")
    scaled = scaling.create_using(m)
    assert agree(optimum(scaled, "highs"), 9)
    scaling.propagate_solution(scaled, m)
    assert agree(m.x.value, 4)


def filling_tank():
    """The level must rise by 6, so x is 6, and a costs 11."""
    m = two_prices()
    m.t = ContinuousSet(bounds=(0, 1))
    m.level = pyo.Var(m.t, bounds=(0, 20))
    m.rate = DerivativeVar(m.level)
    m.fill = pyo.Constraint(m.t, rule=lambda m, t: m.rate[t] == m.x)
    m.rise = pyo.Constraint(expr=m.level[1] >= m.level[0] + 6)
    return m


def discretize(m, scheme="dae.finite_difference"):
    pyo.TransformationFactory(scheme).apply_to(m, nfe=2)
    return m


@pytest.mark.parametrize("scheme", ["dae.finite_difference", "dae.collocation"])
def test_a_model_may_be_discretized_afterwards(scheme):
    assert agree(optimum(discretize(true_false(filling_tank()), scheme), "highs"), 11)


@pytest.mark.parametrize("at_the_ends", [True, False])
def test_a_row_of_a_disjunct_that_misses_the_new_times_is_named(at_the_ends):
    m = filling_tank()

    @m.a.Constraint(m.t)
    def low(_, t):
        return m.level[t] <= 2 if at_the_ends or 0 < t < 1 else pyo.Constraint.Skip

    with pytest.raises(ReformulationError, match=r"'t', which indexes 'a\.low', having 2 points"):
        optimum(discretize(true_false(m)), "highs")


def test_disjunctions_that_discretizing_adds_must_be_transformed_too():
    m = pyo.ConcreteModel()
    m.t = ContinuousSet(bounds=(0, 1))

    @m.Block(m.t)
    def at(block, _):
        two_prices(block).goal.deactivate()

    discretize(true_false(m))
    m.goal = pyo.Objective(expr=sum(m.at[:].cost))
    with pytest.raises(ReformulationError, match=r"discretizing has added 'at\[0.5\].pick'"):
        optimum(m, "highs")
    assert agree(optimum(true_false(m), "highs"), 3 * 9)


def boilers():
    """At 4 kW the old boiler burns 2·4 + 1 = 9 kW, and the new one 4²/4 + 350/100 = 7.5 kW."""
    pytest.importorskip("pint")
    kilowatt, kelvin = pyo.units.kW, pyo.units.K
    m = pyo.ConcreteModel()
    m.duty = pyo.Var(bounds=(4, 10), units=kilowatt)
    m.fuel = pyo.Var(bounds=(0, 100), units=kilowatt)
    m.loss = pyo.Var(range(12), bounds=(0, 900), units=pyo.units.W)
    m.flue = pyo.Var(bounds=(300, 500), units=kelvin)
    m.pilot = pyo.Param(initialize=1, mutable=True, units=kilowatt)
    m.rating = pyo.Var(initialize=4, units=kilowatt)
    m.rating.fix()
    m.old, m.new = Disjunct(), Disjunct()
    m.old.burns = pyo.Constraint(expr=m.fuel >= 2 * m.duty + m.pilot)
    m.old.loses = pyo.Constraint(expr=sum(m.loss.values()) >= 50 * pyo.units.W)
    m.old.small = pyo.Constraint(expr=m.duty <= m.rating + 2 * kilowatt)
    m.new.hot = pyo.Constraint(expr=m.flue >= 350 * kelvin)
    m.new.draws = pyo.Constraint(expr=pyo.log(m.flue / kelvin - 340) >= 1)
    m.new.burns = pyo.Constraint(
        expr=m.fuel == m.duty**2 / m.rating + 0.01 * kilowatt / kelvin * m.flue
    )
    m.pick = Disjunction(expr=[m.old, m.new])
    m.goal = pyo.Objective(expr=m.fuel)
    assert_units_consistent(m)
    return m


@pytest.mark.parametrize("options", [{}, {"false_part": "free"}, {"method": "auto"}])
def test_new_variables_and_rows_have_consistent_units(options):
    m = true_false(boilers(), **options)
    assert_units_consistent(m)
    assert agree(optimum(m), 7.5)
    m.pilot = -2 * pyo.units.kW
    assert agree(optimum(m), 6)


@pytest.mark.parametrize("copy", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
def test_parts_and_rows_that_are_looked_up_have_units(copy):
    m = copy(true_false(boilers()))
    for disjunct in (m.old, m.new):
        assert str(TRANSFORMATION.get_disaggregated_var(m.flue, disjunct).get_units()) == "K"
    for row in TRANSFORMATION.get_transformed_constraints(m.new.hot):
        assert str(pyo.units.get_units(row.body)) == "K"
    assert_units_consistent(m)


def test_a_linear_model_with_units_stays_linear():
    m = boilers()
    m.new.draws.deactivate()
    m.new.burns.set_value(m.fuel >= 3 * m.duty)
    assert agree(optimum(true_false(m), "highs"), 9)


def test_heaters_of_idaes_need_no_m():
    """Heating 0.001 m³/s by 10 K takes 55388 · 75.327 · 0.001 · 10 = 41722.1 W."""
    flowsheet = pytest.importorskip("idaes.core").FlowsheetBlock
    from idaes.models.properties.examples import saponification_thermo
    from idaes.models.unit_models import Heater

    m = pyo.ConcreteModel()
    m.fs = flowsheet(dynamic=False)
    m.fs.water = saponification_thermo.SaponificationParameterBlock()
    m.cost = pyo.Var(bounds=(0, 1e4))
    m.fs.a, m.fs.b = Disjunct(), Disjunct()
    feed = {"H2O": 55388.0, "NaOH": 100.0, "EthylAcetate": 100.0, "SodiumAcetate": 0, "Ethanol": 0}
    for choice, fixed, rate in ((m.fs.a, 100, 1e-3), (m.fs.b, 10, 4e-3)):
        choice.heater = heater = Heater(property_package=m.fs.water)
        heater.inlet.flow_vol.fix(1e-3)
        heater.inlet.temperature.fix(300)
        heater.inlet.pressure.fix(101325)
        for species, amount in feed.items():
            heater.inlet.conc_mol_comp[0, species].fix(amount)
        choice.hot = pyo.Constraint(expr=heater.outlet.temperature[0] >= 310)
        choice.price = pyo.Constraint(expr=m.cost == fixed + rate * heater.heat_duty[0])
    m.fs.pick = Disjunction(expr=[m.fs.a, m.fs.b])
    m.goal = pyo.Objective(expr=m.cost)
    assert agree(optimum(true_false(m)), 141.72212)
