"""Chen and Maravelias's L2: a binary for each step of a split fraction, and an envelope within."""

from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.options import Options
from tfgdp.blending.relaxations.preparation import prepare
from tfgdp.blending.relaxations.radix import discretized
from tfgdp.blending.search.bounds import bound_of
from tfgdp.blending.search.incumbent import Search
from tfgdp.errors import TfgdpError
from tfgdp.model.algebraic import AlgebraicModel

MOST_DIGITS = 2


def bound(search: Search, options: Options) -> float:
    blend = prepare(search, options, "source", "tight")
    return bound_of(on_grid(blend, options.digits or 1, restrict=False), search)


def on_grid(blend: BlendModel, digits: int, restrict: bool) -> AlgebraicModel:
    """A binary for each point of the grid is one digit, in a base as large as the grid."""
    if digits > MOST_DIGITS:
        raise TfgdpError(
            f"`split` takes --digits up to {MOST_DIGITS}, since each digit makes its model ten "
            "times as large. For a finer grid, use the radix methods with --formulation source."
        )
    return discretized(blend, 10**digits, 1, restrict)
