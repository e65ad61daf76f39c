"""Templates for the values and tests of a rule file."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, cast

from tfgdp.errors import LocatedError, Place
from tfgdp.language import program as p
from tfgdp.language import syntax as s
from tfgdp.language.comparison import holds
from tfgdp.language.members import as_member, show
from tfgdp.language.program import Condition, Expression
from tfgdp.language.unrolling import folding
from tfgdp.language.unrolling.loops import UNGUARDED, Loops
from tfgdp.language.unrolling.references import References, member_of
from tfgdp.language.unrolling.scope import LocalNames, Locals, Result, Scope, Template, always
from tfgdp.language.unrolling.sets import NOT_NUMBERS, Compound, Value, value_of

_Arguments = list[tuple[str, Expression]]  # as in `Let`


class _Function(NamedTuple):
    """A `def`."""

    parameters: tuple[str, ...]
    body: Template[Any]


class Expressions:
    """Makes the templates. The names have been checked, so each node is of the kind asked for."""

    def __init__(self, scope: Scope) -> None:
        self._scope, self._steps = scope, scope.steps
        self.references = References(scope, self.number)
        self.loops = Loops(scope, self.references, self.test)
        self._functions: dict[str, _Function] = {}
        self._tests = set(s.LOGICAL_AGGREGATES)  # the functions that give a test
        self._argument_count = 0

    def define(self, node: s.Function) -> None:
        is_test = s.is_test(node.body, self._tests)
        make: Any = self.test if is_test else self.number
        body = self._steps.counted(make, node.body, frozenset(node.parameters))
        self._functions[node.name] = _Function(node.parameters, body)
        self._tests.update([node.name] if is_test else [])

    def number(self, node: s.Expression, names: LocalNames) -> Template[Expression]:
        self._steps.nodes += 1
        place = node.place
        if type(node) is s.Reference:
            return self.references.reference(node, names)
        if type(node) is s.Number:
            return always(node.value)
        if type(node) is s.Terms:
            terms = [(sign, self.number(term, names)) for sign, term in node.signed]
            return lambda local: folding.total([(sign, t(local)) for sign, t in terms], place)
        if type(node) is s.Factors:
            return self._product(node, names)
        if type(node) is s.Power:
            base, exponent = self.number(node.base, names), self.number(node.exponent, names)
            return lambda local: folding.power(base(local), exponent(local), place)
        return self._call(cast(s.Call | s.Aggregate, node), names)

    def test(self, node: s.Expression, names: LocalNames) -> Template[Condition]:
        self._steps.nodes += 1
        match node:
            case s.Chain():
                return self._chain(node, names)
            case s.Not():
                operand = self.test(node.operand, names)
                return lambda local: folding.negate(operand(local))
            case s.Membership():
                return self._membership(node, names)
            case s.Call() if node.name in self._functions:
                return self._call_of_test(node, names)
        call = cast(s.Call | s.Aggregate, node)
        operands, is_any = self._operands(call, self.test, names), call.name == "any"

        def guarded(guard: Condition, test: Condition) -> Condition:
            """For `any`, guard and test. For `all`, the guard implies the test."""
            return folding.junction(not is_any, (guard if is_any else folding.negate(guard), test))

        return lambda local: folding.junction(
            is_any, (test if g is True else guarded(g, test) for g, test in operands(local))
        )

    def _product(self, node: s.Factors, names: LocalNames) -> Template[Expression]:
        factors = [self.number(factor, names) for factor in node.factors]
        divisors = [self.number(divisor, names) for divisor in node.divisors]
        place = node.place
        if len(factors) + len(divisors) == 2:
            (left, right), fold = factors + divisors, folding.over if divisors else folding.times
            return lambda local: fold(left(local), right(local), place)
        return lambda local: folding.product(
            [factor(local) for factor in factors], [divisor(local) for divisor in divisors], place
        )

    def _call(self, node: s.Call | s.Aggregate, names: LocalNames) -> Template[Expression]:
        name, place = node.name, node.place
        if isinstance(node, s.Call) and name in self._functions:
            bind, body = self._arguments(node, names), self._functions[name].body

            def call(local: Locals) -> Expression:
                arguments, inner = bind(local)
                return folding.let(arguments, body(inner), place)

            return call
        operands = self._operands(node, self.number, names)
        if name == "sum":
            return lambda local: folding.guarded_total(operands(local), place)
        if name in ("min", "max"):
            return lambda local: folding.extreme(cast(Any, name), list(operands(local)), place)
        return lambda local: folding.call(name, next(operands(local))[1], place)

    def _operands(
        self,
        node: s.Call | s.Aggregate,
        make: Callable[[s.Expression, LocalNames], Template[Result]],
        names: LocalNames,
    ) -> Template[Iterator[tuple[Condition, Result]]]:
        """The arguments of a call, or the terms of an aggregate, each with its guard.

        They are made one at a time, since `and` and `or` may stop before one that is an error.
        """
        if isinstance(node, s.Call):
            arguments = [make(argument, names) for argument in node.arguments]
            return lambda local: ((True, argument(local)) for argument in arguments)
        passes, inner_names = self.loops.passes(node.clauses, names, node.name in self._tests)
        body = self._steps.counted(make, node.body, inner_names)

        def terms(local: Locals) -> Iterator[tuple[Condition, Result]]:
            for inner, _, guard in passes(local):
                if guard is not UNGUARDED:
                    self._steps.spend(guard.steps, node.place)
                yield guard.test, body(inner)

        return terms

    def _arguments(self, node: s.Call, names: LocalNames) -> Template[tuple[_Arguments, Locals]]:
        """The arguments of a `def` that need a key of their own, and what its parameters stand for.

        A constant, a member or a name stands for itself. Anything else gets a key, so that it is
        worked out once however often the body uses it.
        """
        parameters = self._functions[node.name].parameters
        values = [self._counted_value(argument, names) for argument in node.arguments]

        def bind(local: Locals) -> tuple[_Arguments, Locals]:
            arguments: _Arguments = []
            inner: Locals = {}
            for parameter, template in zip(parameters, values, strict=True):
                value = inner[parameter] = template(local)
                if not isinstance(value, float | p.Name | str | Compound):
                    self._argument_count += 1
                    key = f"{node.name}.{parameter}#{self._argument_count}"
                    arguments.append((key, value))
                    inner[parameter] = p.Name(key)
            return arguments, inner

        return bind

    def _call_of_test(self, node: s.Call, names: LocalNames) -> Template[Condition]:
        """A condition has no `Let` of its own, so each comparison in it gets the arguments."""
        bind, body, place = (
            self._arguments(node, names),
            self._functions[node.name].body,
            node.place,
        )

        def with_arguments(test: Condition, arguments: _Arguments, steps: int) -> Condition:
            if isinstance(test, p.Compare):
                self._steps.spend(2 * steps, place)
                left, right = (folding.let(arguments, x, place) for x in (test.left, test.right))
                return test._replace(left=left, right=right)
            if isinstance(test, p.Not):
                return p.Not(with_arguments(test.operand, arguments, steps))
            if isinstance(test, bool):
                return test
            return type(test)(tuple([with_arguments(t, arguments, steps) for t in test.operands]))

        def call(local: Locals) -> Condition:
            start = self._steps.spent
            arguments, inner = bind(local)
            steps = self._steps.spent - start
            test = body(inner)
            if isinstance(test, bool):  # the arguments must still have values
                return folding.compare(folding.let(arguments, float(test), place), ">", 0.5, place)
            return with_arguments(test, arguments, steps) if arguments else test

        return call

    def _chain(self, node: s.Chain, names: LocalNames) -> Template[Condition]:
        """`a <= x <= b` is `a <= x and x <= b`, and the two comparisons share the node for `x`."""
        first, *others = [self.references.value(operand, names) for operand in node.operands]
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

        return lambda local: folding.junction(False, links(local))

    def _comparison(self, node: s.Chain, at: int) -> Callable[[Value, Value, Locals], Condition]:
        """What compares the values of two neighbours in a chain."""
        relation, sides = node.relations[at], node.operands[at : at + 2]
        place = node.place if len(node.relations) == 1 else s.span(sides[0].place, sides[1].place)

        def compare(left: Any, right: Any, local: Locals) -> Condition:
            if type(left) in NOT_NUMBERS or type(right) in NOT_NUMBERS:
                self._scope.refuse_ambiguous(sides, local)
                return self._compare_members(left, relation, right, place)
            return folding.compare(left, relation, right, place)

        return compare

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

    def _membership(self, node: s.Membership, names: LocalNames) -> Template[Condition]:
        """`x in S`. If `x` depends on the inputs, it is an `or` of equalities."""
        member, written, place = (
            self._counted_value(node.member, names),
            node.collection,
            node.place,
        )
        collection = self.references.collection(written, names)
        ends = self.references.ends(written, names) if isinstance(written, s.Range) else None

        def is_in(local: Locals) -> Condition:
            start = self._steps.spent
            value = member(local)
            steps = self._steps.spent - start
            if ends and isinstance(value, float):
                first, last = ends(local)
                return isinstance(number := as_member(value), int) and first <= number <= last
            if isinstance(value, NOT_NUMBERS) and isinstance(written, s.Listing):
                self._scope.refuse_ambiguous(written.members, local)
            members = collection(local).members
            if members and isinstance(next(iter(members))[0], str):
                self._scope.refuse_ambiguous([node.member], local)
            if isinstance(value, float | str | Compound):
                return member_of(value, "", place) in members
            self._steps.spend((steps + 2) * len(members), place)
            numbers = [each for each in map(value_of, members) if isinstance(each, float)]
            if len(numbers) < len(members):
                message = "This depends on the inputs, so it is no member."
                raise LocatedError(message, node.member.place)
            return folding.junction(True, [folding.compare(value, "==", n, place) for n in numbers])

        return is_in

    def _counted_value(self, node: s.Expression, names: LocalNames) -> Template[Value]:
        return self._steps.counted(self.references.value, node, names)
