"""What rows say of a whole argument. `x >= y + 1` keeps `log(x - y)` at 0 or more; no box can."""

from collections import defaultdict
from collections.abc import Hashable
from functools import cached_property
from math import inf

from tfgdp.reformulate.forms import OPAQUE, Call, Form, number
from tfgdp.reformulate.intervals import EVERYTHING, Interval, scale
from tfgdp.reformulate.rows import Row


class Known:
    """Rows that hold, besides those that `outer` knows."""

    def __init__(self, rows: list[Row], outer: "Known | None") -> None:
        self._rows = rows
        self._outer = outer
        self.consulted: list[Row] = [] if outer is None else outer.consulted

    def range_of(self, form: Form) -> Interval:
        """Bounds from the rows that are the form itself, but for a factor and a constant."""
        if len(form.linear) < 2 and not form.calls:
            return EVERYTHING
        shape, size = _shape(form)
        lower, upper = EVERYTHING
        known: Known | None = self
        while known is not None:
            for row, row_size in known._by_shape.get(shape, ()):
                limit = -number(row.form.constant)
                low, high = scale((limit if row.equality else -inf, limit), size / row_size)
                lower, upper = max(lower, low), min(upper, high)
                self.consulted.append(row)
            known = known._outer
        return lower + number(form.constant), upper + number(form.constant)

    @cached_property
    def _by_shape(self) -> dict[Hashable, list[tuple[Row, float]]]:
        by_shape = defaultdict(list)
        for row in self._rows:
            if len(row.form.linear) > 1 or row.form.calls:
                shape, size = _shape(row.form)
                by_shape[shape].append((row, size))
        return by_shape


def _shape(form: Form) -> tuple[Hashable, float]:
    """The form without its constant and with 1 for its first coefficient, and that coefficient."""
    summands: list[tuple[Hashable, float]] = [
        (key, number(form.linear[key])) for key in sorted(form.linear)
    ]
    summands += [(_call_shape(call), number(factor)) for factor, call in form.calls]
    size = next((factor for _, factor in summands if factor), 1.0)
    return tuple((what, factor / size) for what, factor in summands if factor), size


def _call_shape(call: Call) -> Hashable:
    if call.name == OPAQUE:
        return (id(call.node),)
    return call.name, tuple((_shape(each), number(each.constant)) for each in call.arguments)
