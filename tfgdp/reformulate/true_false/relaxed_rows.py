"""Rows relaxed by an M, h(x) ≤ M·(1 − λ), where a variable has no bounds to copy it by.

The user's own M is also taken where the bounds are very wide, and that M is tighter.
"""

import math

from tfgdp.model.disjunctive import Term
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.intervals import EVERYTHING, is_finite, scale
from tfgdp.model.parametric import Parametric
from tfgdp.reformulate.bounds.boxes import Box
from tfgdp.reformulate.errors import UnboundedVariableError
from tfgdp.reformulate.flat_model import ONE, Replacement, weight_of
from tfgdp.reformulate.true_false.anchors import inner_point

# A row that its bounds let be missed by this much takes the user's M, if that is less. Below it,
# the M is passed over: the bounds are sure to be valid, and do a solver no harm.
_WIDE = 1e4


def largest_misses(row: Row, box: Box) -> dict[int, float]:
    """For each of the row's signs, the most that it can be missed by. That may be inf."""
    if not box.defines(row.expression):
        return dict.fromkeys(row.signs, math.inf)
    reach = box.enclose(row.expression)
    return {sign: max(scale(reach, sign)[1], 0.0) for sign in row.signs}


def needs_big_m(row: Row, box: Box) -> bool:
    """Whether the row has an unbounded variable that the anchored form can't leave whole."""
    body = row.expression
    for variable in body.variables():
        if is_finite(box[variable]):
            continue
        if variable in body.nonlinear_variables() or row.relation == "==":
            return True
        coefficient = body.terms[variable]
        if isinstance(coefficient, Parametric) or math.isinf(box[variable][coefficient > 0]):
            return True
    return False


def prefers_given_m(row: Row, box: Box) -> bool:
    """Whether the bounds are wide, and the user's M for the row is tighter than they are."""
    return row.big_m is not None and any(
        _given_m(row, sign, miss) is not None for sign, miss in largest_misses(row, box).items()
    )


def lacks_a_bound(row: Row, box: Box) -> bool:
    """Whether neither the bounds nor the user's M are enough to write the row."""
    return needs_big_m(row, box) and any(
        math.isinf(miss) and _given_m(row, sign, miss) is None
        for sign, miss in largest_misses(row, box).items()
    )


def write_relaxed(output: Replacement, term: Term, row: Row, box: Box) -> None:
    """Write a row of the term on the variables themselves."""
    weight, values = weight_of(term), {}
    for sign, miss in largest_misses(row, box).items():
        given = _given_m(row, sign, miss)
        if given is None and math.isinf(miss):
            raise _missing_bound(term, row, sign, box)
        if given is None and output.trace:
            output.trace.frozen += row.parameters
        values[sign] = miss if given is None else given
    if output.trace:
        output.trace.restated.append(row)
    if box.defines(row.expression):
        for sign, most in values.items():
            output.add_row([(sign, row.expression), (-most, ONE), (most, weight)], [row.source])
    else:  # no M helps a row that may have no value while its term is false, but a product does
        product = weight * _sheltered(row.expression, weight)
        output.add_row([(1.0, product)], [row.source], row.relation == "==")


def _given_m(row: Row, sign: int, miss: float) -> float | None:
    given = row.big_m[sign < 0] if row.big_m and miss >= _WIDE else None
    return None if given is None or given >= miss else given


def _sheltered(expression: Expression, weight: Expression) -> Expression:
    """The expression, with each argument moved into its function's domain while λ is 0."""
    summands = [(1.0, Expression(expression.constant, expression.terms))]
    for factor, call in expression.calls:
        arguments = [_sheltered(argument, weight) for argument in call.arguments]
        if domain := call.domain:
            rest = inner_point(domain, EVERYTHING)
            arguments[domain.position] = weight * (arguments[domain.position] - rest) + rest
        summands.append((factor, Expression.call(call.function, *arguments)))
    return Expression.total(summands)


def _missing_bound(term: Term, row: Row, sign: int, box: Box) -> UnboundedVariableError:
    body = row.expression
    needs = [(variable, sign * float(each) > 0) for variable, each in body.terms.items()]
    variables = (*body.nonlinear_variables(), *body.terms)
    needs += [(variable, upper) for variable in variables for upper in (True, False)]
    variable, upper = next(need for need in needs if math.isinf(box[need[0]][need[1]]))
    return UnboundedVariableError(box.variables[variable], term, row, "upper" if upper else "lower")
