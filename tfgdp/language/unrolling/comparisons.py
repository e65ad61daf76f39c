"""Templates for comparisons and for `in`: of numbers, of members and of text."""

from collections.abc import Callable, Iterable, Iterator
from math import inf
from typing import Any

from tfgdp.errors import LocatedError, Place
from tfgdp.language import program as p
from tfgdp.language import syntax as s
from tfgdp.language.comparison import MIRRORED, holds
from tfgdp.language.members import as_member, show
from tfgdp.language.program import Condition
from tfgdp.language.unrolling import folding
from tfgdp.language.unrolling.chosen import as_number, compare_number, is_text, test_of
from tfgdp.language.unrolling.near_misses import NearMisses
from tfgdp.language.unrolling.references import References, member_of
from tfgdp.language.unrolling.scope import Scope
from tfgdp.language.unrolling.sets import NOT_NUMBERS, Chosen, Compound, Value, parts_of, value_of
from tfgdp.language.unrolling.templates import LocalNames, Locals, Template


class Comparisons:
    """Makes the templates. `functions` holds the names of the `def`s so far."""

    def __init__(self, scope: Scope, references: References, functions: Iterable[str]) -> None:
        self._scope, self._steps = scope, scope.steps
        self._references, self._functions = references, functions
        self._near_misses = NearMisses(scope)

    def chain(self, node: s.Chain, names: LocalNames, is_required: bool) -> Template[Condition]:
        """`a <= x <= b` is `a <= x and x <= b`, and the two comparisons share the node for `x`."""
        self._near_misses.of_text(node.operands)
        first, *others = [self._references.value(operand, names) for operand in node.operands]
        comparisons = [self._comparison(node, position) for position in range(len(others))]
        if len(others) == 1:
            compare, second = comparisons[0], others[0]
            return lambda local: compare(first(local), second(local), local)
        # Chains within chains would double the program at each level, at no cost in steps.
        is_nested = any(
            isinstance(each, s.Chain) or (isinstance(each, s.Call) and each.name in self._functions)
            for each in s.walk(node.operands[1:-1])
        )

        def links(local: Locals) -> Iterator[Condition]:
            left = first(local)
            for compare, other in zip(comparisons, others, strict=True):
                start = self._steps.spent
                right = other(local)
                if is_nested:
                    self._steps.spend(self._steps.spent - start, node.place)
                yield compare(left, right, local)
                left = right

        calls = self._scope.calls
        if not is_required and calls.adds_statements(node):
            return lambda local: calls.junction(False, links(local), node.place)
        return lambda local: folding.junction(False, links(local))

    def _comparison(self, node: s.Chain, at: int) -> Callable[[Value, Value, Locals], Condition]:
        """What compares the values of two neighbours in a chain."""
        relation, sides = node.relations[at], node.operands[at : at + 2]
        place = node.place if len(node.relations) == 1 else s.span(sides[0].place, sides[1].place)

        def compare(left: Any, right: Any, local: Locals) -> Condition:
            if type(left) in NOT_NUMBERS or type(right) in NOT_NUMBERS:
                if is_text(left) or is_text(right):
                    self._scope.refuse_ambiguous(sides, local)
                if type(left) is float or type(right) is float:
                    text, number = (right, left) if type(left) is float else (left, right)
                    self._near_misses.of_number(text, [(number,)], sides, place)
                return self._compare(left, relation, right, place)
            return folding.compare(left, relation, right, place)

        return compare

    def _compare(self, left: Value, relation: p.Relation, right: Value, place: Place) -> Condition:
        """Compare two values, of which one at least is text, a member or a chosen member."""
        if isinstance(right, Chosen) and (not isinstance(left, Chosen) or _has_inf(right)):
            left, relation, right = right, MIRRORED[relation], left
        if isinstance(left, Chosen):
            is_constant = isinstance(right, float | str | Compound)
            if is_constant or (isinstance(right, Chosen) and (left.is_text or right.is_text)):
                self._steps.spend(len(left.members), place)
                return test_of(left, lambda m: self._compare(m, relation, right, place), place)
            other = as_number(right, "A side of this test", place)
            return compare_number(left, relation, other, place)
        if isinstance(left, float) and isinstance(right, float):
            return holds(left, relation, right)
        return self._compare_members(left, relation, right, place)

    def _compare_members(
        self, left: Value, relation: p.Relation, right: Value, place: Place
    ) -> bool:
        """Members that are words are in the order of their set."""
        what = "What a member is compared with"
        first, second = member_of(left, what, place), member_of(right, what, place)
        if first == second or relation in ("==", "!="):
            return holds(0, relation, first != second)
        orders = self._scope.orders(first, second)
        if len(orders) != 1:
            message = f"No one set gives `{show(first)}` and `{show(second)}` an order."
            raise LocatedError(message, place)
        return holds(0, relation, 1 if orders.pop() else -1)

    def membership(self, node: s.Membership, names: LocalNames) -> Template[Condition]:
        """`x in S`. If `x` is a number that depends on the inputs, it is an `or` of equalities."""
        written, place = node.collection, node.place
        self._near_misses.of_text([node.member, *getattr(written, "members", ())])
        member = self._steps.counted(self._references.value, node.member, names)
        collection = self._references.collection(written, names)
        ends = self._references.ends(written, names) if isinstance(written, s.Range) else None

        def is_in(local: Locals) -> Condition:
            start = self._steps.spent
            value = member(local)
            steps = self._steps.spent - start
            if ends and isinstance(value, float):
                first, last = ends(local)
                return isinstance(number := as_member(value), int) and first <= number <= last
            if is_text(value) and isinstance(written, s.Listing):
                self._scope.refuse_ambiguous(written.members, local)
            members = collection(local).members
            if members and isinstance(next(iter(members))[0], str):
                self._scope.refuse_ambiguous([node.member], local)
            if members and is_text(value) and not isinstance(next(iter(members))[0], str):
                self._near_misses.of_number(value, members, [node.member], place)
            if isinstance(value, float | str | Compound):
                return parts_of(value) in members
            if isinstance(value, Chosen):
                self._steps.spend(len(value.members), place)
                return test_of(value, lambda each: parts_of(each) in members, place)
            self._steps.spend((steps + 2) * len(members), place)
            numbers = [each for each in map(value_of, members) if isinstance(each, float)]
            if len(numbers) < len(members):
                message = "This depends on the inputs, so it is no member."
                raise LocatedError(message, node.member.place)
            # A value is in no empty set, as it never equals `inf`. But it has to have a value.
            equalities = [folding.compare(value, "==", n, place) for n in numbers or [inf]]
            return folding.junction(True, equalities)

        return is_in


def _has_inf(chosen: Chosen) -> bool:
    return not {inf, -inf}.isdisjoint(chosen.members.values())
