"""The values that a step can take, from those of its arguments, and the way back."""

import math
from collections.abc import Callable, Sequence
from itertools import product
from math import inf, pi

from tfgdp.lowering.tree import Step
from tfgdp.model.ranges import Interval, Pieces, hull, intersection, scaled, union

_LOG_OF_LEAST_FLOAT = -745.0
_LOG_PAST_A_TEST = -25.0  # a test `x > 0` needs x > 1e-9, whose log is -20.7
_NOT_NEGATIVE = (Interval(0.0),)


def image(step: Step, arguments: Sequence[Pieces]) -> Pieces:
    match step.operation:
        case "linear":
            return arguments[0]
        case "product":
            return union(_times(a, b) for a, b in product(*arguments))
        case "quotient":
            inverses = [_inverse(side) for piece in arguments[1] for side in _sides(piece)]
            return union(_times(a, b) for a, b in product(arguments[0], inverses))
        case "max":
            hulls = [hull(pieces) for pieces in arguments]
            return (Interval(max(h.lower for h in hulls), max(h.upper for h in hulls)),)
        case "abs":
            return _absolute(arguments[0])
        case "power":
            return _power_image(arguments[0], step.exponent)
        case "log" | "log_from_zero":
            return union(map(_log, intersection(arguments[0], (Interval(0.0, inf, True),))))
    return union(map(_IMAGES[step.operation], arguments[0]))


def preimage(step: Step, values: Pieces) -> Pieces | None:
    """What the values say of each argument; None where they say nothing that is worth keeping."""
    match step.operation:
        case "linear":
            return values
        case "max":
            return (Interval(-inf, values[-1].upper, False, values[-1].open_above),)
        case "abs":
            return _mirrored(values)
        case "power":
            roots = union(_rising(lambda v: _power(v, 1 / step.exponent), p) for p in values)
            return _mirrored(roots) if step.exponent % 2 == 0 else roots
        case "exp":
            return union(_rising(lambda v: math.log(v) if v > 0 else -inf, p) for p in values)
        case "log" | "log_from_zero":
            lower, upper = hull(values)[:2]
            return (Interval(_exp(lower) if lower > _LOG_PAST_A_TEST else 0.0, _exp(upper)),)
    return None


def tan_is_continuous(over: Interval) -> bool:
    return not _reaches(over, pi / 2, period=pi)


def _rising(function: Callable[[float], float], piece: Interval) -> Interval:
    return Interval(function(piece.lower), function(piece.upper))


def _times(a: Interval, b: Interval) -> Interval:
    corners = [x * y if x and y else 0.0 for x in a[:2] for y in b[:2]]
    return Interval(min(corners), max(corners))


def _sides(piece: Interval) -> list[Interval]:
    """The parts on each side of 0."""
    below = [Interval(piece.lower, min(piece.upper, 0.0))] if piece.lower < 0 else []
    return below + ([Interval(max(piece.lower, 0.0), piece.upper)] if piece.upper > 0 else [])


def _inverse(side: Interval) -> Interval:
    lower, upper = side.lower, side.upper
    return Interval(1 / upper if upper else -inf, 1 / lower if lower else inf)


def _absolute(pieces: Pieces) -> Pieces:
    return intersection(_mirrored(pieces), _NOT_NEGATIVE)


def _mirrored(pieces: Pieces) -> Pieces:
    return union((*pieces, *scaled(pieces, -1.0)))


def _power(base: float, exponent: float) -> float:
    """An odd function: the caller has seen to even powers and to the domain of roots."""
    try:
        return math.copysign(abs(base) ** exponent, base)
    except OverflowError:
        return math.copysign(inf, base)


def _power_image(pieces: Pieces, exponent: float) -> Pieces:
    if exponent % 2 == 0:
        pieces = _absolute(pieces)
    elif exponent % 1:
        pieces = intersection(pieces, _NOT_NEGATIVE)
    return union(_rising(lambda v: _power(v, exponent), piece) for piece in pieces)


def _exp(value: float) -> float:
    return math.exp(value) if value < 709 else inf


def _log(piece: Interval) -> Interval:
    upper = math.log(piece.upper)
    return Interval(math.log(piece.lower) if piece.lower > 0 else _LOG_OF_LEAST_FLOAT, upper)


def log_past_a_test(argument: Interval) -> Interval:
    """The range of a log whose argument a strict test keeps above 0."""
    return Interval(min(0.0, math.log(argument.upper)) + _LOG_PAST_A_TEST)


def _reaches(piece: Interval, phase: float, period: float = 2 * pi) -> bool:
    """Whether the piece holds, or all but holds, phase + k·period for a whole k."""
    if piece.upper - piece.lower >= period:
        return True
    turns = math.ceil((piece.lower - phase) / period - 1e-9)
    return phase + turns * period <= piece.upper + 1e-9


def _sin(piece: Interval) -> Interval:
    ends = [math.sin(end) for end in piece[:2] if math.isfinite(end)]
    lower = -1.0 if _reaches(piece, -pi / 2) else min(ends)
    return Interval(lower, 1.0 if _reaches(piece, pi / 2) else max(ends))


_IMAGES: dict[str, Callable[[Interval], Interval]] = {
    "exp": lambda piece: _rising(_exp, piece),
    "sin": _sin,
    "cos": lambda piece: _sin(piece.scaled(1.0, pi / 2)),
    "tan": lambda piece: _rising(math.tan, piece) if tan_is_continuous(piece) else Interval(),
    "tanh": lambda piece: _rising(math.tanh, piece),
}
