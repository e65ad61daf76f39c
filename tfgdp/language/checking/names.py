"""Check what needs no data: that each name is defined, and used as the kind of thing it is.

This covers the whole text, also arms that constants rule out and functions that are never called.
"""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from tfgdp.deadline import in_time
from tfgdp.errors import LocatedError, Place, suggestion
from tfgdp.language import syntax as s
from tfgdp.language.host import Host
from tfgdp.language.limits import MAX_DEPTH, MAX_STEPS, deep_recursion, paused_gc
from tfgdp.language.parsing.builder import BUILT_INS

Kind = Literal["set", "param", "var", "assigned name", "given name"]
# A member is a value, or a word that is no name. Whether it is in a set shows only with the data.
Wanted = Literal["value", "member", "test"]
Locals = frozenset[str]

_NOT_A_TEST = "Expected a test, such as `x >= 1` or `b == 1`, but this is a value."
_NOT_A_VALUE = "Expected a value, but this is a test. Use an `if` to give it a value."
_NAME_HINTS = dict.fromkeys(("pi", "π"), "Declare it: `param pi = 3.141592653589793`.")
_CALL_HINTS = (
    dict.fromkeys(("pow", "power"), "For a power, write `x^y`.")
    | dict.fromkeys(("len", "card", "count"), "To count members, write `sum(1 for s in S)`.")
    | dict.fromkeys(
        ("floor", "ceil", "round", "int", "mod"), "Use an integer `var` and a `require` instead."
    )
)


class _Symbol(NamedTuple):
    """What a name is, and the line that introduces it. One that the host gives has no line."""

    kind: Kind
    indexed: bool
    line: int | None = None


_LOOP_NAME = _Symbol("param", False)


class _Signature(NamedTuple):
    """A `def`, with what a call of it adds to the depth and the size of an expression."""

    function: s.Function
    depth: int
    size: int  # of its body, with the functions that it calls written out


@deep_recursion()
@paused_gc()
def check_names(syntax: s.Syntax, host: Host | None = None) -> None:
    """Raise a `LocatedError` at the first name that is not defined, or is wrongly used."""
    _Checker(syntax, host or Host()).block(syntax.statements, frozenset())


def undefined_name(node: s.Reference | s.Call, known: Iterable[str]) -> LocatedError:
    """The error for a name that is not defined, with a hint at what was meant."""
    hint = _other_spelling(node) or suggestion(node.name, known)
    message = f"`{node.name}` is not defined.{hint}"
    return LocatedError(message, node.place._replace(width=len(node.name)))


def _other_spelling(node: s.Reference | s.Call) -> str:
    if node.name.endswith(("²", "³")):
        return f" For a power, write `{node.name[:-1]}^{2 + node.name.endswith('³')}`."
    if node.name == "e" and node.place.text[node.place.column :].lstrip().startswith(("^", "**")):
        return " For a power of e, write `exp(x)`."
    hints = _CALL_HINTS if isinstance(node, s.Call) else _NAME_HINTS
    return f" {hints[node.name.lower()]}" if node.name.lower() in hints else ""


class _ExpressionChecker:
    """Checks expressions against the names that have been introduced so far."""

    def __init__(self, syntax: s.Syntax, host: Host) -> None:
        self.syntax = syntax
        self.symbols = (
            dict.fromkeys(host.sets, _Symbol("set", False))
            | dict.fromkeys(host.constants, _Symbol("given name", False))
            | dict.fromkeys(host.indexed, _Symbol("given name", True))
            | dict.fromkeys(host.starts, _Symbol("assigned name", False))
        )
        self.functions: dict[str, _Signature] = {}
        self.test_functions = set(s.LOGICAL_AGGREGATES)
        self.current_function: s.Function | None = None
        self.deepest = self.size = 0  # since the start of the current function

    def check(self, node: s.Expression, wanted: Wanted, local: Locals, depth: int = 0) -> None:
        """Check a node and all below it. `depth` is the number of operations around it."""
        self.size += 1
        if depth > self.deepest:
            self._reach(depth, node.place)
        if type(node) is s.Reference:
            self._reference(node, wanted, local, depth + 1)
        elif type(node) is s.Call:
            self._call(node, local, depth + 1)
        elif type(node) is s.Aggregate:
            local = self.clauses(node.clauses, local, depth + 1)
            self.check(node.body, _operand_of(node.name), local, depth + 1 + len(node.clauses))
        elif type(node) is s.Membership:
            self.check(node.member, "member", local, depth + 1)
            self.collection(node.collection, local, depth + 1)
        elif type(node) is not s.Number:
            operands, kind = _operands(node)
            for operand in operands:
                self.check(operand, kind, local, depth + 1)
        if s.is_test(node, self.test_functions) != (wanted == "test"):
            raise LocatedError(_NOT_A_TEST if wanted == "test" else _NOT_A_VALUE, node.place)
        if wanted == "value" and type(node) in (s.Text, s.Group):
            raise LocatedError("Expected a number, but this is a member of a set.", node.place)

    def clauses(
        self, clauses: Iterable[s.Binder | s.Expression], local: Locals, depth: int = 0
    ) -> Locals:
        """Check the `for`s and `if`s of a loop, and return the names that are known inside it."""
        for level, clause in enumerate(clauses, depth):
            self._reach(level, clause.place)
            if isinstance(clause, s.Binder):
                self.collection(clause.collection, local, level)
                local = local.union(clause.names)
            else:
                self.check(clause, "test", local, level)
        return local

    def collection(self, node: s.Collection, local: Locals, depth: int = 0) -> None:
        if isinstance(node, s.Range):
            self.check(node.first, "value", local, depth)
            self.check(node.last, "value", local, depth)
            _check_written_range(node)
        elif isinstance(node, s.Listing):
            for member in node.members:
                self.check(member, "member", local, depth)
        elif node.name not in self.symbols and node.name not in local:
            raise self._undefined(node, local)
        elif node.name not in self.symbols or self.symbols[node.name].kind != "set":
            raise LocatedError(f"`{node.name}` is not a set.", node.place)

    def _reach(self, depth: int, place: Place) -> None:
        if depth > self.deepest:
            self.deepest = depth
        if depth > MAX_DEPTH:
            raise LocatedError(
                f"Operations are nested deeper than the limit of {MAX_DEPTH}.", place
            )

    def _reference(self, node: s.Reference, wanted: Wanted, local: Locals, depth: int) -> None:
        symbol = _LOOP_NAME if node.name in local else self.symbols.get(node.name)
        hidden = symbol and self.current_function and symbol.kind in ("var", "assigned name")
        has_no_value = not symbol or symbol.indexed or symbol.kind == "set"
        if wanted == "member" and not node.index and has_no_value:
            return
        if not symbol:
            raise self._undefined(node, local)
        if hidden:
            message = (
                f"A function can't see the {symbol.kind} `{node.name}`. Pass it as an argument."
            )
            raise LocatedError(message, node.place)
        if symbol.kind == "set":
            raise LocatedError(f"`{node.name}` is a set, which has no value.", node.place)
        self.index(node, symbol, local, depth)

    def index(self, node: s.Reference, symbol: _Symbol, local: Locals, depth: int = 0) -> None:
        if symbol.indexed != bool(node.index):
            problem = (
                f"needs an index, as in `{node.name}[…]`" if symbol.indexed else "has no index"
            )
            raise LocatedError(f"`{node.name}` {problem}.", node.place)
        for member in node.index:
            self.check(member, "member", local, depth)

    def _call(self, node: s.Call, local: Locals, depth: int) -> None:
        signature = self.functions.get(node.name)
        if signature:
            self._reach(depth + signature.depth, node.place)
            _check_count(node, len(signature.function.parameters))
            self.size += signature.size
        elif node.name not in BUILT_INS:
            raise self._unknown_function(node, local)
        elif node.name not in s.AGGREGATES or not node.arguments:
            _check_count(node, 1)
        for argument in node.arguments:
            self.check(argument, "member" if signature else _operand_of(node.name), local, depth)

    def _unknown_function(self, node: s.Call, local: Locals) -> LocatedError:
        if self.current_function and node.name == self.current_function.name:
            return LocatedError(f"`{node.name}` can't call itself.", node.place)
        if node.name in self.symbols or node.name in local:
            message = f"`{node.name}` is not a function. An index takes `[ ]`, and a product `*`."
            return LocatedError(message, node.place)
        return self._defined_below(node) or undefined_name(node, [*self.functions, *BUILT_INS])

    def _undefined(self, node: s.Reference, local: Locals) -> LocatedError:
        if node.name in self.functions:
            return LocatedError(f"`{node.name}` is a function: write `{node.name}(…)`.", node.place)
        return self._defined_below(node) or undefined_name(node, [*self.symbols, *local])

    def _defined_below(self, node: s.Reference | s.Call) -> LocatedError | None:
        for other in s.walk(self.syntax.statements):
            if not isinstance(other, s.Declaration | s.Function | s.Assignment):
                continue
            named = other.target if isinstance(other, s.Assignment) else other
            if named.name == node.name:
                line = named.place.line
                message = f"`{node.name}` is not defined yet: it is first given on line {line}."
                return LocatedError(message, node.place)
        return None


class _Checker(_ExpressionChecker):
    """Checks the statements in the order of the text, and notes the names that they introduce."""

    objective: s.Objective | None = None

    def block(self, statements: Iterable[s.Statement], local: Locals) -> None:
        for statement in in_time(statements):
            match statement:
                case s.Assignment():
                    self._assignment(statement, local)
                case s.Requirement():
                    self.check(statement.condition, "test", local)
                case s.If() | s.Either():
                    self._cases(statement.cases, local)
                case s.Loop():
                    self._loop(statement, local)
                case s.Objective():
                    self._objective(statement)
                case s.Function():
                    self._function(statement)
                case _:
                    self._declaration(statement)

    def _assignment(self, node: s.Assignment, local: Locals) -> None:
        self.check(node.value, "value", local)
        target = node.target
        symbol = self._note_assigned(target)
        if target.name in local or symbol.kind != "assigned name":
            kind = "loop's name" if target.name in local else symbol.kind
            hint = " To fix its value, use `require`." * (kind == "var")
            message = f"`{target.name}` is a {kind}, so it can't be assigned.{hint}"
            raise LocatedError(message, target.place)
        self.index(target, symbol, local)

    def _note_assigned(self, target: s.Reference) -> _Symbol:
        fresh = _Symbol("assigned name", bool(target.index), target.place.line)
        return self.symbols.setdefault(target.name, fresh)

    def _cases(self, cases: Iterable[s.Case], local: Locals) -> None:
        for case in cases:
            if case.test is not None:
                self.check(case.test, "test", local)
            self.block(case.body, local)

    def _loop(self, loop: s.Loop, local: Locals) -> None:
        inner = self.clauses(loop.binders, local, depth=len(local))
        if not local:  # a pass may read what a line further down assigned in the pass before
            for node in s.walk(loop.body):
                if isinstance(node, s.Assignment):
                    self._note_assigned(node.target)
        self.block(loop.body, inner)

    def _objective(self, node: s.Objective) -> None:
        if self.objective:
            message = f"There is an objective already, on line {self.objective.place.line}."
            raise LocatedError(message, node.place)
        self.objective = node
        self.check(node.value, "value", frozenset())

    def _function(self, node: s.Function) -> None:
        if earlier := self.functions.get(node.name):
            message = f"`{node.name}` is defined already, on line {earlier.function.place.line}."
            raise LocatedError(message, node.place)
        self.current_function, self.deepest, self.size = node, 0, 0
        is_test = s.is_test(node.body, self.test_functions)
        self.check(node.body, "test" if is_test else "value", frozenset(node.parameters))
        if self.size > MAX_STEPS:
            message = f"Unrolled, `{node.name}` is larger than the limit of {MAX_STEPS:,} steps."
            raise LocatedError(message, node.place)
        self.functions[node.name] = _Signature(node, self.deepest, self.size)
        self.test_functions.update([node.name] if is_test else [])
        self.current_function = None

    def _declaration(self, node: s.Declaration) -> None:
        if earlier := self.symbols.get(node.name):
            where = f"defined already, on line {earlier.line}" if earlier.line else "a given name"
            raise LocatedError(f"`{node.name}` is {where}.", node.place)
        if isinstance(node, s.Set):
            if node.members and not isinstance(node.members, s.Listing):
                self.collection(node.members, frozenset())
            self.symbols[node.name] = _Symbol("set", False, node.place.line)
            return
        local = self.clauses(node.domain, frozenset())
        for value in _values(node):
            self.check(value, "value", local)
        kind: Kind = "var" if isinstance(node, s.Var) else "param"
        self.symbols[node.name] = _Symbol(kind, bool(node.domain), node.place.line)


def _values(node: s.Param | s.Var) -> Iterable[s.Expression]:
    """The bounds of a var, or the values written for a param."""
    if isinstance(node, s.Var):
        return node.bounds or ()
    if not isinstance(node.value, s.Entries):
        return (node.value,) if node.value else ()
    if not node.domain:
        message = f"`{node.name}` has no index. Declare it as `{node.name}[S]`, with its set."
        raise LocatedError(message, node.value.place)
    return (value for _, value in node.value.pairs)


def _operand_of(function: str) -> Wanted:
    return "test" if function in s.LOGICAL_AGGREGATES else "value"


def _operands(node: s.Expression) -> tuple[Iterable[s.Expression], Wanted]:
    """The operands of an operator, and what they must be."""
    match node:
        case s.Terms():
            return [term for _, term in node.signed], "value"
        case s.Factors():
            return node.factors + node.divisors, "value"
        case s.Chain():
            plain = all(type(each) in (s.Reference, s.Text, s.Group) for each in node.operands)
            return node.operands, "member" if plain else "value"
        case s.Power():
            return (node.base, node.exponent), "value"
        case s.Not():
            return (node.operand,), "test"
        case s.Group():
            return node.parts, "member"
    return (), "value"


def _check_written_range(node: s.Range) -> None:
    """`t + 1..n` may be empty at the last t, but `5..1` is a slip."""
    first, last, place = node
    if isinstance(first, s.Number) and isinstance(last, s.Number) and last.value < first.value:
        raise LocatedError(f"The range {first.value:g}..{last.value:g} is empty.", place)


def _check_count(node: s.Call, count: int) -> None:
    if len(node.arguments) != count:
        takes = f"{count} argument{'s' * (count != 1)}"
        raise LocatedError(f"`{node.name}` takes {takes}, not {len(node.arguments)}.", node.place)
