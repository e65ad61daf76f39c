"""Check what needs no data: that each name is defined, and used as the kind of thing it is.

This covers the whole text, also arms that constants rule out and functions that are never called.
"""

from collections.abc import Iterable, Iterator
from typing import cast

from tfgdp.deadline import in_time
from tfgdp.errors import LocatedError
from tfgdp.language import syntax as s
from tfgdp.language.checking.expressions import (
    ExpressionChecker,
    Kind,
    Locals,
    Signature,
    Symbol,
    Wanted,
    line_seen_from,
)
from tfgdp.language.host import Host
from tfgdp.language.limits import MAX_STEPS, deep_recursion, paused_gc

_LEVELS_PER_BLOCK = 2  # what a block in a function adds to the depth of a call


@deep_recursion()
@paused_gc()
def check_names(syntax: s.Syntax, host: Host | None = None) -> None:
    """Raise a `LocatedError` at the first name that is not defined, or is wrongly used."""
    checker = _Checker(syntax, host or Host())
    checker.block(syntax.statements, frozenset())
    checker.shown_names()


class _Checker(ExpressionChecker):
    """Checks the statements in the order of the text, and notes the names that they introduce."""

    objective: s.Objective | None = None
    _in_loop = False

    def block(self, statements: Iterable[s.Statement], local: Locals, depth: int = 0) -> None:
        """Check these statements.

        `depth` counts only in a function, whose blocks lie within those around each call.
        """
        inner = depth + _LEVELS_PER_BLOCK if self.current_function else 0
        for statement in in_time(statements):
            match statement:
                case s.Assignment():
                    self._assignment(statement, local, depth)
                case s.Requirement():
                    self.check(statement.condition, "test", local, depth)
                case s.If() | s.Either():
                    self._cases(statement.cases, local, inner)
                case s.Loop():
                    self._loop(statement, local, inner)
                case s.Objective():
                    self._objective(statement)
                case s.Function():
                    self._function(statement)
                case s.Set() | s.Param() | s.Var():
                    self._declaration(statement)

    def shown_names(self) -> None:
        """Check the names in each `show`. This comes last, since one may stand above them."""
        shows = (each for each in self.syntax.statements if isinstance(each, s.Show))
        for node in (name for show in shows for name in show.names):
            if node.name not in self.symbols:
                raise self._undefined(node, frozenset())
            if (kind := self.symbols[node.name].kind) in ("set", "given name"):
                message = f"`{node.name}` is a {kind}. Show a var, a param or an assigned name."
                raise LocatedError(message, node.place)

    def _assignment(self, node: s.Assignment, local: Locals, depth: int) -> None:
        target = node.target
        is_update = type(node.value) is s.Terms and node.value.signed[0][1] is target
        if is_update and target.name not in self.symbols and target.name not in local:
            message = f"`{target.name}` has no value to add to. Start it above, as with `= 0`."
            raise LocatedError(message, target.place)
        self.check(node.value, "result", local, depth)
        symbol = self._note_assigned(target)
        if target.name in local or symbol.kind != "assigned name":
            kind = "loop's name" if target.name in local else symbol.kind
            hint = " To fix its value, use `require`." * (kind == "var")
            message = f"`{target.name}` is a {kind}, so it can't be assigned.{hint}"
            raise LocatedError(message, target.place)
        self.index(target, symbol, local, depth)

    def _note_assigned(self, target: s.Reference) -> Symbol:
        fresh = Symbol("assigned name", bool(target.index), target.place)
        return self.symbols.setdefault(target.name, fresh)

    def _cases(self, cases: Iterable[s.Case], local: Locals, depth: int) -> None:
        for case in cases:
            self._reach(depth, case.place)
            if case.test is not None:
                self.check(case.test, "test", local, depth)
            self.block(case.body, local, depth)

    def _loop(self, loop: s.Loop, local: Locals, depth: int) -> None:
        inner = self.clauses(loop.binders, local, depth + len(local))
        is_outermost, self._in_loop = not self._in_loop, True
        if is_outermost:  # a pass may read what a line further down assigned in the pass before
            for node in s.walk(loop.body):
                if isinstance(node, s.Assignment):
                    self._note_assigned(node.target)
        self.block(loop.body, inner, depth)
        self._in_loop = not is_outermost

    def _objective(self, node: s.Objective) -> None:
        if self.objective:
            line = line_seen_from(self.objective.place, node.place)
            raise LocatedError(f"There is an objective already, on {line}.", node.place)
        self.objective, value = node, node.value
        is_equation = isinstance(value, s.Chain) and value.relations == ("==",)
        if is_equation and (name := s.bare_name(cast(s.Chain, value).operands[0])):
            message = f"Write `{name} = …` on a line of its own, and then `{node.sense} {name}`."
            raise LocatedError(f"An objective is a value, with no `=`. {message}", value.place)
        self.check(value, "value", frozenset())

    def _function(self, node: s.Function) -> None:
        """Check a `def`, and note what a call of it adds to the depth and the size of the rules."""
        if earlier := self.functions.get(node.name):
            line = line_seen_from(earlier.function.place, node.place)
            raise LocatedError(f"`{node.name}` is defined already, on {line}.", node.place)
        self.current_function, self.deepest, self.size = node, 0, 0
        is_test = s.is_test(node.result, self.test_functions)
        self._function_body(node, "test" if is_test else "result")
        if self.size > MAX_STEPS:
            message = f"Unrolled, `{node.name}` is larger than the limit of {MAX_STEPS:,} steps."
            raise LocatedError(message, node.place)
        self.functions[node.name] = Signature(node, self.deepest, self.size)
        self.test_functions.update([node.name] if is_test else [])
        self.current_function = None

    def _function_body(self, node: s.Function, wanted: Wanted) -> None:
        """The names that a function assigns are its own, and hide any others of those names."""
        own = self.own_names = s.assigned_in(node.statements)
        hidden = {name: self.symbols.pop(name) for name in own if name in self.symbols}
        for name in own.intersection(node.parameters):
            self.symbols[name] = Symbol("assigned name", False, node.place)
        local = frozenset(node.parameters) - own
        self.block(node.statements, local, _LEVELS_PER_BLOCK)
        self.check(node.result, wanted, local)
        for name in own:
            del self.symbols[name]
        self.symbols |= hidden
        self.own_names = set()

    def _declaration(self, node: s.Declaration) -> None:
        if earlier := self.symbols.get(node.name):
            line = earlier.place and line_seen_from(earlier.place, node.place)
            where = f"defined already, on {line}" if line else "a given name"
            raise LocatedError(f"`{node.name}` is {where}.", node.place)
        if isinstance(node, s.Set):
            if node.members and not isinstance(node.members, s.Listing):
                self.collection(node.members, frozenset())
            self.symbols[node.name] = Symbol("set", False, node.place)
            return
        local = self.clauses(node.domain, frozenset())
        for value in _values(node):
            self.check(value, "value" if isinstance(node, s.Var) else "result", local)
        if isinstance(node, s.Var) and node.members:
            self.collection(node.members, local)
        kind: Kind = "var" if isinstance(node, s.Var) else "param"
        self.symbols[node.name] = Symbol(kind, bool(node.domain), node.place)


def _values(node: s.Param | s.Var) -> Iterable[s.Expression]:
    """The bounds of a var, or the values written for a param."""
    if isinstance(node, s.Var):
        return node.bounds or ()
    if not isinstance(node.value, s.Entries | s.ValueList):
        return (node.value,) if node.value else ()
    if not node.domain:
        message = f"`{node.name}` has no index. Declare it as `{node.name}[S]`, with its set."
        raise LocatedError(message, node.value.place)
    if isinstance(node.value, s.Entries):
        return (value for _, value in node.value.pairs)
    return _items(node.value)


def _items(node: s.ValueList) -> Iterator[s.Expression]:
    for item in node.items:
        yield from _items(item) if isinstance(item, s.ValueList) else [item]
