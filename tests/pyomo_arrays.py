"""Pyomo models as a handy way to write the arrays that a test needs."""

from tfgdp.compile import reformulate
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.pyomo_io.reading.whole_model import read_model


def from_model(model, method="true-false"):
    """The columns are the variables in the order in which the rows and the objective read them."""
    return AlgebraicModel.of(reformulate(read_model(model).model, method))
