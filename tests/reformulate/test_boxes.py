"""Narrowing a box must never cut off a point that satisfies the row."""

import math

import pyomo.environ as pyo
from hypothesis import assume, given
from hypothesis import strategies as st

from tests.drawing import draws
from tfgdp.pyomo_io.reading.expressions import ExpressionReader
from tfgdp.pyomo_io.reading.variables import VariableTable
from tfgdp.reformulate.bounds.boxes import Box

UNARY = [pyo.exp, pyo.log, pyo.sqrt, pyo.sin, pyo.tanh, pyo.atan, pyo.cosh, pyo.acos, abs]
UNARY += [lambda a, power=power: a**power for power in (-2, -1, -0.5, 0.5, 1.5, 2, 3)]
UNARY += [lambda a: 1.5 - 2 * a, lambda a: 2**a]
BINARY = [lambda a, b: a + b, lambda a, b: a * b, lambda a, b: a / b, lambda a, b: a - b]

trees = st.recursive(
    st.integers(0, 1),
    lambda inner: (
        st.tuples(st.sampled_from(UNARY), inner) | st.tuples(st.sampled_from(BINARY), inner, inner)
    ),
    max_leaves=4,
)
triples = st.lists(st.integers(-12, 12).map(lambda n: n / 4), min_size=3, max_size=3).map(sorted)


def expression_of(tree, variables):
    if isinstance(tree, int):
        return variables[tree]
    result = tree[0](*(expression_of(each, variables) for each in tree[1:]))
    try:
        level = result()
    except (ArithmeticError, ValueError):
        level = math.nan
    assume(not isinstance(level, complex) and abs(level) < 1e6)
    return result


@draws(300)
@given(trees, triples, triples)
def test_a_point_that_satisfies_the_row_stays_in_the_box(tree, first, second):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2))
    for variable, (lower, point, upper) in zip(m.x.values(), (first, second), strict=True):
        variable.bounds, variable.value = (lower, upper), point
    body = expression_of(tree, m.x)
    m.row = pyo.Constraint(expr=body == body())
    table = VariableTable()
    ((_, row),) = ExpressionReader(table.number_of).rows_of(m.row)
    box = Box(None, table.model.variables)
    box.impose(row, exact=True)
    for key, variable in table.components.items():
        assert box[key][0] - 1e-7 <= variable.value <= box[key][1] + 1e-7
