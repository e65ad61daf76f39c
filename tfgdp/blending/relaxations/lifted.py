"""A steady state with a convex set in place of each pool's rank-one matrix."""

from collections.abc import Iterator

from pyomo.common.collections import ComponentSet
from pyomo.core import Binary, Reals, Var
from pyomo.core.base.var import VarData

from tfgdp.bilinear import rank_one
from tfgdp.bilinear.mccormick import envelope
from tfgdp.bilinear.rank_one import Matrix
from tfgdp.bilinear.terms import Row, Term
from tfgdp.blending.formulations.pools import PoolModel
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import Outcome, run

DIGITS = 3  # the paper's H
_LARGE = 20_000  # entries of an LP; from there on, the interior point method is the faster


def lifted(
    blend: PoolModel, relaxation: str, rlt: bool = False, digits: int = DIGITS
) -> AlgebraicModel:
    """One of Jalilian and Kocuk's relaxations, by the name that `--relaxation` gives it."""
    matrices = blend.matrices.values()
    rows = [row for matrix in matrices for row in _rows(matrix, relaxation, rlt, digits)]
    return blend.relaxed([*rows, *(row for term in other_terms(blend) for row in envelope(term))])


def solve_relaxation(problem: AlgebraicModel, settings: Settings) -> Outcome:
    if len(problem.rows.values) >= _LARGE and not problem.integer.any():
        interior = {"highs": {"solver": "ipm", "run_crossover": "choose"}}
        outcome = run(problem, settings.but(options=interior))
        if outcome.status == "optimal":
            return outcome
    return run(problem, settings)


def other_terms(blend: PoolModel) -> list[Term]:
    """The products that are no part of a matrix: those of a quality that is followed."""
    shares = ComponentSet(
        share for m in blend.matrices.values() for share in (*m.row_shares, *m.column_shares)
    )
    return [term for term in blend.terms if term.factor not in shares]


def new_variable(lower: float, upper: float, binary: bool = False) -> VarData:
    """It belongs to no model, so a relaxation leaves the blend as it was."""
    variable = Var(bounds=(lower, upper), domain=Binary if binary else Reals)
    variable.construct()
    return variable


def _rows(matrix: Matrix, relaxation: str, rlt: bool, digits: int) -> Iterator[Row]:
    if not relaxation.endswith("row"):
        yield from rank_one.column_wise(matrix)
    if relaxation not in ("column", "binary-column"):
        yield from rank_one.row_wise(matrix)
    joint = None
    if relaxation == "row-column":
        joint, rows = rank_one.joint_shares(matrix, new_variable)
        yield from rows
    elif relaxation.startswith("binary"):
        oriented = matrix.transposed() if relaxation == "binary-row" else matrix
        yield from rank_one.binary_shares(oriented, new_variable, digits, restrict=False)
    if rlt:
        yield from rank_one.rlt(matrix, joint)
