"""What is printed as Python has the value of the expression, so no bracket or sign is lost."""

import math
from types import SimpleNamespace

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tests.drawing import draws
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.functions import FUNCTIONS
from tfgdp.report.export.formats import expanded
from tfgdp.report.export.script import _Python
from tfgdp.report.notation import Notation

X, Y = Expression.of(0), Expression.of(1)
POINT = [0.7, -1.3]


def larger(inner):
    return st.one_of(
        st.builds(lambda a, b: a - b, inner, inner),
        st.builds(lambda a, b: a * b, inner, inner),
        st.builds(lambda a, b: a / b, inner, inner.filter(lambda e: not e.is_constant)),
        st.builds(lambda a, n: a**n, inner, st.sampled_from([-1, 2, 3])),
        st.builds(lambda a: Expression.call(FUNCTIONS["sin"], a), inner),
    )


@draws(150)
@given(st.recursive(st.sampled_from([X, Y, -X, Expression(-2.5), Y + 1]), larger, max_leaves=6))
def test_the_printed_text_has_the_same_value(expression):
    value = expression.value_at(POINT)
    assume(abs(value) < 1e6)
    text = _Python({0: "x", 1: "y"}).expression(expression)
    names = {"x": POINT[0], "y": POINT[1], "pyo": SimpleNamespace(sin=math.sin)}
    assert eval(text, names) == pytest.approx(value, abs=1e-9)


@pytest.mark.parametrize("name", [name for name, each in FUNCTIONS.items() if each.expansion])
def test_an_expansion_has_the_value_of_its_function(name):
    at = 1.4 if name == "acosh" else 0.4
    result = expanded(Expression.call(FUNCTIONS[name], 2 * X))
    assert not any(call.function.expansion for call in result.all_calls())
    assert result.value_at([at / 2]) == pytest.approx(getattr(math, name)(at))


@pytest.mark.parametrize(
    ("row", "as_read", "as_solved"),
    [
        (Row(40 - 8 * X, "<"), "8*x > 40", "-8*x < -40"),
        (Row(2 * X + 1 - Y, "==", defines=1), "y == 2*x + 1", "2*x - y == -1"),
        (Row(X**2 - Y, "<=", defines=1), "y >= x^2", "-y + x^2 <= 0"),
        (Row(Y * (X + 1) - X, "==", defines=1), "y*(x + 1) == x", "-x + y*(x + 1) == 0"),
    ],
)
def test_a_row_is_turned_for_a_reader_and_not_for_a_solver(row, as_read, as_solved):
    notation = Notation({0: "x", 1: "y"})
    assert (notation.row(row), notation.solver_row(row)) == (as_read, as_solved)
