"""SCIP now and then cuts off the optimum of a nonlinear model, so its proofs are tried twice.

The second run takes another way, and is asked only for a point beyond the first run's bound. If it
finds one, the first proof is void, and the problem is solved again in that other way.
"""

from collections.abc import Callable
from math import inf, isfinite

from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.intervals import clip
from tfgdp.model.tolerances import CLEARANCE
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import Outcome, run

PROOFS = ("optimal", "cutoff", "infeasible")

# The steps of SCIP in which most of those errors arise.
_ANOTHER_WAY = {
    "conflict/enable": False,
    "nlhdlr/quadratic/enabled": False,
    "misc/allowstrongdualreds": False,
    "presolving/donotmultaggr": True,
}
_SECONDS = 2.0, 20.0  # between these, a second look gets twice what the first solve took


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
    no_point = -inf if problem.maximize else inf
    bound = no_point if first.status == "infeasible" else first.bound
    if bound is None or not needs_second_look(problem, first):
        return first
    look = look_for_better(problem, first, beyond(problem, bound, settings), settings)
    return first if look.point is None else solve_anew(another_way(settings))


def needs_second_look(problem: AlgebraicModel, first: Outcome) -> bool:
    return first.solver == "scip" and not problem.is_linear


def beyond(problem: AlgebraicModel, bound: float, settings: Settings) -> float:
    """The objective from which on a point refutes the bound, and not just by a tolerance."""
    step = max(settings.gap, CLEARANCE) * max(1.0, abs(bound)) if isfinite(bound) else 0.0
    return bound + step if problem.maximize else bound - step


def look_for_better(
    problem: AlgebraicModel, first: Outcome, cutoff: float, settings: Settings
) -> Outcome:
    """Search briefly, in the other way, for a point that is better than the cutoff."""
    briefly = another_way(settings).within(clip(2 * first.seconds, _SECONDS))
    return run(problem, briefly, cutoff=cutoff)


def another_way(settings: Settings) -> Settings:
    """The settings without the steps of SCIP that are suspect."""
    scip = {**_ANOTHER_WAY, **settings.options.get("scip", {})}
    return settings.but(options={**settings.options, "scip": scip})
