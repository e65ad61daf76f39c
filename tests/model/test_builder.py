import numpy as np
import pytest

from tfgdp.errors import Place
from tfgdp.model.builder import ModelBuilder
from tfgdp.model.expressions import Expression
from tfgdp.model.sources import Source
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run

TANK = Source(entry=("tanks", "T"), period=3)


def test_a_copy_takes_new_rows_and_columns_and_the_original_does_not():
    model = ModelBuilder()
    x = model.variable("x", 0, 4)
    copy = model.copy()
    copy.require(x <= 4 * copy.binary("on"))
    x.tighten(upper=3)
    assert (model.arrays().upper.tolist(), model.arrays().rows.height) == ([3], 0)
    assert (copy.arrays().upper.tolist(), copy.arrays().rows.height) == ([3, 1], 1)


@pytest.mark.parametrize(
    ("add", "status"),
    [
        (lambda model: model.require(Expression(1.0) <= 2), "optimal"),
        (lambda model: model.require(Expression(3.0) <= 2), "infeasible"),
        (lambda model: model.require(Expression(1.0).equals(2)), "infeasible"),
        (lambda model: model.variable("crossed", 2, 1), "infeasible"),
    ],
)
def test_what_plainly_fails_makes_the_model_infeasible(add, status):
    model = ModelBuilder()
    model.variable("x", 0, 1)
    add(model)
    assert run(model.arrays(), Settings()).status == status


def test_an_included_model_keeps_its_lines_and_takes_the_entry():
    rules, line = ModelBuilder(), Place("site.rules", 7)
    with rules.stating(Source(line)):
        given, own = rules.variable("given", 0, 9), rules.variable("own", 0, 9)
        rules.require(own <= given)
    model = ModelBuilder()
    x = model.variable("x", 0, 1)
    with model.stating(TANK):
        model.include(rules.model, {given.index: 2 * x + 1})
    problem = model.arrays()
    assert (problem.rows.entries(), problem.rows.upper.tolist()) == ([[(1, 1), (0, -2)]], [1])
    assert problem.sources.columns[1] == problem.sources.rows[0] == TANK._replace(place=line)


def test_a_row_added_to_the_arrays_may_be_nonlinear_and_takes_its_variables_source():
    model = ModelBuilder()
    with model.stating(TANK):
        x, y = model.variable("x", 0, 9), model.variable("y", 1, 9)
        model.require(x <= y)
    problem = model.arrays().constrained([x * y <= 1, x / y <= 1])
    assert problem.bodies_at(np.array([2.0, 4.0]))[:3].tolist() == [-2, 8, 0.5]
    assert problem.sources.rows == [TANK] * 3
