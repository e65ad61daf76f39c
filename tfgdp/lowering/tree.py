"""The disjunction tree: a program as variables, linear rows, clauses and nested disjunctions.

Terms hold only linear rows. Each nonlinear step defines a variable of its own outside every term,
where it can always be met, so no method ever evaluates a function outside its domain.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from tfgdp.errors import Place
from tfgdp.lowering.affine import Affine
from tfgdp.model.ranges import Interval

# "abs" and "max" become rows before the tree is finished. "log_from_zero" is a log whose argument
# may come near 0; it is stated as exp(value) == argument, which stays finite there.
Operation = Literal[
    "linear", "product", "quotient", "power", "exp", "log", "log_from_zero",
    "sin", "cos", "tan", "tanh", "abs", "max",
]  # fmt: skip


class Step(NamedTuple):
    """How a variable follows from earlier ones, whichever branches are taken."""

    operation: Operation
    arguments: tuple[Affine, ...]
    exponent: float = 0.0  # of a "power": above 0


@dataclass(slots=True, eq=False)
class Variable:
    """A "switch" is 1 when its term holds. A "boolean" stands for a part of a test."""

    kind: Literal["input", "value", "switch", "boolean"]
    name: str  # an input's key; otherwise what it holds, which need not be unique
    place: Place
    bounds: Interval
    whole: bool = False  # it takes only whole values; only an input has to be declared so
    step: Step | None = None


class Row(NamedTuple):
    """form <= 0, form < 0 or form == 0."""

    form: Affine
    relation: Literal["<=", "<", "=="]
    place: Place
    scale: float = 1.0  # the size of the numbers compared, to which tolerances are relative
    defines: int | None = None  # the variable that this row gives its value


class Signed(NamedTuple):
    """A switch or a boolean, or its negation."""

    variable: int
    positive: bool = True

    def __invert__(self) -> Signed:
        return Signed(self.variable, not self.positive)

    @property
    def form(self) -> Affine:
        return Affine.of(self.variable) if self.positive else Affine(1.0, {self.variable: -1.0})


Clause = tuple[Signed, ...]  # at least one holds


class ArmKey(NamedTuple):
    number: int  # of the `if` or `either`
    label: str | int
    line: int


@dataclass(slots=True, eq=False)
class Term:
    """What holds when a switch is on. The root has no switch, and always holds."""

    label: str
    place: Place
    switch: int | None = None
    rows: list[Row] = field(default_factory=list)
    clauses: list[Clause] = field(default_factory=list)
    disjunctions: list[Disjunction] = field(default_factory=list)
    arms: list[ArmKey] = field(default_factory=list)  # the program's arms that it takes

    @property
    def is_empty(self) -> bool:
        return not (self.rows or self.clauses or self.disjunctions)

    def absorb(self, other: Term) -> None:
        self.rows += other.rows
        self.clauses += other.clauses
        self.disjunctions += other.disjunctions
        self.arms += other.arms

    def walk(self) -> Iterator[Term]:
        """This term and all below it, each before its own."""
        waiting = [self]
        while waiting:
            term = waiting.pop()
            yield term
            for disjunction in reversed(term.disjunctions):
                waiting += reversed(disjunction.terms)


class Disjunction(NamedTuple):
    """Exactly one of the terms holds."""

    label: str  # "if", "either", "test", "or", "guard", "max", ...
    place: Place
    terms: list[Term]


@dataclass(slots=True, eq=False)
class Tree:
    variables: dict[int, Variable]  # those in use, each after the ones that its step reads
    root: Term
    inputs: dict[str, int]
    values: dict[str, Affine]  # the final values of the names that were asked for
    ranges: dict[str, Interval]  # and their bounds
    objective: Affine | None
    sense: Literal["minimize", "maximize"] | None
    unreachable: list[Place]  # arms whose test can never come out their way
    impossible: Place | None = None  # where bounds alone show that there is no feasible point
    units: dict[str, float] = field(default_factory=dict)  # of the inputs that were rescaled
