"""Arithmetic on plain numbers, shared by the folding of constants and by the interpreter."""

import math
from collections.abc import Sequence

from tfgdp.model.functions import FUNCTIONS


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


def _infinite(result: float, operands: Sequence[float]) -> float:
    """A product that is not finite is allowed only if it has `inf` as a factor."""
    if all(map(math.isfinite, operands)):
        raise TooLarge
    if math.isnan(result):
        raise NoValue("0*inf and inf/inf have no value")
    return result
