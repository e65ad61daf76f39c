"""SCIP now and then cuts off the optimum of a nonlinear model, so its proofs are tried twice.

The second run takes another way, and is asked only for a point beyond the first run's bound. If it
finds one, the first proof is void, and the problem is solved again in that other way.
"""

from collections.abc import Callable
from math import inf, isfinite

from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.solve.search import another_way, seconds_for_a_second_look
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import Outcome, run

_LEAST_ROOM = 1e-5  # a point this near to the bound shows only the solver's tolerance
PROOFS = ("optimal", "cutoff", "infeasible")


def run_twice(problem: AlgebraicModel, settings: Settings, cutoff: float | None = None) -> Outcome:
    """Like `run`, with a second look at what it proves."""
    first = run(problem, settings, cutoff=cutoff)
    if first.status not in PROOFS:
        return first
    return looked_at_again(
        problem, first, settings, lambda other: run(problem, other, cutoff=cutoff)
    )


def looked_at_again(
    problem: AlgebraicModel,
    first: Outcome,
    settings: Settings,
    solve_anew: Callable[[Settings], Outcome],
) -> Outcome:
    """The first outcome if its bound stands, and otherwise that of `solve_anew`."""
    sign = -1.0 if problem.maximize else 1.0
    claimed = sign * inf if first.status == "infeasible" else first.bound
    if first.solver != "scip" or problem.is_linear or claimed is None:
        return first
    room = max(settings.gap, _LEAST_ROOM) * max(1.0, abs(claimed))
    beyond = claimed - sign * room if isfinite(claimed) else None
    other = another_way(settings)
    look = run(problem, other.within(seconds_for_a_second_look(first)), cutoff=beyond)
    return first if look.point is None else solve_anew(other)
