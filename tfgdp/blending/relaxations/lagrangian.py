"""Adhya's Lagrangian bound, on the P-formulation."""

import numpy as np

from tfgdp.bilinear.corners import term_columns
from tfgdp.bilinear.lagrangian import Lagrangian
from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.network import Network
from tfgdp.blending.options import Options
from tfgdp.blending.preparation import prepare
from tfgdp.blending.relaxations.bounds import checked
from tfgdp.blending.search import Search
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.solve.settings import Settings


def bound(network: Network, options: Options, settings: Settings) -> float:
    search = Search(network, settings)
    problem, terms = in_arrays(prepare(search, options, "quality", "none"))
    return checked(Lagrangian(terms).solve(problem, search.settings).bound, search)


def in_arrays(blend: BlendModel) -> tuple[AlgebraicModel, np.ndarray]:
    """The model without its products, and their columns."""
    # A variable that is in no other row needs one, to get a column.
    problem = blend.relaxed(x <= x.ub for term in blend.terms for x in term)
    return problem, term_columns(problem, blend.terms)
