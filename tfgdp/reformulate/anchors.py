"""Where a false term's copies rest: a point of its box at which its rows have tame values."""

import math
import random
from collections.abc import Iterator
from typing import Any

from tfgdp.reformulate.boxes import Box, EmptyBoxError
from tfgdp.reformulate.forms import OPAQUE, Call, Form, number
from tfgdp.reformulate.intervals import EVERYTHING, POSITIVE, Domain, Interval, clip, domain_of
from tfgdp.reformulate.rows import Row

_RANDOM_POINTS = 12
_DEPTH = 0.05  # an anchor is at least this share as far from a pole as the best point is
_EXP_HEADROOM = 7.0  # and exp is at most e to this power times as large as it need be


def choose_anchor(rows: list[Row], box: Box) -> dict[int, float]:
    """The first point tried at which no argument needs a shift, or else the one with fewest."""
    keys = {key: None for row in rows for key in row.nonlinear_keys}
    forms = [row.form for row in rows if any(map(_is_delicate, row.form.all_calls()))]
    best: dict[int, float] = {}
    fewest = math.inf
    for point in candidates({key: box[key] for key in keys}):
        shifts = sum(_count_shifts(call, point, box)[1] for form in forms for _, call in form.calls)
        if shifts < fewest or not best:
            best, fewest = point, shifts
        if not shifts:
            break
    return best


def candidates(bounds: dict[int, Interval]) -> Iterator[dict[int, float]]:
    yield {key: clip(0.0, each) for key, each in bounds.items()}
    yield {key: clip(1.0, each) for key, each in bounds.items()}
    yield {key: (lower + upper) / 2 for key, (lower, upper) in bounds.items()}
    draw = random.Random(0)
    for _ in range(_RANDOM_POINTS):
        yield {
            key: clip(lower + (upper - lower) * draw.uniform(-0.25, 1.25), (lower, upper))
            for key, (lower, upper) in bounds.items()
        }


def resting_value(call: Call, values: list[Any], box: Box) -> tuple[int, float] | None:
    """An argument that can't stay at its value while the term is false, and a value that will do.

    An argument that depends on parameters always gets one, since they may change.
    """
    domain = _resting_domain(call)
    if domain is None and call.name != "exp":
        return None
    position = domain.position if domain else 0
    argument, present = call.arguments[position], number(values[position])
    reach = reach_of(argument, box)
    if domain is None:
        best = clip(0.0, reach)
        return None if present <= best + _EXP_HEADROOM else (position, best)
    best = inner_point(domain, reach)
    depth = domain.depth(present)
    if not (depth >= _DEPTH * domain.depth(best) if domain.strict else depth >= 0):
        return position, best
    return None if type(values[position]) is float else (position, present)


def reach_of(argument: Form, box: Box) -> Interval:
    try:
        return box.enclose_argument(argument)
    except EmptyBoxError:
        return EVERYTHING


def _resting_domain(call: Call) -> Domain | None:
    exponent_may_change = call.name == "pow" and type(call.arguments[1].constant) is not float
    return POSITIVE if exponent_may_change else domain_of(call)


def _is_delicate(call: Call) -> bool:
    return call.name in ("exp", OPAQUE) or _resting_domain(call) is not None


def inner_point(domain: Domain, reach: Interval) -> float:
    if domain.excludes_only_zero:
        liked = 1.0 if reach[1] > 0 else -1.0
    else:
        liked = min(domain.lower + 1.0, (domain.lower + domain.upper) / 2)
    nearest = clip(liked, reach)
    return nearest if domain.depth(nearest) > 0 else liked


def _count_shifts(call: Call, point: dict[int, float], box: Box) -> tuple[float, float]:
    """The call's value at the point, and how many arguments must be shifted to give it one."""
    values, shifts = [], 0.0
    for argument in call.arguments:
        total = number(argument.constant)
        total += sum(number(factor) * point[key] for key, factor in argument.linear.items())
        for factor, inner in argument.calls:
            result, count = _count_shifts(inner, point, box)
            total, shifts = total + number(factor) * result, shifts + count
        values.append(total)
    if shift := resting_value(call, values, box):
        values[shift[0]] = shift[1]
        shifts += 1
    result = call.apply(values)
    return result, shifts if math.isfinite(result) else math.inf
