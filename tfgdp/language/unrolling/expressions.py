"""Templates for the values and tests of a rule file."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from operator import itemgetter
from typing import Any, cast

from tfgdp.language import syntax as s
from tfgdp.language.comparison import negate
from tfgdp.language.program import Condition, Expression, Index
from tfgdp.language.unrolling import folding
from tfgdp.language.unrolling.built_ins import BuiltIns
from tfgdp.language.unrolling.calls import Statements
from tfgdp.language.unrolling.chosen import as_number
from tfgdp.language.unrolling.comparisons import Comparisons
from tfgdp.language.unrolling.functions import Function, Functions
from tfgdp.language.unrolling.loops import UNGUARDED, Loops
from tfgdp.language.unrolling.references import References
from tfgdp.language.unrolling.scope import Scope
from tfgdp.language.unrolling.sets import Value
from tfgdp.language.unrolling.templates import Emit, LocalNames, Locals, Result, Template, always


class Expressions:
    """Makes the templates. The names have been checked, so each node is of the kind asked for."""

    def __init__(self, scope: Scope) -> None:
        self._scope, self._steps, self._calls = scope, scope.steps, scope.calls
        self.references = References(scope, self.number, self.result)
        self.loops = Loops(scope, self.references, self.test)
        self._functions = Functions(scope, self.references.value)
        self._built_ins = BuiltIns(scope, self.references, self.number, self._functions.defined)
        self._comparisons = Comparisons(scope, self.references, self._functions.defined)
        self._tests = set(s.LOGICAL_AGGREGATES)  # the functions that give a test

    def define(
        self, node: s.Function, block: Callable[[tuple[s.Statement, ...], LocalNames], Emit]
    ) -> None:
        """Add a function. `block` makes the template of its statements."""
        is_test = s.is_test(node.result, self._tests)
        has_statements = bool(node.statements) or self._calls.adds_statements(node.result)
        assigned = self._scope.own_names = frozenset(s.assigned_in(node.statements))
        names = frozenset(node.parameters) - assigned
        statements = block(node.statements, names) if has_statements else None
        make: Any = self.test if is_test else self.result
        result = self._steps.counted(make, node.result, names)
        self._scope.own_names = frozenset()
        self._functions.defined[node.name] = Function(node.parameters, assigned, statements, result)
        self._tests.update([node.name] if is_test else [])
        self._calls.functions.update([node.name] if has_statements else [])

    def number(self, node: s.Expression, names: LocalNames) -> Template[Expression]:
        """The template of a value that has to be a number."""
        self._steps.nodes += 1
        place = node.place
        if type(node) is s.Reference:
            return self.references.number(node, names)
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
        if self._may_be_text(node):
            self._steps.nodes -= 1
            result = self.result(node, names)
            return lambda local: as_number(result(local), "This", place)
        return self._call(cast(s.Call | s.Aggregate, node), names)

    def result(self, node: s.Expression, names: LocalNames) -> Template[Value]:
        """What a name can be given: a number, text or a member."""
        if type(node) is not s.Reference and not self._may_be_text(node):
            return self.number(node, names)
        self._steps.nodes += 1
        if type(node) is s.Reference:
            return self.references.stored(node, names)
        if type(node) is s.Text:
            return always(self._scope.text(node.value))
        if type(node) is s.Conditional:
            return self._conditional(node, names)
        call = cast(s.Call, node)
        if call.name in self._functions.defined:
            return self._functions.value(call, names)
        return self._built_ins.call(call, names)

    def _may_be_text(self, node: s.Expression) -> bool:
        if type(node) is s.Call:
            return node.name in self._functions.defined or node.name.lower() in s.REPLACEABLE
        return type(node) in (s.Text, s.Conditional)

    def test(
        self, node: s.Expression, names: LocalNames, is_required: bool = False
    ) -> Template[Condition]:
        """The template of a condition.

        In one that `is_required`, no point gets past a part that fails, so no call needs a guard.
        """
        self._steps.nodes += 1
        match node:
            case s.Chain() if not is_required and self._calls.adds_statements(node.operands[2:-1]):
                return self.test(_as_conjunction(node), names)
            case s.Chain():
                return self._comparisons.chain(node, names, is_required)
            case s.Not():
                operand = self.test(node.operand, names)
                return lambda local: negate(operand(local))
            case s.Membership():
                return self._comparisons.membership(node, names)
            case s.Call() if node.name in self._functions.defined:
                return self._functions.test(node, names)
        return self._junction(cast(s.Call | s.Aggregate, node), names, is_required)

    def _junction(
        self, node: s.Call | s.Aggregate, names: LocalNames, is_required: bool
    ) -> Template[Condition]:
        """`any` or `all`, and so also `or` and `and`."""
        is_any = node.name == "any"
        is_required = is_required and not is_any
        operands = self.tests_in(node, names, is_required)

        def tests(local: Locals) -> Iterator[Condition]:
            return map(itemgetter(1), operands(local))

        if not is_required and self._calls.adds_statements(node):
            return lambda local: self._calls.junction(is_any, tests(local), node.place)
        return lambda local: folding.junction(is_any, tests(local))

    def tests_in(
        self, node: s.Call | s.Aggregate, names: LocalNames, is_required: bool
    ) -> Template[Iterator[tuple[Index, Condition]]]:
        """The tests that an `any` or an `all` joins, each after the members that it is for."""
        is_any, make = node.name == "any", partial(self.test, is_required=is_required)
        operands = self._operands(node, make, names, self._calls.test_if)

        def guarded(guard: Condition, test: Condition) -> Condition:
            """For `any`, guard and test. For `all`, the guard implies the test."""
            return folding.junction(not is_any, (guard if is_any else negate(guard), test))

        return lambda local: (
            (at, test if guard is True else guarded(guard, test))
            for guard, test, at in operands(local)
        )

    def _conditional(self, node: s.Conditional, names: LocalNames) -> Template[Value]:
        """An `if` as a value. Cases that constants rule out are never made."""
        tests = [*(self.test(test, names) for test, _ in node.cases), always(True)]
        values = [self._case_value(value, names) for value in node.values]
        calls, place = self._calls, node.place

        def conditional(local: Locals) -> Value:
            open_cases: list[tuple[Condition, Statements, Value]] = []
            made = calls.in_turn((test(local) for test in tests), True, place)
            for test, value in zip(made, values, strict=True):
                if test is True and not open_cases:
                    return value(local)
                if test is not False:
                    open_cases.append((test, *calls.captured(partial(value, local))))
                if test is True:
                    break

            def pick(numbers: list[Expression]) -> Expression:
                pairs = zip(open_cases, numbers, strict=True)
                return calls.first_of([(test, run, n) for (test, run, _), n in pairs], place)

            return self._scope.texts.one_of([case[2] for case in open_cases], pick, place)

        return conditional

    def _case_value(self, node: s.Expression, names: LocalNames) -> Template[Value]:
        return (self.result if type(node) is s.Text else self.references.value)(node, names)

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
        operands = self._operands(node, self.number, names, self._calls.value_if)
        if name == "sum":
            return lambda local: folding.guarded_total(operands(local), place)
        if name in ("min", "max"):
            return lambda local: folding.extreme(
                cast(Any, name), [x[:2] for x in operands(local)], place
            )
        return lambda local: folding.call(name, next(operands(local))[1], place)

    def _operands(
        self,
        node: s.Call | s.Aggregate,
        make: Callable[[s.Expression, LocalNames], Template[Result]],
        names: LocalNames,
        only_if: Callable[..., Result],
    ) -> Template[Iterator[tuple[Condition, Result, Index]]]:
        """The arguments of a call, or the terms of an aggregate: guard, term and loop members.

        They are made one at a time, since `and` and `or` may stop before one that is an error.
        `only_if` puts the statements that a term adds under its guard.
        """
        if isinstance(node, s.Call):
            arguments = [make(argument, names) for argument in node.arguments]
            return lambda local: ((True, argument(local), ()) for argument in arguments)
        passes, inner_names = self.loops.passes(node.clauses, names, node.name in self._tests)
        body, calls = self._steps.counted(make, node.body, inner_names), self._calls

        def terms(local: Locals) -> Iterator[tuple[Condition, Result, Index]]:
            for inner, members, guard in passes(local):
                if guard is not UNGUARDED:
                    self._steps.spend(guard.steps, node.place)
                yield guard.test, body(inner), members

        def terms_with_statements(local: Locals) -> Iterator[tuple[Condition, Result, Index]]:
            for inner, members, guard in passes(local):
                self._steps.spend(2 * guard.steps, node.place)
                outer, calls.at = calls.at, calls.at + members
                term = only_if(guard.test, partial(body, inner), node.place)
                calls.at = outer
                yield guard.test, term, members

        return terms_with_statements if calls.adds_statements(node.body) else terms


def _as_conjunction(node: s.Chain) -> s.Call:
    """For a chain whose links can't share an operand, since each runs its calls under a guard."""
    links = zip(pairwise(node.operands), node.relations, strict=True)
    chains = tuple(s.Chain(sides, (relation,), node.place) for sides, relation in links)
    return s.Call("all", chains, node.place)
