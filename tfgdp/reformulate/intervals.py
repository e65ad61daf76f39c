"""Interval arithmetic for the operations of a form: forward to a value, and back to an argument."""

import math
from collections.abc import Callable
from math import inf
from typing import NamedTuple

from tfgdp.reformulate.forms import Call, number

Interval = tuple[float, float]
EVERYTHING = (-inf, inf)


class Domain(NamedTuple):
    """Where the argument at `position` of a call must lie. A strict one leaves out its edges."""

    lower: float
    upper: float
    strict: bool
    position: int = 0

    @property
    def excludes_only_zero(self) -> bool:
        return self.lower == -inf

    def depth(self, point: float) -> float:
        """How far inside the point is."""
        if self.excludes_only_zero:
            return abs(point)
        return min(point - self.lower, self.upper - point)

    def holds(self, interval: Interval) -> bool:
        lower, upper = interval
        if self.excludes_only_zero:
            return lower > 0 or upper < 0
        if self.strict:
            return lower > self.lower and (upper < self.upper or self.upper == inf)
        return lower >= self.lower and upper <= self.upper


POSITIVE = Domain(0.0, inf, True)
_DOMAINS = {
    "log": POSITIVE,
    "log10": POSITIVE,
    "sqrt": Domain(0.0, inf, False),
    "asin": Domain(-1.0, 1.0, False),
    "acos": Domain(-1.0, 1.0, False),
    "acosh": Domain(1.0, inf, False),
    "atanh": Domain(-1.0, 1.0, True),
    "div": Domain(-inf, inf, True, position=1),
}
# Each rising function, with its inverse where that is worth following.
_RISING: dict[str, tuple[Callable[[float], float], Callable[[float], float] | None]] = {
    "exp": (math.exp, lambda y: math.log(y) if y > 0 else -inf),
    "log": (math.log, math.exp),
    "log10": (math.log10, lambda y: 10**y),
    "sqrt": (math.sqrt, lambda y: max(y, 0.0) ** 2),
    "sinh": (math.sinh, math.asinh),
    **{each.__name__: (each, None) for each in (math.tanh, math.asin, math.atan)},
    **{each.__name__: (each, None) for each in (math.asinh, math.acosh, math.atanh)},
}
_RANGES = {"sin": (-1.0, 1.0), "cos": (-1.0, 1.0), "acos": (0.0, math.pi), "cosh": (1.0, inf)}


def domain_of(call: Call) -> Domain | None:
    if call.name != "pow":
        return _DOMAINS.get(call.name)
    if not call.arguments[1].is_constant:
        return POSITIVE
    exponent = number(call.arguments[1].constant)
    if exponent.is_integer():
        return Domain(-inf, inf, True) if exponent < 0 else None
    return Domain(0.0, inf, not exponent > 0)


def clip(point: float, interval: Interval) -> float:
    return min(max(point, interval[0]), interval[1])


def is_finite(interval: Interval) -> bool:
    return interval[0] > -inf and interval[1] < inf


def scale(interval: Interval, factor: float) -> Interval:
    if factor > 0:
        return interval[0] * factor, interval[1] * factor
    if factor < 0:
        return interval[1] * factor, interval[0] * factor
    return (0.0, 0.0) if factor == 0 else EVERYTHING


def forward(call: Call, arguments: list[Interval]) -> Interval:
    """The call's values. The arguments are already cut to its domain."""
    first = arguments[0]
    if call.name == "prod":
        return _multiply(first, arguments[1])
    if call.name == "div":
        return _multiply(first, _reciprocal(arguments[1]))
    if call.name == "pow":
        exponent = arguments[1]
        if exponent[0] == exponent[1]:
            return _power(first, exponent[0])
        return _rise(math.exp, _multiply(exponent, _rise(math.log, first)))
    if call.name == "abs":
        return _magnitude(first)
    if call.name in _RISING:
        return _rise(_RISING[call.name][0], first)
    return _RANGES.get(call.name, EVERYTHING)


def backward(call: Call, result: Interval, arguments: list[Interval]) -> list[Interval]:
    """Where the arguments must lie for the call's value to lie in `result`."""
    first = arguments[0]
    if call.name == "prod":
        return [_factor(result, arguments[1]), _factor(result, first)]
    if call.name == "div":
        return [_multiply(result, arguments[1]), _factor(first, result)]
    if call.name == "pow" and arguments[1][0] == arguments[1][1]:
        return [_root(result, arguments[1][0], first), EVERYTHING]
    if call.name == "abs":
        return [_with_sign(result, first)]
    if call.name in _RISING and (inverse := _RISING[call.name][1]):
        return [_rise(inverse, result)]
    return [EVERYTHING] * len(arguments)


def _multiply(left: Interval, right: Interval) -> Interval:
    corners = [a * b if a and b else 0.0 for a in left for b in right]
    return min(corners), max(corners)


def _reciprocal(interval: Interval) -> Interval:
    lower, upper = interval
    if lower < 0 < upper or lower == upper == 0:
        return EVERYTHING
    return 1 / upper if upper else -inf, 1 / lower if lower else inf


def _factor(product: Interval, other: Interval) -> Interval:
    if product[0] <= 0 <= product[1] and other[0] <= 0 <= other[1]:
        return EVERYTHING
    return _multiply(product, _reciprocal(other))


def _magnitude(interval: Interval) -> Interval:
    return abs(clip(0.0, interval)), max(-interval[0], interval[1])


def _with_sign(magnitude: Interval, known: Interval) -> Interval:
    least, most = max(magnitude[0], 0.0), magnitude[1]
    return least if known[0] > -least else -most, -least if known[1] < least else most


def _power(base: Interval, exponent: float) -> Interval:
    if exponent == 0:
        return 1.0, 1.0
    if exponent < 0:
        return _reciprocal(_power(base, -exponent))
    base = _magnitude(base) if exponent % 2 == 0 else base
    return _rise(lambda x: math.copysign(abs(x) ** exponent, x), base)


def _root(result: Interval, exponent: float, base: Interval) -> Interval:
    if exponent == 0:
        return EVERYTHING
    if exponent < 0:
        return _root(_reciprocal(result), -exponent, base)
    root = _rise(lambda y: math.copysign(abs(y) ** (1 / exponent), y), result)
    return _with_sign(root, base) if exponent % 2 == 0 else root


def _rise(function: Callable[[float], float], interval: Interval) -> Interval:
    return _limit(function, interval[0], -inf), _limit(function, interval[1], inf)


def _limit(function: Callable[[float], float], point: float, unknown: float) -> float:
    try:
        return function(point)
    except (ArithmeticError, ValueError):
        return unknown
