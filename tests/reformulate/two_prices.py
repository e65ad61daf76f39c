"""A small model that many tests start from."""

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction


def two_prices(m=None):
    """At x = 4, a costs 5 + 4 = 9 and b costs 12. It is built on `m`, or on a new model."""
    m = pyo.ConcreteModel() if m is None else m
    m.x, m.cost = pyo.Var(bounds=(4, 10)), pyo.Var(bounds=(0, 100))
    m.a, m.b = Disjunct(), Disjunct()
    m.a.price = pyo.Constraint(expr=m.cost >= 5 + m.x)
    m.b.price = pyo.Constraint(expr=m.cost >= 3 * m.x)
    m.pick = Disjunction(expr=[m.a, m.b])
    m.goal = pyo.Objective(expr=m.cost)
    return m
