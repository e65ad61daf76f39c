"""A small MILP that is compiled and simplified once, and then copied many times into a model."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from tfgdp.model.builder import Column, ModelBuilder
from tfgdp.model.disjunctive import ZERO_TO_ONE, DisjunctiveModel, Term, Variable
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.intervals import Bounds
from tfgdp.model.ranges import Interval
from tfgdp.model.sources import UNKNOWN


class Template(NamedTuple):
    """Linear rows, with the variables that go in and the binaries that come out."""

    model: DisjunctiveModel
    inputs: Mapping[Hashable, int]
    results: Mapping[str, int]

    @classmethod
    def of(
        cls,
        model: DisjunctiveModel,
        inputs: Mapping[Hashable, int],
        ranges: Mapping[int, Bounds],
        results: Mapping[str, Expression],
    ) -> "Template":
        """Simplify a reformulated model, and give each result, which is 0 or 1, a binary.

        `ranges` are those that the inputs are known to keep, wherever the template is copied.
        """
        presolve = _Presolve(model, ranges, results)
        presolve.remove_fixed_variables()
        presolve.merge_binaries()
        binaries = {name: presolve.binary_for(name) for name in results}
        return cls(presolve.finished(), inputs, binaries)

    def copy_into(
        self, model: ModelBuilder, inputs: Mapping[Hashable, Expression]
    ) -> dict[str, Column]:
        """Add the rows, with these expressions for the inputs, and return the results."""
        added = model.include(self.model, {n: inputs[key] for key, n in self.inputs.items()})
        return {name: added[number] for name, number in self.results.items()}


class _Presolve:
    """Simplifies the template once, so that the solver need not do so for every copy."""

    def __init__(
        self,
        model: DisjunctiveModel,
        inputs: Mapping[int, Bounds],
        results: Mapping[str, Expression],
    ) -> None:
        self._model = DisjunctiveModel({n: replace(x) for n, x in model.variables.items()})
        self._variables, self._rows = self._model.variables, list(model.root.rows)
        self._inputs, self._results = inputs, dict(results)
        self._binaries: dict[Hashable, int] = {}  # of the results, by their expressions

    def remove_fixed_variables(self) -> None:
        bounds = {number: variable.bounds for number, variable in self._variables.items()}
        self._substitute({n: Expression(x.lower) for n, x in bounds.items() if x.lower == x.upper})

    def merge_binaries(self) -> None:
        """Keep only one of two binaries that are equal or opposite.

        If a result is 1 − y, the binary y is then complemented, so that the result is y itself.
        """
        for position in range(len(self._rows)):
            body, relation = self._rows[position][:2]
            if relation != "==" or len(body.terms) != 2:
                continue
            kept, other = sorted(body.terms, key=lambda n: (n not in self._inputs, n))
            value = Expression.of(other) - body / body.terms[other]
            is_literal = (value.constant, value.terms.get(kept)) in ((0, 1), (1, -1))
            if is_literal and self._variables[kept].is_discrete and self._is_own_binary(other):
                self._substitute({other: value})
        for name in self._results:
            value = self._results[name]
            if self._is_literal(value, constant=1, coefficient=-1):
                self._substitute({value.variable: value})

    def binary_for(self, result: str) -> int:
        """The binary that the result is, or else a new one that equals it."""
        value = self._results[result]
        if value.identity not in self._binaries:
            if self._is_literal(value, constant=0, coefficient=1):
                number = value.variable
                self._variables[number].name = result
            else:
                number = self._model.add(Variable("indicator", result, UNKNOWN, ZERO_TO_ONE, True))
                self._rows.append(Expression.of(number).equals(value))
            self._binaries[value.identity] = number
        return self._binaries[value.identity]

    def finished(self) -> DisjunctiveModel:
        """The model with rows of one variable as bounds, and without idle variables."""
        rows = [row for row in self._rows if len(row.expression.terms) > 1]
        for row in self._rows:
            if len(row.expression.terms) == 1:
                self._take_as_bound(row)
            elif not row.expression.terms:
                assert row.expression.constant <= 0, "shutting every arc meets the operating rules"
        rows += self._narrowings()
        used = {*self._binaries.values(), *(n for row in rows for n in row.expression.terms)}
        variables = {n: variable for n, variable in self._variables.items() if n in used}
        return DisjunctiveModel(variables, Term("root", rows=rows))

    def _take_as_bound(self, row: Row) -> None:
        ((number, coefficient),) = row.expression.terms.items()
        variable, limit = self._variables[number], 0.0 - row.expression.constant / coefficient
        lower, upper = variable.bounds[:2]
        if row.relation == "==" or coefficient < 0:
            lower = max(lower, limit)
        if row.relation == "==" or coefficient > 0:
            upper = min(upper, limit)
        variable.bounds = Interval(lower, upper)

    def _narrowings(self) -> Iterator[Row]:
        """Rows for the bounds that the rules put on inputs, since an input may be a sum."""
        for number, (least, most) in self._inputs.items():
            bounds = self._variables[number].bounds
            if bounds.lower > least:
                yield Expression.of(number) >= bounds.lower
            if bounds.upper < most:
                yield Expression.of(number) <= bounds.upper

    def _substitute(self, values: Mapping[int, Expression]) -> None:
        self._rows = [r._replace(expression=r.expression.substituted(values)) for r in self._rows]
        self._results = {name: x.substituted(values) for name, x in self._results.items()}

    def _is_literal(self, value: Expression, constant: float, coefficient: float) -> bool:
        has_form = value.constant == constant and list(value.terms.values()) == [coefficient]
        return has_form and self._is_own_binary(value.variable)

    def _is_own_binary(self, number: int) -> bool:
        variable = self._variables[number]
        return number not in self._inputs and variable.is_discrete and variable.bounds[:2] == (0, 1)
