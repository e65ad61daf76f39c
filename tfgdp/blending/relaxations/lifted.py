"""A steady state with a convex set in place of each pool's rank-one matrix."""

from tfgdp.bilinear import rank_one
from tfgdp.bilinear.mccormick import add_envelopes
from tfgdp.bilinear.rank_one import Matrix
from tfgdp.blending.formulations.pools import PoolModel
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.builder import ModelBuilder
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import Outcome, run

DIGITS = 3  # the paper's H
_LARGE = 20_000  # entries of an LP; from there on, the interior point method is the faster


def lifted(
    blend: PoolModel, relaxation: str, rlt: bool = False, digits: int = DIGITS
) -> AlgebraicModel:
    """One of Jalilian and Kocuk's relaxations, by the name that `--relaxation` gives it."""
    model = blend.copy()
    for matrix in blend.matrices.values():
        with model.stating(matrix.total.record.source):
            _add_convex_set(model, matrix, relaxation, rlt, digits)
    add_envelopes(model, blend.quality_terms())
    return model.arrays()


def solve_relaxation(problem: AlgebraicModel, settings: Settings) -> Outcome:
    """Solve it, by the interior point method if it is a large LP."""
    if len(problem.rows.values) >= _LARGE and not problem.integer.any():
        interior = {"highs": {"solver": "ipm", "run_crossover": "choose"}}
        outcome = run(problem, settings.but(options=interior))
        if outcome.status == "optimal":
            return outcome
    return run(problem, settings)


def _add_convex_set(
    model: ModelBuilder, matrix: Matrix, relaxation: str, rlt: bool, digits: int
) -> None:
    if relaxation not in ("row", "binary-row"):
        model.require_all(rank_one.column_wise(matrix))
    if relaxation not in ("column", "binary-column"):
        model.require_all(rank_one.row_wise(matrix))
    joint = rank_one.add_joint_shares(model, matrix) if relaxation == "row-column" else None
    if relaxation.startswith("binary"):
        oriented = matrix.transposed() if relaxation == "binary-row" else matrix
        rank_one.add_binary_shares(model, oriented, digits, restrict=False)
    if rlt:
        model.require_all(rank_one.rlt(matrix, joint))
