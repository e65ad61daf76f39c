"""Margins on the strict sides of site rules, such as the flow > 0 of an arc that is `used`.

The model lets such a side be met with equality. A replay does not.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.base.var import VarData
from pyomo.core.expr import polynomial_degree, replace_expressions, value
from pyomo.core.expr.visitor import identify_variables

from tfgdp.bilinear.terms import Row

Values = Mapping[Any, float]  # by Pyomo variable


def least_margin(scale: float) -> float:
    """The least room that both a solver and a replay can tell from none."""
    return max(min(1e-6, 1e-3 * scale), 1e-8 * scale)


def value_at(expression: Any, values: Values) -> float:
    if isinstance(expression, VarData) and not expression.fixed:
        return values[expression]
    known = {id(x): values[x] for x in identify_variables(expression, include_fixed=False)}
    return value(replace_expressions(expression, known))


class StrictSides:
    def __init__(self, sides: Sequence[tuple[Any, Any, float]]) -> None:
        self._sides = [(binary, side, least_margin(scale)) for binary, side, scale in sides]

    def touched(self, values: Values, times: float = 1) -> bool:
        """Whether the point claims a side, but lacks this multiple of the least margin on it."""
        try:
            claimed = self._claimed(values)
            return any(value_at(side, values) > -times * least / 2 for side, least in claimed)
        except (KeyError, ValueError, TypeError, ArithmeticError):
            return True  # a relaxation's point may lack a value, or lie outside a domain

    def rows(self, values: Values, times: float = 1) -> list[Row]:
        """Keep clear of each side that the point claims, by a multiple of the least margin."""
        return [side <= -times * least for side, least in self._claimed(values)]

    def guards(self) -> list[Row]:
        """Keep clear of each linear side, wherever its binary claims it."""
        rows = []
        for binary, side, least in self._sides:
            most = compute_bounds_on_expr(side)[1] if polynomial_degree(side) == 1 else None
            if most is not None:
                rows.append(side <= max(most, 0) * (1 - binary) - least * binary)
        return rows

    def _claimed(self, values: Values) -> list[tuple[Any, float]]:
        return [(side, least) for on, side, least in self._sides if value_at(on, values) > 0.5]
