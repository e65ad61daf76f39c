"""Plans from a restriction: a linear model whose points are all plans."""

from math import inf

from tfgdp.blending.strategies.polish import FINE_TOLERANCE, Polisher
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.pyomo_io.algebraic_reader import extended
from tfgdp.solve.solvers import run


def solve_restriction(problem: AlgebraicModel, polisher: Polisher) -> None:
    """Solve it, and improve each of its points off the grid, with the rules' binaries fixed."""
    search = polisher.search
    settings = search.settings
    if guards := polisher.sides.guards():
        problem, settings = extended(problem, guards), settings.but(tolerance=FINE_TOLERANCE)
    polish = polisher.listener(problem, aim=inf)
    outcome = run(problem, settings, on_solution=polish, cutoff=search.profit)
    if outcome.point is not None:
        polish(outcome.point)
