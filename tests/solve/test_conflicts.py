import pytest
from hypothesis import given
from hypothesis import strategies as st

import tfgdp
from tfgdp.solve.minimal import minimal_failing


def conflict_of(text):
    result = tfgdp.solve(tfgdp.parse(text))
    assert result.status == "infeasible"
    assert [c["line"] for c in result.conflict] == [n["line"] for n in result.nearest]
    return {each["line"]: each["by"] for each in result.nearest}


def test_only_the_lines_that_clash_are_named_with_their_least_miss():
    text = """var x, y in [0, 10]
require x >= 1
if x + y >= 8 then strength = 2*x else strength = x
require strength >= 14
require y <= 9
require 2*x <= 10
minimize y"""
    assert conflict_of(text) == pytest.approx({4: 14 - 10, 6: 14 - 10})


def test_a_line_in_a_loop_is_named_once():
    text = """var w[1..3] in [0, 1]
for i in 1..3 do
    require w[i] <= 0.25 or w[i] >= 2
end
require sum(w[i] for i in 1..3) == 1"""
    assert conflict_of(text) == pytest.approx({3: 1 / 3 - 0.25, 5: 0.25}, abs=1e-4)


def test_requirements_in_both_branches_clash_with_the_range():
    text = """var x in [2, 6]
if x < 4 then
    require x <= 1
else
    require x >= 9
end"""
    assert conflict_of(text) == pytest.approx({3: 1, 5: 3})


def test_an_expression_that_never_has_a_value_leaves_no_line_to_blame():
    assert conflict_of("var x in [-3, -1]\nrequire x <= 0\nminimize log(x)") == {}


@given(st.lists(st.frozensets(st.integers(0, 11), min_size=1, max_size=4), min_size=1, max_size=4))
def test_the_subset_fails_and_no_smaller_part_of_it_does(causes):
    def fails(kept):
        return any(cause <= set(kept) for cause in causes)

    found = minimal_failing(range(12), fails)
    assert fails(found)
    assert not any(fails([other for other in found if other != item]) for item in found)
