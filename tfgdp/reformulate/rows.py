"""Constraints as rows: a form that must be at most zero, or equal to it."""

import math
from typing import Any

from pyomo.core.expr import RangedExpression

from tfgdp.reformulate.forms import Form, is_number
from tfgdp.reformulate.old_errors import ReformulationError
from tfgdp.reformulate.reader import FormReader, Notes


class Row:
    __slots__ = (
        "equality",
        "form",
        "keys",
        "nonlinear_keys",
        "notes",
        "parameters",
        "sign",
        "source",
    )

    def __init__(
        self, form: Form, equality: bool, source: Any, parameters: list[Any], sign: int = 1
    ) -> None:
        form.linear = {key: each for key, each in form.linear.items() if not is_number(each, 0)}
        self.form = form
        self.equality = equality
        self.source = source
        self.parameters = parameters  # the Params and fixed variables in its coefficients
        self.notes: Notes | None = None
        self.sign = sign  # +1: the form is the source's body less its bound. -1: the reverse
        self.nonlinear_keys = form.nonlinear_keys() if form.calls else {}
        self.keys = form.linear | self.nonlinear_keys if form.calls else form.linear

    @property
    def is_plain(self) -> bool:
        """Whether it is linear, with numbers for coefficients."""
        return not (self.parameters or self.form.calls)

    @property
    def directions(self) -> tuple[int, ...]:
        """The row says that `direction * form <= 0` for each of these."""
        return (1, -1) if self.equality else (1,)


def read_rows(constraint: Any, reader: FormReader) -> list[Row]:
    relation = constraint.expr
    ranged = type(relation) is RangedExpression
    lower, body, upper = relation.args if ranged else constraint.to_bounded_expression()
    equality = lower is upper or (not ranged and lower is not None and upper is not None)
    rows = []
    reader.notes = Notes()
    for sign, bound in ((1, upper),) if equality else ((-1, lower), (1, upper)):
        if bound is None:
            continue
        form, reader.parameters = Form(), []
        try:
            reader.add(form, body, float(sign))
            reader.add(form, bound, -float(sign))
        except (TypeError, ValueError, AttributeError) as error:
            raise ReformulationError(f"Can't read the row '{constraint.name}': {error}") from error
        if not is_number(form.constant, -math.inf) or equality:
            rows.append(Row(form, equality, constraint, reader.parameters, sign))
            rows[-1].notes = reader.notes
    return rows
