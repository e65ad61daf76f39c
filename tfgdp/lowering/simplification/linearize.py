"""Operations that need no nonlinear row: abs, max, and a product with a factor that is 0 or 1.

y = max(a, b) becomes y >= a and y >= b, and |x| is max(x, -x). If the model only gains by a lower
y, that is all. Otherwise the disjunction [y == a] or [y == b] is added. A product becomes its
McCormick rows, which are exact where a factor is at one of its bounds.
"""

from collections.abc import Iterable
from itertools import product
from math import isfinite

from tfgdp.lowering.builder import GdpBuilder
from tfgdp.lowering.simplification.uses import LOWER, Uses
from tfgdp.model.disjunctive import Term
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.sources import Source


def linearize(builder: GdpBuilder, uses: Uses, results: Iterable[Expression]) -> None:
    """Replace those steps by linear rows and disjunctions, in place.

    `results` are the objective and the values that are shown.
    """
    readers = _Readers(builder, results)
    for number, step in reversed([each for each in builder.steps.items() if each[0] in uses]):
        value, operands = Expression.of(number), step.arguments
        source = builder.variables[number].source
        if step.operation in ("abs", "max"):
            operands = (operands[0], -operands[0]) if step.operation == "abs" else operands
            rows = [Row(each - value, "<=", source) for each in operands]
            needs_only_lower_limits = uses[number] == LOWER
            term = readers.only_term(number, operands) if needs_only_lower_limits else builder.root
            if term is builder.root or not _substitute(term, number, operands, uses):
                term.rows += rows
            readers.note(operands, term)
            if not needs_only_lower_limits:
                _add_choice_of_operand(builder, number, operands, step.operation)
            del builder.steps[number]
            continue
        readers.note(operands, builder.root)
        if step.operation == "product" and _has_exact_envelope(builder, operands):
            _add_envelope(builder, value, operands, source)
            del builder.steps[number]


def _substitute(term: Term, number: int, operands: Iterable[Expression], uses: Uses) -> bool:
    """Write `cost == max(a, b)` as `cost >= a` and `cost >= b`, if that one row reads the max.

    The max is only pushed lower, so this half of the row is all that matters. Tells if it was done.
    """
    row, *others = (row for row in term.rows if number in row.expression.terms)
    if others or row.defines is None:
        return False
    half = row.expression if row.expression.terms[number] > 0 else -row.expression
    term.rows.remove(row)
    term.rows += [Row(half.substituted({number: each}), "<=", row.source) for each in operands]
    del uses[number]
    return True


class _Readers:
    """Which terms read each step's result. The objective and the shown names count as the root."""

    def __init__(self, builder: GdpBuilder, results: Iterable[Expression]) -> None:
        self._builder = builder
        self._terms: dict[int, set[Term]] = {
            n: set() for n, step in builder.steps.items() if step.operation in ("abs", "max")
        }
        for term in builder.root.walk() if self._terms else ():
            self.note([row.expression for row in term.rows], term)
        self.note(results, builder.root)

    def note(self, expressions: Iterable[Expression], term: Term) -> None:
        for number in (n for each in expressions for n in each.terms if n in self._terms):
            self._terms[number].add(term)

    def only_term(self, number: int, operands: Iterable[Expression]) -> Term:
        """The one term that reads the result, where its rows are tighter than in the root."""
        builder, terms = self._builder, self._terms[number]
        if len(terms) == 1 and all(map(builder.is_bounded, operands)):
            return next(iter(terms))
        return builder.root


def _add_choice_of_operand(
    builder: GdpBuilder, number: int, operands: tuple[Expression, ...], label: str
) -> None:
    """The greatest of the operands is one of them."""
    source = builder.variables[number].source
    terms = [Term(str(position), source) for position in range(1, len(operands) + 1)]
    for term, operand in zip(terms, operands, strict=True):
        builder.define(term, Expression.of(number), operand, source)
    builder.add_disjunction(builder.root, label, terms)


def _has_exact_envelope(builder: GdpBuilder, factors: tuple[Expression, ...]) -> bool:
    bounded = all(isfinite(builder.ranges.range(factor).magnitude) for factor in factors)
    return bounded and any(_is_always_at_a_bound(builder, factor) for factor in factors)


def _is_always_at_a_bound(builder: GdpBuilder, factor: Expression) -> bool:
    if len(factor.terms) != 1:
        return False
    variable = builder.variables[next(iter(factor.terms))]
    return variable.integer and variable.bounds.upper - variable.bounds.lower <= 1


def _add_envelope(
    builder: GdpBuilder, value: Expression, factors: tuple[Expression, ...], source: Source
) -> None:
    """McCormick's rows: (x - a)(y - b) has a known sign at each corner (a, b) of the bounds."""
    x, y = factors
    ends = [zip(builder.ranges.range(factor)[:2], (1.0, -1.0), strict=True) for factor in factors]
    for (a, a_side), (b, b_side) in product(*ends):
        expanded = Expression.total([(1.0, value), (-b, x), (-a, y)], a * b)
        builder.root.rows.append(Row(expanded.scaled(-a_side * b_side), "<=", source))
