"""The range of a step's result from the ranges of its arguments, and the way back.

The interval rules are those of the table of functions. Here they are applied to each piece of a
range, so that a gap, such as the one around 0 in a divisor, is not lost.
"""

import math
from collections.abc import Sequence
from itertools import product
from math import inf

from tfgdp.lowering.steps import Step
from tfgdp.model import intervals
from tfgdp.model.functions import FUNCTIONS, power_domain
from tfgdp.model.intervals import EVERYTHING
from tfgdp.model.ranges import Interval, Pieces, hull, intersection, scaled, union

_LOG_OF_LEAST_FLOAT = -745.0
_LOG_PAST_A_TEST = -25.0  # a test `x > 0` needs x > 1e-9, whose log is -20.7


def result_range(step: Step, arguments: Sequence[Pieces]) -> Pieces:
    """The values that the step can take, where it has one."""
    match step.operation:
        case "linear":
            return arguments[0]
        case "max":
            hulls = [hull(pieces) for pieces in arguments]
            return (Interval(max(h.lower for h in hulls), max(h.upper for h in hulls)),)
        case "abs":  # by mirroring, which keeps an open end at 0 open
            return intersection(_mirrored(arguments[0]), (Interval(0.0),))
        case "quotient":
            arguments = [arguments[0], _split_at_zero(arguments[1])]
        case "power":
            arguments = [arguments[0], (Interval(step.exponent, step.exponent),)]
    function = FUNCTIONS[step.operation.removesuffix("_from_zero")]
    domain = power_domain(step.exponent) if step.operation == "power" else function.domain
    if domain and not domain.excludes_only_zero:
        allowed = Interval(domain.lower, domain.upper, domain.strict, domain.strict)
        arguments = [intersection(arguments[0], (allowed,)), *arguments[1:]]
    least = _LOG_OF_LEAST_FLOAT if function.name == "log" else -inf
    results = (function.interval(*(p[:2] for p in pieces)) for pieces in product(*arguments))
    return union(Interval(max(lower, least), upper) for lower, upper in results)


def argument_range(step: Step, results: Pieces) -> Pieces | None:
    """What the results say of each argument; None where they say nothing that is worth keeping."""
    match step.operation:
        case "linear":
            return results
        case "max":
            return (Interval(-inf, results[-1].upper, False, results[-1].open_above),)
        case "abs":
            return _mirrored(results)
        case "power":
            roots = union(
                Interval(*intervals.root(p[:2], step.exponent, (0, inf))) for p in results
            )
            return _mirrored(roots) if step.exponent % 2 == 0 else roots
        case "log" | "log_from_zero":
            lower, upper = intervals.rising(math.exp, hull(results)[:2])
            return (Interval(lower if results[0].lower > _LOG_PAST_A_TEST else 0.0, upper),)
    if not (function := FUNCTIONS[step.operation]).increasing:
        return None
    return union(Interval(*function.inverse(piece[:2], EVERYTHING)[0]) for piece in results)


def tan_is_continuous(over: Interval) -> bool:
    return intervals.tangent(over[:2]) != EVERYTHING


def log_past_a_test(argument: Interval) -> Interval:
    """The range of a log whose argument a strict test keeps above 0."""
    return Interval(min(0.0, math.log(argument.upper)) + _LOG_PAST_A_TEST)


def _split_at_zero(pieces: Pieces) -> Pieces:
    below = [Interval(p.lower, min(p.upper, 0.0)) for p in pieces if p.lower < 0]
    return (*below, *(Interval(max(p.lower, 0.0), p.upper) for p in pieces if p.upper > 0))


def _mirrored(pieces: Pieces) -> Pieces:
    return union((*pieces, *scaled(pieces, -1.0)))
