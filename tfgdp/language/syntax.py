"""The syntax tree: a rule file as it is written, before any data is bound."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

from tfgdp.errors import Place
from tfgdp.language.program import Relation


class Number(NamedTuple):
    value: float
    place: Place


class Text(NamedTuple):
    """A member in quotes."""

    value: str
    place: Place


class Reference(NamedTuple):
    name: str
    index: tuple[Expression, ...]  # type: ignore[assignment]  # hides tuple.index
    place: Place


class Group(NamedTuple):
    """A member of several parts, `(a, b)`."""

    parts: tuple[Expression, ...]
    place: Place


class Terms(NamedTuple):
    signed: tuple[tuple[float, Expression], ...]
    place: Place


class Factors(NamedTuple):
    factors: tuple[Expression, ...]
    divisors: tuple[Expression, ...]
    place: Place


class Power(NamedTuple):
    base: Expression
    exponent: Expression
    place: Place


class Call(NamedTuple):
    name: str  # a built-in function's is in its standard spelling
    arguments: tuple[Expression, ...]
    place: Place


class Aggregate(NamedTuple):
    """`sum(body for s in S if test)`, and `min`, `max`, `any` and `all` in that form."""

    name: str
    body: Expression
    clauses: tuple[Binder | Expression, ...]
    place: Place


class Chain(NamedTuple):
    """`a < b`, or `a <= x <= b`."""

    operands: tuple[Expression, ...]
    relations: tuple[Relation, ...]
    place: Place


class Membership(NamedTuple):
    member: Expression
    collection: Collection
    place: Place


class Not(NamedTuple):
    operand: Expression
    place: Place


Expression = (Number | Text | Reference | Group | Terms | Factors | Power | Call | Aggregate) | (
    Chain | Membership | Not
)


class Range(NamedTuple):
    first: Expression
    last: Expression
    place: Place


class Listing(NamedTuple):
    members: tuple[Expression, ...]
    place: Place


Collection = Reference | Range | Listing


class Binder(NamedTuple):
    """`s in S` or `(a, b) in P`. The `S` of `var w[S]` is one with no names."""

    names: tuple[str, ...]
    collection: Collection
    place: Place


class Entries(NamedTuple):
    """`{member: value, …}`"""

    pairs: tuple[tuple[Expression, Expression], ...]
    place: Place


class Set(NamedTuple):
    name: str
    members: Collection | None
    place: Place


class Param(NamedTuple):
    name: str
    domain: tuple[Binder, ...]
    value: Expression | Entries | None
    place: Place


class Var(NamedTuple):
    name: str
    domain: tuple[Binder, ...]
    bounds: tuple[Expression, Expression] | None
    kind: Literal["real", "integer", "binary"]
    place: Place


class Function(NamedTuple):
    name: str
    parameters: tuple[str, ...]
    body: Expression
    place: Place


class Assignment(NamedTuple):
    target: Reference
    value: Expression
    place: Place


class Requirement(NamedTuple):
    condition: Expression
    text: str
    place: Place


class Objective(NamedTuple):
    sense: Literal["minimize", "maximize"]
    value: Expression
    place: Place


class Case(NamedTuple):
    """An arm of an `if`, or a block of an `either`."""

    label: str | int
    test: Expression | None
    body: tuple[Statement, ...]
    place: Place


class If(NamedTuple):
    cases: tuple[Case, ...]
    place: Place


class Either(NamedTuple):
    cases: tuple[Case, ...]
    place: Place


class Loop(NamedTuple):
    binders: tuple[Binder, ...]
    body: tuple[Statement, ...]
    place: Place


Declaration = Set | Param | Var
Statement = Declaration | Function | Assignment | Requirement | Objective | If | Either | Loop


class Syntax(NamedTuple):
    file: str
    statements: tuple[Statement, ...]

    def declarations(self) -> dict[str, Declaration]:
        """The sets, params and vars by name. An indexed one has a `domain`."""
        return {each.name: each for each in self.statements if isinstance(each, Declaration)}

    def set_names(self) -> list[str]:
        """The declared sets, then any others that index a param or a var, which a host gives."""
        declarations = self.declarations()
        names = [name for name, each in declarations.items() if isinstance(each, Set)]
        names += [
            binder.collection.name
            for each in declarations.values()
            if not isinstance(each, Set)
            for binder in each.domain
            if isinstance(binder.collection, Reference)
            and binder.collection.name not in declarations
        ]
        return list(dict.fromkeys(names))


def walk(root: tuple[object, ...]) -> Iterator[object]:
    """Every node of a tree, in the order of the text."""
    pending: list[object] = [root]
    while pending:
        node = pending.pop()
        if isinstance(node, tuple) and not isinstance(node, Place):
            yield node
            pending.extend(reversed(node))


def span(first: Place, last: Place) -> Place:
    """From one place to another, or to the end of the line if they are on different lines."""
    end = last.column + last.width if last.line == first.line else len(first.text) + 1
    return Place(first.file, first.line, first.column, end - first.column, first.text)
