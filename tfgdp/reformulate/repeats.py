"""Reformulate each shape of disjunction once.

The disjunctions of a loop mostly differ only in which variables they have. A disjunction's
signature is all that its replacement depends on, with its variables and sources numbered in order
of appearance. One whose signature has been seen gets a copy of that replacement, renumbered.
"""

from collections.abc import Callable, Hashable
from typing import Any

from tfgdp.deadline import in_time
from tfgdp.model.disjunctive import Disjunction, Variable
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.sources import Source
from tfgdp.reformulate.bounds.model_bounds import ModelBounds
from tfgdp.reformulate.flat_model import FlatModel, Replacement, Trace


class Signature:
    """`key` is equal for disjunctions that differ only in their `variables` and their sources.

    `members` are the disjunction's rows, terms and inner disjunctions, with itself, in order.
    """

    def __init__(self, root: Disjunction, bounds: ModelBounds) -> None:
        self.variables: dict[int, int] = {}  # the position of each
        self.members: list[Any] = []
        self._parts: list[Any] = []
        self._add_disjunction(root)
        declared, parts = bounds.model.variables, self._parts
        for number in self.variables:
            variable = declared[number]
            parts += variable.bounds, variable.integer
            if number in bounds.implied:
                parts.append(bounds.box[number])
        self.sources: list[Source] = [member.source for member in self.members]
        shared = list(map(id, self.sources))  # members with one source are one in the rows too
        parts += map(dict(zip(shared, range(len(shared)), strict=True)).get, shared)
        self.key: Hashable = tuple(parts)

    def _add_disjunction(self, disjunction: Disjunction) -> None:
        parts, variables, members = self._parts, self.variables, self.members
        parts += disjunction.exclusive, len(disjunction.terms)
        members.append(disjunction)
        for term in disjunction.terms:
            members.append(term)
            parts += len(term.rows), len(term.clauses), len(term.disjunctions)
            assert term.indicator is not None
            for clause in ((term.indicator,), *term.clauses):
                parts.append(len(clause))
                for number, positive in clause:
                    parts += variables.setdefault(number, len(variables)), positive
            for row in term.rows:
                members.append(row)
                self._add_expression(row.expression)
                parts += row.relation == "==", row.big_m, variables.get(row.defines)  # type: ignore[arg-type]
                if row.parameters:
                    parts.append(id(row))  # its formulas are its own
            for inner in term.disjunctions:
                self._add_disjunction(inner)
            if term.local_variables:
                parts.append(tuple(map(variables.get, term.local_variables)))

    def _add_expression(self, expression: Expression) -> None:
        parts, variables = self._parts, self.variables
        parts += expression.constant, len(expression.terms), len(expression.calls)
        for number, coefficient in expression.terms.items():
            parts += variables.setdefault(number, len(variables)), coefficient
        for weight, (function, arguments) in expression.calls:
            parts += weight, function
            for argument in arguments:
                self._add_expression(argument)


class Repeats:
    """Makes replacements in the flat model. It asks `write` once for each signature."""

    def __init__(
        self,
        flat: FlatModel,
        bounds: ModelBounds,
        write: Callable[[Replacement, Disjunction], None],
        traced: bool = False,
    ) -> None:
        self._flat, self._bounds, self._write, self._traced = flat, bounds, write, traced
        self._originals: dict[Hashable, tuple[Signature, Replacement]] = {}

    def replace_all(self, roots: list[Disjunction]) -> None:
        """Add the rows for these disjunctions to the flat model."""
        for root in in_time(roots):
            self._flat.root.rows += self.replacement_of(root).rows

    def replacement_of(self, root: Disjunction) -> Replacement:
        """The rows and variables for this disjunction: written anew, or copied from one like it."""
        signature = Signature(root, self._bounds)
        output = Replacement(self._flat, root.source, Trace() if self._traced else None)
        first, original = self._originals.setdefault(signature.key, (signature, output))
        if original is output:
            self._write(output, root)
        else:
            _repeat(original, first, output, signature)
        return output


def _repeat(original: Replacement, first: Signature, output: Replacement, own: Signature) -> None:
    """Fill `output` with a copy of the original, on the variables and sources of `own`."""
    flat = output.flat
    numbers = dict(zip(first.variables, own.variables, strict=True))
    sources = dict(zip(map(id, first.sources), own.sources, strict=True))

    def renumbered(row: Row) -> Row:
        body, relation, source, scale, defines, _, _ = row
        defines = None if defines is None else numbers[defines]
        return Row(body.renumbered(numbers), relation, sources[id(source)], scale, defines)

    for number in original.variables:
        old = flat.variables[number]
        copy_of = None if old.copy_of is None else numbers[old.copy_of]
        name = old.name if copy_of is None else flat.variables[copy_of].name
        new = Variable("value", name, sources[id(old.source)], old.bounds, False, copy_of)
        numbers[number] = flat.add(new)
        output.variables.append(numbers[number])
    output.rows = list(map(renumbered, original.rows))
    if (trace := output.trace) and (traced := original.trace):
        members = dict(zip(map(id, first.members), own.members, strict=True))
        trace.selections = [(members[id(each)], renumbered(r)) for each, r in traced.selections]
        trace.spare_rows = list(map(renumbered, traced.spare_rows))
        trace.parts = [
            (members[id(t)], numbers[v], p.renumbered(numbers)) for t, v, p in traced.parts
        ]
        trace.resting = {numbers[number]: value for number, value in traced.resting.items()}
        trace.restated = [members[id(row)] for row in traced.restated if id(row) in members]
        trace.narrowing = [members[id(row)] for row in traced.narrowing if id(row) in members]
