"""Arithmetic on plain numbers, shared by the folding of constants and by the interpreter."""

import math
from bisect import bisect_left
from collections.abc import Sequence

from tfgdp.language.comparison import holds
from tfgdp.model.functions import FUNCTIONS
from tfgdp.model.tolerances import EQUALITY

# Numbers are equal within a relative tolerance, which among large ones would span whole steps.
_MOST_SNAPPED = 1e-3


class NoValue(ArithmeticError):
    """An operation has no value. The text says why, as in "log(-1) has no value"."""


class TooLarge(NoValue):
    """The result of an operation on finite numbers is not finite."""

    def __init__(self) -> None:
        super().__init__("the result is beyond the largest number, about 1.8e308")


def apply(function: str, argument: float) -> float:
    """The value of a built-in function."""
    try:
        return float(FUNCTIONS[function].value(argument))
    except (ValueError, ZeroDivisionError):
        raise NoValue(f"{function}({argument:g}) has no value") from None
    except OverflowError:
        raise TooLarge from None


def power(base: float, exponent: float) -> float:
    """base^exponent. 0^0 is 1, and a negative base needs a whole exponent."""
    try:
        return math.pow(base, exponent)
    except ValueError:
        shown = f"({base:g})" if base < 0 else f"{base:g}"
        raise NoValue(f"{shown}^{exponent:g} has no value") from None
    except OverflowError:
        raise TooLarge from None


def product(factors: Sequence[float], divisors: Sequence[float] = ()) -> float:
    """The product of the factors, divided by each of the divisors."""
    result = math.prod(factors, start=1.0)
    for divisor in divisors:
        if divisor == 0:
            raise NoValue("division by zero")
        result /= divisor
    return result if math.isfinite(result) else _infinite(result, [*factors, *divisors])


def total(terms: Sequence[float]) -> float:
    """The sum, rounded once, so that it does not depend on the order of the terms."""
    try:
        return math.fsum(terms)
    except ValueError:
        raise NoValue("inf - inf has no value") from None
    except OverflowError:
        raise TooLarge from None


def rounded(function: str, value: float) -> float:
    """`floor`, `ceil` or `round`, which takes a half away from zero.

    A value that equals a jump, as tests see it, is at that jump: floor(0.3/0.1) is 3.
    """
    if function == "ceil":
        return 0.0 - rounded("floor", -value)
    if math.isinf(value) or value % 1 == 0:
        return value
    if function == "round":
        return math.copysign(rounded("floor", abs(value) + 0.5), value) + 0.0
    return float(round(value) if _is_nearly_integer(value) else math.floor(value))


def remainder(dividend: float, divisor: float) -> float:
    """dividend - divisor·floor(dividend/divisor)"""
    quotient = product([dividend], [divisor])
    if math.isinf(dividend) or math.isinf(divisor):
        raise NoValue("a remainder with inf has no value")
    is_exact = dividend % 1 == 0 and divisor % 1 == 0
    is_multiple = _is_nearly_integer(quotient) and holds(dividend, "==", divisor * round(quotient))
    return 0.0 if is_multiple and not is_exact else dividend % divisor


def interpolate(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """The value at x of the straight lines through the points, whose xs ascend."""
    if (known := position_of(x, xs)) is not None:
        return ys[known]
    if not xs[0] < x < xs[-1]:
        raise NoValue(f"{x:.12g} is outside the table, which runs from {xs[0]:g} to {xs[-1]:g}")
    right = bisect_left(xs, x)
    share = (x - xs[right - 1]) / (xs[right] - xs[right - 1])
    return ys[right - 1] + share * (ys[right] - ys[right - 1])


def position_of(value: float, ascending: Sequence[float]) -> int | None:
    """Where a number that equals the value stands, if there is one."""
    right = bisect_left(ascending, value)
    neighbours = range(max(right - 1, 0), min(right + 1, len(ascending)))
    nearest = min(neighbours, key=lambda position: abs(ascending[position] - value))
    return nearest if holds(ascending[nearest], "==", value) else None


def _is_nearly_integer(value: float) -> bool:
    return abs(value - round(value)) <= min(EQUALITY * max(1.0, abs(value)), _MOST_SNAPPED)


def _infinite(result: float, operands: Sequence[float]) -> float:
    """A product that is not finite is allowed only if it has `inf` as a factor."""
    if all(map(math.isfinite, operands)):
        raise TooLarge
    if math.isnan(result):
        raise NoValue("0*inf and inf/inf have no value")
    return result
