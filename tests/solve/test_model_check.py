"""The check of an answer against the user's own model, and Booleans that are tied to binaries."""

import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyomo.gdp import Disjunct, Disjunction

import tfgdp
from tests.drawing import draws
from tests.reformulate.oracle import METHODS, agree, optimum, transformed
from tests.reformulate.two_prices import two_prices
from tfgdp.solve.model_check import check


def with_booleans():
    m = two_prices()
    m.y, m.z = pyo.BooleanVar(), pyo.BooleanVar()
    return m


def not_a(tie, how):
    m = with_booleans()
    m.z.associate_binary_var(m.a.indicator_var)
    m.y.associate_binary_var(m.z if tie == "z" else m.a.component(tie))
    if how != "logic":
        m.y.fix(False)
    if how != "fixed":
        m.logic = pyo.LogicalConstraint(expr=~m.y if how == "logic" else m.y | ~m.y)
    return m


@pytest.mark.parametrize("how", ["logic", "fixed", "fixed and in logic"])
@pytest.mark.parametrize("tie", ["indicator_var", "binary_indicator_var", "z"])
def test_a_boolean_may_be_tied_to_an_indicator(tie, how):
    assert all(agree(optimum(transformed(not_a(tie, how), each), "highs"), 12) for each in METHODS)
    m = not_a(tie, how)
    assert tfgdp.solve(m).objective == pytest.approx(12)
    assert (m.y.value, m.z.value, m.a.indicator_var.value) == (False, False, False)
    assert not m.a.indicator_var.fixed


def test_a_boolean_and_its_binary_that_are_fixed_apart_are_named():
    m = not_a("indicator_var", "fixed")
    m.a.indicator_var.fix(True)
    with pytest.raises(tfgdp.TfgdpError, match="'y' is fixed to False"):
        tfgdp.solve(m)


def test_an_answer_through_a_loose_bound_is_not_passed():
    m = with_booleans()
    m.x.bounds, m.cost.bounds = (0, 1e9), (0, None)
    m.a.price.set_value(m.x == 0)
    m.need = pyo.Constraint(expr=m.x >= 4)
    assert tfgdp.solve(m).objective == pytest.approx(12)


def nested():
    m = with_booleans()
    m.n = pyo.Var(domain=pyo.Integers, bounds=(0, 3))
    m.crew = pyo.Constraint(expr=m.n <= m.x - 3)
    m.b.low, m.high = Disjunct(), Disjunct()
    m.b.low.row = pyo.Constraint(expr=m.x <= 5)
    m.high.row = pyo.Constraint(expr=m.x >= 8)
    m.b.size = Disjunction(expr=[m.b.low, m.high])
    m.y.associate_binary_var(m.a.indicator_var)
    m.logic = pyo.LogicalConstraint(expr=m.y.implies(m.z))
    m.high.logic = pyo.LogicalConstraint(expr=~m.z)
    return m


def is_feasible(x, cost, n, a, b, low, high, y, z):
    """The nested model, written again in plain Python."""
    in_domain = 4 <= x <= 10 and 0 <= cost <= 100 and n in (0, 1, 2, 3)
    choices = a != b and low + high == b and y == a and (z or not y)
    terms = (not a or cost >= 5 + x) and (not b or cost >= 3 * x)
    inner = (not low or x <= 5) and (not high or (x >= 8 and not z))
    return in_domain and n <= x - 3 and choices and terms and inner


GOOD = [
    (4, 9, 1, True, False, False, False, True, True),
    (5, 15, 2, False, True, True, False, False, True),
    (8, 24, 3, False, True, False, True, False, False),
]


@draws(200)
@given(
    st.sampled_from(GOOD),
    st.dictionaries(
        st.integers(0, 8), st.sampled_from([-2, -0.5, -(2**-10), 2**-10, 1, 99]), max_size=2
    ),
)
def test_a_spoiled_point_passes_only_if_it_is_still_feasible(good, spoils):
    point = list(good)
    for place, step in spoils.items():
        point[place] = point[place] + step if place < 3 else not point[place]
    m = nested()
    indicators = [term.indicator_var for term in (m.a, m.b, m.b.low, m.high)]
    for variable, number in zip([m.x, m.cost, m.n, *indicators, m.y, m.z], point, strict=True):
        variable.set_value(number, skip_validation=True)
    assert (check(m, 0.0) is not None) == is_feasible(*point)
