"""The method `auto`: as few rows as big-M where copies do not pay, and the same answers."""

import random

import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyomo.gdp import Disjunction

from tests.drawing import draws
from tests.reformulate.oracle import agree, enumerated_optimum, optimum, transformed, true_false
from tfgdp.compile import reformulate
from tfgdp.plugin import ReformulationError
from tfgdp.pyomo_io.reading.whole_model import read_model


def new_rows(model):
    return len(model._pyomo_gdp_true_false_reformulation.rows)


def two_jobs():
    """They take 3 and 2, so the later one ends at 5."""
    m = pyo.ConcreteModel()
    m.x, m.y, m.end = (pyo.Var(bounds=(0, 10)) for _ in range(3))
    m.ends = pyo.ConstraintList(rule=[m.x + 3 <= m.end, m.y + 2 <= m.end])
    m.order = Disjunction(expr=[[m.x + 3 <= m.y], [m.y + 2 <= m.x]])
    m.objective = pyo.Objective(expr=m.end)
    return m


def depot(flows):
    """Open, it ships 1 on each route, and earns that less the rent of 5."""
    m = pyo.ConcreteModel()
    m.flow, m.rent = pyo.Var(range(flows), bounds=(0, 1)), pyo.Var(bounds=(0, 9))
    m.state = Disjunction(expr=[[m.rent == 5], [sum(m.flow.values()) == 0, m.rent == 0]])
    m.objective = pyo.Objective(expr=m.rent - sum(m.flow.values()))
    return m


def test_an_order_of_two_jobs_is_two_rows():
    m = true_false(two_jobs(), method="auto")
    assert new_rows(m) == 2
    assert agree(optimum(m, "highs"), 5)


def test_an_m_follows_a_param():
    m = two_jobs()
    m.takes = pyo.Param(initialize=3, mutable=True)
    m.ends[1].set_value(m.x + m.takes <= m.end)
    m.order.disjuncts[0].constraint[1].set_value(m.x + m.takes <= m.y)
    assert new_rows(true_false(m, method="auto")) == 2
    for takes in (3, 0.5, 8):
        m.takes = takes
        assert agree(optimum(m, "highs"), takes + 2)


def test_the_rows_do_not_grow_with_the_length_of_a_sum():
    short, long = (true_false(depot(flows), method="auto") for flows in (20, 200))
    assert new_rows(short) == new_rows(long) == 3
    assert agree(optimum(long, "highs"), 5 - 200)


@pytest.mark.parametrize(
    ("build", "widen"),
    [(two_jobs, lambda m: m.x.setub(11)), (lambda: depot(20), lambda m: m.flow[7].setub(2))],
)
def test_a_bound_behind_an_m_or_a_sum_is_guarded(build, widen):
    widen(m := true_false(build(), method="auto"))
    with pytest.raises(ReformulationError, match="lying between 0 and"):
        optimum(m, "highs")


def test_naming_sums_leaves_the_model_for_other_methods():
    model = read_model(depot(20)).model
    before = len(reformulate(model, "true-false").root.rows)
    assert len(reformulate(model, "auto").root.rows) == 3 + 1
    assert len(reformulate(model, "true-false").root.rows) == before


def long_sums(seed):
    draw = random.Random(seed)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(12), bounds=lambda *_: (draw.choice([-1, 0, 0]), draw.randint(1, 3)))
    m.x[0].domain = pyo.Integers
    m.y = pyo.Var(bounds=(-40, 40))
    totals = [sum(draw.choice([-1, 1, 1, 2]) * each for each in m.x.values()) for _ in range(2)]

    def term():
        total, limit = draw.choice(totals), draw.randint(-2, 9)
        linear = [[total == limit], [-total <= limit], [m.y == total, m.x[1] <= 0.5]]
        return draw.choice([*linear, [total >= 1, m.y <= pyo.log(total)]])

    m.choice = Disjunction(range(2), rule=lambda *_: [term(), term()])
    m.objective = pyo.Objective(expr=sum(draw.uniform(-1, 1) * x for x in m.x.values()) - m.y)
    return m


@draws(8)
@given(st.integers(0, 10**6))
def test_long_sums_give_the_enumerated_optimum(seed):
    expected = enumerated_optimum(long_sums(seed))
    for method in ("auto", "plugin-auto"):
        assert agree(optimum(transformed(long_sums(seed), method)), expected)
