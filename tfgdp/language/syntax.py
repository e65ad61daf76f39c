"""The syntax tree: a rule file as it is written, before any data is bound."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping
from typing import Any, Literal, NamedTuple

from tfgdp.errors import Place
from tfgdp.language.program import Operand, Relation
from tfgdp.model.functions import FUNCTIONS

LOGICAL_AGGREGATES = ("any", "all")
AGGREGATES = ("sum", "min", "max", *LOGICAL_AGGREGATES)
# The standard name for each spelling of a built-in function.
BUILT_INS = {spelling: name for name, each in FUNCTIONS.items() for spelling in each.spellings}
BUILT_INS |= {name: name for name in AGGREGATES}

MOD_OPERATOR = "%"  # `a mod b` is a call of this name, which no `def` can take
# The built-in functions that give way to a `def` of the same name, with the numbers of arguments
# that each takes.
REPLACEABLE: dict[str, tuple[int, ...]] = {
    **dict.fromkeys(("floor", "ceil", "first", "last", "size", "prev", "next"), (1,)),
    "round": (1, 2),
    "mod": (2,),
    MOD_OPERATOR: (2,),
    "interp": (3,),
}


class Number(NamedTuple):
    """A number as it is written, or `inf`."""

    value: float
    place: Place


class Text(NamedTuple):
    """Text in quotes, which may be a member."""

    value: str
    place: Place


class Reference(NamedTuple):
    """`x` or `q[a, t]`. Without an index, it may also be a set or a member."""

    name: str
    index: tuple[Expression, ...]  # type: ignore[assignment]  # hides tuple.index
    place: Place


class Group(NamedTuple):
    """A member of several parts, `(a, b)`."""

    parts: tuple[Expression, ...]
    place: Place


class Terms(NamedTuple):
    """`a + b - c` or `-a`: each term with its sign, 1.0 or -1.0."""

    signed: tuple[tuple[float, Expression], ...]
    place: Place


class Factors(NamedTuple):
    """`a*b/c`"""

    factors: tuple[Expression, ...]
    divisors: tuple[Expression, ...]
    place: Place


class Power(NamedTuple):
    """`a^b`"""

    base: Expression
    exponent: Expression
    place: Place


class Call(NamedTuple):
    """`f(a, b)`. Also `a and b` and `a or b`, as calls of `all` and `any`."""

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
    """`x in S`"""

    member: Expression
    collection: Collection
    place: Place


class Not(NamedTuple):
    """`not test`"""

    operand: Expression
    place: Place


class Conditional(NamedTuple):
    """`if t then a else if u then b else c`, as a value. Each case is a test and its value."""

    cases: tuple[tuple[Operand, Operand], ...]
    otherwise: Operand
    place: Place

    @property
    def values(self) -> list[Expression]:
        return [*(value for _, value in self.cases), self.otherwise]


class ValueList(NamedTuple):
    """`[1, 2, 3]`: the values of a param, or a column of the table of an `interp`."""

    items: tuple[Operand, ...]
    place: Place


Expression = (Number | Text | Reference | Group | Terms | Factors | Power | Call | Aggregate) | (
    Chain | Membership | Not | Conditional | ValueList
)


class Range(NamedTuple):
    """`1..n`"""

    first: Expression
    last: Expression
    place: Place


class Listing(NamedTuple):
    """`{a, b}`"""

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
    """`set S = members`. With no members, the data supplies them."""

    name: str
    members: Collection | None
    place: Place


class Param(NamedTuple):
    """`param p[S] = value`. With no value, the data supplies it."""

    name: str
    domain: tuple[Binder, ...]
    value: Expression | Entries | None
    place: Place


class Var(NamedTuple):
    """`var x[S] in [lower, upper] integer`, or `var g in members`"""

    name: str
    domain: tuple[Binder, ...]
    bounds: tuple[Expression, Expression] | None
    kind: Literal["real", "integer", "binary"]
    place: Place
    members: Collection | None = None


class Function(NamedTuple):
    """`def f(a, b) = result`; or `def f(a, b)`, statements, `return result` and `end`."""

    name: str
    parameters: tuple[str, ...]
    statements: tuple[Any, ...]  # each is a Statement
    result: Expression
    place: Place


class Include(NamedTuple):
    """`include "laws.rules"`. The parser puts that file's statements in its place."""

    path: str
    place: Place


class Show(NamedTuple):
    """`show cost, w`"""

    names: tuple[Reference, ...]
    place: Place


class Assignment(NamedTuple):
    """`y[s] = value`"""

    target: Reference
    value: Expression
    place: Place


class Requirement(NamedTuple):
    """`require condition`, with its text on one line, for reports."""

    condition: Expression
    text: str
    place: Place


class Objective(NamedTuple):
    """`minimize value` or `maximize value`"""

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
    """An `if`, in either form, with its `else if`s and its `else`."""

    cases: tuple[Case, ...]
    place: Place


class Either(NamedTuple):
    """`either … or … end`"""

    cases: tuple[Case, ...]
    place: Place


class Loop(NamedTuple):
    """`for s in S, t in T do … end`"""

    binders: tuple[Binder, ...]
    body: tuple[Statement, ...]
    place: Place


Declaration = Set | Param | Var
Statement = (Declaration | Function | Include | Show) | (
    Assignment | Requirement | Objective | If | Either | Loop
)


class Syntax(NamedTuple):
    """A whole rule file. `included` has the text of each file that it includes, at any depth."""

    file: str
    statements: tuple[Statement, ...]
    included: Mapping[str, str] = {}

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


def walk(root: object) -> Iterator[object]:
    """Every node of a syntax tree or of a program, in the order of the text."""
    pending: list[object] = [root]
    while pending:
        node = pending.pop()
        if isinstance(node, tuple) and not isinstance(node, Place):
            yield node
            pending.extend(reversed(node))


def names_in(root: tuple[object, ...]) -> set[str]:
    """The names that a tree refers to."""
    return {node.name for node in walk(root) if isinstance(node, Reference)}


def assigned_in(root: tuple[object, ...]) -> set[str]:
    """The names that a tree assigns."""
    return {node.target.name for node in walk(root) if isinstance(node, Assignment)}


def bare_name(node: object) -> str:
    """The name, if the node is a name with no index; otherwise empty text."""
    return node.name if type(node) is Reference and not node.index else ""


def is_test(node: Expression, test_functions: Container[str]) -> bool:
    """Whether it is true or false, rather than a number. `test_functions` are those that are."""
    if type(node) is Call or type(node) is Aggregate:
        return node.name in test_functions
    return type(node) in (Chain, Membership, Not)


def span(first: Place, last: Place) -> Place:
    """From one place to another, or to the end of the line if they are on different lines."""
    end = last.column + last.width if last.line == first.line else len(first.text) + 1
    return Place(first.file, first.line, first.column, end - first.column, first.text)
