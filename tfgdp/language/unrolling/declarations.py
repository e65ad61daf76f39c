"""Give the sets, params and vars of a rule file their members, values and bounds."""

import math
from collections.abc import Collection, Iterable, Iterator
from itertools import islice

from tfgdp.errors import LocatedError
from tfgdp.language import program as p
from tfgdp.language import syntax as s
from tfgdp.language.comparison import holds
from tfgdp.language.data import Data
from tfgdp.language.data.kinds import Kinds
from tfgdp.language.limits import MAX_MEMBERS
from tfgdp.language.members import Members, as_member, why_outside
from tfgdp.language.program import Expression, Index, key_of
from tfgdp.language.unrolling import folding
from tfgdp.language.unrolling.chosen import text_of
from tfgdp.language.unrolling.expressions import Expressions
from tfgdp.language.unrolling.loops import Pass
from tfgdp.language.unrolling.scope import Declared, Scope
from tfgdp.language.unrolling.sets import NOT_NUMBERS, Chosen, Constant, OrderedSet, Value
from tfgdp.language.unrolling.templates import TOP_LEVEL, LocalNames, Template
from tfgdp.model.tolerances import CANCELLATION, EQUALITY

_MISSING_SHOWN = 5
_SUPPLY = " Supply the values with --data."
_STEPS_PER_ENTRY = 10


class Declarations:
    """Puts each declared name into the scope.

    A param that the host has made symbolic is an input, not a constant. A param that follows from
    it becomes an assignment, and a bound that follows from it becomes a requirement.
    """

    def __init__(self, scope: Scope, expressions: Expressions, data: Data, kinds: Kinds) -> None:
        self._scope, self._expressions = scope, expressions
        self._references = expressions.references
        self._data, self._kinds, self._symbolic = data, kinds, scope.host.symbolic
        self._statements: list[p.Statement] = []
        self._from_data = {*data.sets, *data.columns, *data.entries}  # and what follows from them

    def declare(self, node: s.Declaration) -> list[p.Statement]:
        """Declare the name, and return the statements that symbolic params call for."""
        self._statements = []
        self._scope.in_declaration = True
        if self._follows_data(node):
            self._from_data.add(node.name)
        if isinstance(node, s.Set):
            self._scope.add_set(node.name, self._members(node))
        else:
            if isinstance(node, s.Param):
                entries = self._param(node)
            else:
                entries = self._chosen(node, node.members) if node.members else self._var(node)
            self._scope.steps.spend(_STEPS_PER_ENTRY * len(entries), node.place)
            holds_numbers = set(map(type, entries.values())).isdisjoint(NOT_NUMBERS)
            if not holds_numbers and isinstance(node, s.Param):
                entries = self._as_text(entries)
            is_plain = holds_numbers and {math.inf, -math.inf}.isdisjoint(entries.values())
            declared = Declared(entries, isinstance(node, s.Var), _domain_text(node), is_plain)
            self._scope.declared[node.name] = declared
        self._scope.in_declaration = False
        return self._statements

    def _members(self, node: s.Set) -> Members:
        """Data that lists the set comes first, then the rules, and then the columns of tables."""
        if node.name in self._data.sets:
            return self._data.sets[node.name]
        if node.members is None:
            if node.name not in self._data.columns:
                message = f"The set `{node.name}` has no members. Supply them with --data."
                raise LocatedError(message, node.place)
            return self._data.columns[node.name]
        if isinstance(node.members, s.Listing):
            return self._references.listed((_literal(m), m.place) for m in node.members.members)
        members = self._references.collection(node.members, TOP_LEVEL)({}).members
        if not members and isinstance(node.members, s.Range):
            first, last = self._references.ends(node.members, TOP_LEVEL)({})
            if last < first - 1:  # `2..n` may be empty at n = 1; any other empty range is a slip
                raise LocatedError(f"The range {first:g}..{last:g} is empty.", node.members.place)
        self._scope.steps.spend(len(members), node.place)
        return members

    def _passes(self, node: s.Param | s.Var) -> tuple[Template[Iterable[Pass]], LocalNames]:
        """A pass for each entry of the name. Too many are refused before any is made."""
        passes, names = self._expressions.loops.passes(node.domain, TOP_LEVEL)
        if not node.domain:
            return passes, names
        sets = [each.collection for each in node.domain]
        if names and any(names & s.names_in(each) for each in sets):  # as in `x[t in T, 1..t]`
            count = sum(1 for _ in islice(passes({}), MAX_MEMBERS + 1))
        else:
            templates = (self._references.collection(each, TOP_LEVEL) for each in sets)
            count = math.prod(len(template({}).members) for template in templates)
        if count > MAX_MEMBERS:
            message = f"`{node.name}` has more than the limit of {MAX_MEMBERS:,} entries."
            raise LocatedError(message, node.place)
        return passes, names

    def _param(self, node: s.Param) -> dict[Index, Value]:
        """The value of each entry. Data overrides what the rules write."""
        passes, names = self._passes(node)
        indices = {index: None for _, index, _ in passes({})}
        supplied = self._data.values(node.name, indices, _domain_text(node), self._are_codes)
        # Data that replaces a whole list may have changed the set that the list was written for.
        is_replaced = isinstance(node.value, s.ValueList) and len(supplied) == len(indices)
        written = {} if is_replaced else self._written(node, indices, names)
        entries: dict[Index, Value] = {}
        for local, index, _ in passes({}):
            if self._symbolic and self._is_symbolic(node.name, index):
                free = p.Input(-math.inf, math.inf, False, node.place)
                entries[index] = self._scope.add_input(node.name, index, free)
            elif index in supplied:
                entries[index] = supplied[index]
            elif index in written:
                entries[index] = self._entry(node, index, written[index](local))
        if len(entries) < len(indices):
            missing = [index for index in indices if index not in entries]
            hint = self._data.why_missing(node.name, missing)
            raise _missing_error(node, missing, hint if entries else hint or _SUPPLY)
        return entries

    def _are_codes(self, name: str, spellings: set[str]) -> bool:
        so_far = (each.members for each in self._scope.sets.values())
        sets = [*so_far, *self._data.sets.values(), *self._data.columns.values()]
        return self._kinds.are_codes(name, spellings, sets)

    def _as_text(self, entries: dict[Index, Value]) -> dict[Index, Value]:
        """Among text, a number is text too, as the 4 in a column of hazard classes."""
        return {
            index: self._scope.text(value) if isinstance(value, str | float) else value
            for index, value in entries.items()
        }

    def _is_symbolic(self, name: str, index: Index) -> bool:
        return name in self._symbolic or key_of(name, index) in self._symbolic

    def _written(
        self, node: s.Param, indices: Collection[Index], names: LocalNames
    ) -> dict[Index, Template[Value]]:
        """The value that the rule file writes for each entry."""
        if node.value is None:
            return {}
        if not isinstance(node.value, s.Entries | s.ValueList):
            return dict.fromkeys(indices, self._result(node.value, names))
        if isinstance(node.value, s.ValueList):
            listed = _in_order(node, node.value, list(indices), 0)
            return {index: self._result(value, names) for index, value in listed}
        # Data may shrink a set, by its members or by the n of its `1..n`.
        may_shrink = any(self._follows_data(binder.collection) for binder in node.domain)
        written = {}
        for member, value in node.value.pairs:
            key = key_of(node.name, index := _literal(member))
            if index in written:
                raise LocatedError(f"`{key}` is repeated.", member.place)
            if index not in indices and not may_shrink:
                reason = why_outside(index, indices, _domain_text(node))
                raise LocatedError(f"There is no `{key}`: {reason}", member.place)
            written[index] = self._result(value, names)
        return written

    def _entry(self, node: s.Param, index: Index, value: Value) -> Value:
        """The constant; or, if it follows from a symbolic param, a name that is assigned it."""
        key = key_of(node.name, index)
        if isinstance(value, NOT_NUMBERS) or isinstance(
            _defined(value, f"`{key}`"), float | p.Name
        ):
            return value
        self._scope.parts[key] = (node.name, index)
        self._statements.append(p.Assign(key, value, node.place, index))
        return p.Name(key)

    def _var(self, node: s.Var) -> dict[Index, Value]:
        """Add an input for each entry."""
        passes, names = self._passes(node)
        templates = [self._number(bound, names) for bound in node.bounds or ()]
        entries: dict[Index, Value] = {}
        inputs: dict[tuple[float, float], p.Input] = {}  # most entries share their bounds
        for local, index, _ in passes({}):
            bounds = [_defined(template(local), "This bound") for template in templates]
            lower, upper = bounds or (-math.inf, math.inf)
            constant = (
                lower if type(lower) is float else -math.inf,
                upper if type(upper) is float else math.inf,
            )
            if constant not in inputs:
                inputs[constant] = _input(node, index, *constant)
            name = entries[index] = self._scope.add_input(node.name, index, inputs[constant])
            if constant != (lower, upper):
                self._require_bounds(node, index, lower, name, upper)
        return entries

    def _chosen(self, node: s.Var, written: s.Collection) -> dict[Index, Value]:
        """Each entry is one member of a set. A range makes plain integers, however long it is."""
        passes, names = self._passes(node)
        if isinstance(written, s.Range):
            ends = self._references.ends(written, names)
            for local, _, _ in passes({}):
                ends(local)  # refuses `0..1.5`, which may be meant as `[0, 1.5]`
            return self._var(node._replace(bounds=(written.first, written.last), kind="integer"))
        if isinstance(written, s.Listing):
            written = written._replace(members=tuple(map(self._unquoted, written.members)))
        collection = self._scope.steps.counted(self._references.collection, written, names)
        entries: dict[Index, Value] = {}
        for local, index, _ in passes({}):
            ordered = collection(local)
            self._scope.steps.spend(_STEPS_PER_ENTRY * len(ordered.members), node.place)
            entries[index] = self._choice(node, index, ordered)
        return entries

    def _unquoted(self, member: s.Expression) -> s.Expression:
        """In the list of a var, a word is a member unless it is a param that holds a number."""
        word, declared = s.bare_name(member), self._scope.declared
        is_a_name = word and self._scope.is_scalar(word)
        is_a_param = word in declared and not declared[word].is_var
        return s.Text(word, member.place) if is_a_name and not is_a_param else member

    def _choice(self, node: s.Var, index: Index, ordered: OrderedSet) -> Chosen:
        """The input is the member itself if all are numbers, and otherwise its position from 1."""
        key, scope = key_of(node.name, index), self._scope
        members: list[Constant] = [value for _, value in ordered.with_values]
        if not members:
            raise LocatedError(f"`{key}` has no member to choose from.", node.place)
        numbers = [member for member in members if isinstance(member, float)]
        is_text = len(numbers) < len(members)
        codes = [float(n) for n in range(1, len(members) + 1)] if is_text else numbers
        declared = p.Input(min(codes), max(codes), all(map(float.is_integer, codes)), node.place)
        name = scope.add_input(node.name, index, declared)
        chosen = Chosen(name, dict(zip(codes, members, strict=True)), is_text)
        scope.catalogues[key] = {code: as_member(text_of(m)) for code, m in chosen.members.items()}
        if is_text:
            scope.labels[key] = {code: text_of(member) for code, member in chosen.members.items()}
        # Between the members this look-up has no value, which keeps the input on one of them.
        keys = tuple(sorted(codes))
        texts = tuple(text_of(chosen.members[code]) for code in keys)
        member = p.Lookup(name, keys, keys, key, node.place, texts)
        self._statements.append(p.Assign(f"member#{len(scope.inputs)}", member, node.place, index))
        return chosen

    def _require_bounds(
        self, node: s.Var, index: Index, lower: Expression, name: p.Name, upper: Expression
    ) -> None:
        """State the bounds that follow from symbolic params as a requirement."""
        tests = [
            p.Compare(left, "<=", right, node.place)
            for left, right in ((lower, name), (name, upper))
            if not (isinstance(left, float) or isinstance(right, float))
        ]
        text = node.place.text.partition("#")[0].strip()
        self._statements.append(p.Require(folding.junction(False, tests), node.place, index, text))

    def _number(self, node: s.Expression, names: LocalNames) -> Template[Expression]:
        return self._scope.steps.counted(self._expressions.number, node, names)

    def _result(self, node: s.Expression, names: LocalNames) -> Template[Value]:
        return self._scope.steps.counted(self._expressions.result, node, names)

    def _follows_data(self, node: s.Collection | s.Declaration) -> bool:
        return bool(self._from_data) and not self._from_data.isdisjoint(s.names_in(node))


def _defined(value: Expression, what: str) -> Expression:
    if type(value) is p.Undefined:
        raise LocatedError(f"{what} has no value: {value.reason}.", value.place)
    return value


def _input(node: s.Var, index: Index, low: float, high: float) -> p.Input:
    """The input with these bounds, which are rounded inward if it is an integer."""
    lower, upper = (max(low, 0.0), min(high, 1.0)) if node.kind == "binary" else (low, high)
    if node.kind != "real":
        lower = float(math.ceil(lower - EQUALITY)) if math.isfinite(lower) else lower
        upper = float(math.floor(upper + EQUALITY)) if math.isfinite(upper) else upper
    if holds(lower, ">", upper, CANCELLATION) or lower == math.inf or upper == -math.inf:
        kind = "" if low > high or node.kind == "real" else f": it holds no {node.kind}"
        shown = f"[{low:.12g}, {high:.12g}]"
        message = f"The range of `{key_of(node.name, index)}`, {shown}, is empty{kind}."
        raise LocatedError(message, node.place)
    return p.Input(min(lower, upper), upper, node.kind != "real", node.place)


def _in_order(
    node: s.Param, values: s.ValueList, indices: list[Index], level: int
) -> Iterator[tuple[Index, s.Expression]]:
    """Each index with its value. A list of lists has one for each member at this level."""
    is_nested = any(isinstance(item, s.ValueList) for item in values.items)
    rows: dict[Index, list[Index]] = {}
    for index in indices:
        rows.setdefault(index[: level + 1] if is_nested else index, []).append(index)
    if len(values.items) != len(rows):
        message = f"Expected {len(rows)} {'lists' if is_nested else 'values'} in this list"
        over = f"for `{node.name}` over {_domain_text(node)}"
        raise LocatedError(f"{message}, {over}, not {len(values.items)}.", values.place)
    for item, row in zip(values.items, rows.values(), strict=True):
        if not is_nested:
            yield row[0], item
        elif isinstance(item, s.ValueList) and level + 1 < len(row[0]):
            yield from _in_order(node, item, row, level + 1)
        else:
            message = f"The lists of `{node.name}` must nest as its indices do."
            raise LocatedError(message, item.place)


def _literal(node: s.Expression) -> Index:
    """In a set's list and in a param's entries, a word is a member even if it is also a name."""
    if isinstance(node, s.Group):
        return tuple(member for part in node.parts for member in _literal(part))
    if word := s.bare_name(node):
        return (word,)
    if isinstance(node, s.Text) or (isinstance(node, s.Number) and math.isfinite(node.value)):
        return (as_member(node.value),)
    message = 'Expected a member: a word, a number, or text in quotes such as "PE-100".'
    raise LocatedError(message, node.place)


def _domain_text(node: s.Param | s.Var) -> str:
    """Its sets as they are written, such as "`S` × `1..n`"."""
    return " × ".join(f"`{binder.collection.place.written}`" for binder in node.domain)


def _missing_error(node: s.Param, missing: list[Index], hint: str) -> LocatedError:
    if not node.domain:
        message = f"`{node.name}` has no value. Supply it with --set {node.name}=VALUE or --data."
        return LocatedError(message, node.place)
    shown = ", ".join(f"`{key_of(node.name, index)}`" for index in missing[:_MISSING_SHOWN])
    more = len(missing) - _MISSING_SHOWN
    rest = f" and {more:,} more" if more > 0 else ""
    return LocatedError(f"There is no value for {shown}{rest}.{hint}", node.place)
