"""Chen and Maravelias's L1: each stream takes a fraction of its tank that lies on a grid."""

from tfgdp.blending.network import Network
from tfgdp.blending.options import Options
from tfgdp.blending.relaxations.preparation import prepare
from tfgdp.blending.relaxations.split import MOST_DIGITS, on_grid
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.polish import Polisher
from tfgdp.blending.search.restriction import solve_restriction


def run(network: Network, options: Options, search: Search) -> None:
    """A grid that holds no plan is made finer."""
    polisher = Polisher(prepare(search, options, "source", "tight"), search)
    first = options.digits or 1
    for digits in range(first, max(first, MOST_DIGITS) + 1):
        solve_restriction(on_grid(polisher.blend, digits, restrict=True), polisher)
        if search.flows is not None or search.done:
            return
    search.warn("No plan lies on the grid. The default strategy needs no grid.")
