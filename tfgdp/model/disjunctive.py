"""The disjunctive model: variables, rows, clauses, and disjunctions whose terms hold more of them.

    minimize f(x)   subject to   rows and clauses of the root,
                                 [rows of term 1] ∨ [rows of term 2] ∨ ...   for each disjunction

This is a generalized disjunctive program (GDP). Each term has an indicator, a binary or its
negation, which is 1 just where the term is chosen. A reformulation returns a model of the same
class with no disjunction and no clause left, which `algebraic.AlgebraicModel.of` makes arrays of.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from tfgdp.model.expressions import Expression, Row
from tfgdp.model.ranges import Interval
from tfgdp.model.sources import UNKNOWN, Source

ZERO_TO_ONE = Interval(0.0, 1.0)


@dataclass(slots=True, eq=False)
class Variable:
    """A variable of the model.

    Attributes:
        kind: An "input" is the user's own. A "value" follows from other variables. An "indicator"
            is a term's binary, and a "boolean" is a binary that stands for a part of a test. A
            "conjunction" is a binary that clauses make 1 just where several others are. A
            "rounded" is the whole number that a `floor`, or one of its like, gives.
        name: An input's key. For the others, what it holds, which need not be unique.
        integer: Whether it takes only integer values. A "value" or a "conjunction" does so because
            of those that it follows from, so a solver is not asked to see to it.
        copy_of: For a variable that a reformulation adds, the one that it is a part or a copy of.
    """

    kind: Literal["input", "value", "indicator", "boolean", "conjunction", "rounded"]
    name: str
    source: Source
    bounds: Interval
    integer: bool = False
    copy_of: int | None = None

    @property
    def is_discrete(self) -> bool:
        """Whether the solver has to make it an integer."""
        return self.integer and self.kind not in ("value", "conjunction")


class Signed(NamedTuple):
    """A binary variable or its negation: a literal, in the words of logic."""

    variable: int
    positive: bool = True

    def __invert__(self) -> Signed:
        return Signed(self.variable, not self.positive)

    @property
    def expression(self) -> Expression:
        """1 where the literal holds, and 0 where it does not."""
        if self.positive:
            return Expression(0.0, {self.variable: 1.0})
        return Expression(1.0, {self.variable: -1.0})


def with_one_true(literals: Sequence[Signed]) -> list[dict[int, float]]:
    """The values of the binaries where no literal holds, and then where each one alone does."""
    none_holds = {number: float(not positive) for number, positive in literals}
    return [none_holds, *(none_holds | {n: float(positive)} for n, positive in literals)]


Clause = tuple[Signed, ...]  # at least one of these holds; with none, nothing can


@dataclass(slots=True, eq=False)
class Term:
    """What must hold where the indicator is 1. The root has no indicator, and always holds.

    An indicator may be any binary of the model, so several disjunctions may share one, and the two
    terms of a disjunction may have a binary and its negation.
    """

    label: str
    source: Source = UNKNOWN
    indicator: Signed | None = None
    rows: list[Row] = field(default_factory=list)
    clauses: list[Clause] = field(default_factory=list)
    disjunctions: list[Disjunction] = field(default_factory=list)
    arms: list[Any] = field(default_factory=list)  # the branches of the rules that it takes
    local_variables: tuple[int, ...] = ()  # no row outside the term reads these

    @property
    def is_empty(self) -> bool:
        return not (self.rows or self.clauses or self.disjunctions)

    def absorb(self, other: Term) -> None:
        """Take over all that holds in another term."""
        self.rows += other.rows
        self.clauses += other.clauses
        self.disjunctions += other.disjunctions
        self.arms += other.arms

    def walk(self) -> Iterator[Term]:
        """This term and all inside it, each before its own inner terms."""
        waiting = [self]
        while waiting:
            term = waiting.pop()
            yield term
            for disjunction in reversed(term.disjunctions):
                waiting += reversed(disjunction.terms)

    def all_rows(self) -> Iterator[Row]:
        """Its rows, and those of all the terms inside it."""
        return (row for term in self.walk() for row in term.rows)

    def definitions(self) -> dict[int, list[Row]]:
        """Those of its rows that give a variable its value, by that variable."""
        rows: dict[int, list[Row]] = {}
        for row in self.all_rows():
            if row.defines is not None:
                rows.setdefault(row.defines, []).append(row)
        return rows


class Disjunction(NamedTuple):
    """Where the term around it holds, exactly one of the terms does. Elsewhere none does.

    If it is not `exclusive`, at least one does.
    """

    label: str  # "if", "either", "test", "or", "max", or a Pyomo component's name
    source: Source
    terms: list[Term]
    exclusive: bool = True

    def all_terms(self) -> Iterator[Term]:
        """Its terms, and all inside them."""
        return (inner for term in self.terms for inner in term.walk())

    def all_rows(self) -> Iterator[Row]:
        return (row for term in self.all_terms() for row in term.rows)


@dataclass(eq=False)
class DisjunctiveModel:
    """Variables are known by their numbers, which rise as they are added and may have gaps."""

    variables: dict[int, Variable] = field(default_factory=dict)
    root: Term = field(default_factory=lambda: Term("root"))
    objective: Expression | None = None
    sense: Literal["minimize", "maximize"] | None = None

    def add(self, variable: Variable) -> int:
        """Add a variable, and return its number."""
        number = next(reversed(self.variables), -1) + 1
        self.variables[number] = variable
        return number

    def range_of(self, affine: Expression) -> Interval:
        """The least and the most that an affine expression can be, by the variables' bounds."""
        lower = upper = affine.constant
        for number, coefficient in affine.terms.items():
            bounds = self.variables[number].bounds
            lower += coefficient * (bounds.lower if coefficient > 0 else bounds.upper)
            upper += coefficient * (bounds.upper if coefficient > 0 else bounds.lower)
        return Interval(lower, upper)
