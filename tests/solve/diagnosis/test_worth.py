"""Worth and reduced costs, against figures worked out by hand and against second solves."""

import math
import random
from itertools import count

import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tfgdp
from tests.drawing import draws
from tfgdp.solve.solvers import Outcome
from tfgdp.solve.solvers.highs import Session

STEP = 1e-3


def priced(text, **options):
    result = tfgdp.solve(tfgdp.parse(text), worth=True, **options)
    assert (result.status, result.warnings) == ("optimal", [])
    return result


def worths(text, **options):
    return [each["worth"] for each in priced(text, **options).limits]


@pytest.mark.parametrize("method", ["true-false", "bigm", "hull", "auto"])
def test_the_textbook_prices_hold_inside_a_branch_under_every_method(method):
    text = """var doors, windows, gates in [0, 20]
require doors <= 4
if windows > 1 then require 2*windows + gates <= 12
require 3*doors + 2*windows + 4*gates <= 18
maximize 3*doors + 5*windows + 2*gates"""
    result = priced(text, method=method)
    assert result.limits[0] == {"line": 2, "at": [], "text": "doors <= 4", "slack": 2, "worth": 0}
    assert [each["worth"] for each in result.limits] == pytest.approx([0, 1.5, 1])
    assert result.reduced_costs == pytest.approx({"gates": 1.5 + 4 * 1 - 2})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("require x <= 4\nmaximize 3*x", [3]),  # the lowering makes it a bound
        ("require x <= 4\nrequire 2*x <= 8\nmaximize 3*x", [0, 0]),  # neither gains alone
        ("require x <= 10\nmaximize x", [0]),  # the range holds it too
        ("require x <= 2\nrequire y <= 2\nrequire x + y <= 4\nmaximize 2*x + y", [1, 0, 0]),
        ("require 2 <= x <= 4\nminimize 5*x", [5, 0]),
        ("require x + y == 3\nminimize 2*x + 5*y", [2]),
        ("require x + y == 3\nmaximize 2*x + 5*y", [5]),
        ("require not (x > 4)\nmaximize 3*x", [3]),
        ("require x < 4\nmaximize 3*x", [3]),
        ("require x <= 4 or x <= 1 or y >= 20\nmaximize 3*x", [3, 0, 0]),
        ("require x <= 4 or 2*x <= 8\nmaximize 3*x", [3, 1.5]),
        ("require x >= 3\nrequire y >= 3\nminimize max(x, y) + 2*x", [2, 0]),
        ("require x <= 3\nrequire y <= 3\nmaximize max(x, 2*y - 3) + x + y", [2, 3]),
        ("require x <= 5\nminimize abs(x - 5)", [0]),
        ("require x <= 4\nif x <= 4 then z = x else z = 0\nmaximize z", [0]),  # the branch is held
        ("require x <= 4\nmaximize interp(x, [0, 4, 10], [0, 8, 11])", [0.5]),
        ("require x <= 4\nmaximize interp(x, [0, 4, 10], [0, 2, 20])", [3]),
        ("require x <= 4.5\nmaximize 9*floor(x) + mod(x, 2)", [1]),
        ("require 1e6*x <= 4\nmaximize x", [1e-6]),
        ("require x >= 2", [0]),
        ("require x*y >= 4\nminimize x + 4*y", [1]),  # 4·sqrt(b) at b = 4
        ("require x + y <= 6\nmaximize log(1 + x) + 3*log(1 + y)", [0.5]),
        ("require x^2 + y^2 <= 25\nmaximize 3*x + 4*y", [0.5]),
        ("require x >= 3\nminimize (x - 1)^2 + (y - x)^2", [4]),
    ],
)
def test_what_loosening_gains(text, expected):
    assert worths(f"var x, y in [0, 10]\n{text}") == pytest.approx(expected, rel=2e-3, abs=1e-9)


MIX = """var cheap, dear in [0, 1]
var used binary
require cheap + dear == 1
{rule}
minimize 2*cheap + {cost}"""


@pytest.mark.parametrize(
    ("rule", "cost"),
    [
        ("", "7*dear"),
        ("require dear == 0 or dear >= 0.1", "7*dear"),
        ("if dear > 0 then require dear >= 0.1", "7*dear"),
        ("require 0.1*used <= dear <= used", "7*dear + used"),
        ("either\nrequire dear == 0\nor\nrequire dear >= 0.1\nend", "7*dear"),
        ("if dear > 0 then paid = 1 + 7*dear else paid = 0", "paid"),
        ("", "(if dear > 0 then 1 + 7*dear else 0)"),
        ("bags = ceil(100*dear/25)", "1.75*bags"),
    ],
)
def test_an_ingredient_that_is_left_out_shows_how_far_its_price_must_fall(rule, cost):
    costs = priced(MIX.format(rule=rule, cost=cost)).reduced_costs
    assert costs["dear"] == pytest.approx(7 - 2)
    assert "used" not in costs


def test_an_input_that_no_price_would_bring_in_has_an_infinite_reduced_cost():
    assert (
        priced(MIX.format(rule="require dear <= 0", cost="dear")).reduced_costs["dear"] == math.inf
    )
    assert priced(MIX.format(rule="", cost="7*sqrt(dear)")).reduced_costs["dear"] == math.inf


def test_each_pass_of_a_loop_has_its_records_and_no_limit_has_none():
    text = """set S = {a, b}
param hi[S] = {a: 3, b: inf}
var x[S] in [0, 9]
for s in S do
    require 1 <= x[s] <= hi[s]
end
maximize 2*x[a] - 5*x[b]"""
    assert [(x["at"], x["text"], x["slack"], x["worth"]) for x in priced(text).limits] == [
        (["a"], "1 <= x[s]", 2, 0),
        (["a"], "x[s] <= hi[s]", 0, 2),
        (["b"], "1 <= x[s]", 0, 5),
    ]


def test_worth_is_given_only_when_it_is_asked_for_and_only_for_rules():
    result = tfgdp.solve(tfgdp.parse("var x in [0, 1]\nmaximize x"))
    assert (result.limits, result.reduced_costs) == (None, None)
    with pytest.raises(tfgdp.TfgdpError, match="`worth` is for rules"):
        tfgdp.solve(pyo.ConcreteModel(), worth=True)


class RandomRules:
    """Limits that often meet in one point, some of them in the branches of a binary."""

    def __init__(self, seed, nonlinear):
        chance, self.names = random.Random(seed), "xyz"
        centre = {name: chance.randint(0, 3) for name in self.names}

        def linear():
            return " + ".join(f"{chance.randint(-2, 3)}*{n}" for n in chance.sample("xyz", 2))

        def value():
            u, v = linear(), linear()
            forms = [u, u, u, chance.choice("xyz"), f"max({u}, {v})", f"min({u}, {v})", f"abs({u})"]
            return chance.choice(forms + [f"({u})^2/4 + {v}"] * 3 * nonlinear)

        self.limits = []
        for _ in range(chance.randint(2, 5)):
            side, relation = value(), chance.choice(["<=", "<=", ">=", ">=", "=="])
            at_centre = eval(side.replace("^", "**"), dict(centre))
            room = {"<=": 1, ">=": -1, "==": 0}[relation] * chance.choice([0, 0, 1])
            guard = chance.choice(["", "", "if b == 1 then ", "if b == 0 then "])
            self.limits.append((guard, side, relation, at_centre + room))
        self.sign = chance.choice([1, -1])
        sense = "minimize" if self.sign > 0 else "maximize"
        self.objective = f"{sense} {value()} + 0.37*({linear()}) + 0.11*x + 0.07*y + 0.03*z + b/7"

    def text(self, moved=None, shift=0.0, more=()):
        lines = [
            f"{guard}require {side} {relation} {limit + shift * (number == moved)}"
            for number, (guard, side, relation, limit) in enumerate(self.limits)
        ]
        return "\n".join(["var x, y, z in [0, 3]", "var b binary", *lines, *more, self.objective])

    def loss_nearby(self, first, more=(), **change):
        """For each unit, by a second solve with the binary held and the inputs near the answer."""
        near = [f"require {first.values[n] - 0.2} <= {n} <= {first.values[n] + 0.2}" for n in "xyz"]
        text = self.text(more=[*near, *more], **change)
        second = tfgdp.solve(tfgdp.parse(text, {"b": first.values["b"]}), gap=1e-9)
        return (
            self.sign * (second.objective - first.objective) / STEP if second.checked else math.inf
        )


def check_against_second_solves(seed, nonlinear):
    rules = RandomRules(seed, nonlinear)
    first = tfgdp.solve(tfgdp.parse(rules.text()), gap=1e-9, worth=True)
    assert first.status == "optimal", rules.text()
    if first.warnings:  # a limit such as x^2 <= 0 has no finite worth
        assert nonlinear, rules.text()
        return
    room = {"rel": 0.03, "abs": 0.03} if nonlinear else {"abs": 1e-3}
    for limit in first.limits:
        number = limit["line"] - 3
        shifts = {"<=": [STEP], ">=": [-STEP], "==": [STEP, -STEP]}[rules.limits[number][2]]
        gain = max(0, *(-rules.loss_nearby(first, moved=number, shift=each) for each in shifts))
        assert limit["worth"] == pytest.approx(gain, **room), (limit, rules.text())
    at_an_end = {name for name in "xyz" if first.values[name] in (0, 3)}
    assert at_an_end <= first.reduced_costs.keys()
    for name in at_an_end - first._worth.pinned:
        moved = abs(first.values[name] - STEP)
        loss = rules.loss_nearby(first, [f"require {name} == {moved}"])
        assert first.reduced_costs[name] == pytest.approx(loss, **room), (name, rules.text())


@pytest.mark.parametrize(("nonlinear", "count"), [(False, 30), (True, 5)])
def test_the_figures_agree_with_second_solves(nonlinear, count):
    @draws(count)
    @given(st.integers(0, 10**9))
    def holds(seed):
        check_against_second_solves(seed, nonlinear)

    holds()


def test_an_lp_that_fails_costs_only_its_own_figure(monkeypatch):
    class Failing(Session):
        solves = count()

        def solve(self, settings):  # the first LP finds the drift, and the next two price `x <= 4`
            failed = Outcome("unknown", message="HiGHS failed")
            return failed if next(self.solves) in (1, 2) else super().solve(settings)

    monkeypatch.setattr("tfgdp.solve.diagnosis.worth.Session", Failing)
    rules = tfgdp.parse("var x, y in [0, 10]\nrequire x <= 4\nrequire y <= 5\nmaximize 3*x + 2*y")
    result = tfgdp.solve(rules, worth=True)
    assert [each["worth"] for each in result.limits] == [None, 2]
    assert "no worth" in result.warnings[0]


def test_a_test_of_a_chosen_member_is_shown_without_the_numbers_of_its_flag(cli, tmp_path):
    (file := tmp_path / "sizes.rules").write_text(
        "var k in {2, 4, 8}\nvar x in [0, 10]\n"
        "require k >= 4 or x <= 3\nrequire x <= 2*k\nmaximize x - 3*k\n"
    )
    rows = [line.split() for line in cli("solve", file, "--worth", "--all").out.splitlines()]
    assert ["3", "k", ">=", "4", "0"] in rows and ["3", "x", "<=", "3", "3", "0", "1"] in rows
