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


FEED = """var corn, soy in [0, 1]
require corn + soy == 1
require 9*corn + 50*soy >= {need}
require 2*corn + 8*soy <= 5
"""


def test_a_miss_is_measured_with_the_lines_outside_the_conflict_in_force():
    # Line 4 allows half soy, which has 29.5 of protein. Line 3 needs 31/41 of soy.
    result = tfgdp.solve(tfgdp.parse(FEED.format(need=40)))
    misses = {each["line"]: each["by"] for each in result.nearest}
    assert misses == pytest.approx({3: 10.5, 4: 2 + 6 * 31 / 41 - 5})
    assert not result.warnings and not any(each["left_out"] for each in result.nearest)
    assert tfgdp.solve(tfgdp.parse(FEED.format(need=40 - 10.5))).status == "optimal"


def test_a_second_conflict_is_pointed_out_and_the_rest_stays_in_force():
    text = FEED.format(need=40) + "var z in [0, 9]\nrequire z >= 5\nrequire z <= 3\nrequire z <= 8"
    result = tfgdp.solve(tfgdp.parse(text))
    protein = result.nearest[0]
    assert (protein["line"], protein["by"], protein["left_out"]) == (3, pytest.approx(10.5), [7])
    assert "line 3 alone is not enough" in result.warnings[0]
    assert "without line 7" in result.warnings[0]


STOCKS = """set S = {a, b, c}
param need[S] = {a: 1, b: 8, c: 2}
var x[S, 1..2] in [0, 9]
for s in S do
    require x[s, 1] + x[s, 2] >= need[s]
    for t in 1..2 do
        require x[s, t] <= 3
    end
end
"""


def test_only_the_passes_that_clash_are_its_members():
    result = tfgdp.solve(tfgdp.parse(STOCKS))
    assert [each["members"] for each in result.conflict] == [[["b"]], [["b", 1], ["b", 2]]]
    assert [each["by"] for each in result.nearest] == pytest.approx([8 - 6, 4 - 3])


def test_a_line_in_no_loop_has_no_members():
    result = tfgdp.solve(tfgdp.parse(FEED.format(need=40)))
    assert [each["members"] for each in result.conflict] == [[], []]


def test_with_two_conflicts_in_one_loop_one_is_named_and_the_miss_covers_both():
    result = tfgdp.solve(tfgdp.parse(STOCKS.replace("c: 2", "c: 9")))
    assert result.conflict[0]["members"] == [["b"]]
    assert result.nearest[0]["by"] == pytest.approx(9 - 6)


def test_the_members_of_a_require_all_that_clash_are_named():
    text = """set S = {a, b, c}
param least[S] = [1, 6, 3]
var x[S, 1..2] in [0, 10]
for t in 1..2 do require all(x[s, t] >= t*least[s] for s in S) end"""
    result = tfgdp.solve(tfgdp.parse(text))
    assert [(each["line"], each["members"]) for each in result.conflict] == [(4, [[2, "b"]])]
    assert result.nearest[0]["by"] == pytest.approx(2 * 6 - 10)
