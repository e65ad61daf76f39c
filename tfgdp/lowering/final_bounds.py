"""The variables' final bounds, and the error for one that a disjunction needs and lacks."""

from math import isfinite

from tfgdp.deadline import check_time
from tfgdp.errors import LocatedError, Place
from tfgdp.lowering.builder import ModelBuilder
from tfgdp.lowering.lowered import LoweredProgram
from tfgdp.model.disjunctive import Variable
from tfgdp.model.expressions import Expression
from tfgdp.model.ranges import Interval
from tfgdp.model.tolerances import LARGEST_BOUND, ROUNDING

_PADDING = 10 * ROUNDING  # covers the rounding in a bound that was worked out
_MOST_NAMES = 4


class MissingBoundError(LocatedError):
    """A branch needs a bound that does not follow from the rules.

    Attributes:
        input: The key of the input that lacks a range, if that is the cause.
    """

    input: str | None = None


def known_range(builder: ModelBuilder, number: int) -> Interval:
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


def padded_range(builder: ModelBuilder, expression: Expression) -> Interval:
    known = builder.ranges.range(expression, everywhere=True)
    return Interval(padded(known.lower, -1), padded(known.upper, 1))


def padded(bound: float, direction: int) -> float:
    """The bound moved outward past its rounding error, unless it is a round number."""
    is_round = not bound % 1 or float(f"{bound:.11g}") == bound
    return bound + 0.0 if is_round else bound + direction * _PADDING * abs(bound)


def settle_bounds(builder: ModelBuilder) -> None:
    """Give each variable all that has been learnt of it, also on later lines."""
    for number in builder.steps:
        builder.ranges.refreshed(Expression.of(number), depth=1)
    for number, variable in enumerate(builder.variables):
        if variable.kind in ("input", "value", "rounded"):
            variable.bounds = known_range(builder, number)


def check_bounds(model: LoweredProgram) -> None:
    """Raise if a row inside a term reads a variable with no usable bound."""
    for term in model.root.walk():
        for row in term.rows if term is not model.root else ():
            if _unbounded_in(model, row.expression) is not None:
                raise missing_bound(model, row.expression, row.source.place)


def _unbounded_in(builder: ModelBuilder | LoweredProgram, *expressions: Expression) -> int | None:
    numbers = sorted(number for expression in expressions for number in expression.terms)
    return next((n for n in numbers if builder.variables[n].bounds.magnitude > LARGEST_BOUND), None)


def missing_bound(
    builder: ModelBuilder | LoweredProgram, expression: Expression, place: Place
) -> MissingBoundError:
    """The error for an expression that lacks a bound. It names where the lack starts."""
    sources = _sources(builder)
    number = _unbounded_in(builder, expression)
    assert number is not None
    while (earlier := _unbounded_in(builder, *sources.get(number, ()))) is not None:
        number = earlier
    cause = builder.variables[number]
    if cause.kind != "input":
        advice = _advice(
            cause, _is_quotient(builder, number), _inputs_behind(builder, sources, number)
        )
        return MissingBoundError(advice, cause.source.place)
    error = MissingBoundError(
        f"this line needs bounds on `{cause.name}`, which {_extent(cause.bounds)}. "
        f"Give it a range on line {cause.source.place.line}, as in `in [0, 1000]`.",
        place,
    )
    error.input = cause.name
    return error


def _is_quotient(builder: ModelBuilder | LoweredProgram, number: int) -> bool:
    return number in builder.steps and builder.steps[number].operation == "quotient"


def _advice(cause: Variable, is_quotient: bool, inputs: list[str]) -> str:
    named = ", ".join(f"`{name}`" for name in inputs[:_MOST_NAMES])
    named += " and the others" if len(inputs) > _MOST_NAMES else ""
    if is_quotient:
        return (
            f"this quotient {_extent(cause.bounds)}, and a branch needs a bound on it. Keep the "
            f"divisor away from 0, by the range of {named} or by a test such as `>= 0.001`."
        )
    return (
        f"this value {_extent(cause.bounds)}, and a branch needs a bound on it of at most "
        f"{LARGEST_BOUND:g}. Narrow the range of {named}, or `require` a limit on the value."
    )


def _extent(bounds: Interval) -> str:
    if isfinite(bounds.magnitude):
        return f"can reach {max(bounds[:2], key=abs):.3g}"
    sides = [
        side for side, end in zip(("lower", "upper"), bounds, strict=False) if not isfinite(end)
    ]
    return f"has no {' or '.join(sides)} bound"


def _sources(builder: ModelBuilder | LoweredProgram) -> dict[int, list[Expression]]:
    """The expressions that each value follows from."""
    sources = {number: list(step.arguments) for number, step in builder.steps.items()}
    for row in (row for term in builder.root.walk() for row in term.rows):
        if row.defines is not None:
            sources.setdefault(row.defines, []).append(Expression.of(row.defines) - row.expression)
    return sources


def _inputs_behind(
    builder: ModelBuilder | LoweredProgram, sources: dict[int, list[Expression]], number: int
) -> list[str]:
    waiting = sources.get(number, [])[1 if _is_quotient(builder, number) else 0 :]
    seen: set[int] = set()
    while waiting:
        for earlier in waiting.pop().terms.keys() - seen:
            seen.add(earlier)
            waiting += sources.get(earlier, ())
    variables = (builder.variables[earlier] for earlier in sorted(seen))
    return [variable.name for variable in variables if variable.kind == "input"]
