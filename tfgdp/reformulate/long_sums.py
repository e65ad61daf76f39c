"""Give each long sum in a disjunction's rows a variable of its own: s = Σ a·x.

True-False treats each variable of a term apart. So `Σ x == 0` over n flows becomes the n rows
x ≤ U·(1 − λ), and `log(Σ x)` needs n copies. That is as tight as the hull, where big-M has one weak
row. Once the sum is a variable, only that is bounded or copied, and the rows no longer grow with n.
"""

from collections.abc import Iterator
from dataclasses import replace

from tfgdp.deadline import in_time
from tfgdp.model.disjunctive import Disjunction, DisjunctiveModel, Term, Variable
from tfgdp.model.expressions import Call, Expression, Row
from tfgdp.model.intervals import is_finite
from tfgdp.model.tolerances import LEAKING

_LONG = 10  # summands


def name_long_sums(model: DisjunctiveModel) -> None:
    """Rewrite the terms' rows in place. The rows that define the sums join the root."""
    for root in in_time(model.root.disjunctions):
        sums = _Sums(model, root)
        for term in root.all_terms():
            term.rows = [sums.rewritten(row) if _may_be_long(row) else row for row in term.rows]


def with_long_sums_named(model: DisjunctiveModel) -> DisjunctiveModel:
    """Like `name_long_sums`, but on a copy of the model."""
    if not any(_may_be_long(row) for root in model.root.disjunctions for row in root.all_rows()):
        return model
    model = replace(model, variables=dict(model.variables), root=_copy_of(model.root))
    name_long_sums(model)
    return model


def _copy_of(term: Term) -> Term:
    inner = [each._replace(terms=list(map(_copy_of, each.terms))) for each in term.disjunctions]
    return replace(term, rows=list(term.rows), disjunctions=inner)


def _may_be_long(row: Row) -> bool:
    return len(row.expression.variables()) >= _LONG and not row.parameters


class _Sums:
    """The sums of one disjunction of the root. One that recurs, even negated, is named once."""

    def __init__(self, model: DisjunctiveModel, root: Disjunction) -> None:
        self._model, self._source = model, root.source
        self._numbers: dict[frozenset[tuple[int, float]], int] = {}

    def rewritten(self, row: Row) -> Row:
        return row._replace(expression=self._rewritten(row.expression, row.defines))

    def _rewritten(self, expression: Expression, defined: int | None = None) -> Expression:
        calls = tuple(
            (weight, Call(function, tuple(map(self._rewritten, arguments))))
            for weight, (function, arguments) in expression.calls
        )
        terms, summands = expression.terms, dict(self._bounded_summands(expression, defined))
        if len(summands) >= _LONG and (named := self._named(summands)):
            terms = {number: c for number, c in terms.items() if number not in summands} | named
        return Expression(expression.constant, terms, calls)

    def _bounded_summands(
        self, expression: Expression, defined: int | None
    ) -> Iterator[tuple[int, float]]:
        for number, coefficient in expression.terms.items():
            if number != defined and is_finite(self._model.variables[number].bounds[:2]):
                yield number, coefficient

    def _named(self, summands: dict[int, float]) -> dict[int, float]:
        """The sum's variable with its sign, or nothing if its range is too wide."""
        sign = 1.0 if summands[min(summands)] > 0 else -1.0
        total = Expression(0.0, summands).scaled(sign)
        key = frozenset(total.terms.items())
        if key not in self._numbers:
            bounds = self._model.range_of(total)
            if max(-bounds.lower, bounds.upper) >= LEAKING:
                return {}
            number = self._model.add(Variable("value", "sum", self._source, bounds))
            definition = Row(Expression.of(number) - total, "==", self._source, defines=number)
            self._model.root.rows.append(definition)
            self._numbers[key] = number
        return {self._numbers[key]: sign}
