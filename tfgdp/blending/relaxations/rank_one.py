"""Jalilian and Kocuk's bounds: four linear programs and two with binary digits."""

from tfgdp.blending.formulations.pools import PoolModel
from tfgdp.blending.options import Options
from tfgdp.blending.relaxations.lifted import DIGITS, lifted, solve_relaxation
from tfgdp.blending.relaxations.preparation import prepare
from tfgdp.blending.search.bounds import checked, upper_bound
from tfgdp.blending.search.incumbent import Search
from tfgdp.model.tolerances import EQUALITY

_TOLERANCE = 10 * EQUALITY  # a digit's worth times a narrow range is still well above it


def bound(search: Search, options: Options) -> float:
    blend = prepare(search, options, "source", "none")
    assert isinstance(blend, PoolModel) and options.relaxation
    problem = lifted(blend, options.relaxation, options.rlt, options.digits or DIGITS)
    # A MILP that is cut short may not have reached the bound of its own LP.
    outcomes = [solve_relaxation(problem.relaxed(), search.settings)]
    if problem.integer.any():
        outcomes.append(solve_relaxation(problem, search.settings.but(tolerance=_TOLERANCE)))
    return min(checked(upper_bound(outcome), search) for outcome in outcomes)
