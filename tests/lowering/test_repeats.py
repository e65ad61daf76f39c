"""A loop whose body is lowered once and copied, against the interpreter on every point."""

import itertools
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tfgdp
from tests.drawing import draws
from tfgdp.compile import compile

BODIES = [
    "if x[t] > {a} then total = total + {k} + 2*x[t] else total = total - x[t]",
    "if x[t] >= {a} then y[t] = {k}*x[t] else y[t] = 1 - x[t]\ntotal = total + y[t]",
    "level = level + x[t] - 1\nrequire -2 <= level <= {a}",
    "if level >= {a} then require x[t] <= 1",
    "if t > 1 and x[t] == 1 and x[t - 1] <= {a} then total = total + {k}",
    "if t > 1 then\nif x[t] - x[t - 1] >= 1 then total = total - {k}\nend",
    "if x[t] < 1 then level = 0\nelse if x[t] < 2 then level = level + 1",
    "require x[t] == 0 or x[t] >= {a}",
    "if x[t] >= 1 then\nif level > 0 then total = total + 3 else total = total + {k}\nend",
]


@draws(12)
@given(st.integers(0, 10**9))
def test_the_optimum_is_that_of_enumeration(seed):
    chance = random.Random(seed)
    numbers = {"a": chance.choice([0, 1, 2]), "k": chance.choice([-3, -1, 2])}
    body = "\n".join(each.format(**numbers) for each in chance.sample(BODIES, 3))
    gains = " + ".join(f"{chance.randint(-3, 3)}*x[{t}]" for t in range(1, 7))
    text = f"var x[1..6] in [0, 2] integer\ntotal = 0\nlevel = 0\nfor t in 1..6 do\n{body}\nend\n"
    rules = tfgdp.parse(f"{text}minimize total + level + {gains}")
    points = itertools.product(range(3), repeat=6)
    runs = [rules.evaluate({f"x[{t}]": x for t, x in enumerate(point, 1)}) for point in points]
    best = min((run.objective for run in runs if run.feasible), default=None)
    result = tfgdp.solve(rules)
    assert result.objective == best, text
    assert result.bound == (best if best is None else pytest.approx(best, abs=1e-3)), text


def test_each_copy_has_its_own_line_members_and_names():
    lines = [f"if x[{t}] >= 2 then y{t} = 2*x[{t}] else y{t} = 7 - x[{t}]" for t in range(1, 9)]
    loop = "for t in 1..8 do\nif x[t] >= 3 then z[t] = 2*x[t] else z[t] = 7 - x[t]\nend"
    program = tfgdp.parse("\n".join(["var x[1..8] in [0, 5]", *lines, loop]))._program
    variables = compile(program, names=program.parts).disjunctive.variables.values()
    found = [(v.name, v.source.line, v.source.at) for v in variables if v.kind == "value"]
    assert found[:8] == [(f"y{t}", t + 1, ()) for t in range(1, 9)]
    assert found[8:] == [(f"z[{t}]", 11, (t,)) for t in range(1, 9)]
