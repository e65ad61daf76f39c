"""The variables' final bounds: their ranges at the end, with room for rounding errors."""

from tfgdp.deadline import check_time
from tfgdp.lowering.builder import GdpBuilder
from tfgdp.model.expressions import Expression
from tfgdp.model.ranges import Interval
from tfgdp.model.tolerances import ROUNDING

_PADDING = 10 * ROUNDING  # covers the rounding in a bound that was worked out


def known_range(builder: GdpBuilder, number: int) -> Interval:
    """The variable's range as closed bounds; for an input, within those that it was given."""
    check_time()
    pieces, variable = builder.ranges.everywhere[number], builder.variables[number]
    if variable.kind == "input" and pieces[0] is variable.bounds:
        return variable.bounds
    known = Interval(padded(pieces[0].lower, -1), padded(pieces[-1].upper, 1))
    if variable.kind != "input":
        return known
    return Interval(
        max(known.lower, variable.bounds.lower), min(known.upper, variable.bounds.upper)
    )


def padded_range(builder: GdpBuilder, expression: Expression) -> Interval:
    """Its range in all branches, as closed bounds."""
    known = builder.ranges.range(expression, everywhere=True)
    return Interval(padded(known.lower, -1), padded(known.upper, 1))


def padded(bound: float, direction: int) -> float:
    """The bound moved outward past its rounding error, unless it is a round number."""
    is_round = not bound % 1 or float(f"{bound:.11g}") == bound
    return bound + 0.0 if is_round else bound + direction * _PADDING * abs(bound)


def settle_bounds(builder: GdpBuilder) -> None:
    """Give each variable all that has been learnt of it, also on later lines."""
    for number in builder.steps:
        builder.ranges.refreshed(Expression.of(number), depth=1)
    for number, variable in enumerate(builder.variables):
        if variable.kind in ("input", "value", "rounded"):
            variable.bounds = known_range(builder, number)
