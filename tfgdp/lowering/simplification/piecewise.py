"""Branches on one quantity that need no binary, or only half of their test.

A continuous convex function is the greatest of its pieces. If the model only pushes it lower, then
`value >= piece`, for each piece, says all that is needed, and the disjunction can go. A concave
function that is pushed higher is the mirror image.

A branch that only does harm, as in `if load > limit then cost = cost + penalty`, is never worth
taking where its test fails. So it needs no row that says `load > limit`: the other's row is enough.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from math import inf
from typing import NamedTuple

from tfgdp.lowering.bounds.tracker import Subject, subject_of
from tfgdp.lowering.builder import GdpBuilder
from tfgdp.lowering.simplification.uses import BOTH, HIGHER, LOWER, Uses
from tfgdp.model.disjunctive import Disjunction, Term
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.tolerances import ROUNDING

# A small model gains no speed by half tests, and its explanation is easier to read with whole ones.
_MANY_DISJUNCTIONS = 20


class _Piece(NamedTuple):
    """A term, and the stretch of the tested quantity on which it holds."""

    lower: float
    upper: float
    term: Term
    tests: list[Row]
    values: dict[int, Expression]  # for each value that it defines, the half `<= 0` that is needed

    @property
    def has_no_requirement(self) -> bool:
        return not self.term.clauses and len(self.term.rows) == len(self.tests) + len(self.values)


class Simplified(NamedTuple):
    """The terms that are gone, and those of the disjunctions that keep half of their test."""

    dropped: list[Term]
    one_sided: list[Term]


def simplify_branches(builder: GdpBuilder, uses: Uses) -> Simplified:
    """Simplify the root's disjunctions in place."""
    root, result = builder.root, Simplified([], [])
    is_large = len(root.disjunctions) >= _MANY_DISJUNCTIONS
    for disjunction, subject in list(_candidates(builder, uses)):
        pieces = sorted((_piece(t, subject, uses) for t in disjunction.terms), key=lambda p: p[:2])
        holders = {_holders_of_breakpoint(left, right) for left, right in pairwise(pieces)}
        if 0 in holders:
            continue
        if pieces[0].lower > -inf or pieces[-1].upper < inf:
            continue
        tested = Expression(0.0, {subject: 1.0} if isinstance(subject, int) else dict(subject))
        is_two_way = len(pieces) == 2 and holders == {1}
        if _is_convex(pieces, tested, uses):
            halves = ((half, p.term.source) for p in pieces for half in p.values.values())
            root.rows += [Row(half, "<=", source) for half, source in halves]
            result.dropped.extend(disjunction.terms)
        elif is_two_way and is_large and _keep_half_of_the_test(root, pieces, tested, uses):
            result.one_sided.extend(disjunction.terms)
    gone = set(result.dropped)
    root.disjunctions = [each for each in root.disjunctions if each.terms[0] not in gone]
    return result


def _candidates(builder: GdpBuilder, uses: Uses) -> Iterator[tuple[Disjunction, Subject]]:
    """The `if`s whose binaries no other logic reads, each with the quantity that it tests."""
    terms = list(builder.root.walk())
    mentions = Counter(term.indicator.variable for term in terms if term.indicator)
    mentions.update(each.variable for term in terms for clause in term.clauses for each in clause)
    for disjunction in builder.root.disjunctions:
        rows = [row for term in disjunction.terms for row in term.rows]
        if any(uses[row.defines] == BOTH for row in rows if row.defines is not None):
            continue
        own = Counter(term.indicator.variable for term in disjunction.terms if term.indicator)
        is_private = all(
            builder.variables[n].kind == "indicator" and mentions[n] == own[n] for n in own
        )
        is_flat = not any(term.disjunctions for term in disjunction.terms)
        test = next((row for row in disjunction.terms[-1].rows if row.defines is None), None)
        if disjunction.label == "if" and is_private and is_flat and test:
            yield disjunction, subject_of(test.expression)[0]


def _piece(term: Term, subject: Subject, uses: Uses) -> _Piece:
    lower, upper, tests, values = -inf, inf, [], {}
    for row in term.rows:
        if row.defines is not None:
            values[row.defines] = -row.expression if uses[row.defines] == LOWER else row.expression
        elif row.relation != "==" and (own := subject_of(row.expression))[0] == subject:
            limit = -row.expression.constant / own[1]
            lower, upper = (lower, min(upper, limit)) if own[1] > 0 else (max(lower, limit), upper)
            tests.append(row)
    return _Piece(lower, upper, term, tests, values)


def _holders_of_breakpoint(left: _Piece, right: _Piece) -> int:
    """How many of the two hold where they meet: one for an `if`, and both for an `interp`.

    0 if they leave a gap.
    """
    relations = [
        row.relation
        for row in (*left.tests, *right.tests)
        if -row.expression.constant / subject_of(row.expression)[1] == left.upper
    ]
    return relations.count("<=") if left.upper == right.lower and len(relations) == 2 else 0


def _is_convex(pieces: list[_Piece], tested: Expression, uses: Uses) -> bool:
    """Whether the terms only define values, each of which is continuous.

    Each must also be convex if it is pushed lower, and concave if it is pushed higher.
    """
    if any(p.term.indicator and p.term.indicator.variable in uses for p in pieces):
        return False
    jumps = (_jumps(left, right, tested - left.upper) for left, right in pairwise(pieces))
    is_continuous = (each is not None and not any(each.values()) for each in jumps)
    return all(piece.has_no_requirement for piece in pieces) and all(is_continuous)


def _keep_half_of_the_test(
    root: Term, pieces: list[_Piece], tested: Expression, uses: Uses
) -> bool:
    """Take the test out of a term that only does harm, if one does. Tells whether one did."""
    left, right = pieces
    for free, harmful, past in (
        (left, right, tested - left.upper),
        (right, left, left.upper - tested),
    ):
        indicator = harmful.term.indicator
        assert indicator
        away = LOWER if indicator.positive else HIGHER
        if not free.has_no_requirement or uses.get(indicator.variable, away) != away:
            continue
        if (jumps := _jumps(free, harmful, past)) is None:
            continue
        # Each value is its convex part, plus its jump where the indicator holds.
        for number, jump in jumps.items():
            halves = free.values[number], harmful.values[number] - jump
            root.rows += [
                Row(h + jump * indicator.expression, "<=", free.term.source) for h in halves
            ]
        free.term.rows = free.tests
        rows = harmful.term.rows
        harmful.term.rows = [r for r in rows if r.defines is None and r not in harmful.tests]
        return True
    return False


def _jumps(before: _Piece, after: _Piece, past: Expression) -> dict[int, float] | None:
    """For each value, its jump, if after = before + slope·past + jump with neither below 0.

    `past` is how far the tested quantity lies beyond the breakpoint. None if any value is not so.
    """
    if before.values.keys() != after.values.keys():
        return None
    jumps, (first, coefficient) = {}, next(iter(past.terms.items()))
    for number, row in before.values.items():
        change = after.values[number] - row
        slope = change.terms.get(first, 0.0) / coefficient
        rest = change - past.scaled(slope)
        noise = ROUNDING * max(1.0, abs(slope * past.constant), abs(row.constant))
        others = (abs(c) > ROUNDING * abs(change.terms.get(v, 0.0)) for v, c in rest.terms.items())
        if slope < 0 or rest.constant < -noise or any(others):
            return None
        jumps[number] = rest.constant if rest.constant > noise else 0.0
    return jumps
