"""Plans from a restriction: a linear model whose points are all plans."""

from collections.abc import Iterable
from functools import partial
from math import inf

from tfgdp.blending.search.polish import Polisher
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.tolerances import EQUALITY
from tfgdp.solve.solvers import run


def solve_restriction(problem: AlgebraicModel, polisher: Polisher) -> None:
    """Solve it, and improve each of its points off the grid, with the rules' binaries fixed."""
    settings, margins = polisher.search.settings, polisher.margins.everywhere(problem)
    if margins.height:
        problem, settings = problem.with_rows(margins), settings.but(tolerance=EQUALITY)
    polish = partial(polisher.polish, aim=inf)
    outcome = run(problem, settings, on_solution=polish, cutoff=polisher.search.profit)
    if outcome.point is not None:
        polish(outcome.point)


def solve_first_with_a_plan(
    restrictions: Iterable[AlgebraicModel], polisher: Polisher, warning: str
) -> None:
    """Solve restrictions on ever finer grids, until one holds a plan. If none does, warn."""
    search = polisher.search
    for problem in restrictions:
        solve_restriction(problem, polisher)
        if search.best or search.done:
            return
    search.warn(warning)
