"""The error for a bound that a disjunction needs and the rules don't give.

It follows the values back to the first one that has no bound, and says what to bound.
"""

from math import isfinite

from tfgdp.errors import LocatedError, Place
from tfgdp.lowering.builder import GdpBuilder
from tfgdp.lowering.lowered import LoweredProgram
from tfgdp.model.disjunctive import Variable
from tfgdp.model.expressions import Expression
from tfgdp.model.ranges import Interval
from tfgdp.model.tolerances import LARGEST_BOUND

_Model = GdpBuilder | LoweredProgram

_MOST_NAMES = 4


class MissingBoundError(LocatedError):
    """A branch needs a bound that does not follow from the rules.

    Attributes:
        input: The key of the input that lacks a range, if that is the cause.
    """

    input: str | None = None


def check_bounds(model: LoweredProgram) -> None:
    """Raise if a row inside a term reads a variable with no usable bound."""
    for term in model.root.walk():
        for row in term.rows if term is not model.root else ():
            if _unbounded_in(model, row.expression) is not None:
                raise missing_bound(model, row.expression, row.source.place)


def _unbounded_in(model: _Model, *expressions: Expression) -> int | None:
    """The earliest of their variables that has no usable bound."""
    numbers = sorted(number for expression in expressions for number in expression.terms)
    return next((n for n in numbers if model.variables[n].bounds.magnitude > LARGEST_BOUND), None)


def missing_bound(model: _Model, expression: Expression, place: Place) -> MissingBoundError:
    """The error for an expression that lacks a bound. It names where the lack starts."""
    sources = _sources(model)
    number = _unbounded_in(model, expression)
    assert number is not None
    while (earlier := _unbounded_in(model, *sources.get(number, ()))) is not None:
        number = earlier
    cause = model.variables[number]
    if cause.kind != "input":
        advice = _advice(cause, _is_quotient(model, number), _inputs_behind(model, sources, number))
        return MissingBoundError(advice, cause.source.place)
    error = MissingBoundError(
        f"this line needs bounds on `{cause.name}`, which {_extent(cause.bounds)}. "
        f"Give it a range on line {cause.source.place.line}, as in `in [0, 1000]`.",
        place,
    )
    error.input = cause.name
    return error


def _is_quotient(model: _Model, number: int) -> bool:
    return number in model.steps and model.steps[number].operation == "quotient"


def _advice(cause: Variable, is_quotient: bool, inputs: list[str]) -> str:
    """The message for a value with no bound, which follows from these inputs."""
    named = ", ".join(f"`{name}`" for name in inputs[:_MOST_NAMES])
    named += " and the others" if len(inputs) > _MOST_NAMES else ""
    named = named or "the inputs"  # a value that only the branches set has none behind it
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


def _sources(model: _Model) -> dict[int, list[Expression]]:
    """The expressions that each value follows from."""
    sources = {number: list(step.arguments) for number, step in model.steps.items()}
    for number, rows in model.root.definitions().items():
        sources[number] = [Expression.of(number) - row.expression for row in rows]
    return sources


def _inputs_behind(model: _Model, sources: dict[int, list[Expression]], number: int) -> list[str]:
    """The inputs that a value follows from. For a quotient, those of its divisor."""
    waiting = sources.get(number, [])[1 if _is_quotient(model, number) else 0 :]
    seen: set[int] = set()
    while waiting:
        for earlier in waiting.pop().terms.keys() - seen:
            seen.add(earlier)
            waiting += sources.get(earlier, ())
    variables = (model.variables[earlier] for earlier in sorted(seen))
    return [variable.name for variable in variables if variable.kind == "input"]
