"""Bind a rule file to its data, and unroll its statements into a program."""

import math
from collections.abc import Iterable, Iterator
from typing import cast

from tfgdp.errors import Place
from tfgdp.language import program as p
from tfgdp.language import syntax as s
from tfgdp.language.checking.names import check_names
from tfgdp.language.data import Data
from tfgdp.language.data.kinds import Kinds
from tfgdp.language.host import Host
from tfgdp.language.limits import deep_recursion, paused_gc
from tfgdp.language.program import Index
from tfgdp.language.unrolling import folding
from tfgdp.language.unrolling.declarations import Declarations
from tfgdp.language.unrolling.expressions import Expressions
from tfgdp.language.unrolling.scope import Scope
from tfgdp.language.unrolling.templates import (
    TOP_LEVEL,
    Emit,
    LocalNames,
    Locals,
    Template,
    always,
    own_name,
)

_STEPS_PER_STATEMENT = 15  # it takes as much memory as many names or operations


@deep_recursion()
@paused_gc()
def unroll(
    syntax: s.Syntax, data: Data | None = None, host: Host | None = None, *, checked: bool = False
) -> p.Program:
    """The program of a rule file.

    Args:
        data: The sets and params. Values that it holds for a `var` play no part.
        host: The names that the rules may use without declaring them.
        checked: Whether `check_names` has passed already, with the same host.
    """
    host = host or Host()
    if not checked:
        check_names(syntax, host)
    data = data or Data()
    program = _Unroller(syntax, data, host).program()
    data.warn_of_surplus()
    return program


class _Unroller:
    """Makes the template of each top-level statement, and calls it once."""

    def __init__(self, syntax: s.Syntax, data: Data, host: Host) -> None:
        self._syntax, self._scope = syntax, Scope(host, data.warn)
        self._steps = self._scope.steps
        self._expressions = Expressions(self._scope)
        self._declarations = Declarations(self._scope, self._expressions, data, Kinds(syntax))
        self._calls = self._scope.calls
        self._in_function = False
        # The places of the `if`s' arms that constants have ruled out, and left open, in some pass.
        self._ruled_out: set[Place] = set()
        self._left_open: set[Place] = set()

    def program(self) -> p.Program:
        scope, syntax = self._scope, self._syntax
        top = Place(syntax.file, 1)
        statements = self._calls.output
        for name, start in scope.host.starts.items():
            statements.append(scope.assign(name, (), float(start), top))
        shown: list[s.Reference] = []
        sense = None
        for node in syntax.statements:
            if isinstance(node, s.Declaration):
                statements += self._declarations.declare(node)
            elif isinstance(node, s.Function):
                self._in_function = True
                self._expressions.define(node, self._block)
                self._in_function = False
            elif isinstance(node, s.Show):
                shown += node.names
            elif isinstance(node, s.Objective):
                sense, value = node.sense, self._expressions.number(node.value, TOP_LEVEL)({})
                value = folding.finite(value, node.value.place)
                statements.append(p.Objective(sense, value, node.place))
            else:
                self._block([node], TOP_LEVEL)({}, (), statements)
        ruled_out = tuple(sorted(self._ruled_out - self._left_open))
        by_name = {node.name: node for node in shown}
        statements += (each for node in by_name.values() for each in self._shown_param(node))
        return p.Program(
            scope.inputs,
            tuple(statements),
            scope.parts,
            sense,
            ruled_out,
            scope.labels,
            scope.catalogues,
            tuple(by_name),
            bool(syntax.included),
        )

    def _shown_param(self, node: s.Reference) -> Iterator[p.Assign]:
        """Results hold inputs and assigned names, so a shown param is assigned its value."""
        declared = self._scope.declared.get(node.name)
        for index, value in declared.entries.items() if declared else ():
            is_new = p.key_of(node.name, index) not in self._scope.parts
            if is_new and value not in (math.inf, -math.inf):
                yield self._scope.assign(node.name, index, value, node.place, index)

    def _block(self, nodes: Iterable[s.Statement], names: LocalNames) -> Emit:
        """The template of these statements, which counts the steps that each takes."""
        parts = []
        for node in nodes:
            self._steps.nodes = _STEPS_PER_STATEMENT
            emit = self._statement(node, names)
            if self._has_calls(node):
                emit = self._with_calls(emit)
            is_simple = isinstance(node, (s.Assignment, s.Requirement))
            parts.append(
                (emit, self._steps.nodes if is_simple else _STEPS_PER_STATEMENT, node.place)
            )
        spend = self._steps.spend

        def block(local: Locals, at: Index, statements: list[p.Statement]) -> None:
            for emit, steps, place in parts:
                spend(steps, place)
                emit(local, at, statements)

        return block

    def _has_calls(self, node: s.Statement) -> bool:
        """Whether the statement itself calls a function that adds statements."""
        return bool(self._calls.functions) and self._calls.adds_statements(_own_expressions(node))

    def _with_calls(self, emit: Emit) -> Emit:
        """Let the calls in a statement put their own statements before it."""
        calls = self._calls

        def with_calls(local: Locals, at: Index, statements: list[p.Statement]) -> None:
            outer, (calls.output, calls.at) = (calls.output, calls.at), (statements, at)
            try:
                emit(local, at, statements)
            finally:
                calls.output, calls.at = outer

        return with_calls

    def _statement(self, node: s.Statement, names: LocalNames) -> Emit:
        match node:
            case s.Assignment():
                return self._assignment(node, names)
            case s.Requirement(s.Aggregate("all") as every):
                return self._require_all(node, every, names)
            case s.Requirement(condition, text, place):
                test = self._expressions.test(condition, names, is_required=True)
                return lambda local, at, out: out.append(p.Require(test(local), place, at, text))
            case s.Loop():
                return self._loop(node, names)
        assert isinstance(node, (s.If, s.Either))  # the rest stand only at the top level
        return self._choice(node, names)

    def _assignment(self, node: s.Assignment, names: LocalNames) -> Emit:
        result, value_place = self._expressions.result(node.value, names), node.value.place
        name, nodes, place = node.target.name, node.target.index, node.place
        index = self._expressions.references.index(nodes, names) if nodes else _NO_INDEX
        is_own, record = name in self._scope.own_names, self._scope.assign

        def assign(local: Locals, at: Index, statements: list[p.Statement]) -> None:
            value = folding.finite(cast(p.Expression, result(local)), value_place)
            target = own_name(name, local) if is_own else name
            statements.append(record(target, index(local), value, place, at))

        return assign

    def _require_all(self, node: s.Requirement, every: s.Aggregate, names: LocalNames) -> Emit:
        """`require all(test for s in S)`, which also keeps the test of each member apart."""
        by_member = self._expressions.tests_in(every, names, is_required=True)

        def require(local: Locals, at: Index, statements: list[p.Statement]) -> None:
            parts: list[p.Require] = []

            def tests() -> Iterator[p.Condition]:
                for members, test in by_member(local):
                    parts.append(p.Require(test, every.place, at + members, node.text))
                    yield test

            condition = folding.junction(False, tests())
            statements.append(p.Require(condition, node.place, at, node.text, tuple(parts)))

        return require

    def _loop(self, node: s.Loop, names: LocalNames) -> Emit:
        passes, inner_names = self._expressions.loops.passes(node.binders, names)
        body = self._block(node.body, inner_names)

        def loop(local: Locals, at: Index, statements: list[p.Statement]) -> None:
            for inner, members, _ in passes(local):
                body(inner, at + members, statements)

        return loop

    def _choice(self, node: s.If | s.Either, names: LocalNames) -> Emit:
        """An `if` or an `either`."""
        cases = [(case, self._block(case.body, names)) for case in node.cases]
        kind: type[p.If | p.Either]
        if isinstance(node, s.If):
            cases.append((s.Case("else", None, (), node.place), self._block((), names)))
            kind, tests = p.If, self._tests(node, names)
        else:
            kind, tests = p.Either, always([(position, True) for position in range(len(cases))])
        assigned = self._scope.assigned

        def choose(local: Locals, at: Index, statements: list[p.Statement]) -> None:
            number, arms, changes = next(self._calls.choice_numbers), [], []
            for position, test in tests(local):
                case, block = cases[position]
                body: list[p.Statement] = []
                mark = assigned.mark()
                block(local, at, body)
                arms.append(p.Arm(case.label, test, tuple(body), case.place))
                changes.append(changed := assigned.take_back(mark))
                self._steps.spend(2 + len(changed), case.place)
            assigned.merge(changes, node.place)
            statements.append(kind(tuple(arms), node.place, at, number))

        return choose

    def _tests(self, node: s.If, names: LocalNames) -> Template[list[tuple[int, p.Condition]]]:
        """The position and the test of each arm that constants do not rule out.

        The last test is True. The position past the written arms stands for an empty `else`.
        """
        places = [case.place for case in node.cases]
        templates = [
            self._steps.counted(self._expressions.test, case.test, names) if case.test else _TRUE
            for case in node.cases
        ]
        # A function may serve other calls and other files, so none of its arms counts as ruled out.
        self._left_open.update(places if self._in_function else ())
        has_calls = self._has_calls(node)

        def tests(local: Locals) -> list[tuple[int, p.Condition]]:
            open_arms: list[tuple[int, p.Condition]] = []
            made: Iterator[p.Condition] = (template(local) for template in templates)
            if has_calls:
                made = self._calls.in_turn(made, True, node.place)
            for position, test in enumerate(made):
                if test is False:
                    self._ruled_out.add(places[position])
                    continue
                self._left_open.add(places[position])
                open_arms.append((position, test))
                if test is True:
                    self._steps.spend(len(places) - position, node.place)
                    self._ruled_out.update(places[position + 1 :])
                    return open_arms
            return [*open_arms, (len(templates), True)]

        return tests


def _own_expressions(node: s.Statement) -> tuple[object, ...]:
    """What a statement evaluates itself, apart from the statements in its blocks."""
    if isinstance(node, s.If | s.Either):
        return tuple(case.test for case in node.cases)
    return node.binders if isinstance(node, s.Loop) else node


_NO_INDEX: Template[Index] = always(())
_TRUE: Template[p.Condition] = always(True)
