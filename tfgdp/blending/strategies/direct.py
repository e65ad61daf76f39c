"""The whole MINLP to a global solver."""

from collections.abc import Callable, Iterable
from math import inf

from tfgdp.bilinear.terms import Row
from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.network import Network
from tfgdp.blending.options import Options
from tfgdp.blending.preparation import prepare
from tfgdp.blending.search import Search, gap_between
from tfgdp.blending.strategies.exclusions import Exclusions
from tfgdp.blending.strategies.polish import ROUNDING_GAP, Polisher
from tfgdp.errors import TfgdpError
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.pyomo_io.algebraic_reader import extended
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import NonlinearError

_MOST_ROUNDS = 100


def run(network: Network, options: Options, search: Search) -> None:
    try:
        solve_exactly(prepare(search, options, "source", "tight"), search)
    except NonlinearError as error:
        raise TfgdpError(
            f"`{error.solver}` solves linear models only, and the strategy `direct` gives it the "
            "mixing as it is. Use `scip`, or a strategy that solves MILPs, such as `radix`."
        ) from None


def solve_exactly(blend: BlendModel, search: Search, extra_rows: Iterable[Row] = ()) -> None:
    """Find the best plan and prove it. The extra rows must keep a best plan."""
    polisher = Polisher(blend, search)
    close(extended(polisher.exact, extra_rows), Exclusions(polisher), search.settings, search.prove)


def close(
    problem: AlgebraicModel,
    exclusions: Exclusions,
    settings: Settings,
    prove: Callable[[float], object] = lambda bound: None,
) -> float:
    """Solve an exact problem until a replayed plan is within the gap. Return a bound on it."""
    search, best = exclusions.polisher.search, inf
    for _ in range(_MOST_ROUNDS):
        bound, values = exclusions.solve(problem, settings, prove)
        best = min(best, bound)
        closed = gap_between(search.profit, best) <= max(settings.gap, ROUNDING_GAP)
        if values is None or closed or best < search.profit or search.done:
            return best
        exclusions.add(values)
    search.warn("The solver kept claiming plans that fail their replay, so the gap stays open.")
    return best
