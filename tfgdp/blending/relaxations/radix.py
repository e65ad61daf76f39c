"""Kolodziej's PR: each quality or fraction is a point on a grid, plus a remainder."""

from tfgdp.bilinear.radix import add_discretization
from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.options import Options
from tfgdp.blending.relaxations.preparation import prepare
from tfgdp.blending.search.bounds import bound_of
from tfgdp.blending.search.incumbent import Search
from tfgdp.model.algebraic import AlgebraicModel

ONE_DECIMAL = {10: 1, 2: 4}  # the digits that give ten steps, by base


def bound(search: Search, options: Options) -> float:
    blend = prepare(search, options, "quality", "none")
    digits = options.digits or ONE_DECIMAL[options.base]
    return bound_of(discretized(blend, options.base, digits, restrict=False), search)


def discretized(blend: BlendModel, base: int, digits: int, restrict: bool) -> AlgebraicModel:
    """The model with its factors on grids: a relaxation, or with `restrict` a restriction."""
    model = blend.copy()
    add_discretization(model, blend.terms, base, digits, restrict)
    return model.arrays()
