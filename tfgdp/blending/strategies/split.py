"""Chen and Maravelias's L1: each stream takes a fraction of its tank that lies on a grid."""

from tfgdp.blending.options import Options
from tfgdp.blending.relaxations.preparation import prepare
from tfgdp.blending.relaxations.split import MOST_DIGITS, on_grid
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.polish import Polisher
from tfgdp.blending.search.restriction import solve_first_with_a_plan


def run(search: Search, options: Options) -> None:
    """A grid that holds no plan is made finer."""
    polisher = Polisher(prepare(search, options, "source", "tight"), search)
    first = options.digits or 1
    grids = range(first, max(first, MOST_DIGITS) + 1)
    restrictions = (on_grid(polisher.blend, digits, restrict=True) for digits in grids)
    warning = "No plan lies on the grid. The default strategy needs no grid."
    solve_first_with_a_plan(restrictions, polisher, warning)
