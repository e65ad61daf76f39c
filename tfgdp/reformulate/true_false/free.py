"""A term in the published form (Agarwal's equation 4), with a free false part φ.

    x̂ = ν + φ     (1 − λ)·L ≤ φ ≤ (1 − λ)·U     h(x̂) ≤ 0

The rows stay on while the term is false, so this is exact only if some point satisfies them.
"""

import math
from itertools import islice

from tfgdp.model.expressions import Expression, Row
from tfgdp.model.intervals import Bounds, is_finite
from tfgdp.model.tolerances import EQUALITY
from tfgdp.reformulate.flat_model import Replacement
from tfgdp.reformulate.true_false.anchors import candidates
from tfgdp.reformulate.true_false.branches import Branch

_STARTS = 6
_UNDEFINED = 1e12  # the miss of a row that has no value


def write_free(output: Replacement, branch: Branch) -> None:
    """Write the branch's rows on copies with free false parts."""
    copies: dict[int, Expression] = {}
    for variable, (lower, upper) in _bounds_of_rows(branch).items():
        copy = copies[variable] = output.add_variable((lower, upper), branch.term, variable)
        false_part = output.add_variable((min(lower, 0.0), max(upper, 0.0)), branch.term, variable)
        output.add_row([branch.part(variable), (1.0, false_part), (-1.0, copy)], equality=True)
        output.add_row([*branch.off(lower), (-1.0, false_part)])
        output.add_row([(1.0, false_part), *branch.off(-upper)])
    for row in branch.rows:
        body = row.expression.substituted(copies)
        output.add_row([(1.0, body)], [row.source], row.relation == "==")


def is_surely_satisfiable(branch: Branch) -> bool:
    """Whether a point of the box is found to satisfy the rows, now and for good."""
    bounds = _bounds_of_rows(branch)
    if any(row.parameters for row in branch.rows) or not all(map(is_finite, bounds.values())):
        return False
    starts = list(islice(candidates(bounds), _STARTS))
    return any(_holds(branch.rows, start) for start in starts) or any(
        _holds(branch.rows, _improve(branch.rows, bounds, start)) for start in starts[2:]
    )


def _bounds_of_rows(branch: Branch) -> dict[int, Bounds]:
    return {each: branch.box[each] for row in branch.rows for each in row.expression.variables()}


def _holds(rows: list[Row], point: dict[int, float]) -> bool:
    return all(abs(miss) <= EQUALITY for miss in _misses(rows, point))


def _misses(rows: list[Row], point: dict[int, float]) -> list[float]:
    values = [(row.relation == "==", row.expression.value_at(point)) for row in rows]
    return [
        _UNDEFINED if not math.isfinite(each) else each if equality else max(each, 0.0)
        for equality, each in values
    ]


def _improve(
    rows: list[Row], bounds: dict[int, Bounds], start: dict[int, float]
) -> dict[int, float]:
    """A point nearer to satisfying the rows, by least squares from the start."""
    from scipy.optimize import least_squares

    free = [variable for variable, (lower, upper) in bounds.items() if lower < upper]
    if not free:
        return start

    def point(values: list[float]) -> dict[int, float]:
        return start | dict(zip(free, map(float, values), strict=True))

    found = least_squares(
        lambda values: _misses(rows, point(values)),
        [start[variable] for variable in free],
        bounds=tuple(zip(*(bounds[variable] for variable in free), strict=True)),
        method="dogbox",
        gtol=None,
        xtol=1e-14,
        max_nfev=50,
    )
    return point(found.x)
