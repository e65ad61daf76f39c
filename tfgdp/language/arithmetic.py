"""Arithmetic on plain numbers, and where it has no value."""

import math
from collections.abc import Callable, Sequence

from tfgdp.language.program import FunctionName

FUNCTIONS: dict[FunctionName, Callable[[float], float]] = {
    "exp": math.exp,
    "log": math.log,
    "log10": math.log10,
    "sqrt": math.sqrt,
    "abs": math.fabs,
    "sin": math.sin,
    "cos": math.cos,
    "tan": math.tan,
    "tanh": math.tanh,
}
DEFINED_EVERYWHERE = frozenset(("exp", "abs", "sin", "cos", "tanh"))


class NoValue(ArithmeticError):
    """An operation has no value. The text says why, as in "log(-1) has no value"."""


class TooLarge(NoValue):
    def __init__(self) -> None:
        super().__init__("the result is beyond the largest number, about 1.8e308")


def apply(function: FunctionName, argument: float) -> float:
    try:
        return FUNCTIONS[function](argument)
    except ValueError:
        raise NoValue(f"{function}({argument:g}) has no value") from None
    except OverflowError:
        raise TooLarge from None


def power(base: float, exponent: float) -> float:
    """0^0 is 1. A negative base needs a whole exponent."""
    try:
        return math.pow(base, exponent)
    except ValueError:
        shown = f"({base:g})" if base < 0 else f"{base:g}"
        raise NoValue(f"{shown}^{exponent:g} has no value") from None
    except OverflowError:
        raise TooLarge from None


def product(factors: Sequence[float], divisors: Sequence[float] = ()) -> float:
    result = math.prod(factors, start=1.0)
    for divisor in divisors:
        if divisor == 0:
            raise NoValue("division by zero")
        result /= divisor
    return result if math.isfinite(result) else _infinite(result, [*factors, *divisors])


def total(terms: Sequence[float]) -> float:
    try:
        return math.fsum(terms)
    except ValueError:
        raise NoValue("inf - inf has no value") from None
    except OverflowError:
        raise TooLarge from None


def _infinite(result: float, operands: Sequence[float]) -> float:
    if all(map(math.isfinite, operands)):
        raise TooLarge
    if math.isnan(result):
        raise NoValue("0*inf and inf/inf have no value")
    return result
