"""The solvers' own options for each kind of solve."""

from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.solve.settings import Settings

_HIGHS_PLAIN_TREE = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
}
_HIGHS_QUICK = {
    **_HIGHS_PLAIN_TREE,
    "mip_heuristic_run_rens": True,
    "mip_pool_soft_limit": 20,
    "mip_lp_age_limit": 2,
}
_HIGHS_WARM = {
    "solver": "simplex",
    "simplex_dual_edge_weight_strategy": 1,  # Devex
    "simplex_iteration_limit": 700,
}
_MANY_COLUMNS = 1500
_SCIP_SLOW_HEURISTICS = """
    adaptivediving alns clique coefdiving conflictdiving crossover distributiondiving farkasdiving
    feaspump fracdiving gins guideddiving linesearchdiving locks lpface mpec multistart nlpdiving
    objpscostdiving pscostdiving rens rins rootsoldiving subnlp undercover vbounds veclendiving
"""
_SCIP_PLAIN_TREE = {
    **{f"heuristics/{name}/freq": -1 for name in _SCIP_SLOW_HEURISTICS.split()},
    "propagating/obbt/freq": -1,
    "presolving/maxrestarts": 0,
    "separating/maxroundsroot": 5,
    "separating/maxrounds": 0,
    "branching/relpscost/maxreliable": 1,
}
_SCIP_BEST_BOUND = {
    **_SCIP_PLAIN_TREE,
    # Always the open node with the weakest bound, since only that moves the bound of the tree.
    "nodeselection/bfs/stdpriority": 1_000_000,
    "nodeselection/bfs/maxplungedepth": 0,
    # These LPs take hundreds of pivots, so strong branching in full would allow only a few nodes.
    "branching/relpscost/inititer": 30,
    "branching/relpscost/initcand": 15,
    "branching/relpscost/maxlookahead": 5,
    "branching/relpscost/maxproprounds": 0,
    "branching/relpscost/sbiterofs": 0,
    # Flow covers and rounding cuts are what pays for the fixed costs, in the tree too.
    "separating/maxroundsroot": 12,
    "separating/maxrounds": 1,
    "separating/aggregation/maxroundsroot": -1,
    "separating/aggregation/freq": 1,
    "separating/aggregation/maxbounddist": 1.0,
    "separating/gomory/freq": -1,
}


def for_neighbourhood(settings: Settings, nodes: int) -> Settings:
    """A small MILP, of which a good point is wanted soon."""
    return settings.but(gap=5e-4, node_limit=nodes, options={"highs": _HIGHS_QUICK})


def for_cold_start(settings: Settings, problem: AlgebraicModel) -> Settings:
    """The LP of a large schedule is so degenerate that the interior point method is quicker."""
    running = (problem.lower < problem.upper).sum()
    return settings.but(
        options={"highs": {"solver": "ipm" if running > _MANY_COLUMNS else "simplex"}}
    )


def for_proof(settings: Settings) -> Settings:
    """A search that leaves the finding of plans to others."""
    return settings.but(options={"highs": _HIGHS_PLAIN_TREE, "scip": _SCIP_PLAIN_TREE})


def for_large_relaxation(settings: Settings) -> Settings:
    """A MILP that may not be solved in the time, so that its bound on the way is what counts."""
    return settings.but(options={"highs": _HIGHS_PLAIN_TREE, "scip": _SCIP_BEST_BOUND})


def for_warm_start(settings: Settings) -> Settings:
    """From the last basis. Steepest edges would take longer to set up than the solve does."""
    return settings.but(options={"highs": _HIGHS_WARM})
