"""Natural rules give the model that an expert would write. The counts are worked out by hand."""

import pytest

import tfgdp
from tfgdp.compile import compile


def arrays(text):
    return compile(tfgdp.parse(text)._program).algebraic


@pytest.mark.parametrize(
    ("lines", "binaries", "rows"),
    [
        ("require x == 0 or x >= 2\nminimize x", 1, 2),
        ("if x > 0 then require x >= 2\nminimize x", 1, 2),
        ("if x > 0 then c = 5 + 2*x else c = 0\nminimize c - 3*x", 1, 1),
        ("var b binary\nif b == 1 then require x >= 2 else require x == 0\nminimize x", 1, 2),
        ("var a, b binary\nrequire a == 1 or b == 0\nminimize x", 2, 1),
        ("var a, b binary\nif a == 1 then require b == 1\nminimize x", 2, 1),
        ("if x <= 4 then c = 2*x else c = 8 + 3*(x - 4)\nminimize c", 0, 2),
        ("if x <= 4 then c = 3*x else c = 12 + 2*(x - 4)\nmaximize c", 0, 2),
    ],
)
def test_binaries_and_rows(lines, binaries, rows):
    model = arrays(f"var x in [0, 9]\n{lines}")
    assert (model.integer.sum(), model.rows.height) == (binaries, rows)


def test_a_least_dose_leaves_no_strict_test_to_repair():
    text = "var x in [0, 9]\nif x > 0 then require x >= 2\nminimize x"
    terms = compile(tfgdp.parse(text)._program).disjunctive.root.walk()
    assert {row.relation for term in terms for row in term.rows} == {"<="}


def test_a_convex_cost_that_is_pushed_the_hard_way_keeps_its_binary():
    text = "var x in [0, 9]\nif x <= 4 then c = 2*x else c = 8 + 3*(x - 4)\nmaximize c - 2.4*x"
    assert tfgdp.solve(tfgdp.parse(text)).objective == pytest.approx(23 - 21.6)


def test_a_breakpoint_that_is_ruled_out_stays_so():
    text = "var x in [0, 9]\nif x >= 4 then\nrequire x > 4\nc = x - 4\nelse\nc = 4 - x\nend\n"
    result = tfgdp.solve(tfgdp.parse(text + "minimize c"))
    assert result.status == "optimal" and 0 < result.objective < 1e-4


def test_a_price_by_tier_times_an_amount_is_linear():
    rules = tfgdp.parse("""
var q in [900, 3000]
if q >= 2500 then price = 3 else if q >= 1000 then price = 8 else price = 10
minimize price*q + q/price""")
    result = tfgdp.solve(rules)
    assert result.solver == "highs"
    assert result.objective == pytest.approx(1000 * 8 + 1000 / 8)


def test_a_tested_running_total_adds_a_short_row_for_each_pass():
    model = arrays("""
var flow[1..200] in [-5, 5]
level = 0
for t in 1..200 do
    level = level + flow[t]
    require 0 <= level <= 8
end
maximize level""")
    assert model.rows.height <= 200 and len(model.rows.values) <= 3 * 200
