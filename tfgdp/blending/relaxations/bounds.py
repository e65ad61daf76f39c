"""From a solve to a bound on profit."""

from math import inf

from tfgdp.blending.search import Search
from tfgdp.solve.problem import Problem
from tfgdp.solve.solvers import Outcome, run


def upper_bound(outcome: Outcome) -> float:
    """It is inf if the solve proved nothing, and −inf if it proved that there is no point."""
    if outcome.status == "infeasible" and outcome.proves:
        return -inf
    return inf if outcome.bound is None else outcome.bound


def bound_of(relaxation: Problem, search: Search) -> float:
    """The best plan counts too, since tightening may have left it out of the relaxation."""
    return max(upper_bound(run(relaxation, search.settings)), search.profit)
