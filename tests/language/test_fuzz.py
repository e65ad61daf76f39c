"""Whatever is typed gives a result or a TfgdpError, and arithmetic means what it does in Python."""

import math
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import tfgdp
from tests.drawing import draws
from tfgdp.language.checking.usage import unused_names
from tfgdp.language.parsing.tokens import KEYWORDS

SOURCES = [
    path.read_text() for path in sorted((Path(__file__).parents[2] / "examples").glob("*.rules"))
]
SIGNS = "+ - * / ^ ( ) [ ] { } , : .. = == < >= \n # \" ' 0 1 2.5 1e308 x y s S sum min log ∞ ² \t"
WORDS = st.sampled_from([*KEYWORDS, *SIGNS.split(" ")])
START = "set S = {a, b}\nvar x\nvar w[S]\n"


def use(text):
    with suppress(tfgdp.TfgdpError):
        rules = tfgdp.parse(text)
        unused_names(rules._syntax)
        rules.evaluate(dict.fromkeys(rules._program.inputs, 1.0))


@draws(200)
@given(st.lists(WORDS, max_size=12).map(" ".join) | st.text(max_size=20))
def test_any_words(text):
    use(START + text)


@draws(300)
@given(st.sampled_from([each for each in SOURCES if len(each) < 1000]), st.randoms(), WORDS)
def test_damaged_examples(source, random, word):
    words = source.replace("\n", " \n ").split(" ")
    at = random.randrange(len(words))
    words[at : at + random.randrange(3)] = random.choice([[], [word], [random.choice(words)]])
    use(" ".join(words))


def compound(inner):
    return (
        st.builds("{} {} {}".format, inner, st.sampled_from("+-*/"), inner)
        | st.builds("{}({})".format, st.sampled_from(["", "-", "abs", "sqrt", "log"]), inner)
        | st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner)
        | st.builds("({})**{}".format, inner, st.sampled_from(["0", "1", "2", "-1"]))
    )


@draws(300)
@given(st.recursive(st.sampled_from(["x", "z", "0", "1", "2", "0.5"]), compound, max_leaves=8))
def test_arithmetic_agrees_with_python(expression):
    point = {"x": 4.0, "z": -0.25}  # exact in binary, so that sums cancel in any order
    values = tfgdp.parse(f"var x, z\ny = {expression}").evaluate(point)
    try:
        expected = eval(expression, {"sqrt": math.sqrt, "log": math.log}, point)
    except (ValueError, ZeroDivisionError):
        assert not values.feasible
    else:
        assume(abs(expected) < 1e12)
        assert values["y"] == pytest.approx(expected, abs=1e-7)
