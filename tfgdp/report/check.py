"""What `tfgdp check` warns of: branches that can't be reached, and rules that can't be met."""

from math import isinf

from tfgdp.errors import Place
from tfgdp.language.program import Program
from tfgdp.lowering import MissingBoundError, lower

_UNREACHABLE = (
    "This branch can't be reached: the ranges, requirements and tests before it rule it out."
)


def review(program: Program) -> list[tuple[str, Place]]:
    """A missing bound is an error, unless the file may be meant for a model that supplies it."""
    warnings = [
        ("This branch can't be reached: its test is constant.", p) for p in program.ruled_out
    ]
    try:
        model = lower(program)
    except MissingBoundError as error:
        free = program.inputs.get(error.input or "")
        if program.sense or not (free and isinf(free.lower) and isinf(free.upper)):
            raise
        message = f"`{error.input}` has no range, so it has to be bound to a variable that has one."
        return [*warnings, (message, error.place)]
    warnings += [(_UNREACHABLE, place) for place in model.unreachable]
    if model.impossible:
        warnings.append(("No inputs within their ranges get past this line.", model.impossible))
    return warnings
