"""Unroll the values, tests and sets of a rule file into those of a program."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, cast

from tfgdp.errors import LocatedError, Place
from tfgdp.language import program as p
from tfgdp.language import syntax as s
from tfgdp.language.arithmetic import FUNCTIONS
from tfgdp.language.comparison import holds
from tfgdp.language.limits import MAX_MEMBERS
from tfgdp.language.members import Members, add_member, as_member, show
from tfgdp.language.program import Condition, Expression, Index
from tfgdp.language.unrolling import folding
from tfgdp.language.unrolling.scope import Label, Locals, Scope, Value, value_of

# The names of an aggregate's `for`s, and the tests on the inputs that guard this term.
Term = tuple[Locals, Condition, s.Expression]


class Expressions:
    """The names have been checked, so each node is known to be a value or a test, as expected."""

    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._arguments = 0

    def number(self, node: s.Expression, local: Locals) -> Expression:
        self._scope.steps += 1
        match node:
            case s.Number():
                return node.value
            case s.Reference():
                return self._read(node, local)
            case s.Terms():
                terms = [(sign, self.number(term, local)) for sign, term in node.signed]
                return folding.total(terms, node.place)
            case s.Factors():
                factors = [self.number(factor, local) for factor in node.factors]
                divisors = [self.number(divisor, local) for divisor in node.divisors]
                return folding.product(factors, divisors, node.place)
            case s.Power():
                base, exponent = self.number(node.base, local), self.number(node.exponent, local)
                return folding.power(base, exponent, node.place)
        return self._call(cast(s.Call | s.Aggregate, node), local)

    def test(self, node: s.Expression, local: Locals) -> Condition:
        self._scope.steps += 1
        match node:
            case s.Chain():
                return folding.junction(False, self._links(node, local))
            case s.Not():
                return folding.negate(self.test(node.operand, local))
            case s.Membership():
                return self._membership(node, local)
            case s.Call() if node.name in self._scope.functions:
                return self._call_test(node, local)
        call = cast(s.Call | s.Aggregate, node)
        return folding.junction(call.name == "any", self._guarded_tests(call, local))

    def constant(self, node: s.Expression, local: Locals, what: str) -> float:
        return _constant(self.number(node, local), what, node.place)

    def index(self, nodes: Iterable[s.Expression], local: Locals) -> Index:
        index: Index = ()
        for node in nodes:
            value = self._value(node, local)
            if isinstance(value, Label):
                index += value.parts
            else:
                index += (as_member(_constant(value, "An index", node.place)),)
            self._scope.spend(len(index) // 4 + 1, node.place)
        return index

    def members(self, node: s.Collection, local: Locals) -> Members:
        if isinstance(node, s.Reference):
            return self._scope.sets[node.name]
        if isinstance(node, s.Listing):
            return self.listed([(self._listed_member(m, local), m.place) for m in node.members])
        first, last = self._ends(node, local)
        if last - first >= MAX_MEMBERS:
            message = f"This range has more than the limit of {MAX_MEMBERS:,} members."
            raise LocatedError(message, node.place)
        self._scope.spend(max(0, last - first) // 4, node.place)
        return dict.fromkeys(zip(range(first, last + 1)))

    def listed(self, placed: Iterable[tuple[Index, Place]]) -> Members:
        members: Members = {}
        for member, place in placed:
            try:
                add_member(member, members)
            except ValueError as error:
                raise LocatedError(f"In this set, {error}.", place) from None
        self._scope.add_words(members)
        return members

    def passes(self, binders: Sequence[s.Binder], local: Locals) -> Iterator[tuple[Locals, Index]]:
        """The names and the members of each pass through loops inside one another."""
        if not binders:
            yield local, ()
            return
        binder = binders[0]
        members = self.members(binder.collection, local)
        self._scope.spend(len(members) * (1 + len(local) // 20), binder.place)
        for member in members:
            inner = {**local, **_bind(binder, member)} if binder.names else local
            if len(binders) == 1:
                yield inner, member
            else:
                yield from ((last, member + rest) for last, rest in self.passes(binders[1:], inner))
            self._scope.spend(0, binder.place)

    def _read(self, node: s.Reference, local: Locals) -> Expression:
        if node.name not in local:
            try:
                return self._scope.read(node.name, self.index(node.index, local), node.place)
            except LocatedError:
                self._scope.refuse_shadowed(node.index, local)
                raise
        value = local[node.name]
        if isinstance(value, Label):
            message = f"`{node.name}` is the member `{show(value.parts)}` here, not a number."
            raise LocatedError(message, node.place)
        return value

    def _value(self, node: s.Expression, local: Locals) -> Value:
        """A number or a member."""
        if isinstance(node, s.Reference) and not node.index:
            if node.name in local:
                return local[node.name]
            if not self._scope.has_plain_value(node.name):
                return self._scope.word(node, local)
        elif isinstance(node, s.Text):
            return value_of((as_member(node.value),))
        elif isinstance(node, s.Group):
            return Label(self.index(node.parts, local))
        return self.number(node, local)

    def _listed_member(self, node: s.Expression, local: Locals) -> Index:
        """Between braces, a word that is no name is a new member."""
        if isinstance(node, s.Group):
            return sum([self._listed_member(part, local) for part in node.parts], ())
        is_word = isinstance(node, s.Reference) and not node.index and node.name not in local
        if is_word and not self._scope.has_plain_value(cast(s.Reference, node).name):
            return (cast(s.Reference, node).name,)
        return self.index([node], local)

    def _ends(self, node: s.Range, local: Locals) -> tuple[int, int]:
        ends = []
        for end in (node.first, node.last):
            value = self.constant(end, local, "The end of a range")
            if not (abs(value) < 1e15 and holds(value, "==", round(value), 1e-12)):
                message = f"A range needs whole numbers within the limit of 1e15, not {value:g}."
                raise LocatedError(message, end.place)
            ends.append(round(value))
        return ends[0], ends[1]

    def _call(self, node: s.Call | s.Aggregate, local: Locals) -> Expression:
        if isinstance(node, s.Call) and node.name in self._scope.functions:
            arguments, inner = self._bind_arguments(node, local)
            body = self.number(self._scope.functions[node.name].body, inner)
            return _let(arguments, body, node.place)
        operands = [(guard, self.number(body, at)) for at, guard, body in self._terms(node, local)]
        if node.name in FUNCTIONS:
            return folding.call(node.name, operands[0][1], node.place)
        if node.name != "sum":
            return folding.extreme(cast(Any, node.name), operands, node.place)
        terms = [(1.0, _select(guard, value, node.place)) for guard, value in operands]
        return folding.total(terms, node.place)

    def _bind_arguments(
        self, node: s.Call, local: Locals
    ) -> tuple[list[tuple[str, Expression]], Locals]:
        """Names and constants stand for themselves; any other argument gets a key of its own."""
        self._scope.spend(1 + len(node.arguments), node.place)
        parameters = self._scope.functions[node.name].parameters
        arguments: list[tuple[str, Expression]] = []
        inner: dict[str, Value] = {}
        for parameter, argument in zip(parameters, node.arguments, strict=True):
            value = inner[parameter] = self._value(argument, local)
            if not isinstance(value, float | p.Name | Label):
                self._arguments += 1
                key = f"{node.name}.{parameter}#{self._arguments}"
                arguments.append((key, value))
                inner[parameter] = p.Name(key)
        return arguments, inner

    def _call_test(self, node: s.Call, local: Locals) -> Condition:
        """A condition has no `Let` of its own, so each comparison in it gets the arguments."""
        start = self._scope.steps
        arguments, inner = self._bind_arguments(node, local)
        cost = self._scope.steps - start

        def with_arguments(test: Condition) -> Condition:
            if isinstance(test, p.Compare):
                self._scope.spend(2 * cost, node.place)
                left, right = (_let(arguments, side, node.place) for side in test[:3:2])
                return test._replace(left=left, right=right)
            if isinstance(test, p.Not):
                return p.Not(with_arguments(test.operand))
            if isinstance(test, bool):
                return test
            return type(test)(tuple([with_arguments(operand) for operand in test.operands]))

        body = self.test(self._scope.functions[node.name].body, inner)
        if isinstance(body, bool):
            return folding.compare(_let(arguments, float(body), node.place), ">", 0.5, node.place)
        return with_arguments(body) if arguments else body

    def _terms(self, node: s.Call | s.Aggregate, local: Locals) -> Iterator[Term]:
        if isinstance(node, s.Call):
            return ((local, True, argument) for argument in node.arguments)
        return self._clauses(node.body, node.clauses, local, True, 0)

    def _clauses(
        self,
        body: s.Expression,
        clauses: Sequence[s.Binder | s.Expression],
        local: Locals,
        guard: Condition,
        guard_cost: int,
    ) -> Iterator[Term]:
        if not clauses:
            self._scope.steps += guard_cost  # each term holds a copy
            yield local, guard, body
        elif isinstance(clause := clauses[0], s.Binder):
            for inner, _ in self.passes([clause], local):
                yield from self._clauses(body, clauses[1:], inner, guard, guard_cost)
        else:
            start = self._scope.steps
            test = self.test(clause, local)
            guard_cost += 0 if isinstance(test, bool) else self._scope.steps - start
            if (guard := folding.junction(False, [guard, test])) is not False:
                yield from self._clauses(body, clauses[1:], local, guard, guard_cost)

    def _guarded_tests(self, node: s.Call | s.Aggregate, local: Locals) -> Iterator[Condition]:
        for inner, guard, body in self._terms(node, local):
            test = self.test(body, inner)
            if node.name == "any":
                yield folding.junction(False, [guard, test])
            else:
                yield folding.junction(True, [folding.negate(guard), test])

    def _links(self, node: s.Chain, local: Locals) -> Iterator[Condition]:
        for position, relation in enumerate(node.relations):
            first, second = node.operands[position : position + 2]
            left, right = self._value(first, local), self._value(second, local)
            place = node.place if len(node.relations) == 1 else s.span(first.place, second.place)
            if isinstance(left, Label) or isinstance(right, Label):
                self._scope.refuse_shadowed((first, second), local)
                yield self._compare_members(left, relation, right, place)
            else:
                yield folding.compare(left, relation, right, place)

    def _compare_members(
        self, left: Value, relation: p.Relation, right: Value, place: Place
    ) -> bool:
        """Members that are words are in the order of their set."""
        first, second = (
            side.parts
            if isinstance(side, Label)
            else (as_member(_constant(side, "What a member is compared with", place)),)
            for side in (left, right)
        )
        if first == second or relation in ("==", "!="):
            return holds(0, relation, first != second)
        orders = self._scope.orders(first, second)
        if len(orders) != 1:
            message = f"No one set gives `{show(first)}` and `{show(second)}` an order."
            raise LocatedError(message, place)
        return holds(0, relation, 1 if orders.pop() else -1)

    def _membership(self, node: s.Membership, local: Locals) -> Condition:
        start = self._scope.steps
        value = self._value(node.member, local)
        cost = self._scope.steps - start
        if isinstance(value, float) and isinstance(node.collection, s.Range):
            first, last = self._ends(node.collection, local)
            return isinstance(whole := as_member(value), int) and first <= whole <= last
        if isinstance(value, Label) and isinstance(node.collection, s.Listing):
            self._scope.refuse_shadowed(node.collection.members, local)
        members = self.members(node.collection, local)
        if members and isinstance(next(iter(members))[0], str):
            self._scope.refuse_shadowed([node.member], local)
        if isinstance(value, Label | float):
            return (value.parts if isinstance(value, Label) else (as_member(value),)) in members
        self._scope.spend((cost + 2) * len(members), node.place)
        options = [value_of(member) for member in members]
        numbers = [option for option in options if isinstance(option, float)]
        if len(numbers) < len(options):
            raise LocatedError("This depends on the inputs, so it is no member.", node.member.place)
        return folding.junction(
            True, [folding.compare(value, "==", n, node.place) for n in numbers]
        )


def _constant(value: Expression, what: str, place: Place) -> float:
    if isinstance(value, p.Undefined):
        raise LocatedError(f"{what} needs a value, but has none: {value.reason}.", value.place)
    if not isinstance(value, float):
        raise LocatedError(f"{what} must be a constant, but this depends on the inputs.", place)
    return value


def _bind(binder: s.Binder, member: Index) -> dict[str, Value]:
    names = binder.names
    if len(names) == 1:
        return {names[0]: value_of(member)}
    if len(names) != len(member):
        message = f"There are {len(names)} names here, for the member `{show(member)}`."
        raise LocatedError(message, binder.place)
    return {name: value_of((part,)) for name, part in zip(names, member, strict=True)}


def _select(guard: Condition, value: Expression, place: Place) -> Expression:
    return value if guard is True else p.Select(guard, folding.finite(value, place), 0.0, place)


def _let(arguments: list[tuple[str, Expression]], body: Expression, place: Place) -> Expression:
    if isinstance(body, float) and not any(folding.may_be_undefined(v) for _, v in arguments):
        return body
    return p.Let(tuple(arguments), folding.finite(body, place)) if arguments else body
