"""SCIP now and then cuts off the optimum of a nonlinear model, so its proofs are tried twice.

The second run takes another way, and is asked only for a point beyond the first run's bound. If it
finds one, the first proof is void, and the problem is solved again in that other way.
"""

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
    if first.status in PROOFS and point_beyond(
        first.proved(problem.sign), problem, first, settings
    ):
        return run(problem, another_way(settings), cutoff=cutoff)
    return first


def point_beyond(
    bound: float, problem: AlgebraicModel, first: Outcome, settings: Settings
) -> Outcome | None:
    """Search briefly, in the other way, for a point that refutes the bound of the first solve.

    It has to beat the bound by more than a tolerance. The result is None if the bound stands.
    """
    if first.solver != "scip" or problem.is_linear or problem.sign * bound == -inf:
        return None
    step = max(settings.gap, CLEARANCE) * max(1.0, abs(bound)) if isfinite(bound) else 0.0
    briefly = another_way(settings).within(clip(2 * first.seconds, _SECONDS))
    look = run(problem, briefly, cutoff=bound - problem.sign * step)
    return None if look.point is None else look


def another_way(settings: Settings) -> Settings:
    """The settings without the steps of SCIP that are suspect."""
    return settings.with_default_options("scip", _ANOTHER_WAY)
