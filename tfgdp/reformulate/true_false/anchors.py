"""Where a false term's copies rest: a point of its box at which its rows have moderate values.

If an argument is out of its function's domain there, or near a pole, it is shifted by a multiple
of (1 − λ), which leaves the true term as it is.
"""

import math
import random
from collections.abc import Iterator

from tfgdp.model.expressions import Call, Expression, Row
from tfgdp.model.functions import FUNCTIONS, POSITIVE, POWER, Domain
from tfgdp.model.intervals import EVERYTHING, Bounds, clip
from tfgdp.model.parametric import Parametric, evaluate
from tfgdp.reformulate.bounds.boxes import Box, EmptyBoxError

_EXP = FUNCTIONS["exp"]
_RANDOM_POINTS = 12
_DEPTH = 0.05  # an anchor is at least this share as far from a pole as the best point is
_EXP_HEADROOM = 7.0  # and exp is at most e to this power times as large as it need be


def choose_anchor(rows: list[Row], box: Box) -> dict[int, float]:
    """The first point tried at which no argument needs a shift, or else the one with fewest."""
    bodies = [row.expression for row in rows if row.expression.calls]
    bounds = {variable: box[variable] for body in bodies for variable in body.nonlinear_variables()}
    delicate = [body for body in bodies if any(map(_may_need_a_shift, body.all_calls()))]
    best: dict[int, float] = {}
    fewest = math.inf
    for point in candidates(bounds):
        shifts = sum(_count_shifts(c, point, box)[1] for body in delicate for _, c in body.calls)
        if shifts < fewest or not best:
            best, fewest = point, shifts
        if not shifts:
            break
    return best


def candidates(bounds: dict[int, Bounds]) -> Iterator[dict[int, float]]:
    """Points of the box: those nearest to 0 and to 1, its centre, and a few drawn at random."""
    yield {variable: clip(0.0, each) for variable, each in bounds.items()}
    yield {variable: clip(1.0, each) for variable, each in bounds.items()}
    yield {variable: (lower + upper) / 2 for variable, (lower, upper) in bounds.items()}
    draw = random.Random(0)
    for _ in range(_RANDOM_POINTS):
        yield {
            variable: clip(lower + (upper - lower) * draw.uniform(-0.25, 1.25), (lower, upper))
            for variable, (lower, upper) in bounds.items()
        }


def resting_value(call: Call, values: list[float], box: Box) -> tuple[int, float] | None:
    """An argument that can't stay at its value while the term is false, and a value that will do.

    An argument that depends on parameters always gets one, since they may change.
    """
    domain = _resting_domain(call)
    if domain is None and call.function is not _EXP:
        return None
    position = domain.position if domain else 0
    present, reach = float(values[position]), reach_of(call.arguments[position], box)
    if domain is None:
        best = clip(0.0, reach)
        return None if present <= best + _EXP_HEADROOM else (position, best)
    best = inner_point(domain, reach)
    depth = domain.depth(present)
    if not (depth >= _DEPTH * domain.depth(best) if domain.strict else depth >= 0):
        return position, best
    return (position, present) if isinstance(values[position], Parametric) else None


def reach_of(argument: Expression, box: Box) -> Bounds:
    """The values that the argument can take in the box."""
    try:
        return box.enclose_argument(argument)
    except EmptyBoxError:
        return EVERYTHING


def inner_point(domain: Domain, reach: Bounds) -> float:
    """A value well inside the domain, and within reach if there is one."""
    if domain.excludes_only_zero:
        liked = 1.0 if reach[1] > 0 else -1.0
    else:
        liked = min(domain.lower + 1.0, (domain.lower + domain.upper) / 2)
    nearest = clip(liked, reach)
    return nearest if domain.depth(nearest) > 0 else liked


def _resting_domain(call: Call) -> Domain | None:
    if call.function is POWER and isinstance(call.arguments[1].constant, Parametric):
        return POSITIVE  # the exponent may change
    return call.domain


def _may_need_a_shift(call: Call) -> bool:
    return call.function is _EXP or call.function.opaque or _resting_domain(call) is not None


def _count_shifts(call: Call, point: dict[int, float], box: Box) -> tuple[float, float]:
    """The call's value at the point, and how many arguments must be shifted to give it one."""
    values, shifts = [], 0.0
    for argument in call.arguments:
        total = float(argument.constant)
        total += sum(float(each) * point[variable] for variable, each in argument.terms.items())
        for weight, inner in argument.calls:
            result, count = _count_shifts(inner, point, box)
            total, shifts = total + float(weight) * result, shifts + count
        values.append(total)
    if shift := resting_value(call, values, box):
        values[shift[0]] = shift[1]
        shifts += 1
    result = evaluate(call.function, values)
    return result, shifts if math.isfinite(result) else math.inf
