"""Each entry of the table of functions agrees with itself: by sampling and by differences."""

import math
import pickle

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tests.drawing import draws
from tfgdp.model.expressions import Call, Expression
from tfgdp.model.functions import FUNCTIONS

BINARY = ("product", "quotient", "power")
quick = draws(40)


def point_in_domain(data, function):
    """Bounds on each argument within the domain, and a point within those."""
    count = 2 if function.name in BINARY else 1
    domain = Call(function, (Expression.of(0), Expression.of(1))).domain
    spans = [(-4.0, 4.0)] * count
    if domain:
        low = 0.1 if domain.excludes_only_zero else max(domain.lower + 0.1, -4)
        spans[domain.position] = low, min(domain.upper - 0.1, 4)
    triples = [sorted(data.draw(st.floats(*span)) for _ in range(3)) for span in spans]
    return [(low, high) for low, _, high in triples], [middle for _, middle, _ in triples]


def within(value, bounds):
    slack = 1e-6 * max(1, abs(value))
    return bounds[0] - slack <= value <= bounds[1] + slack


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=str)
@quick
@given(data=st.data())
def test_interval_rules_enclose_every_point(function, data):
    bounds, point = point_in_domain(data, function)
    assume(all(x == 0 or abs(x) > 1e-6 for x in point))
    value = function.value(*point)
    assert within(value, function.interval(*bounds))
    assert all(map(within, point, function.inverse((value - 1e-9, value + 1e-9), *bounds)))


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=str)
def test_derivative_and_expansion_agree_with_the_value(function):
    x = 1.3 if function.name == "acosh" else 0.3
    point = [x, 1.7] if function.name in BINARY else [x]
    call = Expression.call(function, *map(Expression.of, range(len(point))))
    for number in range(len(point)):
        moved = [value + 1e-7 * (n == number) for n, value in enumerate(point)]
        slope = (function.value(*moved) - function.value(*point)) / 1e-7
        assert call.tangent_at(point).terms.get(number, 0) == pytest.approx(slope, abs=1e-5)
    if function.expansion:
        assert function.expansion(x, math) == pytest.approx(function.value(x))
    assert pickle.loads(pickle.dumps(function)) is function
