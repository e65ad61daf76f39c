"""What rows say of a whole argument. `x >= y + 1` keeps `log(x - y)` at 0 or more; no box can."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from math import inf

from tfgdp.model.expressions import Call, Expression, Row
from tfgdp.model.intervals import EVERYTHING, Bounds, scale


class ArgumentBounds:
    """Rows that hold, besides those of `outer`. `consulted` lists the ones that gave a bound."""

    def __init__(self, rows: list[Row], outer: ArgumentBounds | None) -> None:
        self._rows = rows
        self._outer = outer
        self._by_shape: dict[Hashable, list[tuple[Row, float]]] | None = None
        self.consulted: list[Row] = [] if outer is None else outer.consulted

    def of(self, argument: Expression) -> Bounds:
        """Bounds from the rows that are the argument itself, but for a factor and a constant."""
        if len(argument.terms) < 2 and not argument.calls:
            return EVERYTHING
        shape, size = _shape(argument)
        lower, upper = EVERYTHING
        level: ArgumentBounds | None = self
        while level is not None:
            for row, row_size in level._rows_with(shape):
                limit = -float(row.expression.constant)
                low, high = scale((limit if row.relation == "==" else -inf, limit), size / row_size)
                lower, upper = max(lower, low), min(upper, high)
                self.consulted.append(row)
            level = level._outer
        return lower + float(argument.constant), upper + float(argument.constant)

    def _rows_with(self, shape: Hashable) -> list[tuple[Row, float]]:
        if self._by_shape is None:
            self._by_shape = defaultdict(list)
            for row in self._rows:
                if len(row.expression.terms) > 1 or row.expression.calls:
                    own, size = _shape(row.expression)
                    self._by_shape[own].append((row, size))
        return self._by_shape.get(shape, [])


def _shape(expression: Expression) -> tuple[Hashable, float]:
    """The expression with no constant and 1 for its first coefficient, and that coefficient."""
    terms = expression.terms
    summands: list[tuple[Hashable, float]] = [(v, float(terms[v])) for v in sorted(terms)]
    summands += [(_call_shape(call), float(weight)) for weight, call in expression.calls]
    size = next((factor for _, factor in summands if factor), 1.0)
    return tuple((what, factor / size) for what, factor in summands if factor), size


def _call_shape(call: Call) -> Hashable:
    return call.function, tuple((_shape(each), float(each.constant)) for each in call.arguments)
