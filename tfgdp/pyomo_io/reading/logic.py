"""Logical constraints as linear rows on binaries.

Everything is stated as "if these literals all hold, so does that proposition". A clause is one
row, and a new binary is needed only where two compound propositions meet.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from pyomo.core import value
from pyomo.core.expr import logical_expr as logical
from pyomo.gdp.disjunct import AutoLinkedBooleanVar

from tfgdp.model.expressions import Expression, Row
from tfgdp.model.sources import Source
from tfgdp.pyomo_io.errors import ReformulationError
from tfgdp.pyomo_io.reading.expressions import ExpressionReader
from tfgdp.pyomo_io.reading.variables import VariableTable
from tfgdp.reformulate.bounds.boxes import Box

_SAMENESS = (logical.EquivalenceExpression, logical.XorExpression)
_COUNTS = (logical.AtLeastExpression, logical.AtMostExpression, logical.ExactlyExpression)


class Claim(NamedTuple):
    """That a Pyomo proposition holds, or that it fails."""

    node: Any
    holds: bool


class LogicReader:
    """Reads logical constraints. A literal is an affine expression that is 1 just where it holds.

    Attributes:
        associations: By its id, each BooleanVar that has yet to be given its binary or to fix it,
            with the number of that binary.
        new_binaries: The numbers of the binaries that stand for parts of the last constraint.
    """

    def __init__(self, reader: ExpressionReader, variables: VariableTable) -> None:
        self.associations: dict[int, tuple[Any, int]] = {}
        self.new_binaries: list[int] = []
        self._reader, self._variables = reader, variables
        self._fixed_by: dict[int, Any] = {}  # for a binary's number, the variable that fixes it

    def read(self, constraint: Any) -> list[Row]:
        """The rows of one logical constraint."""
        self._source, self.new_binaries = Source(component=constraint), []
        self._rows: list[Row] = []
        self._named: dict[int, Expression] = {}
        self._imply([], _plain(constraint.expr, True))
        return self._rows or [Row(Expression(), "<=", self._source)]  # a row to look it up by

    def _imply(self, given: list[Expression], claim: Claim) -> None:
        """Write rows which make the claim true wherever all the given literals are."""
        if len(parts := list(_flatten(claim, conjunction=True))) != 1:
            for part in parts:
                self._imply(given, part)
        elif (claim := parts[0]) and isinstance(claim.node, _SAMENESS):
            self._imply_sameness(given, claim)
        elif isinstance(claim.node, _COUNTS):
            self._imply_count(given, claim)
        else:
            self._imply_any(given, list(_flatten(claim, conjunction=False)))

    def _imply_any(self, given: list[Expression], claims: list[Claim]) -> None:
        """Write an `or`. Each compound part but the last gets a binary that implies it."""
        compound = [claim for claim in claims if _is_compound(claim.node)]
        failing = [_negated(self._literal(each)) for each in claims if not _is_compound(each.node)]
        for claim in compound[:-1]:
            chosen = self._new_literal()
            self._imply([chosen], claim)
            failing.append(_negated(chosen))
        if compound:
            self._imply(given + failing, compound[-1])
        else:
            self._state(given + failing, Expression(1.0), 1.0)

    def _imply_sameness(self, given: list[Expression], claim: Claim) -> None:
        """Write an equivalence or an exclusive or."""
        left, right = sorted((_plain(each, True) for each in claim.node.args), key=_compound_last)
        if isinstance(claim.node, logical.XorExpression) == claim.holds:
            right = Claim(right.node, not right.holds)
        first = self._literal(left)
        if not given and _is_compound(right.node):
            self._define(first, right)
            return
        second = self._literal(right)
        self._state([*given, first, _negated(second)], Expression(1.0), 1.0)
        self._state([*given, second, _negated(first)], Expression(1.0), 1.0)

    def _imply_count(self, given: list[Expression], claim: Claim) -> None:
        """Write `atleast`, `atmost` or `exactly`. If `exactly` fails, a binary picks the side."""
        surplus, parameters = self._surplus(claim.node)
        if given:
            self._freeze(parameters)
        if isinstance(claim.node, logical.ExactlyExpression):
            if claim.holds and not given:
                self._rows.append(Row(surplus, "==", self._source, parameters=parameters))
                return
            if not claim.holds:
                self._freeze(parameters)
            above = None if claim.holds else self._new_literal()
            sides = [(1.0, [_negated(above)] if above else []), (-1.0, [above] if above else [])]
        else:
            at_most = isinstance(claim.node, logical.AtMostExpression) == claim.holds
            sides = [(1.0 if at_most else -1.0, [])]
        for sign, also_given in sides:
            excess = surplus.scaled(sign, 0.0 if claim.holds else 1.0)
            most = Box(None, self._variables.model.variables).enclose(excess)[1]
            self._state(given + also_given, excess, most, parameters)

    def _surplus(self, count: Any) -> tuple[Expression, list[Any]]:
        """How many more propositions hold than the count names, and the parameters in that."""
        wanted, *propositions = count.args
        literals = [self._literal(_plain(each, True)) for each in propositions]
        self._reader.parameters = []
        target = self._reader.read(wanted)
        if target.calls or not target.constant.is_integer():
            raise self._error(f"the count {wanted} is not a whole number")
        return Expression.sum(literals) - target, self._reader.parameters

    def _freeze(self, parameters: list[Any]) -> None:
        self._reader.notes.frozen += [parameter.formula for parameter in parameters]

    def _state(
        self,
        given: list[Expression],
        excess: Expression,
        most: float,
        parameters: list[Any] | None = None,
    ) -> None:
        """Where the given literals all hold, `excess` <= 0. Elsewhere it may reach `most`."""
        if given and most == math.inf:
            raise self._error("the variable that it counts up to needs bounds")
        failing = [(-max(most, 0.0), _negated(literal)) for literal in given]
        body = Expression.total([(1.0, excess), *failing])
        self._rows.append(Row(body, "<=", self._source, parameters=parameters or ()))

    def _define(self, literal: Expression, claim: Claim) -> None:
        """Make the literal 1 where the claim is true, and 0 where it is not."""
        self._imply([literal], claim)
        self._imply([_negated(literal)], Claim(claim.node, not claim.holds))

    def _literal(self, claim: Claim) -> Expression:
        node = claim.node
        if not _is_compound(node):
            literal = self._atom(node)
        elif (literal := self._named.get(id(node))) is None:  # type: ignore[assignment]
            literal = self._named[id(node)] = self._new_literal()
            self._define(literal, Claim(node, True))
        return literal if claim.holds else _negated(literal)

    def _atom(self, node: Any) -> Expression:
        if isinstance(node, bool | int | float):
            return Expression(float(bool(node)))
        if not node.is_potentially_variable():
            self._reader.parameters = []
            if node.is_numeric_type():
                self._reader.read(node)
            self._freeze(self._reader.parameters)
            return Expression(float(bool(value(node))))
        if not (node.is_variable_type() and (node.is_logical_type() or node.is_binary())):
            raise self._error(f"`{node}` is no proposition. Put it in a Disjunct of its own")
        number_of = self.binary_of if node.is_logical_type() else self._variables.number_of
        return Expression.of(number_of(node))

    def binary_of(self, boolean: Any) -> int:
        """The number of the binary that stands for a BooleanVar. It is new if there is none."""
        if (tied := boolean.get_associated_binary()) is not None:
            # It may be tied to another BooleanVar, such as an indicator_var.
            number = (
                self._variables.number_of(tied) if tied.is_numeric_type() else self.binary_of(tied)
            )
        elif id(boolean) in self.associations:
            number = self.associations[id(boolean)][1]
        else:
            number = self._variables.new_binary(Source(component=boolean))
        binary = self._variables.components.get(number)
        fixed_binary = binary if binary is not None and binary.fixed else None
        if tied is None or (boolean.fixed and fixed_binary is None):
            self.associations[id(boolean)] = boolean, number
            self._reader.notes.frozen += [boolean] if boolean.fixed else []
        if boolean.fixed:
            self._check_truth(boolean, number, fixed_binary)
        if not isinstance(boolean, AutoLinkedBooleanVar):
            self._reader.notes.booleans.append((boolean, number))
        return number

    def _check_truth(self, boolean: Any, number: int, fixed_binary: Any) -> None:
        first = self._fixed_by.setdefault(number, boolean if fixed_binary is None else fixed_binary)
        if None not in (first.value, boolean.value) and (first.value > 0.5) != boolean.value:
            raise ReformulationError(
                f"'{boolean.name}' is fixed to {boolean.value}, but it is associated with "
                f"'{first.name}', which is fixed to {first.value}. Unfix one of them."
            )

    def _new_literal(self) -> Expression:
        self.new_binaries.append(self._variables.new_binary(self._source))
        return Expression.of(self.new_binaries[-1])

    def _error(self, cause: str) -> ReformulationError:
        return ReformulationError(
            f"In the logical constraint '{self._source.component.name}', {cause}."
        )


def _plain(node: Any, holds: bool) -> Claim:
    while isinstance(node, logical.NotExpression):
        node, holds = node.args[0], not holds
    return Claim(node, holds)


def _flatten(claim: Claim, conjunction: bool) -> Iterator[Claim]:
    """The claims that this one is the conjunction of, or the disjunction of."""
    waiting = [claim]
    while waiting:
        node, holds = claim = waiting.pop()
        if isinstance(
            node, logical.AndExpression if holds == conjunction else logical.OrExpression
        ):
            waiting += [_plain(each, holds) for each in reversed(node.args)]
        elif isinstance(node, logical.ImplicationExpression) and holds != conjunction:
            waiting += [_plain(node.args[1], holds), _plain(node.args[0], not holds)]
        else:
            yield claim


def _is_compound(node: Any) -> bool:
    connectives = (logical.AndExpression, logical.OrExpression, logical.ImplicationExpression)
    return isinstance(node, connectives + _SAMENESS + _COUNTS)


def _compound_last(claim: Claim) -> bool:
    return _is_compound(claim.node)


def _negated(literal: Expression) -> Expression:
    return 1.0 - literal
