"""Check what needs no data: that each name is defined, and used as the kind of thing it is.

This covers the whole text, also arms that constants rule out and functions that are never called.
"""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from tfgdp.deadline import in_time
from tfgdp.errors import LocatedError, Place, suggestion
from tfgdp.language import syntax as s
from tfgdp.language.arithmetic import FUNCTIONS
from tfgdp.language.host import Host
from tfgdp.language.limits import MAX_DEPTH, MAX_STEPS, deep_recursion
from tfgdp.language.parsing.builder import BUILT_INS

Kind = Literal["set", "param", "var", "assigned name", "given name"]
# A member is a value, or a word that is no name. Whether it is in a set shows only with the data.
Wanted = Literal["value", "member", "test"]
Locals = frozenset[str]


_NAME_HINTS = dict.fromkeys(("pi", "π"), "Declare it: `param pi = 3.141592653589793`.")
_CALL_HINTS = (
    dict.fromkeys(("pow", "power"), "For a power, write `x^y`.")
    | dict.fromkeys(("len", "card", "count"), "To count members, write `sum(1 for s in S)`.")
    | dict.fromkeys(
        ("floor", "ceil", "round", "int", "mod"), "Use an integer `var` and a `require` instead."
    )
)


class _Known(NamedTuple):
    kind: Kind
    indexed: bool
    line: int | None = None


class _Signature(NamedTuple):
    function: s.Function
    is_test: bool
    depth: int
    size: int  # of its body, with the functions that it calls written out


@deep_recursion()
def check_names(syntax: s.Syntax, host: Host | None = None) -> None:
    _Checker(syntax, host or Host()).block(syntax.statements, frozenset())


def undefined_name(node: s.Reference | s.Call, known: Iterable[str]) -> LocatedError:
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
    def __init__(self, syntax: s.Syntax, host: Host) -> None:
        self.syntax = syntax
        self.known = (
            dict.fromkeys(host.sets, _Known("set", False))
            | dict.fromkeys(host.constants, _Known("given name", False))
            | dict.fromkeys(host.indexed, _Known("given name", True))
            | dict.fromkeys(host.starts, _Known("assigned name", False))
        )
        self.functions: dict[str, _Signature] = {}
        self.inside: s.Function | None = None
        self.deepest = self.size = 0

    def check(self, node: s.Expression, wanted: Wanted, local: Locals, depth: int = 0) -> None:
        self.size += 1
        self._reach(depth, node.place)
        match node:
            case s.Reference():
                self._reference(node, wanted, local, depth + 1)
            case s.Call():
                self._call(node, local, depth + 1)
            case s.Aggregate():
                local = self.clauses(node.clauses, local, depth + 1)
                self.check(node.body, _operand(node.name), local, depth + 1 + len(node.clauses))
            case s.Membership():
                self.check(node.member, "member", local, depth + 1)
                self.collection(node.collection, local, depth + 1)
            case _:
                for operand, kind in _operands(node):
                    self.check(operand, kind, local, depth + 1)
        self._check_kind(node, wanted)

    def clauses(
        self, clauses: Iterable[s.Binder | s.Expression], local: Locals, depth: int = 0
    ) -> Locals:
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
        elif node.name not in self.known and node.name not in local:
            raise self._undefined(node, local)
        elif node.name not in self.known or self.known[node.name].kind != "set":
            raise LocatedError(f"`{node.name}` is not a set.", node.place)

    def is_test(self, node: s.Expression) -> bool:
        if isinstance(node, s.Call) and node.name in self.functions:
            return self.functions[node.name].is_test
        if isinstance(node, s.Call | s.Aggregate):
            return _operand(node.name) == "test"
        return isinstance(node, s.Chain | s.Membership | s.Not)

    def _reach(self, depth: int, place: Place) -> None:
        if depth > self.deepest:
            self.deepest = depth
        if depth > MAX_DEPTH:
            raise LocatedError(
                f"Operations are nested deeper than the limit of {MAX_DEPTH}.", place
            )

    def _check_kind(self, node: s.Expression, wanted: Wanted) -> None:
        if self.is_test(node) != (wanted == "test"):
            message = (
                "Expected a test, such as `x >= 1` or `b == 1`, but this is a value."
                if wanted == "test"
                else "Expected a value, but this is a test. Use an `if` to give it a value."
            )
            raise LocatedError(message, node.place)
        if wanted == "value" and isinstance(node, s.Text | s.Group):
            raise LocatedError("Expected a number, but this is a member of a set.", node.place)

    def _reference(self, node: s.Reference, wanted: Wanted, local: Locals, depth: int) -> None:
        known = _Known("param", False) if node.name in local else self.known.get(node.name)
        hidden = known and self.inside and known.kind in ("var", "assigned name")
        has_no_value = not known or known.indexed or known.kind == "set"
        if wanted == "member" and not node.index and has_no_value:
            return
        if not known:
            raise self._undefined(node, local)
        if hidden:
            message = (
                f"A function can't see the {known.kind} `{node.name}`. Pass it as an argument."
            )
            raise LocatedError(message, node.place)
        if known.kind == "set":
            raise LocatedError(f"`{node.name}` is a set, which has no value.", node.place)
        self.index(node, known, local, depth)

    def index(self, node: s.Reference, known: _Known, local: Locals, depth: int = 0) -> None:
        if known.indexed != bool(node.index):
            problem = f"needs an index, as in `{node.name}[…]`" if known.indexed else "has no index"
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
        elif node.name in FUNCTIONS or not node.arguments:
            _check_count(node, 1)
        for argument in node.arguments:
            self.check(argument, "member" if signature else _operand(node.name), local, depth)

    def _unknown_function(self, node: s.Call, local: Locals) -> LocatedError:
        if self.inside and node.name == self.inside.name:
            return LocatedError(f"`{node.name}` can't call itself.", node.place)
        if node.name in self.known or node.name in local:
            message = f"`{node.name}` is not a function. An index takes `[ ]`, and a product `*`."
            return LocatedError(message, node.place)
        return self._defined_below(node) or undefined_name(node, [*self.functions, *BUILT_INS])

    def _undefined(self, node: s.Reference, local: Locals) -> LocatedError:
        if node.name in self.functions:
            return LocatedError(f"`{node.name}` is a function: write `{node.name}(…)`.", node.place)
        return self._defined_below(node) or undefined_name(node, [*self.known, *local])

    def _defined_below(self, node: s.Reference | s.Call) -> LocatedError | None:
        for other in s.walk(self.syntax.statements):
            named = other.target if isinstance(other, s.Assignment) else other
            defines = isinstance(other, s.Declaration | s.Function | s.Assignment)
            if defines and named.name == node.name:  # type: ignore[attr-defined]
                line = named.place.line  # type: ignore[attr-defined]
                message = f"`{node.name}` is not defined yet: it is first given on line {line}."
                return LocatedError(message, node.place)
        return None


class _Checker(_ExpressionChecker):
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
        known = self._note_assigned(target)
        if target.name in local or known.kind != "assigned name":
            kind = "loop's name" if target.name in local else known.kind
            hint = " To fix its value, use `require`." * (kind == "var")
            message = f"`{target.name}` is a {kind}, so it can't be assigned.{hint}"
            raise LocatedError(message, target.place)
        self.index(target, known, local)

    def _note_assigned(self, target: s.Reference) -> _Known:
        fresh = _Known("assigned name", bool(target.index), target.place.line)
        return self.known.setdefault(target.name, fresh)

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
        self.inside, self.deepest, self.size = node, 0, 0
        is_test = self.is_test(node.body)
        self.check(node.body, "test" if is_test else "value", frozenset(node.parameters))
        if self.size > MAX_STEPS:
            message = f"Unrolled, `{node.name}` is larger than the limit of {MAX_STEPS:,} steps."
            raise LocatedError(message, node.place)
        self.functions[node.name] = _Signature(node, is_test, self.deepest, self.size)
        self.inside = None

    def _declaration(self, node: s.Declaration) -> None:
        if earlier := self.known.get(node.name):
            where = f"defined already, on line {earlier.line}" if earlier.line else "a given name"
            raise LocatedError(f"`{node.name}` is {where}.", node.place)
        if isinstance(node, s.Set):
            if node.members and not isinstance(node.members, s.Listing):
                self.collection(node.members, frozenset())
            self.known[node.name] = _Known("set", False, node.place.line)
            return
        local = self.clauses(node.domain, frozenset())
        for value in _values(node):
            self.check(value, "value", local)
        kind: Kind = "var" if isinstance(node, s.Var) else "param"
        self.known[node.name] = _Known(kind, bool(node.domain), node.place.line)


def _values(node: s.Param | s.Var) -> Iterable[s.Expression]:
    if isinstance(node, s.Var):
        return node.bounds or ()
    if not isinstance(node.value, s.Entries):
        return (node.value,) if node.value else ()
    if not node.domain:
        message = f"`{node.name}` has no index. Declare it as `{node.name}[S]`, with its set."
        raise LocatedError(message, node.value.place)
    return (value for _, value in node.value.pairs)


def _operand(function: str) -> Wanted:
    return "test" if function in ("any", "all") else "value"


def _operands(node: s.Expression) -> list[tuple[s.Expression, Wanted]]:
    match node:
        case s.Terms():
            return [(term, "value") for _, term in node.signed]
        case s.Factors():
            return [(factor, "value") for factor in node.factors + node.divisors]
        case s.Power():
            return [(node.base, "value"), (node.exponent, "value")]
        case s.Not():
            return [(node.operand, "test")]
        case s.Group():
            return [(part, "member") for part in node.parts]
        case s.Chain():
            plain = all(isinstance(each, s.Reference | s.Text | s.Group) for each in node.operands)
            return [(each, "member" if plain else "value") for each in node.operands]
    return []


def _check_written_range(node: s.Range) -> None:
    """`t + 1..n` may be empty at the last t, but `5..1` is a slip."""
    first, last, place = node
    if isinstance(first, s.Number) and isinstance(last, s.Number) and last.value < first.value:
        raise LocatedError(f"The range {first.value:g}..{last.value:g} is empty.", place)


def _check_count(node: s.Call, count: int) -> None:
    if len(node.arguments) != count:
        takes = f"{count} argument{'s' * (count != 1)}"
        raise LocatedError(f"`{node.name}` takes {takes}, not {len(node.arguments)}.", node.place)
