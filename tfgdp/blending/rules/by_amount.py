"""Turn a site rule's tests of a tank's quality into tests of amounts, which are linear.

A quality can be read only while the tank holds something. Then `quality <= 5` says the same as
`stock·quality − 5·stock <= 0`, and every formulation has stock·quality as a linear expression.
"""

from collections.abc import Hashable, Mapping

from tfgdp.blending.network.limits import Range
from tfgdp.blending.rules.given import Read
from tfgdp.blending.rules.interface import Quantities
from tfgdp.lowering import LoweredProgram
from tfgdp.model import intervals
from tfgdp.model.disjunctive import Variable
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.ranges import Interval


class ByAmount:
    """Rewrites, in place, each row of the rules that reads only the qualities of one tank.

    Attributes:
        bindings: For each input that this adds to the rules, what it is in the formulation.
    """

    def __init__(
        self,
        rules: LoweredProgram,
        reads: Mapping[str, Read],
        ranges: Mapping[str, Range],
        quantities: Quantities,
    ) -> None:
        self._rules, self._ranges, self._quantities = rules, ranges, quantities
        # The tank, the quality and the period of each input that is a quality.
        self._read = {rules.inputs[k]: i for k, (name, i) in reads.items() if name == "quality"}
        self._excesses: dict[Hashable, int] = {}
        self.bindings: dict[int, Expression] = {}
        for term in rules.root.walk() if quantities.content else ():
            term.rows = [self._rewritten(row) for row in term.rows]

    def unread(self) -> set[str]:
        """The keys of the qualities that need no variable any more."""
        rules = self._rules
        bodies = [row.expression for term in rules.root.walk() for row in term.rows]
        used = {n for body in (*bodies, rules.objective or Expression()) for n in body.variables()}
        idle = (rules.variables[number] for number in self._read.keys() - used)
        # A range that the rules have narrowed may be all that is left of a `require`.
        return {x.name for x in idle if x.bounds[:2] == self._ranges[x.name]}

    def _rewritten(self, row: Row) -> Row:
        places = {self._read.get(number, ())[::2] for number in row.expression.terms}
        if len(places) != 1 or () in places or row.expression.calls:
            return row
        stock = self._quantities.stock[places.pop()]
        direction, factor = row.expression.direction
        key = direction, row.expression.constant / factor
        if key not in self._excesses:
            body = row.expression.scaled(1 / factor)
            source = row.source._replace(period=stock.record.source.period)
            bounds = intervals.multiply(self._range_of(body), (0.0, stock.upper))
            number = self._rules.add(Variable("input", "excess", source, Interval(*bounds)))
            self._excesses[key], self.bindings[number] = number, self._times_stock(body, stock)
        scale = row.scale * max(1.0, stock.upper)
        return row._replace(expression=Expression(0.0, {self._excesses[key]: factor}), scale=scale)

    def _range_of(self, body: Expression) -> Range:
        """By the network's ranges, since those that the rules narrow may be what is tested."""
        ranges = (self._ranges[self._rules.variables[number].name] for number in body.terms)
        lower, upper = zip(*map(intervals.scale, ranges, body.terms.values()), strict=True)
        return body.constant + sum(lower), body.constant + sum(upper)

    def _times_stock(self, body: Expression, stock: Expression) -> Expression:
        content = self._quantities.content
        assert content
        parts = [(c, content(*self._read[number])) for number, c in body.terms.items()]
        return Expression.total([*parts, (body.constant, stock)])
