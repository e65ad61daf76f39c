"""From a solve to a bound on profit."""

from tfgdp.blending.plans.progress import gap_between
from tfgdp.blending.search.incumbent import Search
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.tolerances import GAP
from tfgdp.solve.second_look import run_twice
from tfgdp.solve.solvers import Outcome


def upper_bound(outcome: Outcome) -> float:
    """The bound that a solve proved: inf for none, and −inf if there is no point."""
    return outcome.proved(sign=-1.0)


def bound_of(relaxation: AlgebraicModel, search: Search) -> float:
    """Solve a relaxation, and return its bound."""
    return checked(upper_bound(run_twice(relaxation, search.settings)), search)


def checked(bound: float, search: Search) -> float:
    """The bound, unless the best plan beats it.

    A tightened model keeps that plan, so such a bound is a solver's error. The search's own bound
    is then returned.
    """
    if bound >= search.profit or gap_between(search.profit, bound) <= GAP:
        return max(bound, search.profit)
    return search.bound
