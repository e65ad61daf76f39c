"""A solver now and then cuts off the optimum, so its proofs are tried twice.

SCIP does so on nonlinear models, and HiGHS, far more rarely, in its presolve. A linear model is
tried twice only if it is small, since without presolve a large one would take too long.

The second run takes another way, and is asked only for a point beyond the first run's bound. If it
finds one, the first proof is void, and the problem is solved again in that other way.
"""

from math import inf, isfinite

from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.intervals import clip
from tfgdp.model.tolerances import CLEARANCE, EQUALITY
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
# Between these, a second look gets twice what the first solve took.
_SECONDS, _SECONDS_IF_LINEAR = (2.0, 20.0), (0.05, 0.2)
_MOST_COLUMNS = 1000  # of a small linear model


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
    if problem.sign * bound == -inf:
        return None
    if first.solver == "scip" and not problem.is_linear:
        seconds = _SECONDS
    elif first.solver == "highs" and problem.width <= _MOST_COLUMNS:
        # Without presolve, a binary that is 0 only within the usual tolerance could refute a proof.
        seconds, settings = _SECONDS_IF_LINEAR, settings.but(tolerance=EQUALITY)
    else:
        return None
    step = max(settings.gap, CLEARANCE) * max(1.0, abs(bound)) if isfinite(bound) else 0.0
    briefly = another_way(settings).within(clip(2 * first.seconds, seconds))
    look = run(problem, briefly, cutoff=bound - problem.sign * step)
    return None if look.point is None else look


def another_way(settings: Settings) -> Settings:
    """The settings without the steps of the two solvers that are suspect."""
    plain = settings.with_default_options("highs", {"presolve": "off"})
    return plain.with_default_options("scip", _ANOTHER_WAY)
