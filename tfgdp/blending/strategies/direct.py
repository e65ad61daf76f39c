"""Hand the whole MINLP to a global solver."""

from tfgdp.blending.options import Options
from tfgdp.blending.relaxations.preparation import prepare
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.polish import Polisher
from tfgdp.blending.search.replayer import loop_for
from tfgdp.errors import TfgdpError
from tfgdp.solve.solvers import NonlinearError


def run(search: Search, options: Options) -> None:
    """Find the best plan and prove it."""
    try:
        polisher = Polisher(prepare(search, options, "source", "tight"), search)
        loop_for(polisher).close_gap(polisher.exact, search.settings, search.prove)
    except NonlinearError as error:
        raise TfgdpError(
            f"{error.limit}, and the strategy `direct` gives it the "
            "mixing as it is. Use `scip`, or a strategy that solves MILPs, such as `radix`."
        ) from None
