"""Turn a site rule's tests of a tank's quality into tests of amounts, which are linear.

A quality can be read only while the tank holds something. Then `quality <= 5` says the same as
`stock·quality − 5·stock <= 0`, and every formulation has stock·quality as a linear expression.
"""

from collections.abc import Hashable, Mapping
from typing import Any

from pyomo.core import quicksum

from tfgdp.blending.limits import Range
from tfgdp.blending.rule_layer.given import Read
from tfgdp.blending.rule_layer.interface import Quantities, range_of
from tfgdp.lowering.lowered import LoweredProgram
from tfgdp.model.disjunctive import Variable
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.ranges import Interval


class ByAmount:
    """Rewrites the tree in place. `bindings` are for the inputs that this adds to it."""

    def __init__(
        self,
        tree: LoweredProgram,
        reads: Mapping[str, Read],
        ranges: Mapping[str, Range],
        quantities: Quantities,
    ) -> None:
        self._tree, self._ranges, self._quantities = tree, ranges, quantities
        self._read = {tree.inputs[k]: i for k, (name, i) in reads.items() if name == "quality"}
        self._excesses: dict[Hashable, int] = {}
        self._free_number = max(tree.variables, default=0) + 1
        self.bindings: dict[str, Any] = {}
        for term in tree.root.walk() if quantities.content else ():
            term.rows = [self._rewritten(row) for row in term.rows]

    def unread(self) -> set[str]:
        """The qualities that need no variable any more."""
        tree = self._tree
        forms = [row.expression for term in tree.root.walk() for row in term.rows]
        used = {
            number
            for form in (*forms, tree.objective or Expression())
            for number in form.variables()
        }
        idle = (tree.variables[number] for number in self._read.keys() - used)
        # A range that the rules have narrowed may be all that is left of a `require`.
        return {x.name for x in idle if x.bounds[:2] == self._ranges[x.name]}

    def _rewritten(self, row: Row) -> Row:
        contents = {self._read.get(number, ())[::2] for number in row.expression.terms}
        if len(contents) != 1 or () in contents:
            return row
        stock = self._quantities.stock[contents.pop()]
        direction, factor = row.expression.direction
        key = direction, row.expression.constant / factor
        if key not in self._excesses:
            self._excesses[key] = self._new_input(row, row.expression.scaled(1 / factor), stock)
        scale = row.scale * max(1.0, range_of(stock)[1])
        return row._replace(expression=Expression(0.0, {self._excesses[key]: factor}), scale=scale)

    def _new_input(self, row: Row, form: Expression, stock: Any) -> int:
        variables, content = self._tree.variables, self._quantities.content
        assert content
        spans = [
            Interval(*self._ranges[variables[v].name]).scaled(c) for v, c in form.terms.items()
        ]
        least = min(0.0, form.constant + sum(span.lower for span in spans))
        most = max(0.0, form.constant + sum(span.upper for span in spans))
        number, room = self._free_number + len(self.bindings), range_of(stock)[1]
        name = f"(excess {number})"  # no rule can spell this
        variables[number] = Variable("input", name, row.source, Interval(least * room, most * room))
        parts = (c * content(*self._read[v]) for v, c in form.terms.items())
        self.bindings[name] = quicksum(parts) + form.constant * stock
        return number
