"""Interval arithmetic on pairs (lower, upper): forward to a result, and back to an argument.

Every rule encloses: each value that the operation can take lies within the pair that it returns.
"""

import math
from collections.abc import Callable
from math import inf, pi

from tfgdp.model.tolerances import EQUALITY

Bounds = tuple[float, float]
EVERYTHING = (-inf, inf)


def clip(point: float, bounds: Bounds) -> float:
    """The value within the bounds that is nearest to the point."""
    return min(max(point, bounds[0]), bounds[1])


def is_finite(bounds: Bounds) -> bool:
    return bounds[0] > -inf and bounds[1] < inf


def scale(bounds: Bounds, factor: float) -> Bounds:
    """The bounds of factor·x. A factor that is NaN says nothing of the result."""
    if factor > 0:
        return bounds[0] * factor, bounds[1] * factor
    if factor < 0:
        return bounds[1] * factor, bounds[0] * factor
    return (0.0, 0.0) if factor == 0 else EVERYTHING


def multiply(left: Bounds, right: Bounds) -> Bounds:
    """The bounds of x·y, where 0 times an infinite bound counts as 0."""
    corners = [a * b if a and b else 0.0 for a in left for b in right]
    return min(corners), max(corners)


def reciprocal(bounds: Bounds) -> Bounds:
    lower, upper = bounds
    if lower < 0 < upper or lower == upper == 0:
        return EVERYTHING
    return 1 / upper if upper else -inf, 1 / lower if lower else inf


def other_factor(product: Bounds, known: Bounds) -> Bounds:
    """The bounds of y, given those of x·y and of x."""
    if product[0] <= 0 <= product[1] and known[0] <= 0 <= known[1]:
        return EVERYTHING
    return multiply(product, reciprocal(known))


def magnitude(bounds: Bounds) -> Bounds:
    """The bounds of |x|."""
    return abs(clip(0.0, bounds)), max(-bounds[0], bounds[1])


def with_sign(size: Bounds, known: Bounds) -> Bounds:
    """The bounds of x, given those of |x| and what is known of x already."""
    least, most = max(size[0], 0.0), size[1]
    return least if known[0] > -least else -most, -least if known[1] < least else most


def power(base: Bounds, exponent: float) -> Bounds:
    """The bounds of x^exponent. Under a fractional exponent, the base must not be negative."""
    if exponent == 0:
        return 1.0, 1.0
    if exponent < 0:
        return reciprocal(power(base, -exponent))
    return rising(_odd_power(exponent), magnitude(base) if exponent % 2 == 0 else base)


def root(result: Bounds, exponent: float, base: Bounds) -> Bounds:
    """The bounds of x, given those of x^exponent and what is known of x already."""
    if exponent == 0:
        return EVERYTHING
    if exponent < 0:
        return root(reciprocal(result), -exponent, base)
    roots = rising(_odd_power(1 / exponent), result)
    return with_sign(roots, base) if exponent % 2 == 0 else roots


def rising(function: Callable[[float], float], bounds: Bounds) -> Bounds:
    """The bounds of an increasing function. An end where it has no value becomes infinite."""
    return _value_or(function, bounds[0], -inf), _value_or(function, bounds[1], inf)


def sine(bounds: Bounds) -> Bounds:
    ends = [math.sin(end) for end in bounds if math.isfinite(end)]
    lower = -1.0 if reaches(bounds, -pi / 2, 2 * pi) else min(ends)
    return lower, 1.0 if reaches(bounds, pi / 2, 2 * pi) else max(ends)


def tangent(bounds: Bounds) -> Bounds:
    return EVERYTHING if reaches(bounds, pi / 2, pi) else rising(math.tan, bounds)


def reaches(bounds: Bounds, phase: float, period: float) -> bool:
    """Whether the bounds hold, or all but hold, phase + k·period for some integer k."""
    lower, upper = bounds
    if not upper - lower < period:
        return True
    turns = math.ceil((lower - phase) / period - EQUALITY)
    return phase + turns * period <= upper + EQUALITY


def _odd_power(exponent: float) -> Callable[[float], float]:
    return lambda x: math.copysign(abs(x) ** exponent, x)


def _value_or(function: Callable[[float], float], point: float, unknown: float) -> float:
    try:
        return function(point)
    except OverflowError:
        return math.copysign(inf, point)
    except (ArithmeticError, ValueError):
        return unknown
