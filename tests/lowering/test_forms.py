"""The size of the models for catalogues, rounding and tables, and their answers at the jumps."""

import pyomo.environ as pyo
import pytest

import tfgdp
from tfgdp.compile import compile

GRADES = "set G = {A, B, C}; param cost[G] = [10, 17, 22]; param power[G] = [3, 5, 6]; var g in G"
TABLE = "param p[1..3] = [5, 9, 2]"
CONVEX = "var x in [0, 3]; y = interp(x, [0, 1, 2, 3], [0, 1, 3, 7])"


def parse(text):
    return tfgdp.parse(text.replace("; ", "\n"))


@pytest.mark.parametrize(
    ("text", "integers"),
    [
        (f"{GRADES}; var q in [0, 9]; require power[g]*q >= 30; minimize cost[g]*q", 4),
        ("param p[k in 1..300] = k mod 17; var n in 1..300; var q in [0, 9]; maximize p[n]*q", 301),
        (f"{CONVEX}; minimize y - 3*x", 0),
        (f"{CONVEX}; maximize y - 3*x", 3),
        ("var x in [0, 1e6]; minimize ceil(x/25) - x/26", 1),
        ("var x in [0, 1e6]; maximize floor(x/7) + mod(x, 7)", 1),
    ],
)
def test_the_model_is_linear_and_has_no_more_integers_than_it_needs(text, integers):
    model = compile(parse(text)._program).algebraic
    assert (model.is_linear, model.integer.sum()) == (True, integers)


@pytest.mark.parametrize("method", ["true-false", "bigm", "hull", "auto"])
@pytest.mark.parametrize(
    ("text", "best"),
    [
        (f"{GRADES}; var q in [0, 9]; require power[g]*q >= 30; minimize cost[g]*q", 102),
        (f"{GRADES}; var h in G; require g != h; require g > A; minimize cost[g] + cost[h]", 27),
        (f"{GRADES}; var w[G] in [0, 2]; maximize w[g]*power[g] - cost[g]/2", 1.5),
        (f"{GRADES}; param cap[G] = [2, 3, inf]; var q in [0, 9]; require q <= cap[g]; "
         "maximize 2*q - cost[g]", -4),
        (f"{GRADES}; param cap[G] = [2, 7, inf]; var q in [0, 9]; require q <= cap[g]; "
         "maximize 2*q - cost[g]", -3),
        ("var d in {0.5, 1.5, 4}; var x in [0, 9]; require d*x >= 6; minimize x + 2*d", 7),
        (f"{TABLE}; var n in 0..5; y = if 1 <= n <= 3 then p[n] else 4; maximize y", 9),
        (f"{TABLE}; var n in 0..500; y = if n < 9 then p[n] else 4; minimize y", 2),
        ("var x in [0, 9]; require x >= 3; minimize floor(x)", 3),
        ("var x in [0, 9]; require x <= 3; maximize ceil(x)", 3),
        ("var x in [-9, 9]; require x <= -2.5; maximize round(x)", -3),
        ("var x in [-9, 9]; require x == 6; maximize mod(x, 3)", 0),
        ("var x in [0, 9]; maximize mod(x, 2)", 2),
        ("var n in 1..20; var k in 3..4; require n mod k == 3; maximize n + k", 23),
        (f"{CONVEX}; minimize y - 3*x", -3),
        ("var x in [0, 9]; y = if x <= 2 then interp(x, [0, 1, 2], [1, 5, 0]) else x/3; "
         "maximize y", 5),
        # Intervals give these no bound, and an LP does: x <= 5, and a divisor of at least 1/4.
        ("var x, z in [0, inf]; require x - z <= 1; require 2*z - x <= 3; "
         "y = if x > 4 then x else 0; maximize y", 5),
        ("var a, b in [0, 9]; r = 1/(a/2 + b/4); require a + b >= 1; "
         "y = if r > 1 then r else 0; maximize y", 4),
    ],
)  # fmt: skip
def test_the_optimum(text, best, method):
    result = tfgdp.solve(parse(text), method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, abs=1e-3))


def test_a_block_keeps_a_bound_variable_on_the_catalogue():
    model = pyo.ConcreteModel()
    model.size = pyo.Var(bounds=(0, 30))
    rules = parse("var d in {15, 20, 25}; param price[{15, 20, 25}] = [1, 4, 3]; cost = price[d]")
    model.pipe = rules.block(d=model.size)
    model.enough = pyo.Constraint(expr=model.size >= 16)
    model.aim = pyo.Objective(expr=model.pipe.cost)
    assert (tfgdp.solve(model).objective, model.size.value) == (3, 25)


KINDS = 'param kind[1..3] = ["a", "b", "c"]; param limit[1..3] = [5, 6, inf]; var n in 0..5'


@pytest.mark.parametrize(
    ("text", "best"),
    [
        (f'{KINDS}; require kind[n] != "z"; maximize n', 3),
        (f"{KINDS}; label = kind[n]; maximize n", 3),
        (f"{KINDS}; require limit[n] >= 1; minimize n", 1),
        (f"{GRADES}; param most[{{A, B}}] = [5, inf]; require most[g] >= 1; maximize cost[g]", 17),
        (f"{KINDS}; var x in [-4, 9]; require sqrt(x) <= limit[n]; minimize x", 0),
        ('var x in [-1, 5]; def f(a) = "t"; label = f(sqrt(x)); minimize x', 0),
        ("var x in [-1, 5]; require sqrt(x) not in {}; minimize x", 0),
    ],
)
def test_an_entry_or_an_argument_needs_a_value_even_where_it_changes_nothing(text, best):
    assert tfgdp.solve(parse(text)).objective == pytest.approx(best, abs=1e-6)
