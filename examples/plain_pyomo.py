"""A plain Pyomo.GDP model that uses nothing of tfgdp but the transformation.

A stream is heated by an exchanger, by steam, or by both in turn. The exchanger's area has a
root and a quotient that have no value unless the exchanger is built and runs forward, and
the costs declare no bounds. `gdp.bigm` finds no M for this, and `gdp.hull` fails on the root.
"""

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

import tfgdp.plugin  # noqa: F401

COLD_IN, COLD_OUT, HOT_IN = 300, 400, 410  # K
COLD_RATE, HOT_RATE = 10, 12  # kW/K

m = pyo.ConcreteModel()
m.warmed = pyo.Var(bounds=(COLD_IN, COLD_OUT))  # the cold stream between the two units
m.hot_out = pyo.Var(bounds=(280, HOT_IN))
m.area = pyo.Var(bounds=(0, 200))
m.exchanger_cost = pyo.Var()
m.steam_cost = pyo.Var()

recovered = COLD_RATE * (m.warmed - COLD_IN)
m.balance = pyo.Constraint(expr=recovered == HOT_RATE * (HOT_IN - m.hot_out))

m.exchanger = Disjunct()
hot_end, cold_end = HOT_IN - m.warmed, m.hot_out - COLD_IN
mean_difference = (hot_end * cold_end * (hot_end + cold_end) / 2) ** (1 / 3)  # Chen's formula
m.exchanger.approach = pyo.Constraint(expr=cold_end >= 10)
m.exchanger.size = pyo.Constraint(expr=m.area >= recovered / (0.5 * mean_difference))
m.exchanger.price = pyo.Constraint(expr=m.exchanger_cost == 6000 + 2500 * m.area**0.6)
m.bypass = Disjunct()
m.bypass.no_heat = pyo.Constraint(expr=m.warmed == COLD_IN)
m.bypass.price = pyo.Constraint(expr=m.exchanger_cost == 0)
m.recovery = Disjunction(expr=[m.exchanger, m.bypass])

m.heater = Disjunct()
m.heater.price = pyo.Constraint(expr=m.steam_cost == 4000 + 80 * COLD_RATE * (COLD_OUT - m.warmed))
m.no_heater = Disjunct()
m.no_heater.done = pyo.Constraint(expr=m.warmed == COLD_OUT)
m.no_heater.price = pyo.Constraint(expr=m.steam_cost == 0)
m.finish = Disjunction(expr=[m.heater, m.no_heater])

m.yearly_cost = pyo.Objective(expr=m.exchanger_cost + m.steam_cost)

pyo.TransformationFactory("gdp.true_false").apply_to(m)
pyo.SolverFactory("scip_direct").solve(m, options={"limits/gap": 1e-6, "display/verblevel": 0})

print(f"exchanger: {m.exchanger.indicator_var.value}, {m.area.value:.1f} m2")
print(f"steam heater: {m.heater.indicator_var.value}, from {m.warmed.value:.1f} K")
print(f"yearly cost: {pyo.value(m.yearly_cost):,.0f}")
