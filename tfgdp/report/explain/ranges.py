"""The ranges of the assigned names, most of which are no variable of the tree."""

from contextlib import suppress

from tfgdp.errors import Place
from tfgdp.language.program import Program
from tfgdp.lowering.affine import Affine
from tfgdp.lowering.draft import Draft
from tfgdp.lowering.facts import Unreachable
from tfgdp.lowering.statements import Statements
from tfgdp.lowering.tree import Tree
from tfgdp.model.ranges import Interval


def final_ranges(program: Program, tree: Tree) -> dict[str, Interval]:
    """For each name that has a value at the end, whichever branches are taken."""
    draft = Draft(Place("", 1))
    for key, number in tree.inputs.items():
        lower, upper = tree.variables[number].bounds[:2]
        added = draft.add(tree.variables[number])
        draft.names[key] = Affine(lower) if lower == upper else Affine.of(added)
    with suppress(Unreachable):
        Statements(draft).lower(program.statements)
        names = draft.names.entries.items()
        return {key: draft.facts.range(form) for key, form in names if key not in tree.inputs}
    return {}
