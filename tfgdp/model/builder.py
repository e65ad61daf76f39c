"""Write a model by hand, variable by variable and row by row, as a network's formulations do."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from math import inf

from tfgdp.deadline import check_time
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.disjunctive import ZERO_TO_ONE, DisjunctiveModel, Term, Variable
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.ranges import Interval
from tfgdp.model.sources import UNKNOWN, Source
from tfgdp.model.tolerances import EQUALITY, FEASIBILITY


class Column(Expression):
    """A variable of a `ModelBuilder`, which can be used in arithmetic and knows its bounds.

    Attributes:
        index: Its column in the model's arrays, so that its value at a point is `point[index]`.
        record: Its name, source and bounds in the model.
    """

    __slots__ = ("index", "record")

    def __init__(self, index: int, record: Variable) -> None:
        super().__init__(0.0, {index: 1.0})
        self.index, self.record = index, record

    @property
    def lower(self) -> float:
        return self.record.bounds.lower

    @property
    def upper(self) -> float:
        return self.record.bounds.upper

    @property
    def is_binary(self) -> bool:
        return self.record.is_discrete and self.lower >= 0 and self.upper <= 1

    def set_bounds(self, lower: float, upper: float) -> None:
        self.record.bounds = Interval(lower, upper)

    def tighten(self, lower: float = -inf, upper: float = inf) -> None:
        """Take each of these bounds that is tighter than the present one."""
        self.set_bounds(max(lower, self.lower), min(upper, self.upper))


def indices(columns: Iterable[Column]) -> list[int]:
    """Where these variables are in a point, and in the model's arrays."""
    return [column.index for column in columns]


class ModelBuilder:
    """Fills a `DisjunctiveModel` that has no disjunctions, and whose variables have no gaps.

    So a variable's number is its column, in this model's arrays and in those of every copy.
    """

    def __init__(self, model: DisjunctiveModel | None = None) -> None:
        self.model = model or DisjunctiveModel()
        self._source = UNKNOWN

    @contextmanager
    def stating(self, source: Source) -> Iterator[None]:
        """Give this source to the variables and rows that are added in the block."""
        outer, self._source = self._source, source
        try:
            yield
        finally:
            self._source = outer

    def variable(self, name: str, lower: float, upper: float) -> Column:
        """Add a continuous variable. Bounds that cross make the model infeasible."""
        if lower > upper + EQUALITY * max(1, abs(upper)):
            self._make_infeasible()
        return self.add(Variable("value", name, self._source, Interval(min(lower, upper), upper)))

    def binary(self, name: str) -> Column:
        """Add a variable that is 0 or 1."""
        return self.add(Variable("indicator", name, self._source, ZERO_TO_ONE, True))

    def add(self, variable: Variable) -> Column:
        """Add a variable that has its own kind and source."""
        check_time()
        return Column(self.model.add(variable), variable)

    def require(self, row: Row) -> None:
        """Add a row. One without variables is left out if it holds."""
        expression = row.expression
        if expression.terms or expression.calls:
            source = self._source if row.source is UNKNOWN else row.source
            self.model.root.rows.append(Row(expression, row.relation, source))
            return
        miss = abs(expression.constant) if row.relation == "==" else expression.constant
        if miss > FEASIBILITY:
            self._make_infeasible()

    def require_all(self, rows: Iterable[Row]) -> None:
        for row in rows:
            check_time()
            self.require(row)

    def include(
        self, other: DisjunctiveModel, bindings: Mapping[int, Expression]
    ) -> dict[int, Column]:
        """Add the rows of a reformulated model, with expressions in place of some variables.

        Its other variables are added too, and returned by their numbers there. Each keeps its own
        line, and takes the entry and the period that are being stated.
        """
        entry, period = self._source.entry, self._source.period

        def located(own: Source) -> Source:
            return Source(own.place, own.at, None, entry, period or own.period)

        added = {
            number: self.add(Variable(x.kind, x.name, located(x.source), x.bounds, x.integer))
            for number, x in other.variables.items()
            if number not in bindings
        }
        here = {**bindings, **added}
        self.require_all(
            Row(row.expression.substituted(here), row.relation, located(row.source))
            for row in other.root.rows
        )
        return added

    def copy(self) -> ModelBuilder:
        """A builder that can be added to without changing this one. The two share their bounds."""
        root = Term("root", rows=list(self.model.root.rows))
        return ModelBuilder(replace(self.model, variables=dict(self.model.variables), root=root))

    def arrays(self) -> AlgebraicModel:
        """The model as it stands, for a solver."""
        return AlgebraicModel.of(self.model)

    def _make_infeasible(self) -> None:
        """Not every solver takes a row without variables, or bounds that cross."""
        self.require(self.variable("zero", 0.0, 0.0) >= 1)
