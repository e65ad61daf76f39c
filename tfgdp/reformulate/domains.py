"""Rows that keep arguments in their functions' domains while the term is true.

A solver that finds `sqrt(x*y - 2) >= -1` always satisfied drops it, and its domain with it.
"""

import math
from collections.abc import Iterator

from tfgdp.reformulate.anchors import reach_of
from tfgdp.reformulate.boxes import Box
from tfgdp.reformulate.forms import OPAQUE, Call, Form
from tfgdp.reformulate.intervals import domain_of
from tfgdp.reformulate.rows import Row


def domain_rows(rows: list[Row], box: Box, affine_too: bool) -> list[Row]:
    """The anchored form has no need of them for affine arguments, which it makes variables."""
    return [
        Row(excess, False, row.source, [])
        for row in rows
        if row.form.calls and not row.parameters
        for call in _calls_reached(row.form)
        for excess in _excesses(call, box, affine_too)
    ]


def _calls_reached(form: Form) -> Iterator[Call]:
    """Not those inside an Expr_if, which may never be evaluated."""
    for _, call in form.calls:
        if call.name != OPAQUE:
            yield call
            for argument in call.arguments:
                yield from _calls_reached(argument)


def _excesses(call: Call, box: Box, affine_too: bool) -> Iterator[Form]:
    domain = domain_of(call)
    if domain is None or not (affine_too or call.arguments[domain.position].calls):
        return
    argument = call.arguments[domain.position]
    lower, upper = reach_of(argument, box)
    for sign, edge, end in ((-1.0, domain.lower, lower), (1.0, domain.upper, upper)):
        if math.isfinite(edge) and sign * (end - edge) > 0:
            excess = Form(-sign * edge)
            excess.add(argument, sign)
            yield excess
