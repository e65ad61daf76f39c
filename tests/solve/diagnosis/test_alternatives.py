import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tfgdp
from tests.drawing import draws


@draws(10)
@given(
    st.lists(st.integers(-9, 9), min_size=4, max_size=4), st.sampled_from(["bigm", "true-false"])
)
def test_the_top_answers_are_those_of_enumeration(weights, method):
    a, b, c, d = weights
    text = f"""
var n in [-1, 2] integer
var on binary
var x in [0, 4]
if x >= 3 then y = {a} else if x >= 1 then y = {b} else y = 0
require n + on <= 2
minimize y + {c}*n + {d}*on
"""
    choices = itertools.product((a, b, 0), range(-1, 3), (0, 1))
    expected = sorted(y + c * n + d * on for y, n, on in choices if n + on <= 2)[:6]
    result = tfgdp.solve(tfgdp.parse(text), method, top=6)
    assert [each["objective"] for each in result.alternatives] == expected
    assert result.alternatives[0]["values"] == result.values
    kinds = {
        (e["branches"][0]["taken"], e["values"]["n"], e["values"]["on"])
        for e in result.alternatives
    }
    assert len(kinds) == 6


def test_there_are_no_more_answers_than_ways_through_the_rules():
    text = """
var x in [0, 10]
either cheap:
    require abs(x - 5) >= 1
    cost = 1 + abs(x - 5)
or dear:
    if x > 20 then cost = 0 else cost = 7
end
minimize cost
"""
    result = tfgdp.solve(tfgdp.parse(text), top=5)
    assert [each["objective"] for each in result.alternatives] == pytest.approx([2, 7])
    assert result.warnings == []


def test_an_integer_with_no_upper_bound_has_next_values():
    result = tfgdp.solve(tfgdp.parse("var n in [3, inf] integer\nminimize n"), top=3)
    assert [each["objective"] for each in result.alternatives] == [3, 4, 5]
