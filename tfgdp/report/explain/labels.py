"""A name of its own for each variable of an explanation."""

from collections import Counter
from typing import NamedTuple

from tfgdp.lowering import LoweredProgram
from tfgdp.model.disjunctive import DisjunctiveModel
from tfgdp.report.notation import name_with_members


class Label(NamedTuple):
    """A variable's name, and the line that makes it. An input has no line.

    `count_on_line` tells apart the variables of one name on one line, as in `product@7.2`.
    """

    name: str
    line: int | None = None
    count_on_line: int = 1

    @property
    def position(self) -> str:
        return f"{self.line}.{self.count_on_line}" if self.count_on_line > 1 else str(self.line)

    def __str__(self) -> str:
        return f"{self.name.replace(' ', '_')}@{self.position}" if self.line else self.name


def labels_of(model: LoweredProgram) -> dict[int, Label]:
    """The label of each variable, by its number."""
    labels = {}
    counts: Counter[str] = Counter()
    for number, variable in model.variables.items():
        if variable.kind == "input":
            labels[number] = Label(variable.name + "_scaled" * (variable.name in model.units))
            continue
        label = Label(name_with_members(variable), variable.source.line)
        counts[str(label)] += 1
        labels[number] = label._replace(count_on_line=counts[str(label)])
    return labels


def with_added_names(names: dict[int, str], reformulated: DisjunctiveModel) -> dict[int, str]:
    """The names, and those of a method's own variables: `x~1` for a part of `x`, or `new~1`."""
    names = dict(names)
    counts: Counter[str] = Counter()
    for number, variable in reformulated.variables.items():
        if number not in names:
            stem = "new" if variable.copy_of is None else names[variable.copy_of]
            counts[stem] += 1
            names[number] = f"{stem}~{counts[stem]}"
    return names
