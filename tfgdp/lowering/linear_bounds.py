"""Bounds by an LP over the linear requirements, for values that intervals leave without one.

Intervals look at one row at a time. They miss that `x - y <= 1` and `2*y - x <= 3` bound x, or that
`a + b >= 1` keeps the divisor `a/300 + b/1200` away from 0. An LP for each bound costs far more
than intervals do, so it is tried only for rules that would otherwise be refused.
"""

from math import inf, isfinite

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from tfgdp.deadline import check_time
from tfgdp.errors import Place
from tfgdp.lowering.builder import GdpBuilder
from tfgdp.model.algebraic import linear_rows
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.ranges import Interval
from tfgdp.model.tolerances import CLEARANCE, FEASIBILITY


class LinearRequirements:
    """The rows that hold outside all branches, once a whole program has been lowered.

    Each pass through a program gives its inputs the same numbers, so what these rows say of the
    inputs can serve the next pass.
    """

    def __init__(self, builder: GdpBuilder) -> None:
        sums = ((n, step) for n, step in builder.steps.items() if step.operation == "linear")
        rows = [step.residual(Expression.of(n)).equals(0.0) for n, step in sums] + builder.root.rows
        self._width = len(builder.variables)
        known = (builder.ranges.range(Expression.of(n), True) for n in range(self._width))
        self._bounds = Bounds(*np.array([each[:2] for each in known]).reshape(-1, 2).T)
        self._mentioned = {number for row in rows for number in row.expression.terms}
        starts, columns, values, lower, upper = linear_rows(rows)
        matrix = csr_array((values, columns, starts), shape=(len(rows), self._width))
        self._rows = LinearConstraint(matrix, lower, upper)

    def range_of(self, of_inputs: Expression) -> Interval:
        """The range of an affine expression in the inputs, a little wide for the LP's tolerance."""
        if self._mentioned.isdisjoint(of_inputs.terms):
            return Interval()
        size = max(map(abs, of_inputs.terms.values()))
        cost = np.zeros(self._width)
        cost[list(of_inputs.terms)] = [c / size for c in of_inputs.terms.values()]
        return Interval(self._least(cost), -self._least(-cost)).scaled(size, of_inputs.constant)

    def narrow(self, builder: GdpBuilder, given: Expression, place: Place) -> None:
        """If the LP keeps a divisor on one side of 0, add a row that says so, and narrow its range.

        The builder is that of a later pass.
        """
        value = _spelled_out(builder, given)
        inputs = {n: c for n, c in value.terms.items() if builder.variables[n].kind == "input"}
        rest = value - Expression(0.0, inputs)
        by_lp, others = self.range_of(Expression(0.0, inputs)), builder.ranges.range(rest, True)
        lower, upper = by_lp.lower + others.lower, by_lp.upper + others.upper
        if lower > 0 or upper < 0:
            limit = lower - given if lower > 0 else given - upper
            builder.root.rows.append(
                Row(limit / abs(limit.direction[1]), "<=", builder.source(place))
            )
            builder.ranges.narrow(given, (Interval(lower) if lower > 0 else Interval(-inf, upper),))

    def _least(self, cost: np.ndarray) -> float:
        check_time()
        found = milp(cost, constraints=self._rows, bounds=self._bounds)
        if found.status != 0 or not isfinite(found.fun):
            return -inf
        return float(found.fun - max(FEASIBILITY, CLEARANCE * abs(found.fun)))


def _spelled_out(builder: GdpBuilder, value: Expression) -> Expression:
    """The value with no variable left in it that only stands for a sum."""
    while sums := builder.sums_in(value):
        check_time()
        value = value.substituted(sums)
    return value
