"""Whatever binaries a reformulation chooses, each result of a template is a binary of its own."""

from itertools import product

import numpy as np
import pytest

from tfgdp.blending.rules.template import Template
from tfgdp.model.builder import ModelBuilder

RESULTS = {
    "its binary": lambda given, own, other: own,
    "a negation": lambda given, own, other: 1 - own,
    "the opposite binary": lambda given, own, other: other,
    "an input": lambda given, own, other: given,
    "a constant": lambda given, own, other: 0 * own + 1,
}


def points(model):
    """The points of a model whose variables are all binaries, by enumeration."""
    problem = model.arrays()
    grid = (np.array(point, float) for point in product((0, 1), repeat=problem.width))
    return [point for point in grid if problem.violation(point) == 0]


@pytest.mark.parametrize("result", RESULTS.values(), ids=RESULTS)
def test_a_copy_allows_the_same_inputs_and_results(result):
    rules = ModelBuilder()
    given, own, other = (rules.binary(name) for name in ("given", "own", "other"))
    rules.require_all([given <= own, (own + other).equals(1)])
    value = result(given, own, other)
    expected = {(point[given.index], value.value_at(point)) for point in points(rules)}

    template = Template.of(rules.model, {"x": given.index}, {given.index: (0, 1)}, {"y": value})
    model = ModelBuilder()
    x = model.binary("x")
    y = template.copy_into(model, {"x": x})["y"]
    assert y.is_binary and y is not x
    assert {(point[x.index], point[y.index]) for point in points(model)} == expected
