"""Turn a site rule's tests of a quality into tests of amounts, which are linear.

A quality can be read only while a tank holds something, or a product receives something. Then
`quality <= 5` says the same as `amount·quality − 5·amount <= 0`, and every formulation has
amount·quality as a linear expression. With an index the limit is replaced by its level, and with a
basis the amount is weighted.
"""

from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple

from tfgdp.blending.network.limits import Limits
from tfgdp.blending.rules.inputs import Read
from tfgdp.blending.rules.interface import Quantities
from tfgdp.lowering import LoweredProgram
from tfgdp.model import intervals
from tfgdp.model.disjunctive import Variable
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.intervals import Bounds
from tfgdp.model.ranges import Interval


class _Lot(NamedTuple):
    """What a tank holds, or all that a product receives."""

    amount: Expression
    most: float
    content: Callable[[str], Expression]  # the amount times a quality's linear value


class ByAmount:
    """Rewrites, in place, each linear row of the rules that reads only the qualities of one lot.

    Attributes:
        bindings: For each input that this adds to the rules, what it is in the formulation.
    """

    def __init__(
        self,
        rules: LoweredProgram,
        reads: Mapping[str, Read],
        ranges: Mapping[str, Bounds],
        quantities: Quantities,
        limits: Limits,
    ) -> None:
        self._rules, self._ranges, self._quantities = rules, ranges, quantities
        self._limits, self._laws = limits, limits.network.as_stated.laws
        # The node, the quality and the period of each input that is a quality.
        self._read = {rules.inputs[k]: i for k, (name, i) in reads.items() if name == "quality"}
        self._excesses: dict[Hashable, int] = {}
        self.bindings: dict[int, Expression] = {}
        for term in rules.root.walk():
            term.rows = [self._rewritten(row) for row in term.rows]

    def unread(self) -> set[str]:
        """The keys of the qualities that no row reads any more, and so need no variable."""
        rules = self._rules
        bodies = [row.expression for term in rules.root.walk() for row in term.rows]
        used = {n for body in (*bodies, rules.objective or Expression()) for n in body.variables()}
        idle = (number for number in self._read if number not in used)
        return {rules.variables[number].name for number in idle if self._state_range(number)}

    def _state_range(self, number: int) -> bool:
        """Write the bounds of a quality as rows in amounts, and return whether that was possible.

        The lowering may have turned a `require` into a bound, which must not be lost.
        """
        variable, x = self._rules.variables[number], Expression.of(number)
        (lower, upper), (least, most) = variable.bounds[:2], self._ranges[variable.name]
        sides = [lower - x] * (lower > least) + [x - upper] * (upper < most)
        rows = [self._rewritten(Row(side, "<=", variable.source)) for side in sides]
        if any(number in row.expression.terms for row in rows):
            return False
        self._rules.root.rows += rows
        return True

    def _rewritten(self, row: Row) -> Row:
        """The row in terms of amounts, or the same row if it can't be rewritten."""
        terms = row.expression.terms
        places = {self._read.get(number, ())[::2] for number in terms}
        if len(places) != 1 or () in places or row.expression.calls:
            return row
        node, t = places.pop()
        has_law = any(self._read[number][1] in self._laws.by_quality for number in terms)
        if (has_law and len(terms) > 1) or (lot := self._lot(node, t)) is None:
            return row
        direction, factor = row.expression.direction
        key = direction, row.expression.constant / factor
        if key not in self._excesses:
            excess, bounds = self._excess(row.expression.scaled(1 / factor), lot)
            source = row.source._replace(period=t)
            number = self._rules.add(Variable("input", "excess", source, Interval(*bounds)))
            self._excesses[key], self.bindings[number] = number, excess
        scale = row.scale * max(1.0, lot.most)
        return row._replace(expression=Expression(0.0, {self._excesses[key]: factor}), scale=scale)

    def _lot(self, node: str, t: int) -> _Lot | None:
        """What a node holds or receives. None if the formulation has no linear term for that."""
        quantities, network = self._quantities, self._limits.network
        if node in network.products:
            keys = ((arc.source, node, t) for arc in network.feeds[node])
            flows = [quantities.flow[key] for key in keys if key in quantities.flow]
            most = self._limits.inflow[node, t]
            return _Lot(Expression.sum(flows), most, lambda q: quantities.received(node, q, t))
        if content := quantities.content:
            stock = quantities.stock[node, t]
            return _Lot(stock, stock.upper, lambda q: content(node, q, t))
        return None

    def _excess(self, body: Expression, lot: _Lot) -> tuple[Expression, Bounds]:
        """A row's body times the lot's amount, and the range of that product.

        If the quality has an index or a basis, the body is just `x − limit`. The range comes from
        the network's bounds, since those that the rules have narrowed may be the very thing that is
        tested.
        """
        node, q, t = self._read[next(iter(body.terms))]
        law, amount, most = self._laws[q], lot.amount, lot.most
        if law.basis:
            amount = lot.content(law.basis) / law.usual_basis
            most *= self._limits.quality[node, law.basis, t][1] / law.usual_basis
        constant = -law.level(-body.constant)
        ranges = (self._ranges[self._rules.variables[number].name] for number in body.terms)
        levels = ((law.level(low), law.level(high)) for low, high in ranges)
        lower, upper = zip(*map(intervals.scale, levels, body.terms.values()), strict=True)
        bounds = intervals.multiply((constant + sum(lower), constant + sum(upper)), (0.0, most))
        parts = [(c, lot.content(self._read[number][1])) for number, c in body.terms.items()]
        return Expression.total([*parts, (constant, amount)]), bounds
