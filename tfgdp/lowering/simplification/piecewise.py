"""Piecewise linear functions that need no binary.

A continuous convex function is the greatest of its pieces. If the objective and the requirements
only gain by its being lower, then `value >= piece`, for each piece, says all that is needed, and
the disjunction can go. A concave function that is pushed higher is the mirror image.
"""

from collections import Counter
from itertools import pairwise
from math import inf
from typing import NamedTuple

from tfgdp.lowering.bounds.tracker import subject_of
from tfgdp.lowering.builder import ModelBuilder
from tfgdp.lowering.simplification.uses import BOTH, LOWER, Uses
from tfgdp.model.disjunctive import Disjunction, Term
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.tolerances import ROUNDING


class _Piece(NamedTuple):
    """The stretch of the tested quantity on which a term holds, and the rows that give values."""

    lower: float
    upper: float
    definitions: dict[int, Row]


def drop_needless_branches(builder: ModelBuilder, uses: Uses) -> list[Term]:
    """Replace such disjunctions of the root by rows, and return the terms that are gone."""
    terms = list(builder.root.walk())
    mentions = Counter(term.indicator.variable for term in terms if term.indicator)
    mentions.update(each.variable for term in terms for clause in term.clauses for each in clause)
    kept, dropped = [], []
    for disjunction in builder.root.disjunctions:
        own = Counter(term.indicator.variable for term in disjunction.terms if term.indicator)
        is_private = disjunction.label == "if" and all(
            builder.variables[n].kind == "indicator" and n not in uses and mentions[n] == count
            for n, count in own.items()
        )
        if is_private and (rows := _as_rows(disjunction, uses)) is not None:
            builder.root.rows += rows
            dropped += disjunction.terms
        else:
            kept.append(disjunction)
    builder.root.disjunctions = kept
    return dropped


def _as_rows(disjunction: Disjunction, uses: Uses) -> list[Row] | None:
    rows = [row for term in disjunction.terms for row in term.rows]
    if any(uses[row.defines] == BOTH for row in rows if row.defines is not None):
        return None
    tests = [row for row in rows if row.defines is None]
    if len({subject_of(row.expression)[0] for row in tests}) != 1:
        return None
    if any(term.clauses or term.disjunctions for term in disjunction.terms):
        return None
    pieces = sorted(map(_piece, disjunction.terms), key=lambda piece: piece[:2])
    if pieces[0].lower > -inf or pieces[-1].upper < inf or any(r.relation == "==" for r in tests):
        return None
    tested = Expression(0.0, tests[0].expression.terms) / subject_of(tests[0].expression)[1]
    if not all(_bends_the_easy_way(*pair, tested, uses) for pair in pairwise(pieces)):
        return None
    return [
        Row(-row.expression if uses[number] == LOWER else row.expression, "<=", row.source)
        for piece in pieces
        for number, row in piece.definitions.items()
    ]


def _piece(term: Term) -> _Piece:
    lower, upper = -inf, inf
    for row in (row for row in term.rows if row.defines is None):
        factor = subject_of(row.expression)[1]
        limit = -row.expression.constant / factor
        lower, upper = (lower, min(upper, limit)) if factor > 0 else (max(lower, limit), upper)
    return _Piece(lower, upper, {row.defines: row for row in term.rows if row.defines is not None})


def _bends_the_easy_way(left: _Piece, right: _Piece, tested: Expression, uses: Uses) -> bool:
    """Whether each value's right piece is its left one plus a slope of the right sign past the
    breakpoint: right = left + slope·(tested − breakpoint)."""
    breakpoint_ = left.upper
    if breakpoint_ != right.lower or left.definitions.keys() != right.definitions.keys():
        return False
    first = min(tested.terms)
    for number, row in left.definitions.items():
        # Each row is value − piece, so the left row less the right one is right − left.
        change = row.expression - right.definitions[number].expression
        slope = change.terms.get(first, 0.0)
        mismatch = change - (tested - breakpoint_).scaled(slope)
        size = max(1.0, abs(slope * breakpoint_), abs(row.expression.constant))
        if (
            abs(mismatch.constant) > ROUNDING * size
            or slope * (1 if uses[number] == LOWER else -1) < 0
        ):
            return False
        if any(
            abs(c) > ROUNDING * abs(slope * tested.terms.get(v, 0.0))
            for v, c in mismatch.terms.items()
        ):
            return False
    return True
