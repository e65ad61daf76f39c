"""The result of a reformulation, and the rows and variables that replace one disjunction in it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from tfgdp.model.disjunctive import Disjunction, DisjunctiveModel, Term, Variable
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.intervals import Bounds
from tfgdp.model.ranges import Interval
from tfgdp.model.sources import Source
from tfgdp.model.tolerances import EQUALITY

Summands = list[tuple[float, Expression]]  # Σ factor·expression, as `Expression.total` takes it
ONE = Expression(1.0)


@dataclass(eq=False)
class FlatModel(DisjunctiveModel):
    """A model whose root has rows alone.

    Attributes:
        left_to_true_false: The disjunctions, inner ones too, that the method would have got wrong
            or refused, and that True-False has stated in its place.
    """

    left_to_true_false: list[Disjunction] = field(default_factory=list)

    @classmethod
    def starting_from(cls, model: DisjunctiveModel) -> FlatModel:
        """The model's variables and objective, and the rows of its root, with none strict."""
        flat = cls(dict(model.variables), objective=model.objective, sense=model.sense)
        flat.root.rows = [
            row._replace(relation="<=") if row.relation == "<" else row
            for row in model.root.rows
            if len(row.expression.terms) > 1
            or not flat.bounds_imply(row.expression, row.relation == "==")
        ]
        return flat

    def bounds_imply(self, expression: Expression, equality: bool) -> bool:
        """Whether the bounds make the expression at most 0, or 0, whatever the parameters are."""
        most = expression.constant
        if expression.calls or type(most) is not float:
            return False
        if not expression.terms:
            return (abs(most) if equality else most) <= EQUALITY
        for number, coefficient in expression.terms.items():
            lower, upper, _, _ = self.variables[number].bounds
            if type(coefficient) is not float or (equality and lower != upper):
                return False
            most += coefficient * (upper if coefficient > 0 else lower)
        return most == 0 if equality else most <= 0


class Trace:
    """How a replacement came about, for the look-ups and the guard of the Pyomo transformation."""

    def __init__(self) -> None:
        self.selections: list[tuple[Disjunction, Row]] = []  # never left out of the trace
        self.spare_rows: list[Row] = []  # they state their sources, but follow from the rest
        self.parts: list[tuple[Term, int, Expression]] = []  # a term, a variable, its true part
        self.resting: dict[int, float] = {}  # the values of new variables while their term is false
        self.frozen: list[Any] = []  # the parameters whose present values went into the rows
        self.restated: list[Row] = []  # the terms' rows that have new rows of their own
        self.narrowing: list[Row] = []  # those that went into the bounds of other rows


class Replacement:
    """The rows and new variables for one disjunction of the root, with all that is inside it.

    New variables join the flat model at once. The rows are the caller's to place.
    """

    def __init__(self, flat: FlatModel, source: Source, trace: Trace | None = None) -> None:
        self.flat = flat
        self.source = source  # for rows that state no one row of a term
        self.trace = trace
        self.rows: list[Row] = []
        self.variables: list[int] = []

    def add_variable(
        self, bounds: Bounds, term: Term | None, copy_of: int | None, resting: float | None = None
    ) -> Expression:
        """Add a continuous variable, which has the `resting` value while the term is false."""
        name = "argument" if copy_of is None else self.flat.variables[copy_of].name
        source = self.source if term is None else term.source
        number = self.flat.add(Variable("value", name, source, Interval(*bounds), False, copy_of))
        self.variables.append(number)
        if self.trace and resting is not None:
            self.trace.resting[number] = resting
        return Expression.of(number)

    def add_row(
        self,
        summands: Iterable[tuple[float, Expression]],
        sources: Sequence[Source] = (),
        equality: bool = False,
        needed: bool = True,
        defines: int | None = None,
    ) -> None:
        """State that the sum is at most 0, or equal to it, unless the bounds say so.

        One row may state several `sources`. One that is not `needed` is only traced.
        """
        if not (needed or (self.trace and sources)):
            return
        body = Expression.total(summands)
        relation: Any = "==" if equality else "<="
        if needed and not self.flat.bounds_imply(body, equality):
            source = sources[0] if sources else self.source
            self.rows.append(Row(body, relation, source, 1.0, defines))
            sources = sources[1:]
        if self.trace and sources:
            self.trace.spare_rows += [Row(body, relation, source) for source in sources]


def weight_of(term: Term) -> Expression:
    """λ: 1 where the term holds, and 0 where it does not."""
    return ONE if term.indicator is None else term.indicator.expression


def times(factor: float, summands: Summands) -> Summands:
    """Each summand multiplied by the factor."""
    return [(factor * weight, expression) for weight, expression in summands]
