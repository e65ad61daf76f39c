"""A split of the variables over the terms of a disjunction, and each branch of it."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Container, Iterable
from typing import Any

from tfgdp.model.disjunctive import Term
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.intervals import Bounds
from tfgdp.model.sources import Source
from tfgdp.reformulate.bounds.boxes import Box
from tfgdp.reformulate.flat_model import ONE, Summands

_SWEEPS = 3  # over a term's rows, to narrow its box
_FEW_BRANCHES = 6
_LARGEST_BASE = 1e6  # past this, a difference from the base would lose digits that matter


class Branch:
    """A term, or the case that some terms are false, with its weight λ, its box and its parts."""

    def __init__(self, term: Term | None, weight: Expression, box: Box) -> None:
        self.term = term
        self.weight = weight
        self.box = box
        self.rows: list[Row] = []  # those that are still to be written
        self.bounding: dict[tuple[int, int], list[Source]] = {}  # see `sources`
        self.narrowing: list[Row] = []  # the rows that have narrowed the box
        self.nested: Collection[int] = ()  # the variables of its inner disjunctions
        self.used: Container[int] = ()  # the variables that need a part
        self.definitions: dict[int, Row] = {}  # equalities that give a part outright
        self.parts: dict[int, Expression] = {}  # ν = λ·x
        self.anchor: dict[int, float] = {}  # x⁰
        self.copies: dict[int, Expression] = {}  # x̂ = ν + (1 − λ)·x⁰
        self.rewritten: dict[Any, tuple[Expression, float]] = {}  # calls, on x̂ and at x⁰

    def part(self, variable: int, factor: float = 1.0) -> tuple[float, Expression]:
        """The summand factor·ν. A variable that the box pins at c has the part c·λ."""
        if (found := self.parts.get(variable)) is not None:
            return factor, found
        value = self.box[variable][0]
        return factor * value if value else 0.0, self.weight

    def off(self, factor: float) -> Summands:
        """factor·(1 − λ)"""
        return [(factor, ONE), (-factor, self.weight)]

    def enforced(self, variable: int) -> Bounds:
        """The bounds that the part is already held to."""
        return self.box[variable]

    def sources(self, variable: int, sign: int) -> list[Source]:
        """The sources of the rows that the variable's upper (1) or lower (-1) bound states."""
        return self.bounding.get((variable, sign), [])

    def free_variables(self, row: Row) -> list[int]:
        """The row's variables that the box does not fix at one value."""
        box = self.box
        return [v for v in row.expression.variables() if box[v][0] != box[v][1]]

    def note_used_variables(self, even_pinned: bool) -> None:
        """Set `used`. A variable that the box fixes counts only with `even_pinned`."""
        read, box = set(self.nested), self.box
        for row in (*self.rows, *self.definitions.values()):
            read.update(row.expression.variables())
        self.used = read if even_pinned else {v for v in read if box[v][0] != box[v][1]}

    def define(self, variable: int, row: Row) -> None:
        """Let this equality give the variable's part, instead of being written as a row."""
        self.definitions[variable] = row
        self.rows = [each for each in self.rows if each is not row]
        for sign in row.signs:
            self.bounding.setdefault((variable, sign), []).append(row.source)

    def tighten(self, rows: list[Row], unbounded: set[int], absorb: bool) -> None:
        """Narrow the box by these rows, and keep those that are still to be written.

        With `absorb`, a row on a single free variable is not kept, since the box now states it.
        """
        self.box.assume([row for row in rows if not row.parameters])
        self.rows, changed = sorted(rows, key=_length) if rows[1:] else rows, self.box.changed
        for _ in range(_SWEEPS):
            waiting, self.rows, again = self.rows, [], False
            for row in waiting:
                before, body = len(changed), row.expression
                is_bound = not (row.parameters or body.calls) and (
                    len(body.terms) <= 1 or len(self.free_variables(row)) <= 1
                )
                if not row.parameters:
                    self.box.impose(row, exact=is_bound)
                if len(changed) > before:
                    self.narrowing.append(row)
                    again = again or bool(self.rows)
                if absorb and is_bound and body.terms and unbounded.isdisjoint(body.terms):
                    self._note_bound(row)
                else:
                    self.rows.append(row)
            if not again:
                break

    def _note_bound(self, row: Row) -> None:
        for variable, coefficient in row.expression.terms.items():
            for sign in row.signs:
                side = sign if coefficient > 0 else -sign
                self.bounding.setdefault((variable, side), []).append(row.source)


def _length(row: Row) -> int:
    return len(row.expression.variables()) + len(row.expression.calls)


class Root(Branch):
    """The model outside all terms, where a variable's part is the variable."""

    def __init__(self, box: Box, declared: Box) -> None:
        super().__init__(None, ONE, box)
        self._declared = declared

    def part(self, variable: int, factor: float = 1.0) -> tuple[float, Expression]:
        return factor, Expression(0.0, {variable: 1.0})

    def enforced(self, variable: int) -> Bounds:
        return self._declared[variable]


class Split:
    """One disaggregation: the branches, whose weights and parts sum to those of their parent.

    The parent is the term around the disjunction, or the `Root`.
    """

    def __init__(self, parent: Branch, branches: list[Branch]) -> None:
        self.parent = parent
        self.branches = branches
        self._concerned: dict[int, list[Branch]] = defaultdict(list)
        for branch in branches if len(branches) > _FEW_BRANCHES else ():
            rows = branch.term.rows if branch.term else ()
            read = {variable for row in rows for variable in row.expression.variables()}
            for variable in read.union(branch.nested, branch.box.changed):
                self._concerned[variable].append(branch)

    def around(self, variables: Iterable[int]) -> list[Branch]:
        """The branches, with all those that say nothing of these variables taken as one.

        Otherwise n terms, each on a variable of its own, would make n rows of n binaries.
        """
        if len(self.branches) <= _FEW_BRANCHES:
            return self.branches
        concerned = list({each: None for v in variables for each in self._concerned[v]})
        if 2 * len(concerned) > len(self.branches):
            return self.branches
        rest = [(1.0, self.parent.weight), *((-1.0, branch.weight) for branch in concerned)]
        return [*concerned, Branch(None, Expression.total(rest), self.parent.box)]


def weighted_sum(parent: Branch, branches: list[Branch], values: list[float]) -> Summands:
    """Σ λ·value over the branches of a parent, written with few binaries.

    The commonest value is put on the parent's weight, so only the other values need their λ.
    """
    if len(values) > 1 and min(values) == max(values):
        return [(values[0], parent.weight)]
    base, count = Counter(values).most_common(1)[0] if len(values) > 2 else (0.0, 0)
    if count < 2 or count <= values.count(0.0) or abs(base) > _LARGEST_BASE:
        base = 0.0
    others = [(value - base, each.weight) for each, value in zip(branches, values, strict=True)]
    return [(base, parent.weight), *others]


def is_plain(row: Row) -> bool:
    """Whether the row is linear, with plain numbers for coefficients."""
    return not (row.parameters or row.expression.calls)
