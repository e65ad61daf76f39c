"""Reformulate each shape of disjunction once.

The disjunctions of a loop mostly differ only in which variables they have. A disjunction's
signature is all that its replacement depends on, with its variables and sources numbered in order
of appearance. One whose signature has been seen gets a copy of that replacement, renumbered.
"""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from tfgdp.deadline import in_time
from tfgdp.model.disjunctive import Disjunction, Variable
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.sources import Source
from tfgdp.reformulate.bounds.model_bounds import ModelBounds
from tfgdp.reformulate.flat_model import FlatModel, Replacement


class Signature:
    """`key` is equal for disjunctions that differ only in their `variables` and `sources`."""

    def __init__(self, root: Disjunction, bounds: ModelBounds) -> None:
        self.variables: dict[int, int] = {}  # the position of each
        self.sources: list[Source] = []
        self._parts: list[Any] = []
        self._add_disjunction(root)
        declared, parts = bounds.model.variables, self._parts
        for number in self.variables:
            variable = declared[number]
            parts += variable.bounds, variable.integer
            if number in bounds.implied:
                parts.append(bounds.box[number])
        identities = list(map(id, self.sources))
        parts += map(dict(zip(identities, range(len(identities)), strict=True)).get, identities)
        self.key: Hashable = tuple(parts)

    def _add_disjunction(self, disjunction: Disjunction) -> None:
        parts, variables, sources = self._parts, self.variables, self.sources
        parts += disjunction.exclusive, len(disjunction.terms)
        sources.append(disjunction.source)
        for term in disjunction.terms:
            sources.append(term.source)
            parts += len(term.rows), len(term.clauses), len(term.disjunctions)
            assert term.indicator is not None
            for clause in ((term.indicator,), *term.clauses):
                parts.append(len(clause))
                for number, positive in clause:
                    parts += variables.setdefault(number, len(variables)), positive
            for row in term.rows:
                sources.append(row.source)
                self._add_expression(row.expression)
                parts += row.relation == "==", row.big_m, variables.get(row.defines)  # type: ignore[arg-type]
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


class _Original(NamedTuple):
    """The first disjunction with some signature."""

    variables: list[int]
    source_ids: list[int]
    replacement: Replacement


def replace_all(
    flat: FlatModel,
    roots: list[Disjunction],
    bounds: ModelBounds,
    write: Callable[[Replacement, Disjunction], None],
) -> None:
    """Add rows for these disjunctions to the flat model. `write` is asked once for each shape."""
    originals: dict[Hashable, _Original] = {}
    for root in in_time(roots):
        signature = Signature(root, bounds)
        if (original := originals.get(signature.key)) is not None:
            _repeat(flat, original, signature)
            continue
        write(replacement := Replacement(flat, root.source), root)
        flat.root.rows += replacement.rows
        source_ids = list(map(id, signature.sources))
        originals[signature.key] = _Original(list(signature.variables), source_ids, replacement)


def _repeat(flat: FlatModel, original: _Original, signature: Signature) -> None:
    numbers = dict(zip(original.variables, signature.variables, strict=True))
    sources = dict(zip(original.source_ids, signature.sources, strict=True))
    for number in original.replacement.variables:
        first = flat.variables[number]
        copy_of = None if first.copy_of is None else numbers[first.copy_of]
        name = first.name if copy_of is None else flat.variables[copy_of].name
        source = sources[id(first.source)]
        numbers[number] = flat.add(Variable("value", name, source, first.bounds, False, copy_of))
    flat.root.rows += [
        Row(row.expression.renumbered(numbers), row.relation, sources[id(row.source)])
        for row in original.replacement.rows
    ]
