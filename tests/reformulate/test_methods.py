"""The table of methods."""

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pyomo.gdp.plugins import hull

from tests.reformulate.oracle import agree, optimum, transformed
from tfgdp import TfgdpError
from tfgdp.compile import reformulate
from tfgdp.pyomo_io.reading.whole_model import read_model


def logs(lowest):
    m = pyo.ConcreteModel()
    m.x, m.z = pyo.Var(bounds=(lowest, 9)), pyo.Var(bounds=(-9, 9))
    m.either = Disjunction(expr=[[m.x >= 3, m.z >= pyo.log(m.x)], [m.x <= 2, m.z >= 1 + m.x]])
    m.objective = pyo.Objective(expr=m.z)
    return m


@pytest.mark.parametrize(
    ("method", "lowest", "writer", "least"),
    [
        ("bigm", 1, "bigm", 1.098612),
        ("bigm", -2, "true_false", -1),
        ("hull", 1, "hull", 1.098612),
        ("hull", -2, "hull", -1),
    ],
)
def test_pyomo_writes_what_it_gets_right(method, lowest, writer, least):
    flat = reformulate(read_model(logs(lowest)).model, method)
    if method == "hull" and "well_defined_points" not in hull.Hull_Reformulation.CONFIG:
        writer = "true_false"  # this Pyomo would take the log of 0
    assert len(flat.left_to_true_false) == (writer == "true_false")
    assert agree(optimum(transformed(logs(lowest), method)), least)


def test_pyomos_hull_is_left_as_it_was():
    recorder = getattr(hull, "OrderedVarRecorder", None)
    transformed(logs(1), "hull")
    assert getattr(hull, "OrderedVarRecorder", None) is recorder


def test_an_unknown_method_is_refused_with_a_near_one():
    with pytest.raises(TfgdpError, match="Did you mean `bigm`"):
        transformed(logs(1), "big-m")


def test_a_solver_interface_skips_an_untransformed_disjunct_without_a_word():
    """This is why a stray Disjunct is refused."""
    assert agree(optimum(logs(1), "highs"), -9)
