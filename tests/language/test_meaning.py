"""What rules mean. Every expected value is worked out by hand."""

import math

import pytest

import tfgdp


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("-x^2", -9),
        ("2^x^2", 512),
        ("2**-1 * x", 1.5),
        ("12/x/2", 2),
        ("12/x*2", 8),
        ("10 - x - 2", 5),
        ("10 − x × 2 · .5", 7),
        ("6.5e-1*x + 1.", 2.95),
        ("(-2)^x", -8),
        ("(x - 3)^0", 1),
        ("2/(1/x)", 6),
        ("LN(Exp(x)) + log10(1000) + SQRT(x + 1) + abs(-x)", 11),
        ("sin(x)^2 + cos(x)^2 + tan(0) + tanh(0)", 1),
        ("min(x, 2, 7) + MAX(x, 2) + min(x, inf)", 8),
        ("sum(t*x for t in 1..4 if t != 2)", 24),
        ("sum(t*u for t in 1..3 for u in t..3)", 25),
        ("sum(t for t in 1..5 if x >= t)", 6),
        ("max(t for t in 1..5 if t < x)", 2),
        ("sum(n for (s, n) in {(a, 1), (b, 2)} if s != a)", 2),
    ],
)
def test_value_at_three(run, expression, expected):
    assert run(f"var x; y = {expression}", x=3)["y"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("test", "holds"),
    [
        ("x = 3 and x == 3 and x ≤ 3 and x ≥ 3", True),
        ("x <> 3 or x ≠ 3 or x != 3 or x < 3 or x > 3", False),
        ("1 < x <= 3 < 4", True),
        ("1 < x < 2", False),
        ("not x > 5 and x > 4", False),
        ("x > 1 or x > 5 and x > 9", True),
        ("x > 5 implies x > 9", True),
        ("x > 5 implies x > 1 implies x > 9", True),
        ("x > 1 implies x > 9", False),
        ("x < 0 and log(-x) > 1", False),
        ("x > 0 or 1/(x - 3) > 1", True),
        ("x in {1, 3} and x in 1..3 and x not in 4..9", True),
        ("any(x == t for t in 1..3) and not all(x > t for t in 1..3)", True),
        ("x >= 3 + 2e-9 and not x < 3 + 2e-9", True),
        ("x >= 3 + 4e-9", False),
        ("x - 3 == 9e-10", True),
        ("x*1e12 == 3e12 + 2000", True),
        ("x < inf", True),
    ],
)
def test_condition_at_three(run, test, holds):
    assert run(f"var x; if {test} then y = 1 else y = 0", x=3)["y"] == holds


@pytest.mark.parametrize(
    "text",
    [
        "if x > 5 then y = 1 else if x > 2 then y = 2 else if x > 1 then y = 3 else y = 4",
        "if x > 5 then y = 1; elif x > 2 then y = 2; else y = 4",
        "IF x > 5 THEN; y = 1; ELSEIF x > 2 THEN; y = 2; ELSE; y = 4; END IF",
        "If x > 5 Then; y = 1; Else If x > 2 Then; y = 2; Else; y = 4; EndIf",
        "y = 2; if x > 5 then y = 1",
        "if x > 5 then y = 1; ; # a remark; else y = 2",
        "if x > 1 and; x < 5 then y = 1 +  # goes on; ; 1; else y = (0; + 4)",
        "y = 2; if x > 1 then;     if x > 5 then y = 1; else;     y = 4; end",
        "if x > 1 then;     if x > 5 then y = 1;     else y = 2; else;     y = 4; end",
        "y = 8; for t in 1..2 do; y = y/2; end",
        "set T = 1..3; z[1] = 0; for t in 1..2 do; z[t + 1] = z[t] + 1; end; y = z[3]",
        "def f(a) = a - 1; def g(a) = f(f(a + 1)); y = g(x)",
        "def big(a) = a > 4 and a < 9; if big(x + 2) then y = 2 else y = 0",
        "def f(x) = x - 2; y = f(x + 1)",
    ],
)
def test_forms_of_statements(run, text):
    assert run(f"var x; {text}", x=3)["y"] == 2


def test_free_names(run):
    names = ["TAN", "SiN", "E", "I", "S", "e", "lambda", "gamma", "in_flow", "order", "α", "ΔH"]
    text = "; ".join(f"{name} = 1" for name in names) + f"; y = {' + '.join(names)} + SiN(0)"
    assert run(text)["y"] == 12


def test_sets_and_indices(run):
    values = run(
        'set S = {a, "PE-100"}; set T = 1..2; param cap[S] = {a: 1, "PE-100": 2}; '
        "param q[s in S, t in T] = cap[s]*t; var w[s in S] in [0, cap[s]]; "
        'for s in S, t in T do; z[s, t] = q[s, t]*w[s]; end; y = w[a] + w["PE-100"]',
        w={"a": 0.5, "PE-100": 2},
    )
    assert values.feasible
    assert (values["z[PE-100,2]"], values["z[a,1]"], values["y"]) == (8, 0.5, 2.5)


def test_a_test_on_constants_guards_an_index(run):
    text = "set T = 1..3; var x[T]; for t in T do; require t == 1 or x[t] >= x[t - 1]; end"
    assert [each["at"] for each in run(text, x=[1, 3, 2]).missed] == [[3]]


@pytest.mark.parametrize(
    "expression",
    ["log(x - 3)", "sqrt(-x)", "1/(x - 3)", "0*log(-x)", "(-x)^0.5", "log(-x)^0", "1/0", "f(1/0)"],
)
def test_only_a_reached_expression_needs_a_value(run, expression):
    text = f"def f(a) = 1; var x, z; if z > 0 then y = {expression}"
    assert run(text, x=3, z=0).feasible
    reached = run(text, x=3, z=1)
    assert not reached.feasible
    assert reached.undefined.startswith("<text>:3:")


def test_objective_is_taken_where_it_stands(run):
    assert run("y = 1; minimise y; y = 2").objective == 1


def test_branches(run):
    text = "set S = {a}; var x; for s in S do; if x > 5 then y = 1; else if x > 2 then y = 2; end"
    taken = {"line": 4, "at": ["a"], "taken": "else if", "taken_line": 5}
    assert run(text, x=3).branches == [taken]
    assert run(text, x=0).branches == [taken | {"taken": "else", "taken_line": 4}]


def test_either_takes_the_first_block_that_holds(run):
    text = "var x; y = 0; either cheap:; y = y + 1; require x < 1; or strong:; y = y + 2; end"
    assert run(text, x=0)["y"] == 1
    assert run(text, x=3)["y"] == 2
    assert run(text, x=0, choose="strong").branches[0]["taken"] == "strong"
    assert not run(text, x=3, choose="cheap").feasible
    with pytest.raises(tfgdp.TfgdpError, match="Did you mean `strong`"):
        run(text, x=0, choose="strng")


def test_misses_are_measured(run):
    missed = run("var x in [0, 2]; var n integer; require x >= 5  # why", x=3, n=0.25).missed
    assert [(each["line"], each["by"]) for each in missed] == [(1, 1), (2, 0.25), (3, 2)]
    assert missed[2]["text"] == "require x >= 5"


@pytest.mark.parametrize(("x", "cost"), [(1, 89.5), (3, 100), (6, 175), (9, 200)])
def test_a_chain_with_reassignment(run, x, cost):
    text = (
        "param alpha = 50; var x in [0, 10]; E = 8*x + 5; "
        "if E >= alpha then PC = 100 + 2*x^2 + E - alpha; "
        "else if E <= 20 then PC = 100 - 1.5*(20 - E); else PC = 100; if PC >= 200 then PC = 200"
    )
    assert math.isclose(run(text, x=x)["PC"], cost)


def test_a_block_of_an_either_that_fails_leaves_no_value_behind(run):
    text = "var x; y = 1; either; y = 2; z = 7; require x >= 5; or; y = y + 10; end"
    values = run(text, x=0)
    assert values["y"] == 11 and "z" not in values
