"""Thresholds that the closed model gets wrong. The values are worked out by hand."""

import pytest

import tfgdp
from tfgdp.solve import search

METHODS = ["true-false", "bigm", "hull"]


@pytest.mark.parametrize("method", METHODS)
def test_a_count_of_strict_tests_is_proved_without_trying_each_subset(method):
    text = """
var x[1..14] in [0, 10]
require sum(x[t] for t in 1..14) <= 6
maximize sum(1 for t in 1..14 if x[t] > 1)
"""
    result = tfgdp.solve(tfgdp.parse(text), method, time_limit=60)
    assert (result.status, result.objective) == ("optimal", 5)


@pytest.mark.parametrize("method", METHODS)
def test_a_false_threshold_is_cut_off_whatever_the_other_branches_do(method):
    text = """
var x, y in [0, 10]
var z[1..20] in [0, 1]
require x + y >= 10
require x <= 5
if y < 5 then prize = 100 else prize = 0
for i in 1..20 do
    if z[i] >= 0.5 then small[i] = 1 else small[i] = 0
end
maximize prize + sum(small[i] for i in 1..20)
"""
    result = tfgdp.solve(tfgdp.parse(text), method, time_limit=60)
    assert (result.status, result.objective) == ("optimal", 20)


def test_a_sum_of_many_terms_is_solved():
    text = """
var x[1..12000] in [0, 1]
s = sum(2*x[i] for i in 1..12000)
if s > 100 then y = 5 else y = 0
minimize s - 200*y
"""
    assert tfgdp.solve(tfgdp.parse(text)).objective == pytest.approx(-900, rel=1e-4)


def test_ctrl_c_after_the_first_answer_keeps_it(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(search, "binaries_to_blame", interrupt)
    text = "var x[1..3] in [0, 9]\nrequire x[1] + x[2] + x[3] <= 2\n"
    result = tfgdp.solve(tfgdp.parse(text + "maximize sum(1 for t in 1..3 if x[t] > 1)"))
    assert (result.status, result.objective, result.bound) == ("feasible", 1, 2)
