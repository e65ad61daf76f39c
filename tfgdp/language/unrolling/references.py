"""Templates for what names things: references, their indices, members and sets."""

from collections.abc import Callable, Iterable, Sequence
from operator import itemgetter
from typing import Any

from tfgdp.errors import LocatedError, Place
from tfgdp.language import syntax as s
from tfgdp.language.comparison import holds
from tfgdp.language.limits import MAX_MEMBERS
from tfgdp.language.members import (
    LARGEST_WHOLE,
    Members,
    add_member,
    as_member,
    show,
    value_of_text,
)
from tfgdp.language.program import Expression, Index, Undefined
from tfgdp.language.unrolling.chosen import as_number
from tfgdp.language.unrolling.entries import OpenIndex, check_open_part, read_open
from tfgdp.language.unrolling.scope import Scope
from tfgdp.language.unrolling.sets import (
    NOT_NUMBERS,
    Chosen,
    Compound,
    OrderedSet,
    Value,
    parts_of,
)
from tfgdp.language.unrolling.templates import (
    LocalNames,
    Locals,
    Template,
    always,
    own_name,
    set_key,
)
from tfgdp.model.tolerances import ROUNDING

_MEMBERS_PER_STEP = 2


class References:
    """Makes the templates. `number` and `result` make those of any value, such as `t - 1`."""

    def __init__(
        self,
        scope: Scope,
        number: Callable[[s.Expression, LocalNames], Template[Expression]],
        result: Callable[[s.Expression, LocalNames], Template[Value]],
    ) -> None:
        self._scope, self._number, self._result = scope, number, result

    def number(self, node: s.Reference, names: LocalNames) -> Template[Expression]:
        """The number that a name stands for."""
        stored: Template[Any] = self.stored(node, names)
        declared, what, place = self._scope.declared.get(node.name), f"`{node.name}`", node.place
        is_hidden = node.name in names or node.name in self._scope.own_names
        if declared and declared.is_plain and not is_hidden:
            return stored

        def number(local: Locals) -> Expression:
            value = stored(local)
            return as_number(value, what, place) if type(value) in NOT_NUMBERS else value

        return number

    def stored(self, node: s.Reference, names: LocalNames) -> Template[Value]:
        """What a name stands for: a number, text or a member."""
        name, place, scope = node.name, node.place, self._scope
        if name in names:
            return itemgetter(name)
        is_own = name in scope.own_names
        declared = None if is_own else scope.declared.get(name)
        if declared and declared.is_var and scope.in_declaration:
            declared = None  # `scope.read` reports it
        if not node.index:
            if declared and () in declared.entries:
                return always(declared.entries[()])
            return lambda local: scope.read(own_name(name, local) if is_own else name, (), place)
        read = self._entry(node, names)
        loop_names = [s.bare_name(part) for part in node.index]
        if not declared or not names.issuperset(loop_names):
            return read
        # The common case, as in `price[m, s]`, is one look-up, since the float 2.0 finds the int 2.
        entry, members, is_single = (
            declared.entries.get,
            itemgetter(*loop_names),
            not loop_names[1:],
        )

        def look_up(local: Locals) -> Value:
            value = entry((members(local),) if is_single else members(local))
            return read(local) if value is None else value

        return look_up

    def _entry(self, node: s.Reference, names: LocalNames) -> Template[Value]:
        """An entry of an indexed name, at any index."""
        name, place, scope = node.name, node.place, self._scope
        is_own = name in scope.own_names
        parts = [(self.value(part, names), part.place) for part in node.index]

        def read(local: Locals) -> Value:
            try:
                index: Any = ()
                is_open = False
                for part, part_place in parts:
                    if type(value := part(local)) is float:
                        index += (as_member(value),)
                    elif type(value) is str:
                        index += (value,)
                    else:
                        index += self._other_part(value, part_place)
                        is_open = is_open or not isinstance(index[-1], str | int | float)
                full_name = own_name(name, local) if is_own else name
                if is_open:
                    scope.refuse_ambiguous(node.index, local)
                    return read_open(scope, full_name, index, place)
                return scope.read(full_name, index, place)
            except LocatedError:
                scope.refuse_ambiguous(node.index, local)
                raise

        return read

    def _other_part(self, value: Value, place: Place) -> OpenIndex:
        """A part of an index that is no plain member."""
        if isinstance(value, Chosen) and type(value.code) is not float:
            return (value,)
        if isinstance(value, Chosen | Compound | Undefined | str):
            members = member_of(value, "An index", place)
            self._scope.steps.spend(len(members), place)
            return members
        check_open_part(self._scope, value, place)
        return (value,)

    def neighbour(self, name: str, distance: int, place: Place) -> Template[Value]:
        """The member that lies this far after a loop's member, in the set of that loop."""
        key = set_key(name)

        def neighbour(local: Locals) -> Value:
            if key not in local:
                message = "`prev` and `next` take the name of a loop, as the `m` of `for m in M`."
                raise LocatedError(message, place)
            ordered, member = local[key], parts_of(local[name])
            position = ordered.positions[member] + distance
            if 0 <= position < len(ordered.members):
                return ordered.with_values[position][1]
            side, end = ("before", "first") if distance < 0 else ("after", "last")
            count = "no member" if abs(distance) == 1 else f"fewer than {abs(distance)} members"
            raise LocatedError(
                f"The loop's set has {count} {side} `{show(member)}`. Guard this with a test, "
                f"such as `if {name} != {end}(S)` for the set `S`.",
                place,
            )

        return neighbour

    def _shifted(self, node: s.Terms, names: LocalNames) -> Template[Value]:
        """`m - 1` is arithmetic if the loop's member is a number, and otherwise is `prev(m)`."""
        number = self._number(node, names)
        match node.signed:
            case ((1.0, s.Reference(name, ())), (sign, s.Number(count))) if (
                name in names and count.is_integer()
            ):
                neighbour, key = self.neighbour(name, int(sign * count), node.place), set_key(name)
                return lambda local: (
                    neighbour if type(local[name]) is str and key in local else number
                )(local)
        return number

    def value(self, node: s.Expression, names: LocalNames) -> Template[Value]:
        """A number or a member. A word that is no name with a value is a member."""
        scope = self._scope
        scope.steps.nodes += type(node) is s.Text or s.bare_name(node) in names
        if type(node) is s.Text:
            return always(value_of_text(node.value))
        if type(node) is s.Group:
            parts = self.index(node.parts, names)
            return lambda local: Compound(parts(local))
        if type(node) is s.Terms:
            return self._shifted(node, names)
        if type(node) is not s.Reference or node.index:
            return self._result(node, names)
        if node.name in names:
            return itemgetter(node.name)
        number = self._result(node, names)
        if scope.is_scalar(node.name) or node.name in scope.own_names:
            return number
        # It may yet be assigned, by an earlier pass of the loop.
        return lambda local: (
            number(local) if scope.is_scalar(node.name) else scope.word(node, local)
        )

    def index(self, nodes: Sequence[s.Expression], names: LocalNames) -> Template[Index]:
        """An index that has to be a constant, such as that of an assignment."""
        parts = [(self.value(node, names), node.place) for node in nodes]

        def index(local: Locals) -> Index:
            members: Index = ()
            for part, place in parts:
                members += member_of(value := part(local), "An index", place)
                if type(value) is Compound:
                    self._scope.steps.spend(len(members), place)
            return members

        return index

    def collection(self, node: s.Collection, names: LocalNames) -> Template[OrderedSet]:
        """A set by its name, a range or a list."""
        if isinstance(node, s.Reference):
            return always(self._scope.sets[node.name])
        if isinstance(node, s.Listing):
            members = [(self._listed_member(each, names), each.place) for each in node.members]
            return lambda local: OrderedSet(self.listed([(m(local), at) for m, at in members]))
        ends = self.ends(node, names)

        def integers(local: Locals) -> OrderedSet:
            first, last = ends(local)
            if last - first >= MAX_MEMBERS:
                message = f"This range has more than the limit of {MAX_MEMBERS:,} members."
                raise LocatedError(message, node.place)
            self._scope.steps.spend(max(0, last - first) // _MEMBERS_PER_STEP, node.place)
            return OrderedSet(dict.fromkeys(zip(range(first, last + 1))))

        return integers

    def listed(self, placed: Iterable[tuple[Index, Place]]) -> Members:
        """The set of the members that are written at these places."""
        members: Members = {}
        for member, place in placed:
            try:
                add_member(member, members)
            except ValueError as error:
                raise LocatedError(f"In this set, {error}.", place) from None
        self._scope.add_words(members)
        return members

    def ends(self, node: s.Range, names: LocalNames) -> Template[tuple[int, int]]:
        """The first and the last member of a range."""
        first, last = self._number(node.first, names), self._number(node.last, names)
        return lambda local: (
            _as_integer(first(local), node.first.place),
            _as_integer(last(local), node.last.place),
        )

    def _listed_member(self, node: s.Expression, names: LocalNames) -> Template[Index]:
        """Between braces, a word that is no name is a new member."""
        if isinstance(node, s.Group):
            parts = [self._listed_member(part, names) for part in node.parts]
            return lambda local: tuple([member for part in parts for member in part(local)])
        index, word = self.index([node], names), s.bare_name(node)
        if not word or word in names or word in self._scope.own_names:
            return index
        return lambda local: index(local) if self._scope.is_scalar(word) else (word,)


def member_of(value: Value, what: str, place: Place) -> Index:
    """The member that a value stands for. `what` names it in the error if it is no constant."""
    if type(value) is str:
        return (value,)
    if type(value) is Compound:
        return value.parts
    if type(value) is Chosen and type(value.code) is float:
        return parts_of(value.members[value.code])
    return (as_member(_constant(value, what, place)),)


def _constant(value: Value, what: str, place: Place) -> float:
    if isinstance(value, float):
        return value
    if isinstance(value, Undefined):
        raise LocatedError(f"{what} needs a value, but has none: {value.reason}.", value.place)
    raise LocatedError(f"{what} must be a constant, but this depends on the inputs.", place)


def _as_integer(end: Expression, place: Place) -> int:
    value = _constant(end, "The end of a range", place)
    if not (abs(value) < LARGEST_WHOLE and holds(value, "==", round(value), ROUNDING)):
        message = f"A range needs whole numbers within the limit of 1e15, not {value:g}."
        raise LocatedError(message, place)
    return round(value)
