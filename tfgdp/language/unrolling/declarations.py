"""Give the sets, params and vars of a rule file their members, values and bounds."""

import math
from collections.abc import Collection
from itertools import islice

from tfgdp.errors import LocatedError
from tfgdp.language import program as p
from tfgdp.language import syntax as s
from tfgdp.language.comparison import TOLERANCE, holds
from tfgdp.language.data import Data
from tfgdp.language.limits import MAX_MEMBERS
from tfgdp.language.members import Members, as_member, why_outside
from tfgdp.language.program import Expression, Index, key_of
from tfgdp.language.unrolling import folding
from tfgdp.language.unrolling.expressions import Expressions
from tfgdp.language.unrolling.scope import Declared, Locals, Scope

_MISSING_SHOWN = 5


class Declarations:
    """What follows from a symbolic param is no constant, and adds statements to the program."""

    def __init__(
        self, scope: Scope, expressions: Expressions, data: Data, symbolic: Collection[str]
    ) -> None:
        self._scope, self._expressions = scope, expressions
        self._data, self._symbolic = data, symbolic
        self._statements: list[p.Statement] = []
        self._from_data = {*data.sets, *data.columns, *data.entries}  # and what follows from them

    def declare(self, node: s.Declaration) -> list[p.Statement]:
        self._statements = []
        self._scope.in_declaration = True
        if self._from_data and self._follows_data(node):
            self._from_data.add(node.name)
        if isinstance(node, s.Set):
            self._scope.add_set(node.name, self._members(node))
        else:
            entries = self._var(node) if isinstance(node, s.Var) else self._param(node)
            self._scope.declared[node.name] = Declared(
                entries, isinstance(node, s.Var), _sets(node)
            )
        self._scope.in_declaration = False
        return self._statements

    def _members(self, node: s.Set) -> Members:
        if node.name in self._data.sets:
            return self._data.sets[node.name]
        if node.members is None:
            if node.name not in self._data.columns:
                message = f"The set `{node.name}` has no members. Supply them with --data."
                raise LocatedError(message, node.place)
            return self._data.columns[node.name]
        if isinstance(node.members, s.Listing):
            return self._expressions.listed((_literal(m), m.place) for m in node.members.members)
        members = self._expressions.members(node.members, {})
        if not members and isinstance(node.members, s.Range):
            self._check_empty_range(node.members)
        self._scope.spend(len(members) // 4, node.place)
        return members

    def _check_empty_range(self, node: s.Range) -> None:
        """`2..n` may be empty at n = 1. Any other empty range is a slip."""
        first, last = (self._expressions.constant(end, {}, "An end") for end in node[:2])
        if last < first - 1:
            raise LocatedError(f"The range {first:g}..{last:g} is empty.", node.place)

    def _indices(self, node: s.Param | s.Var) -> dict[Index, Locals]:
        named = {name for binder in node.domain for name in binder.names}
        size = math.prod(
            len(self._expressions.members(binder.collection, {}))
            for binder in node.domain
            if not any(isinstance(n, s.Reference) and n.name in named for n in s.walk(binder))
        )
        passes = islice(self._expressions.passes(node.domain, {}), MAX_MEMBERS + 1)
        indices = {index: local for local, index in passes} if size <= MAX_MEMBERS else {}
        if max(size, len(indices)) > MAX_MEMBERS:
            message = f"`{node.name}` has more than the limit of {MAX_MEMBERS:,} entries."
            raise LocatedError(message, node.place)
        self._scope.spend(len(indices), node.place)
        return indices

    def _param(self, node: s.Param) -> dict[Index, Expression]:
        indices = self._indices(node)
        supplied = self._data.values(node.name, indices, _sets(node))
        written = self._written(node, indices)
        entries: dict[Index, Expression] = {}
        for index, local in indices.items():
            if self._is_symbolic(node.name, index):
                free = p.Input(-math.inf, math.inf, False, node.place)
                entries[index] = self._scope.add_input(node.name, index, free)
            elif index in supplied:
                entries[index] = supplied[index]
            elif index in written:
                entries[index] = self._value(node.name, index, written[index], local)
        if len(entries) < len(indices):
            raise _missing(
                node, [index for index in indices if index not in entries], bool(entries)
            )
        return entries

    def _is_symbolic(self, name: str, index: Index) -> bool:
        return bool(self._symbolic) and (
            name in self._symbolic or key_of(name, index) in self._symbolic
        )

    def _written(self, node: s.Param, indices: Collection[Index]) -> dict[Index, s.Expression]:
        if not isinstance(node.value, s.Entries):
            return dict.fromkeys(indices, node.value) if node.value else {}
        # Data may shrink a set, by its members or by the n of its `1..n`.
        may_shrink = any(self._follows_data(binder.collection) for binder in node.domain)
        written: dict[Index, s.Expression] = {}
        for member, value in node.value.pairs:
            key = key_of(node.name, index := _literal(member))
            if index in written:
                raise LocatedError(f"`{key}` is repeated.", member.place)
            if index not in indices and not may_shrink:
                reason = why_outside(index, indices, _sets(node))
                raise LocatedError(f"There is no `{key}`: {reason}", member.place)
            written[index] = value
        return written

    def _follows_data(self, node: s.Collection | s.Declaration) -> bool:
        names = {each.name for each in s.walk(node) if isinstance(each, s.Reference)}
        return not names.isdisjoint(self._from_data)

    def _value(self, name: str, index: Index, node: s.Expression, local: Locals) -> Expression:
        value = self._constant_or_symbolic(node, local, f"`{key_of(name, index)}`")
        if isinstance(value, float | p.Name):
            return value
        key = key_of(name, index)
        self._scope.parts[key] = (name, index)
        self._statements.append(p.Assign(key, value, node.place))
        return p.Name(key)

    def _constant_or_symbolic(self, node: s.Expression, local: Locals, what: str) -> Expression:
        value = self._expressions.number(node, local)
        self._scope.spend(0, node.place)
        if isinstance(value, p.Undefined):
            raise LocatedError(f"{what} has no value: {value.reason}.", value.place)
        return value

    def _var(self, node: s.Var) -> dict[Index, Expression]:
        entries: dict[Index, Expression] = {}
        for index, local in self._indices(node).items():
            bounds = [self._constant_or_symbolic(b, local, "This bound") for b in node.bounds or ()]
            lower, upper = bounds or (-math.inf, math.inf)
            name = self._scope.add_input(node.name, index, _input(node, index, lower, upper))
            entries[index] = name
            if not (isinstance(lower, float) and isinstance(upper, float)):
                self._require_bounds(name, index, lower, upper, node)
        return entries

    def _require_bounds(
        self, name: p.Name, index: Index, lower: Expression, upper: Expression, node: s.Var
    ) -> None:
        sides: list[tuple[Expression, Expression]] = [(lower, name)] * (
            not isinstance(lower, float)
        )
        sides += [(name, upper)] * (not isinstance(upper, float))
        test = folding.junction(False, [p.Compare(a, "<=", b, node.place) for a, b in sides])
        text = node.place.text.partition("#")[0].strip()
        self._statements.append(p.Require(test, node.place, index, text))


def _input(node: s.Var, index: Index, low: Expression, high: Expression) -> p.Input:
    given = (
        low if isinstance(low, float) else -math.inf,
        high if isinstance(high, float) else math.inf,
    )
    lower, upper = given
    if node.kind == "binary":
        lower, upper = max(lower, 0.0), min(upper, 1.0)
    if node.kind != "real":
        lower = float(math.ceil(lower - TOLERANCE)) if math.isfinite(lower) else lower
        upper = float(math.floor(upper + TOLERANCE)) if math.isfinite(upper) else upper
    if holds(lower, ">", upper, 1e-14) or lower == math.inf or upper == -math.inf:
        kind = "" if given[0] > given[1] or node.kind == "real" else f": it holds no {node.kind}"
        shown = f"[{given[0]:.12g}, {given[1]:.12g}]"
        message = f"The range of `{key_of(node.name, index)}`, {shown}, is empty{kind}."
        raise LocatedError(message, node.place)
    return p.Input(min(lower, upper), upper, node.kind != "real", node.place)


def _literal(node: s.Expression) -> Index:
    """In a set's list and in a param's entries, a word is a member even if it is also a name."""
    if isinstance(node, s.Group):
        return tuple(member for part in node.parts for member in _literal(part))
    if isinstance(node, s.Reference) and not node.index:
        return (node.name,)
    if isinstance(node, s.Text) or (isinstance(node, s.Number) and math.isfinite(node.value)):
        return (as_member(node.value),)
    message = 'Expected a member: a word, a number, or text in quotes such as "PE-100".'
    raise LocatedError(message, node.place)


def _sets(node: s.Param | s.Var) -> str:
    places = (binder.collection.place for binder in node.domain)
    return " × ".join(f"`{at.text[at.column - 1 :][: at.width]}`" for at in places)


def _missing(node: s.Param, missing: list[Index], has_some: bool) -> LocatedError:
    if not node.domain:
        message = f"`{node.name}` has no value. Supply it with --set {node.name}=VALUE or --data."
        return LocatedError(message, node.place)
    shown = ", ".join(f"`{key_of(node.name, index)}`" for index in missing[:_MISSING_SHOWN])
    more = len(missing) - _MISSING_SHOWN
    rest = f" and {more:,} more" if more > 0 else ""
    hint = "" if has_some else " Supply the values with --data."
    return LocatedError(f"There is no value for {shown}{rest}.{hint}", node.place)
