"""Margins for strict rows, in a model that leaves tfgdp and so is not replayed.

A solver knows no `<`. `solve` takes such a row as `<=` and lets the replay tell them apart. An
exported or embedded model states it as `expression + margin <= 0` instead.
"""

from dataclasses import replace
from math import isfinite
from typing import TypeVar

from tfgdp.model.disjunctive import DisjunctiveModel, Term
from tfgdp.model.expressions import Row
from tfgdp.model.tolerances import EQUALITY, FEASIBILITY

# A binary that misses its integer by a solver's tolerance loosens a row by that much of its range.
_MARGIN_PER_RANGE = 5 * FEASIBILITY
_MARGIN_PER_SCALE = 2 * EQUALITY  # any less, and the rules would take the two sides as equal

Model = TypeVar("Model", bound=DisjunctiveModel)


def margin_of(model: DisjunctiveModel, row: Row, given: float | None = None) -> float:
    """By how much a strict row has to hold: the `given` margin, or one that follows from its range.

    That one takes at most half of the range in which the row holds, so that some of it is left.
    """
    if given is not None:
        return given
    known = model.range_of(row.expression)
    width = known.upper - known.lower
    margin = _MARGIN_PER_RANGE * (width if isfinite(width) else row.scale)
    return max(min(margin, -known.lower / 2), _MARGIN_PER_SCALE * row.scale)


def with_margins(model: Model, given: float | None = None) -> Model:
    """A copy of the model in which each strict row is a `<=` row with its margin."""

    def closed(row: Row) -> Row:
        expression = row.expression + margin_of(model, row, given)
        return Row(expression, "<=", row.source, row.scale, row.defines)

    def copy(term: Term) -> Term:
        rows = [closed(row) if row.relation == "<" else row for row in term.rows]
        return Term(term.label, term.source, term.indicator, rows, term.clauses, [], term.arms)

    root = copy(model.root)
    waiting = [(model.root, root)]
    for original, new in waiting:  # it grows as inner terms are met
        for disjunction in original.disjunctions:
            terms = [copy(term) for term in disjunction.terms]
            new.disjunctions.append(disjunction._replace(terms=terms))
            waiting += zip(disjunction.terms, terms, strict=True)
    return replace(model, variables=dict(model.variables), root=root)
