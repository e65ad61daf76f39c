"""What `tfgdp check` warns of: unused names, unreachable branches, and impossible rules."""

from math import isinf

from tfgdp.compile import compile
from tfgdp.errors import Place
from tfgdp.language.checking.usage import unused_names
from tfgdp.language.program import Program
from tfgdp.lowering import MissingBoundError
from tfgdp.rules import Rules

_UNREACHABLE = (
    "This branch can't be reached: the ranges, requirements and tests before it rule it out."
)


def warnings_of(rules: Rules) -> list[tuple[str, Place]]:
    """Each warning with its place, in the order of the file."""
    warnings = unused_names(rules._syntax) + _found_by_compiling(rules._program)
    return sorted(warnings, key=lambda warning: warning[1])


def _found_by_compiling(program: Program) -> list[tuple[str, Place]]:
    """A missing bound is an error, unless the file may be meant for a model that supplies it."""
    warnings = [
        ("This branch can't be reached: its test is constant.", p) for p in program.ruled_out
    ]
    try:
        # Rules with no objective are meant for a block, which has a binary for every branch.
        model = compile(program, every_branch=not program.sense).disjunctive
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
