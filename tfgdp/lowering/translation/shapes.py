"""The shape of a linear statement: all that its lowering depends on, without which names it has.

Two passes of a loop have the same shape if their statements hold the same numbers, and their names
stand for the same expressions in variables of the same ranges.
"""

from collections.abc import Hashable
from typing import Any

from tfgdp.errors import Place
from tfgdp.language import program as node
from tfgdp.lowering.builder import GdpBuilder
from tfgdp.lowering.lowered import ArmKey

_LONGEST_SUM = 12  # a longer one hardly ever comes twice with the same numbers


class NoShape(Exception):
    """The statement has a nonlinear operation, a table, a free choice or a long sum."""


class Shape:
    """`key` is equal for statements of one shape. The lists say what then differs between them.

    Attributes:
        names: The position of each name.
        read: The names whose earlier values matter. The others are only added to.
        variables: Those in the values that are read, in rising order.
        places, members, arms: Each place, each statement's loop members, and each branch.
    """

    def __init__(self, statement: node.Statement, builder: GdpBuilder) -> None:
        self.names: dict[str, int] = {}
        self.read: dict[str, None] = {}
        self.places: list[Place] = []
        self.members: list[node.Index] = []
        self.arms: list[ArmKey] = []
        self._parts: list[Any] = []
        self._add_statement(statement)
        values, parts = builder.names.entries, self._parts
        self.variables = sorted(
            {v for key in self.read if key in values for v in values[key].terms}
        )
        position = {number: n for n, number in enumerate(self.variables)}
        for key in self.read:
            if value := values.get(key):
                terms = tuple([(position[number], c) for number, c in value.terms.items()])
                parts += self.names[key], key in builder.totals, value.constant, terms
        for number in self.variables:
            own = builder.variables[number]
            parts += own.kind, own.integer, own.bounds, builder.ranges.everywhere[number]
        self.key: Hashable = tuple(parts)

    def _add_statement(self, statement: Any) -> None:
        kind = type(statement)
        if kind not in (node.Assign, node.Require, node.If):
            raise NoShape
        self._parts.append(kind)
        self.places.append(statement.place)
        self.members.append(statement.at)
        if kind is node.Assign:
            self._add_assignment(statement)
        elif kind is node.Require:
            self._add(statement.condition)
        else:
            self._parts += statement.is_written, len(statement.arms)
            for label, test, body, place in statement.arms:
                self._parts += label, len(body), place == statement.place
                self.places.append(place)
                self.arms.append(ArmKey(statement.number, label, place.line))
                self._add(test)
                for inner in body:
                    self._add_statement(inner)

    def _add_assignment(self, assign: node.Assign) -> None:
        value, itself = assign.value, (1.0, node.Name(assign.key))
        is_added_to = type(value) is node.Sum and value.terms.count(itself) == 1
        if isinstance(value, node.Sum) and is_added_to:
            value = node.Sum(value.constant, tuple([t for t in value.terms if t != itself]))
        else:
            self.read[assign.key] = None  # a branch that is not taken leaves its earlier value
        self._parts += self.names.setdefault(assign.key, len(self.names)), is_added_to
        self._add(value)

    def _add(self, part: Any) -> None:
        """Add an expression or a condition to the key. Raises NoShape unless it is linear."""
        kind, parts = type(part), self._parts
        parts.append(kind)
        if kind is node.Name:
            self.read[part.key] = None
            parts.append(self.names.setdefault(part.key, len(self.names)))
        elif kind is float or kind is bool:
            parts.append(part)
        elif kind is node.Sum and len(part.terms) <= _LONGEST_SUM:
            parts += part.constant, len(part.terms)
            for coefficient, term in part.terms:
                parts.append(coefficient)
                self._add(term)
        elif kind is node.Compare:
            parts.append(part.relation)
            self.places.append(part.place)
            self._add(part.left)
            self._add(part.right)
        elif kind is node.And or kind is node.Or:
            parts.append(len(part.operands))
            for operand in part.operands:
                self._add(operand)
        else:
            raise NoShape
