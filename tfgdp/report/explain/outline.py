"""A disjunction tree with a name for each variable and its rows turned the way one reads them."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from tfgdp.language.program import Program
from tfgdp.lowering import lower
from tfgdp.model.disjunctive import Variable
from tfgdp.model.expressions import Expression, Row

_TURNED = {"<=": ">=", "<": ">", "==": "=="}


class Label(NamedTuple):
    """An input goes by its key alone. `copy` counts the others of one name on one line."""

    name: str
    line: int | None = None
    copy: int = 1

    def __str__(self) -> str:
        if self.line is None:
            return self.name
        return f"{self.name.replace(' ', '_')}@{self.line}" + f".{self.copy}" * (self.copy > 1)


class Outline:
    def __init__(self, program: Program) -> None:
        self.program = program
        # With no objective the assigned names are the results, so none may be left out as unused.
        self.tree = lower(program, names=() if program.sense else program.parts)
        self.labels = dict(
            zip(self.tree.variables, _labels(self.tree.variables.values()), strict=True)
        )


def sides_of(row: Row) -> tuple[Expression, str, Expression]:
    """A value's own row gives that value. Any other has its constant alone on the right."""
    form = row.expression
    if row.defines in form.terms:
        value = Expression.of(row.defines)
        left = value.scaled(form.terms[row.defines])
        if form.terms[row.defines] > 0:
            return left, row.relation, left - form
        return -left, _TURNED[row.relation], form - left
    left, right = Expression(0.0, form.terms), Expression(-form.constant)
    if next(iter(form.terms.values()), 1.0) < 0:
        return -left, _TURNED[row.relation], -right
    return left, row.relation, right


def _labels(variables: Iterable[Variable]) -> Iterable[Label]:
    copies: Counter[tuple[str, int]] = Counter()
    for variable in variables:
        if variable.kind == "input":
            yield Label(variable.name)
            continue
        name = f"block {variable.name}" if variable.name.isdigit() else variable.name
        alike = name.replace(" ", "_"), variable.source.place.line
        copies[alike] += 1
        yield Label(name, variable.source.place.line, copies[alike])
