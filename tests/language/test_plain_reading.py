"""Unrolling, against a plain reading of random rule files at each of their points.

The other property tests take the unrolled program as the truth. These files read tables that lack
some entries, and call functions with requirements, where unrolling could lose a restriction.
"""

import itertools
import random

import pytest

import tfgdp
from tests.drawing import seeds
from tests.language.plain_reading import RELATIONS, objective_at
from tfgdp.language.parsing.parser import parse_text

DECLARATIONS = """\
set G = {A, B, C}
param cost[G] = [1, -2, 3]
param part[{A, B}] = [2, 0]
param gain[0..2] = [3, 1, 0.5]
param both[G, 0..1] = [1, 2, 3, 4, 5, 6]
param kind[1..2] = ["u", "v"]
param same[0..1] = ["u", "u"]
param family[G] = ["u", "v", "u"]
param after[G] = ["B", "C", "C"]
param limit[0..1] = [1, inf]
param most[{A, B}] = [inf, 0]
var n in -1..3
var g in G
var d in {0, 1, 2.5}
def first_of(u, v) = u
"""
POINTS = [
    {"n": n, "g": g, "d": d} for n, g, d in itertools.product(range(-1, 4), "ABC", (0, 1, 2.5))
]

# The forms of each kind of thing: those that hold nothing further, and the rest. In a function,
# `n`, `g` and `a` are its own. The forms that call a function are left out there.
FORMS = {
    "index": (["n", "n - 1", "1 - n"], []),
    "relation": (list(RELATIONS), []),
    "member": (["g", "g", "A", "B", "after[g]"], ["(if {test} then {member} else {member})"]),
    "number": (
        ["n", "n", "a", "a", "0", "1", "-1", "0.5", "cost[{member}]", "gain[{index}]"],
        [
            "({number} + {number})", "({number} - {number})", "{number}*{number}", "d",
            "{number}/(2*{number} + 1.5)", "0*sqrt({number})", "({number})^0", "({number})^2",
            "mod({number}, 2)", "floor({number})", "max({number}, {number})", "part[g]",
            "both[g, {index}]", "(if {test} then {number} else {number})",
            "(if {test} then {number} else if {test} then {number} else {number})",
            "sum(k*{number} for k in 0..2 if k < {number} if {test})",
            "max(k - {number} for k in 0..2 if k >= 2 or {test})",
            "with_body({number} + n, g, {number})", "first_of({number}, {number})",
        ],
    ),
    "text": (
        ['"u"', '"v"', "family[{member}]", "kind[{index}]", "same[{index}]"],
        ["(if {test} then {text} else {text})", "first_of({text}, {number})"],
    ),
    "test": (
        ["{number} {relation} {number}"] * 4 + ["{member} {relation} {member}", "{text} == {text}"],
        [
            "({test} and {test})", "({test} or {test})", "({test} implies {test})", "(not {test})",
            "{number} <= {number} {relation} {number}", '{text} in {{"u"}}', "{number} in 0..1",
            "{number} not in {{}}", "{number} {relation} limit[{index}]",
            "{number} {relation} most[g]", "{number} {relation} inf",
            "any({number} > k for k in 0..1 if {test})", "all({test} for k in 0..1 if k < n)",
            "passes({number} + n, g, {number})",
        ],
    ),
    "statement": (
        ["a = {number}", "a += {number}"],
        [
            "a = {number}", "a -= {number}", "require {test} or {test}",
            "require all({number} != k for k in 2..3 if {test})",
            "if {test} then\n{statement}\nend",
            "if {test} then\n{statement}\nelse if {test} then\n{statement}\nelse\n{statement}\nend",
            "for t in 1..5 do\nif n {relation} {number} then a += 1\nend",
        ],
    ),
}  # fmt: skip


class Part:
    """Formats as a random thing of its kind."""

    def __init__(self, chance, kind, depth, in_function):
        self.chance, self.kind, self.depth, self.in_function = chance, kind, depth, in_function

    def __format__(self, _):
        plain, nested = FORMS[self.kind]
        if self.in_function:
            nested = [each for each in nested if each != "d" and "+ n, g" not in each]
        forms = plain + 2 * nested if self.depth > 0 else plain
        return written(self.chance.choice(forms), self.chance, self.depth - 1, self.in_function)


def written(form, chance, depth, in_function=False):
    return form.format_map({kind: Part(chance, kind, depth, in_function) for kind in FORMS})


def random_rules(seed):
    chance = random.Random(seed)
    functions = "def with_body(n, g, a)\n{statement}\nreturn a\nend\n"
    functions += "def passes(n, g, a)\nrequire a != 1\nreturn {test}\nend\n"
    main = 'a = n\n{statement}\nlabel = {text}\nmaximize a + n/8 + (if label == "u" then 1 else 0)'
    return DECLARATIONS + written(functions, chance, 1, True) + written(main, chance, 3)


@pytest.mark.parametrize("seed", seeds(100))
def test_the_rules_mean_what_they_plainly_say(seed):
    text = random_rules(seed)
    rules, syntax = tfgdp.parse(text), parse_text(text)
    for point in POINTS:
        outcome, expected = rules.evaluate(point), objective_at(syntax, point)
        assert outcome.feasible == (expected is not None), (text, point)
        assert expected is None or outcome.objective == pytest.approx(expected), (text, point)
