"""The shortcuts that make unrolling fast give what the plain way would."""

import math
import operator

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tfgdp
from tests.drawing import draws
from tfgdp.language import program as p
from tfgdp.language.unrolling import templates
from tfgdp.model.functions import FUNCTIONS

RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
RELATION, NUMBER = st.sampled_from(list(RELATIONS)), st.integers(-3, 6)
SPELLINGS = {word: each for each in FUNCTIONS.values() for word in each.spellings}


@draws(60)
@given(st.lists(NUMBER, min_size=1, unique=True), NUMBER, RELATION, RELATION, NUMBER)
def test_a_window_takes_the_members_that_python_would(members, low, first, second, high):
    text = f"set T\ny = sum(2^k for k in T if {low} {first} k {second} {high})"
    passing = [k for k in members if RELATIONS[first](low, k) and RELATIONS[second](k, high)]
    assert tfgdp.parse(text, {"T": members}).evaluate()["y"] == sum(2.0**k for k in passing)


@draws(40)
@given(st.lists(st.tuples(st.sampled_from("abc"), NUMBER), min_size=1, unique=True), RELATION)
def test_a_filter_on_pairs_keeps_their_order(pairs, relation):
    text = (
        "set P\nset S = {a, b, c}\nvar x[P]\nfor n in S do\n"
        f"y[n] = sum(x[i, j] for (i, j) in P if i == n and j {relation} 2)\nend"
    )
    for node, (_, value, *_) in zip(
        "abc", tfgdp.parse(text, {"P": pairs})._program.statements, strict=True
    ):
        terms = value.terms if isinstance(value, p.Sum) else [(1, value)] if value else []
        expected = [f"x[{i},{j}]" for i, j in pairs if i == node and RELATIONS[relation](j, 2)]
        assert [name.key for _, name in terms] == expected


def test_a_window_keeps_the_tolerance_of_comparisons(run):
    text = "set T = 1..5; y = sum(k for k in T if k {} 3 + 1e-10)"
    assert [run(text.format(sign))["y"] for sign in ("==", ">=", "<")] == [3, 12, 3]


def test_a_window_neither_hides_an_error_nor_makes_one(run, refusal):
    head = "set T = 1..3; param a[T] = 2; set S = {u, v}; "
    assert run(head + "y = sum(1 for k in T if k > 3 and k < a[4])")["y"] == 0
    assert "no `a[4]`" in str(refusal(head + "y = sum(1 for k in T if k > 2 and k < a[4])"))
    assert "an order" in str(refusal(head + "y = sum(1 for k in T if k < u and k > 9)"))


def test_windows_take_steps_in_proportion_to_their_members(run, monkeypatch):
    monkeypatch.setattr(
        templates, "MAX_STEPS", 200_000
    )  # testing every member would take 5 million
    text = "set T = 1..1000; y = sum(1 for t in T for k in T if t < k <= t + 2)"
    assert run(text)["y"] == 2 * 998 + 1


def test_a_loop_may_hide_the_name_of_the_one_around_it(run):
    assert run("y = sum(sum(t for t in 1..t) + 100*t for t in 1..3)")["y"] == 10 + 600


def test_chains_within_chains_count_towards_the_limit(refusal):
    nested = "x"
    for _ in range(40):
        nested = f"sum(x for k in 1..1 if 0 <= {nested} <= 1)"
    assert "limit" in str(refusal(f"var x; y = {nested}", x=1))


def test_an_assignment_knows_its_pass():
    program = tfgdp.parse("for s in {a}, t in 1..2 do\ny = t\nend")._program
    assert [each.at for each in program.statements] == [("a", 1), ("a", 2)]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_function_of_the_table_is_in_the_language(run, spelling):
    name = SPELLINGS[spelling].name
    values = run(f"var x; y = {spelling}(x); z = {spelling.upper()}(0.5)", x=0.5)
    assert values["y"] == values["z"] == getattr(math, "fabs" if name == "abs" else name)(0.5)


def test_a_search_that_ends_early_may_run_over_any_number_of_members(run):
    text = "set T = 1..1000; require any(a + b + c == 5 for a in T for b in T for c in T)"
    assert run(text).feasible
