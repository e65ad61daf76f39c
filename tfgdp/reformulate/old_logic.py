"""Logical constraints as linear rows on binaries.

Everything is stated as "if these literals all hold, so does that proposition". A clause is one
row, and a new binary is needed only where two compound propositions meet.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from pyomo.core import value
from pyomo.core.expr import logical_expr as logical
from pyomo.gdp.disjunct import AutoLinkedBooleanVar

from tfgdp.reformulate.boxes import Box
from tfgdp.reformulate.forms import Form, number
from tfgdp.reformulate.old_errors import ReformulationError
from tfgdp.reformulate.reader import FormReader, Notes
from tfgdp.reformulate.rows import Row

_SAMENESS = (logical.EquivalenceExpression, logical.XorExpression)
_COUNTS = (logical.AtLeastExpression, logical.AtMostExpression, logical.ExactlyExpression)


class Claim(NamedTuple):
    node: Any
    holds: bool


class LogicReader:
    """A literal is an affine form that is 1 where it holds and 0 where it doesn't."""

    def __init__(self, reader: FormReader, new_binary: Callable[[], Any]) -> None:
        self._associations: dict[int, tuple[Any, Any]] = {}  # Booleans, with their binaries
        self._fixed_by: dict[int, Any] = {}  # for a binary's key, the variable that fixes it
        self.helpers: list[int] = []  # the keys of the binaries that the last constraint needed
        self._reader = reader
        self._new_binary = new_binary

    def read(self, constraint: Any) -> list[Row]:
        self._source, self.helpers = constraint, []
        self._rows: list[Row] = []
        self._named: dict[int, Form] = {}
        self._reader.notes = Notes()
        self._imply([], _plain(constraint.expr, True))
        # A constraint that holds only for a Param's present value must leave its notes too.
        self._rows = self._rows or [Row(Form(), False, constraint, [])]
        self._rows[0].notes = self._reader.notes
        return self._rows

    def _imply(self, given: list[Form], claim: Claim) -> None:
        if len(parts := list(_flatten(claim, conjunction=True))) != 1:
            for part in parts:
                self._imply(given, part)
        elif (claim := parts[0]) and isinstance(claim.node, _SAMENESS):
            self._imply_sameness(given, claim)
        elif isinstance(claim.node, _COUNTS):
            self._imply_count(given, claim)
        else:
            self._imply_any(given, list(_flatten(claim, conjunction=False)))

    def _imply_any(self, given: list[Form], claims: list[Claim]) -> None:
        compound = [claim for claim in claims if _is_compound(claim.node)]
        failing = [_negated(self._literal(each)) for each in claims if not _is_compound(each.node)]
        for claim in compound[:-1]:
            chosen = self._helper()
            self._imply([chosen], claim)
            failing.append(_negated(chosen))
        if compound:
            self._imply(given + failing, compound[-1])
        else:
            self._state(given + failing, Form(1.0), 1.0)

    def _imply_sameness(self, given: list[Form], claim: Claim) -> None:
        left, right = sorted((_plain(each, True) for each in claim.node.args), key=_compound_last)
        if isinstance(claim.node, logical.XorExpression) == claim.holds:
            right = Claim(right.node, not right.holds)
        first = self._literal(left)
        if not given and _is_compound(right.node):
            self._define(first, right)
            return
        second = self._literal(right)
        self._state([*given, first, _negated(second)], Form(1.0), 1.0)
        self._state([*given, second, _negated(first)], Form(1.0), 1.0)

    def _imply_count(self, given: list[Form], claim: Claim) -> None:
        surplus, parameters = self._surplus(claim.node)
        if given:
            self._reader.notes.frozen += parameters
        if isinstance(claim.node, logical.ExactlyExpression):
            if claim.holds and not given:
                self._rows.append(Row(surplus, True, self._source, parameters))
                return
            if not claim.holds:
                self._reader.notes.frozen += parameters
            above = None if claim.holds else self._helper()
            sides = [(1.0, [_negated(above)] if above else []), (-1.0, [above] if above else [])]
        else:
            at_most = isinstance(claim.node, logical.AtMostExpression) == claim.holds
            sides = [(1.0 if at_most else -1.0, [])]
        for sign, also_given in sides:
            excess = Form(0.0 if claim.holds else 1.0)
            excess.add(surplus, sign)
            most = Box(None, self._reader.variables).enclose(excess)[1]
            self._state(given + also_given, excess, most, parameters)

    def _surplus(self, count: Any) -> tuple[Form, list[Any]]:
        """How many more propositions hold than the count names, and the parameters in that."""
        wanted, *propositions = count.args
        surplus = Form()
        for proposition in propositions:
            surplus.add(self._literal(_plain(proposition, True)), 1.0)
        self._reader.parameters = []
        target = self._reader.read(wanted)
        if target.calls or not number(target.constant).is_integer():
            raise self._error(f"the count {wanted} is not a whole number")
        surplus.add(target, -1.0)
        return surplus, self._reader.parameters

    def _state(
        self, given: list[Form], excess: Form, most: float, parameters: list[Any] | None = None
    ) -> None:
        """Where the given literals all hold, `excess` <= 0. Elsewhere it may reach `most`."""
        if given and most == math.inf:
            raise self._error("the variable that it counts up to needs bounds")
        for literal in given:
            excess.add(_negated(literal), -max(most, 0.0))
        self._rows.append(Row(excess, False, self._source, parameters or []))

    def _define(self, literal: Form, claim: Claim) -> None:
        self._imply([literal], claim)
        self._imply([_negated(literal)], Claim(claim.node, not claim.holds))

    def _literal(self, claim: Claim) -> Form:
        node = claim.node
        if not _is_compound(node):
            literal = self._atom(node)
        elif (literal := self._named.get(id(node))) is None:  # type: ignore[assignment]
            literal = self._named[id(node)] = self._helper()
            self._define(literal, Claim(node, True))
        return literal if claim.holds else _negated(literal)

    def _atom(self, node: Any) -> Form:
        if isinstance(node, bool | int | float):
            return Form(float(bool(node)))
        if not node.is_potentially_variable():
            self._reader.parameters = []
            if node.is_numeric_type():
                self._reader.read(node)
            self._reader.notes.frozen += self._reader.parameters
            return Form(float(bool(value(node))))
        if not (node.is_variable_type() and (node.is_logical_type() or node.is_binary())):
            raise self._error(f"`{node}` is no proposition. Put it in a Disjunct of its own")
        binary = self.binary_of(node) if node.is_logical_type() else node
        return Form(0.0, {self._reader.key(binary): 1.0})

    def binary_of(self, boolean: Any) -> Any:
        """The binary that stands for a BooleanVar. It is new if the BooleanVar has none."""
        binary = boolean.get_associated_binary()
        if binary is not None and not binary.is_numeric_type():  # such as an indicator_var
            binary = self.binary_of(binary)
        if binary is None or (boolean.fixed and not binary.fixed):
            if id(boolean) not in self._associations:
                self._associations[id(boolean)] = boolean, self._binary_or_new(binary)
            binary = self._associations[id(boolean)][1]
            self._reader.notes.frozen += [boolean] if boolean.fixed else []
        if boolean.fixed:
            self._note_truth(boolean, binary)
        if not isinstance(boolean, AutoLinkedBooleanVar):
            self._reader.notes.booleans.append((boolean, binary))
        return binary

    def _binary_or_new(self, binary: Any) -> Any:
        return self._new_binary() if binary is None else binary

    def _note_truth(self, boolean: Any, binary: Any) -> None:
        first = self._fixed_by.setdefault(id(binary), binary if binary.fixed else boolean)
        if None not in (first.value, boolean.value) and (first.value > 0.5) != boolean.value:
            raise ReformulationError(
                f"'{boolean.name}' is fixed to {boolean.value}, but it is associated with "
                f"'{first.name}', which is fixed to {first.value}. Unfix one of them."
            )

    def associate(self) -> None:
        """Give each Boolean's binary its value, and fix it if the Boolean is fixed."""
        for boolean, binary in self._associations.values():
            if boolean.get_associated_binary() is None:
                boolean.associate_binary_var(binary)
            if boolean.value is not None and not binary.fixed:
                binary.set_value(int(boolean.value))
            if boolean.fixed:
                binary.fix()

    def _helper(self) -> Form:
        self.helpers.append(self._reader.key(self._new_binary()))
        return Form(0.0, {self.helpers[-1]: 1.0})

    def _error(self, cause: str) -> ReformulationError:
        return ReformulationError(f"In the logical constraint '{self._source.name}', {cause}.")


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


def _negated(literal: Form) -> Form:
    return Form(1.0 - literal.constant, {key: -each for key, each in literal.linear.items()})
