"""A small MILP as plain numbers, so that it is compiled once and copied many times."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from math import inf
from typing import Any, NamedTuple

from pyomo.core import Binary, Reals, quicksum
from pyomo.repn import generate_standard_repn

from tfgdp.blending.limits import Range
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.pyomo_io.algebraic_reader import from_model


class Form(NamedTuple):
    constant: float
    terms: Mapping[int, float]  # by column

    def at(self, columns: Mapping[int, Any]) -> Any:
        parts = [
            x if c == 1 else c * x for x, c in ((columns[j], c) for j, c in self.terms.items())
        ]
        if self.constant or not parts:
            parts.append(self.constant)
        return parts[0] if len(parts) == 1 else quicksum(parts)


class Row(NamedTuple):
    lower: float
    body: Form
    upper: float

    def at(self, columns: Mapping[int, Any]) -> Any:
        lower, body, upper = self.lower, self.body.at(columns), self.upper
        if lower == -inf or upper == inf:
            return body <= upper if lower == -inf else body >= lower
        return body == upper if lower == upper else (lower, body, upper)


class Template(NamedTuple):
    inputs: Mapping[Hashable, int]
    own: Mapping[int, tuple[float, float, bool]]  # the other columns: bounds, and whether binary
    rows: Sequence[Row]
    results: Mapping[Any, Form]

    @classmethod
    def of(
        cls, model: Any, inputs: Mapping[Any, tuple[Any, Range]], results: Mapping[Any, Any]
    ) -> "Template":
        """Each input is a variable of the model, with the range that it is known to keep."""
        repns = {key: generate_standard_repn(value) for key, value in results.items()}
        # The results' variables come early, so that of two opposite binaries theirs is kept.
        first = [x for x, _ in inputs.values()] + [x for r in repns.values() for x in r.linear_vars]
        problem = from_model(model, variables=first)
        assert problem.is_linear
        column: Any = problem.origin.column
        reduced = _Reduced(problem)
        forms = {
            key: reduced.form(
                r.constant, zip(map(column, r.linear_vars), r.linear_coefs, strict=True)
            )
            for key, r in repns.items()
        }
        given = {column(x): span for x, span in inputs.values()}
        rows = [*reduced.rows, *reduced.narrowings(given)]
        used = {j for form in (*forms.values(), *(row.body for row in rows)) for j in form.terms}
        own = {j: (*reduced.bounds[j], bool(problem.integer[j])) for j in sorted(used - {*given})}
        return cls({key: column(x) for key, (x, _) in inputs.items()}, own, rows, forms)

    def copy_into(self, block: Any, inputs: Mapping[Any, Any]) -> dict[Any, Any]:
        """Add to the block's `variables` and `rows`, and return the results."""
        columns = {column: inputs[key] for key, column in self.inputs.items()}
        for column, (lower, upper, is_binary) in self.own.items():
            variable = columns[column] = block.variables.add()
            variable.domain, variable.bounds = Binary if is_binary else Reals, (lower, upper)
        for row in self.rows:
            block.rows.add(row.at(columns))
        return {key: form.at(columns) for key, form in self.results.items()}


class _Reduced:
    """The problem with one binary for each two-way choice, and rows of one column as bounds."""

    def __init__(self, problem: AlgebraicModel) -> None:
        self.bounds = list(zip(problem.lower.tolist(), problem.upper.tolist(), strict=True))
        self._same = {j: Form(low, {}) for j, (low, high) in enumerate(self.bounds) if low == high}
        sides = problem.rows.lower.tolist(), problem.rows.entries(), problem.rows.upper.tolist()
        rows = list(zip(*sides, strict=True))
        for lower, entries, upper in rows:
            if len(entries) == 2 and lower == upper == entries[0][1] == entries[1][1]:
                kept, opposite = sorted(j for j, _ in entries)
                if all(problem.integer[j] and j not in self._same for j in (kept, opposite)):
                    self._same[opposite] = Form(1.0, {kept: -1.0})
        self.rows: list[Row] = []
        for lower, entries, upper in rows:
            self._add(lower, self.form(0.0, entries), upper)

    def form(self, constant: float, entries: Any) -> Form:
        terms: dict[int, float] = {}
        for column, factor in entries:
            same = self._same.get(column) or Form(0.0, {column: 1.0})
            constant += factor * same.constant
            for j, c in same.terms.items():
                terms[j] = terms.get(j, 0.0) + factor * c
        return Form(constant, {j: c for j, c in terms.items() if c})

    def narrowings(self, given: Mapping[int, Range]) -> Iterator[Row]:
        """What the rules add to the inputs' ranges."""
        for j, (least, most) in given.items():
            lower, upper = self.bounds[j]
            if lower > least or upper < most:
                body = Form(0.0, {j: 1.0})
                yield Row(lower if lower > least else -inf, body, upper if upper < most else inf)

    def _add(self, lower: float, form: Form, upper: float) -> None:
        lower, upper = lower - form.constant, upper - form.constant
        if len(form.terms) == 1:
            ((j, c),) = form.terms.items()
            least, most = sorted((lower / c, upper / c))
            self.bounds[j] = max(self.bounds[j][0], least), min(self.bounds[j][1], most)
        elif form.terms:
            self.rows.append(Row(lower, Form(0.0, form.terms), upper))
        else:
            assert lower <= 0 <= upper, "shutting every arc meets the operating rules"
