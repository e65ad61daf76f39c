"""The ranges of the assigned names, most of which are no variable of the tree."""

from contextlib import suppress

from tfgdp.language.program import Program
from tfgdp.lowering.bounds.tracker import Unreachable
from tfgdp.lowering.builder import ModelBuilder
from tfgdp.lowering.lowered import LoweredProgram
from tfgdp.lowering.translation.statements import Statements
from tfgdp.model.expressions import Expression
from tfgdp.model.ranges import Interval


def final_ranges(program: Program, tree: LoweredProgram) -> dict[str, Interval]:
    """For each name that has a value at the end, whichever branches are taken."""
    builder = ModelBuilder()
    for key, number in tree.inputs.items():
        lower, upper = tree.variables[number].bounds[:2]
        added = builder.add(tree.variables[number])
        builder.names[key] = Expression(lower) if lower == upper else Expression.of(added)
    with suppress(Unreachable):
        Statements(builder).lower(program.statements)
        names = builder.names.entries.items()
        return {key: builder.ranges.range(form) for key, form in names if key not in tree.inputs}
    return {}
