"""Bounds by an LP over the linear requirements, for values that intervals leave without one.

Intervals look at one row at a time. They miss that `x - y <= 1` and `2*y - x <= 3` bound x, or that
`a + b >= 1` keeps the divisor `a/300 + b/1200` away from 0. An LP for each bound costs far more
than intervals do, so it is tried only for rules that would otherwise be refused.
"""

from math import inf, isfinite

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from tfgdp.deadline import check_time
from tfgdp.errors import Place
from tfgdp.lowering.builder import ModelBuilder
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.ranges import Interval
from tfgdp.model.tolerances import CLEARANCE, FEASIBILITY


class LinearRequirements:
    """The rows that hold outside all branches, once a whole program has been lowered.

    Each pass through a program gives its inputs the same numbers, so what these rows say of the
    inputs can serve the next pass.
    """

    def __init__(self, builder: ModelBuilder) -> None:
        sums = ((n, step) for n, step in builder.steps.items() if step.operation == "linear")
        rows = [(Expression.of(n) - step.arguments[0], True) for n, step in sums]
        rows += [(row.expression, row.relation == "==") for row in builder.root.rows]
        self._width = len(builder.variables)
        known = (builder.ranges.range(Expression.of(n), True) for n in range(self._width))
        self._bounds = Bounds(*np.array([each[:2] for each in known]).reshape(-1, 2).T)
        self._mentioned = {number for body, _ in rows for number in body.terms}
        self._rows = _constraint(rows, self._width) if rows else None

    def range_of(self, of_inputs: Expression) -> Interval:
        """The range of an affine expression in the inputs, a little wide for the LP's tolerance."""
        if self._mentioned.isdisjoint(of_inputs.terms):
            return Interval()
        size = max(map(abs, of_inputs.terms.values()))
        cost = np.zeros(self._width)
        cost[list(of_inputs.terms)] = [c / size for c in of_inputs.terms.values()]
        return Interval(self._least(cost), -self._least(-cost)).scaled(size, of_inputs.constant)

    def narrow(self, builder: ModelBuilder, value: Expression, place: Place) -> None:
        """Give a value of a later pass its range, with the rows that hold it there."""
        value = _spelled_out(builder, given := value)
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


def _constraint(rows: list[tuple[Expression, bool]], width: int) -> LinearConstraint:
    """Each row is its body, and whether that is 0 rather than at most 0."""
    entries = [(at, n, c) for at, (body, _) in enumerate(rows) for n, c in body.terms.items()]
    positions, columns, values = zip(*entries, strict=True) if entries else ((), (), ())
    matrix = coo_array((values, (positions, columns)), shape=(len(rows), width))
    upper = np.array([-body.constant for body, _ in rows])
    return LinearConstraint(matrix, np.where([is_zero for _, is_zero in rows], upper, -inf), upper)


def _spelled_out(builder: ModelBuilder, value: Expression) -> Expression:
    """The value with no variable left in it that only stands for a sum."""
    while sums := builder.sums_in(value):
        check_time()
        value = value.substituted(sums)
    return value
