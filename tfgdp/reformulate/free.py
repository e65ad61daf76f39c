"""A term in the published form: x̂ = ν + φ, with a free false part φ, and its rows always on."""

import math
from itertools import islice

from tfgdp.reformulate.anchors import candidates
from tfgdp.reformulate.branches import Branch
from tfgdp.reformulate.intervals import Interval
from tfgdp.reformulate.rows import Row
from tfgdp.reformulate.sheet import Sheet, complement, scaled

_STARTS = 6
_TOLERANCE = 1e-9
_UNDEFINED = 1e12  # the miss of a row that has no value


def write_free(sheet: Sheet, branch: Branch) -> None:
    off = complement(branch.weight)
    copies = {}
    for key in {key: None for row in branch.rows for key in row.keys}:
        lower, upper = branch.box[key]
        original = branch.box.variables[key]
        copies[key] = sheet.variable((lower, upper), original)
        false_part = sheet.variable((min(lower, 0.0), max(upper, 0.0)), original)
        sheet.row([*branch.part(key), (1.0, false_part), (-1.0, copies[key])], equality=True)
        sheet.row([*scaled(off, lower), (-1.0, false_part)])
        sheet.row([(1.0, false_part), *scaled(off, -upper)])
    for row in branch.rows:
        if row.keys:
            body = row.form.substitute(copies)
            sheet.state(body == 0 if row.equality else body <= 0, row.source)


def is_surely_satisfiable(branch: Branch) -> bool:
    """Whether a point of the box is found to satisfy the rows, now and for good."""
    if any(row.parameters for row in branch.rows):
        return False
    bounds = {key: branch.box[key] for row in branch.rows for key in row.keys}
    if any(math.isinf(upper - lower) for lower, upper in bounds.values()):
        return False
    starts = list(islice(candidates(bounds), _STARTS))
    return any(_holds(branch.rows, start) for start in starts) or any(
        _holds(branch.rows, _improve(branch.rows, bounds, start)) for start in starts[2:]
    )


def _holds(rows: list[Row], point: dict[int, float]) -> bool:
    return all(abs(miss) <= _TOLERANCE for miss in _misses(rows, point))


def _misses(rows: list[Row], point: dict[int, float]) -> list[float]:
    values = [(row, row.form.substitute(point)) for row in rows]
    return [
        _UNDEFINED if not math.isfinite(each) else each if row.equality else max(each, 0.0)
        for row, each in values
    ]


def _improve(
    rows: list[Row], bounds: dict[int, Interval], start: dict[int, float]
) -> dict[int, float]:
    from scipy.optimize import least_squares

    keys = [key for key, (lower, upper) in bounds.items() if lower < upper]
    if not keys:
        return start

    def point(values: list[float]) -> dict[int, float]:
        return start | dict(zip(keys, map(float, values), strict=True))

    found = least_squares(
        lambda values: _misses(rows, point(values)),
        [start[key] for key in keys],
        bounds=tuple(zip(*(bounds[key] for key in keys), strict=True)),
        method="dogbox",
        gtol=None,
        xtol=1e-14,
        max_nfev=50,
    )
    return point(found.x)
