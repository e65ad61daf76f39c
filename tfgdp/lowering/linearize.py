"""Steps that need no nonlinear row: abs, max, and a product with a factor that is 0 or 1."""

from itertools import product
from math import isfinite

from tfgdp.deadline import in_time
from tfgdp.errors import Place
from tfgdp.lowering.affine import Affine
from tfgdp.lowering.draft import Draft
from tfgdp.lowering.logic import add_disjunction
from tfgdp.lowering.tree import Row, Term
from tfgdp.lowering.uses import LOWER, Uses


def linearize(draft: Draft, uses: Uses) -> None:
    for number in in_time(sorted(uses)):
        variable = draft.variables[number]
        if (step := variable.step) is None:
            continue
        value, operands = Affine.of(number), step.arguments
        if step.operation in ("abs", "max"):
            operands = (operands[0], -operands[0]) if step.operation == "abs" else operands
            draft.root.rows += [Row(each - value, "<=", variable.place) for each in operands]
            if uses[number] != LOWER:
                _hold_down(draft, number, operands, step.operation)
            variable.step = None
        elif step.operation == "product" and _has_exact_envelope(draft, operands):
            _add_envelope(draft, value, operands, variable.place)
            variable.step = None


def _hold_down(draft: Draft, number: int, operands: tuple[Affine, ...], label: str) -> None:
    """The greatest of the operands is one of them."""
    place = draft.variables[number].place
    terms = [Term(str(position), place) for position in range(1, len(operands) + 1)]
    for term, operand in zip(terms, operands, strict=True):
        draft.define(term, Affine.of(number), operand, place)
    add_disjunction(draft, draft.root, label, terms)


def _has_exact_envelope(draft: Draft, factors: tuple[Affine, ...]) -> bool:
    bounded = all(isfinite(draft.facts.range(factor).magnitude) for factor in factors)
    return bounded and any(_is_always_at_a_bound(draft, factor) for factor in factors)


def _is_always_at_a_bound(draft: Draft, factor: Affine) -> bool:
    if len(factor.terms) != 1:
        return False
    variable = draft.variables[next(iter(factor.terms))]
    return variable.whole and variable.bounds.upper - variable.bounds.lower <= 1


def _add_envelope(draft: Draft, value: Affine, factors: tuple[Affine, ...], place: Place) -> None:
    """McCormick's rows: (x - a)(y - b) has a known sign at each corner (a, b) of the bounds."""
    x, y = factors
    ends = [zip(draft.facts.range(factor)[:2], (1.0, -1.0), strict=True) for factor in factors]
    for (a, a_side), (b, b_side) in product(*ends):
        expanded = Affine.total([(1.0, value), (-b, x), (-a, y)], a * b)
        draft.root.rows.append(Row(expanded.scaled(-a_side * b_side), "<=", place))
