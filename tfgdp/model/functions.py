"""The one table of functions: each one's value, derivative, interval rules, domain and spellings.

To add a function to the rule language, add an entry with `spellings`. The parser, the interpreter,
the lowering, the solvers and the exports all learn of it from here.
"""

import math
from collections.abc import Callable, Sequence
from math import inf, pi
from typing import Any, NamedTuple

from tfgdp.model import intervals
from tfgdp.model.intervals import EVERYTHING, Bounds


class Domain(NamedTuple):
    """Where the argument at `position` must lie. A strict domain leaves out its edges.

    The strict domain with no edges is that of a divisor: every number but 0.
    """

    lower: float
    upper: float
    strict: bool
    position: int = 0

    @property
    def excludes_only_zero(self) -> bool:
        return self.lower == -inf and self.upper == inf

    def depth(self, point: float) -> float:
        """How far inside the domain the point is. Negative if it is outside."""
        if self.excludes_only_zero:
            return abs(point)
        return min(point - self.lower, self.upper - point)

    def holds(self, bounds: Bounds) -> bool:
        """Whether every value within the bounds is in the domain."""
        lower, upper = bounds
        if self.excludes_only_zero:
            return lower > 0 or upper < 0
        if self.strict:
            return lower > self.lower and (upper < self.upper or self.upper == inf)
        return lower >= self.lower and upper <= self.upper


POSITIVE = Domain(0.0, inf, strict=True)
NOT_NEGATIVE = Domain(0.0, inf, strict=False)
NOT_ZERO = Domain(-inf, inf, strict=True)


class Function:
    """All that tfgdp knows of a function.

    Attributes:
        name: As in Python's `math` and in Pyomo, where they have it.
        value: On numbers. It raises ValueError or ArithmeticError where there is no value.
        derivative: The partial derivatives at a point, one for each argument.
        interval: Bounds on the value, from bounds on the arguments within the domain.
        inverse: Bounds on each argument, from bounds on the value and on the arguments.
        domain: Where it has a value, or None for everywhere.
        increasing: Whether it never falls as its argument grows.
        spellings: Its names in the rule language. With none, only a Pyomo model can use it.
        expansion: `expansion(x, basic)` states it by arithmetic and by `basic.exp`, `.log`,
            `.sqrt`, `.sin` and `.cos`, for a solver or a file format that lacks it.
        opaque: Whether it is from outside the table, like Pyomo's `Expr_if`. Such a function
            implies no bounds, and may leave some of its arguments unevaluated.
    """

    opaque = False

    def __init__(
        self,
        name: str,
        value: Callable[..., float],
        derivative: Callable[..., Sequence[float]] | None = None,
        interval: Callable[..., Bounds] | None = None,
        inverse: Callable[..., Sequence[Bounds]] | None = None,
        *,
        domain: Domain | None = None,
        increasing: bool = False,
        spellings: tuple[str, ...] = (),
        expansion: Callable[[Any, Any], Any] | None = None,
    ) -> None:
        self.name, self.value, self.domain = name, value, domain
        self.increasing, self.spellings, self.expansion = increasing, spellings, expansion
        self.derivative = derivative or (lambda *point: [math.nan] * len(point))
        self.interval = interval or (lambda *_: EVERYTHING)
        self.inverse = inverse or (lambda _, *arguments: [EVERYTHING] * len(arguments))

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Any, ...]:
        return named, (self.name,)

    def __deepcopy__(self, memo: object) -> "Function":
        return self


def named(name: str) -> Function:
    return FUNCTIONS[name]


def _increasing(
    value: Callable[[float], float],
    slope: Callable[[float], float],
    inverse: Callable[[float], float] | None = None,
    **properties: Any,
) -> Function:
    """The entry of an increasing function of one argument, whose interval rules follow."""
    return Function(
        value.__name__,
        value,
        lambda x: [slope(x)],
        lambda x: intervals.rising(value, x),
        (lambda y, _: [intervals.rising(inverse, y)]) if inverse else None,
        increasing=True,
        **properties,
    )


def _power_interval(base: Bounds, exponent: Bounds) -> Bounds:
    if exponent[0] == exponent[1]:
        return intervals.power(base, exponent[0])
    logs = intervals.rising(math.log, base)
    return intervals.rising(math.exp, intervals.multiply(exponent, logs))


def _power_inverse(result: Bounds, base: Bounds, exponent: Bounds) -> list[Bounds]:
    is_constant = exponent[0] == exponent[1]
    return [intervals.root(result, exponent[0], base) if is_constant else EVERYTHING, EVERYTHING]


def power_domain(exponent: float | None) -> Domain | None:
    """The domain of a power's base, which depends on the exponent. None stands for a variable."""
    if exponent is None:
        return POSITIVE
    if exponent.is_integer():
        return NOT_ZERO if exponent < 0 else None
    return NOT_NEGATIVE if exponent > 0 else POSITIVE


PRODUCT = Function(
    "product",
    lambda x, y: x * y,
    lambda x, y: [y, x],
    intervals.multiply,
    lambda z, x, y: [intervals.other_factor(z, y), intervals.other_factor(z, x)],
)
QUOTIENT = Function(
    "quotient",
    lambda x, y: x / y,
    lambda x, y: [1 / y, -x / y**2],
    lambda x, y: intervals.multiply(x, intervals.reciprocal(y)),
    lambda z, x, y: [intervals.multiply(z, y), intervals.other_factor(x, z)],
    domain=NOT_ZERO._replace(position=1),
)
POWER = Function(
    "power",
    math.pow,
    lambda x, y: [y * math.pow(x, y - 1), math.pow(x, y) * math.log(x) if x > 0 else 0.0],
    _power_interval,
    _power_inverse,
)

_ENTRIES = (
    PRODUCT,
    QUOTIENT,
    POWER,
    _increasing(math.exp, math.exp, lambda y: math.log(y) if y > 0 else -inf, spellings=("exp",)),
    _increasing(math.log, lambda x: 1 / x, math.exp, domain=POSITIVE, spellings=("log", "ln")),
    _increasing(
        math.log10,
        lambda x: 1 / (x * math.log(10)),
        lambda y: 10**y,
        domain=POSITIVE,
        spellings=("log10",),
        expansion=lambda x, basic: basic.log(x) / math.log(10),
    ),
    _increasing(
        math.sqrt,
        lambda x: 0.5 / math.sqrt(x),
        lambda y: max(y, 0.0) ** 2,
        domain=NOT_NEGATIVE,
        spellings=("sqrt",),
    ),
    Function(
        "abs",
        math.fabs,
        lambda x: [math.copysign(1.0, x)],
        intervals.magnitude,
        lambda y, x: [intervals.with_sign(y, x)],
        spellings=("abs",),
    ),
    Function("sin", math.sin, lambda x: [math.cos(x)], intervals.sine, spellings=("sin",)),
    Function(
        "cos",
        math.cos,
        lambda x: [-math.sin(x)],
        lambda x: intervals.sine((x[0] + pi / 2, x[1] + pi / 2)),
        spellings=("cos",),
    ),
    Function(
        "tan",
        math.tan,
        lambda x: [math.cos(x) ** -2],
        intervals.tangent,
        spellings=("tan",),
        expansion=lambda x, basic: basic.sin(x) / basic.cos(x),
    ),
    _increasing(
        math.tanh,
        lambda x: 1 - math.tanh(x) ** 2,
        spellings=("tanh",),
        expansion=lambda x, basic: 1 - 2 / (basic.exp(2 * x) + 1),
    ),
    _increasing(
        math.sinh,
        math.cosh,
        math.asinh,
        expansion=lambda x, basic: (basic.exp(x) - basic.exp(-x)) / 2,
    ),
    Function(
        "cosh",
        math.cosh,
        lambda x: [math.sinh(x)],
        lambda x: (1.0, intervals.rising(math.cosh, intervals.magnitude(x))[1]),
        expansion=lambda x, basic: (basic.exp(x) + basic.exp(-x)) / 2,
    ),
    _increasing(math.asin, lambda x: (1 - x * x) ** -0.5, domain=Domain(-1.0, 1.0, False)),
    Function(
        "acos",
        math.acos,
        lambda x: [-((1 - x * x) ** -0.5)],
        lambda _: (0.0, pi),
        domain=Domain(-1.0, 1.0, False),
    ),
    _increasing(math.atan, lambda x: 1 / (1 + x * x)),
    _increasing(
        math.asinh,
        lambda x: (x * x + 1) ** -0.5,
        expansion=lambda x, basic: basic.log(x + basic.sqrt(x**2 + 1)),
    ),
    _increasing(
        math.acosh,
        lambda x: (x * x - 1) ** -0.5,
        domain=Domain(1.0, inf, False),
        expansion=lambda x, basic: basic.log(x + basic.sqrt(x**2 - 1)),
    ),
    _increasing(
        math.atanh,
        lambda x: 1 / (1 - x * x),
        domain=Domain(-1.0, 1.0, True),
        expansion=lambda x, basic: (basic.log(1 + x) - basic.log(1 - x)) / 2,
    ),
    _increasing(math.floor, lambda _: 0.0),
    _increasing(math.ceil, lambda _: 0.0),
)
FUNCTIONS = {function.name: function for function in _ENTRIES}
