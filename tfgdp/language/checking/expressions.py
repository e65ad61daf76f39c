"""Check an expression against the names so far: each is defined, and is of the kind wanted."""

from collections.abc import Iterable
from typing import Literal, NamedTuple, cast

from tfgdp.errors import LocatedError, Place, suggestion
from tfgdp.language import syntax as s
from tfgdp.language.host import Host
from tfgdp.language.limits import MAX_DEPTH

Kind = Literal["set", "param", "var", "assigned name", "given name"]
# A member is a value, or a word that is no name. Whether it is in a set shows only with the data.
# A result is what a name can be given: a value, or text in quotes.
Wanted = Literal["value", "result", "member", "test"]
Locals = frozenset[str]

_NOT_A_TEST = "Expected a test, such as `x >= 1` or `b == 1`, but this is a value."
_NOT_A_VALUE = "Expected a value, but this is a test. Write `if test then 1 else 0`."
_NAME_HINTS = dict.fromkeys(("pi", "π"), "Declare it: `param pi = 3.141592653589793`.")
_CALL_HINTS = (
    dict.fromkeys(("pow", "power"), "For a power, write `x^y`.")
    | dict.fromkeys(("len", "card", "count"), "To count members, write `size(S)`.")
    | dict.fromkeys(("int", "trunc", "rounddown"), "To round down, write `floor(x)`.")
    | dict.fromkeys(("ceiling", "roundup"), "To round up, write `ceil(x)`.")
)


class Symbol(NamedTuple):
    """What a name is, and the place that introduces it. One that the host gives has no place."""

    kind: Kind
    indexed: bool
    place: Place | None = None


_LOOP_NAME = Symbol("param", False)


class Signature(NamedTuple):
    """A `def`, with what a call of it adds to the depth and the size of an expression."""

    function: s.Function
    depth: int
    size: int  # of its body, with the functions that it calls written out


def undefined_name(
    node: s.Reference | s.Call, known: Iterable[str], may_be_text: bool = False
) -> LocatedError:
    """The error for a name that is not defined, with a hint at what was meant."""
    hint = _other_spelling(node) or suggestion(node.name, known)
    if may_be_text and not hint:
        hint = f' For text or a member, write "{node.name}" in quotes.'
    message = f"`{node.name}` is not defined.{hint}"
    return LocatedError(message, node.place._replace(width=len(node.name)))


def _other_spelling(node: s.Reference | s.Call) -> str:
    if node.name.endswith(("²", "³")):
        return f" For a power, write `{node.name[:-1]}^{2 + node.name.endswith('³')}`."
    if node.name == "e" and node.place.text[node.place.column :].lstrip().startswith(("^", "**")):
        return " For a power of e, write `exp(x)`."
    hints = _CALL_HINTS if isinstance(node, s.Call) else _NAME_HINTS
    return f" {hints[node.name.lower()]}" if node.name.lower() in hints else ""


class ExpressionChecker:
    """Checks expressions against the names that have been introduced so far."""

    def __init__(self, syntax: s.Syntax, host: Host) -> None:
        self.syntax = syntax
        self.symbols = (
            dict.fromkeys(host.sets, Symbol("set", False))
            | dict.fromkeys(host.constants, Symbol("given name", False))
            | dict.fromkeys(host.indexed, Symbol("given name", True))
            | dict.fromkeys(host.starts, Symbol("assigned name", False))
        )
        self.functions: dict[str, Signature] = {}
        self.test_functions = set(s.LOGICAL_AGGREGATES)
        self.current_function: s.Function | None = None
        self.own_names: set[str] = set()  # those that the current function assigns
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
        elif type(node) is s.Conditional:
            self._conditional(node, "value" if wanted == "test" else wanted, local, depth + 1)
        elif type(node) is not s.Number:
            operands, kind = _operands(node)
            for operand in operands:
                self.check(operand, kind, local, depth + 1)
        self._check_kind(node, wanted)

    def _check_kind(self, node: s.Expression, wanted: Wanted) -> None:
        if type(node) is s.ValueList:
            message = "A list can only give the values of an indexed param, or a table to `interp`."
            raise LocatedError(message, node.place)
        if s.is_test(node, self.test_functions) != (wanted == "test"):
            raise LocatedError(_NOT_A_TEST if wanted == "test" else _NOT_A_VALUE, node.place)
        if wanted == "value" and type(node) is s.Text:
            raise LocatedError("Expected a number, but this is text.", node.place)
        if wanted != "member" and type(node) is s.Group:
            raise LocatedError("Expected a number, but this is a member of a set.", node.place)

    def _conditional(self, node: s.Conditional, wanted: Wanted, local: Locals, depth: int) -> None:
        for test, _ in node.cases:
            self.check(test, "test", local, depth)
        for value in node.values:
            self.check(value, wanted, local, depth)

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
        """Check what a loop or an `in` runs over: a range, a list or the name of a set."""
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
        """Check a name. Where a member may stand, an unknown word is left to the data."""
        symbol = _LOOP_NAME if node.name in local else self.symbols.get(node.name)
        hidden = symbol and self.current_function and symbol.kind in ("var", "assigned name")
        hidden = hidden and node.name not in self.own_names
        has_no_value = not symbol or symbol.indexed or symbol.kind == "set"
        if wanted == "member" and not node.index and has_no_value:
            return
        if not symbol:
            raise self._undefined(node, local, may_be_text=wanted == "result" and not node.index)
        if hidden:
            message = (
                f"A function can't see the {symbol.kind} `{node.name}`. Pass it as an argument."
            )
            raise LocatedError(message, node.place)
        if symbol.kind == "set":
            raise LocatedError(f"`{node.name}` is a set, which has no value.", node.place)
        self.index(node, symbol, local, depth)

    def index(self, node: s.Reference, symbol: Symbol, local: Locals, depth: int = 0) -> None:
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
        elif node.name.lower() in s.REPLACEABLE:
            self._replaceable(node, local, depth)
            return
        elif node.name not in s.BUILT_INS:
            raise self._unknown_function(node, local)
        elif node.name not in s.AGGREGATES or not node.arguments:
            _check_count(node, 1)
        for argument in node.arguments:
            self.check(argument, "member" if signature else _operand_of(node.name), local, depth)

    def _replaceable(self, node: s.Call, local: Locals, depth: int) -> None:
        """A call of `floor`, `interp`, `first` or another function that a `def` can replace."""
        name = node.name.lower()
        _check_count(node, *s.REPLACEABLE[name])
        first, *others = node.arguments
        if name in ("first", "last", "size"):
            if not s.bare_name(first):
                raise LocatedError(f"`{name}` takes the name of a set.", first.place)
            self.collection(cast(s.Reference, first), local, depth)
        elif name in ("prev", "next"):
            self.check(first, "member", local, depth)
        elif name == "interp":
            self.check(first, "value", local, depth)
            for column in others:
                self._column(column, local, depth)
        else:
            for argument in node.arguments:
                self.check(argument, "value", local, depth)

    def _column(self, node: s.Expression, local: Locals, depth: int) -> None:
        """Check the xs or the ys of an `interp`."""
        if isinstance(node, s.ValueList):
            for item in node.items:
                self.check(item, "value", local, depth)
            return
        name = s.bare_name(node)
        symbol = _LOOP_NAME if name in local else self.symbols.get(name)
        if name and not symbol:
            raise self._undefined(cast(s.Reference, node), local)
        if not (symbol and symbol.kind == "param" and symbol.indexed):
            message = "Expected the name of a param over a set, with no index, or a list `[1, 2]`."
            raise LocatedError(message, node.place)

    def _unknown_function(self, node: s.Call, local: Locals) -> LocatedError:
        if self.current_function and node.name == self.current_function.name:
            return LocatedError(f"`{node.name}` can't call itself.", node.place)
        if node.name in self.symbols or node.name in local:
            message = f"`{node.name}` is not a function. An index takes `[ ]`, and a product `*`."
            return LocatedError(message, node.place)
        known = [*self.functions, *s.BUILT_INS, *s.REPLACEABLE]
        return self._defined_below(node) or undefined_name(node, known)

    def _undefined(
        self, node: s.Reference, local: Locals, may_be_text: bool = False
    ) -> LocatedError:
        if node.name in self.functions:
            return LocatedError(f"`{node.name}` is a function: write `{node.name}(…)`.", node.place)
        return self._defined_below(node) or undefined_name(
            node, [*self.symbols, *local], may_be_text
        )

    def _defined_below(self, node: s.Reference | s.Call) -> LocatedError | None:
        """The error for a name that is used above the line that defines it, if there is one."""
        own = self.current_function.statements if self.current_function else ()
        outside = (  # what another function assigns is its own
            each._replace(statements=()) if isinstance(each, s.Function) else each
            for each in self.syntax.statements
        )
        for other in s.walk((*own, *outside)):
            if not isinstance(other, s.Declaration | s.Function | s.Assignment):
                continue
            named = other.target if isinstance(other, s.Assignment) else other
            if named.name == node.name:
                line = line_seen_from(named.place, node.place)
                message = f"`{node.name}` is not defined yet: it is first given on {line}."
                return LocatedError(message, node.place)
        return None


def line_seen_from(place: Place, seen_from: Place) -> str:
    """A line, with its file if that is not the one that the message is about."""
    return f"line {place.line}" + f" of {place.file}" * (place.file != seen_from.file)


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
            return node.operands, "member" if all(map(_may_be_member, node.operands)) else "value"
        case s.Power():
            return (node.base, node.exponent), "value"
        case s.Not():
            return (node.operand,), "test"
        case s.Group():
            return node.parts, "member"
    return (), "value"


def _may_be_member(node: s.Expression) -> bool:
    if type(node) is s.Call:
        return node.name not in s.BUILT_INS
    return type(node) in (s.Reference, s.Text, s.Group, s.Conditional)


def _check_written_range(node: s.Range) -> None:
    """`t + 1..n` may be empty at the last t, but `5..1` is a slip."""
    first, last, place = node
    if isinstance(first, s.Number) and isinstance(last, s.Number) and last.value < first.value:
        raise LocatedError(f"The range {first.value:g}..{last.value:g} is empty.", place)


def _check_count(node: s.Call, *counts: int) -> None:
    if len(node.arguments) not in counts:
        takes = f"{' or '.join(map(str, counts))} argument{'s' * (counts != (1,))}"
        raise LocatedError(f"`{node.name}` takes {takes}, not {len(node.arguments)}.", node.place)
