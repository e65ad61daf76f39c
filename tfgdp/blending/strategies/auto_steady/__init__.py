"""The default strategy for a steady state. Each file here is one algorithm of `search.portfolio`.

The bound comes from an LP of paths, then from two kinds of cuts, and last from a global solver.
Plans come from annealing and from local search with restarts.
"""

from tfgdp.blending.options import Options
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.portfolio import share_time
from tfgdp.blending.search.units import in_solver_units
from tfgdp.blending.strategies.auto_steady.global_solves import GlobalSolves, solve_if_tiny


def run(search: Search, options: Options) -> None:
    in_solver_units(search, lambda converted: _solve(converted, options))


def _solve(search: Search, options: Options) -> None:
    search.offer({})
    solve_if_tiny(search, options)
    if search.done:
        return
    # These need SciPy, which takes longer to import than a tiny network takes to solve.
    from tfgdp.blending.search.pool_search.local_search import LocalSearch
    from tfgdp.blending.strategies.auto_steady.annealing_rounds import AnnealingRounds
    from tfgdp.blending.strategies.auto_steady.competition_rounds import CompetitionRounds
    from tfgdp.blending.strategies.auto_steady.cut_rounds import CutRounds
    from tfgdp.blending.strategies.auto_steady.path_bound import PathBound
    from tfgdp.blending.strategies.auto_steady.restarts import Restarts

    local = LocalSearch(search, options)
    path_bound = PathBound(search, local.arrays)
    annealing = AnnealingRounds(local, path_bound)
    provers = [
        path_bound,
        competition := CompetitionRounds(search, path_bound),
        CutRounds(local, path_bound.paths, competition.cuts),
        GlobalSolves(local, options, len(path_bound.paths)),
    ]
    share_time(search, [annealing, Restarts(local, annealing)], provers)
