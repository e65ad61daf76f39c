"""Rows that keep arguments in their functions' domains while the term is true.

A solver that finds `sqrt(x*y - 2) >= -1` always satisfied drops it, and its domain with it.
"""

import math
from collections.abc import Iterator

from tfgdp.model.expressions import Call, Expression, Row
from tfgdp.reformulate.bounds.boxes import Box
from tfgdp.reformulate.true_false.anchors import reach_of


def domain_rows(rows: list[Row], box: Box, affine_too: bool) -> list[Row]:
    """The rows that keep each argument in these rows within its function's domain.

    Affine arguments count only with `affine_too`, since the anchored form makes them variables.
    """
    return [
        Row(excess, "<=", row.source)
        for row in rows
        if row.expression.calls and not row.parameters
        for call in _calls_reached(row.expression)
        for excess in _excesses(call, box, affine_too)
    ]


def _calls_reached(expression: Expression) -> Iterator[Call]:
    """Not those inside an opaque call, which may never be evaluated."""
    for _, call in expression.calls:
        if not call.function.opaque:
            yield call
            for argument in call.arguments:
                yield from _calls_reached(argument)


def _excesses(call: Call, box: Box, affine_too: bool) -> Iterator[Expression]:
    domain = call.domain
    if domain is None or not (affine_too or call.arguments[domain.position].calls):
        return
    argument = call.arguments[domain.position]
    lower, upper = reach_of(argument, box)
    for sign, edge, end in ((-1.0, domain.lower, lower), (1.0, domain.upper, upper)):
        if math.isfinite(edge) and sign * (end - edge) > 0:
            yield argument.scaled(sign, -sign * edge)
