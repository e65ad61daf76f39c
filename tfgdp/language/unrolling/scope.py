"""The names in force while a rule file is unrolled, and the program's inputs so far."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from tfgdp.deadline import check_time
from tfgdp.errors import LocatedError, Place
from tfgdp.language import syntax as s
from tfgdp.language.checking.names import undefined_name
from tfgdp.language.host import Host
from tfgdp.language.limits import MAX_STEPS
from tfgdp.language.members import Members, as_member, near_member, why_outside
from tfgdp.language.program import Expression, Index, Input, Member, Name, key_of
from tfgdp.language.unrolling.assigned import Assigned, Unsure


class Label(NamedTuple):
    """A member that is not a plain number: a word, or one of several parts."""

    parts: Index


Value = Expression | Label
Locals = Mapping[str, Value]  # the names of loops and the arguments of a function


class Declared(NamedTuple):
    """A param or a var. One with no index has the single entry `()`."""

    entries: Mapping[Index, Expression]
    is_var: bool = False
    domain: str = "its set"  # for errors


def value_of(member: Index) -> float | Label:
    return Label(member) if len(member) > 1 or isinstance(member[0], str) else float(member[0])


class Scope:
    def __init__(self, host: Host) -> None:
        self.sets: dict[str, Members] = {}
        self.declared = {name: Declared({(): float(v)}) for name, v in host.constants.items()}
        self.functions: dict[str, s.Function] = {}
        self.assigned = Assigned()
        self.widths: dict[str, int] = {}  # the number of indices of each name assigned so far
        self.inputs: dict[str, Input] = {}
        self.parts: dict[str, tuple[str, Index]] = {}
        self.steps = 0
        self.in_declaration = False
        self._words: set[Member] = set()
        self._positions: dict[str, dict[Index, int]] = {}
        self._host = host
        self._host_members: dict[str, list[dict[Member, Member]]] = {}
        for name, members in host.sets.items():
            whole = (each if isinstance(each, tuple) else (each,) for each in members)
            self.add_set(name, dict.fromkeys(tuple(map(as_member, each)) for each in whole))

    def spend(self, steps: int, place: Place) -> None:
        check_time()
        self.steps += steps
        if self.steps > MAX_STEPS:
            message = f"Unrolled, the rules are larger than the limit of {MAX_STEPS:,} steps."
            raise LocatedError(message, place)

    def add_set(self, name: str, members: Members) -> None:
        self.sets[name] = members
        self.add_words(members)

    def add_words(self, members: Members) -> None:
        self._words.update(part for member in members for part in member if isinstance(part, str))

    def add_input(self, name: str, index: Index, declared: Input) -> Name:
        key = key_of(name, index)
        self.inputs.setdefault(key, declared)
        self.parts[key] = (name, index)
        return Name(key)

    def orders(self, first: Index, second: Index) -> set[bool]:
        """Whether the first comes before the second, in each set that holds both."""
        orders = set()
        for name, members in self.sets.items():
            if first in members and second in members:
                if name not in self._positions:
                    self._positions[name] = {member: at for at, member in enumerate(members)}
                orders.add(self._positions[name][first] < self._positions[name][second])
        return orders

    def has_plain_value(self, name: str) -> bool:
        if name in self.declared:
            return () in self.declared[name].entries
        return self.widths.get(name) == 0

    def refuse_shadowed(self, nodes: Iterable[s.Expression], local: Locals) -> None:
        """Where a member is wanted, a word that is also a name must not pass for its value."""
        for node in nodes:
            name = node.name if isinstance(node, s.Reference) and not node.index else ""
            if name not in local and name in self._words and self.has_plain_value(name):
                message = f'`{name}` is both a name and a member. For the member, write "{name}".'
                raise LocatedError(message, node.place)

    def word(self, node: s.Reference, local: Locals) -> Label:
        """The member that a bare word stands for, where it is no other name."""
        if node.name in self._words:
            return Label((node.name,))
        if node.name in self.sets:
            raise LocatedError(f"`{node.name}` is a set, not one of its members.", node.place)
        if node.name in self.declared or node.name in self.widths:
            raise LocatedError(f"`{node.name}` needs an index, as in `{node.name}[…]`.", node.place)
        raise undefined_name(node, [*local, *self.declared, *self.widths, *map(str, self._words)])

    def read(self, name: str, index: Index, place: Place) -> Expression:
        if declared := self.declared.get(name):
            if index not in declared.entries:
                reason = why_outside(index, declared.entries, declared.domain)
                raise LocatedError(f"There is no `{key_of(name, index)}`: {reason}", place)
            value, varies = declared.entries[index], declared.is_var
        else:
            given = name in self._host.indexed
            value = (self._read_given if given else self._read_assigned)(name, index, place)
            varies = not isinstance(value, float)
        if varies and self.in_declaration:
            message = f"Expected a constant, but `{key_of(name, index)}` depends on the inputs."
            raise LocatedError(message, place)
        return value

    def _read_assigned(self, name: str, index: Index, place: Place) -> Expression:
        key = key_of(name, index)
        state = self.assigned.get(key) if self.widths.get(name) == len(index) else None
        if state is None:
            raise LocatedError(f"`{key}` has not been assigned when this line is reached.", place)
        if isinstance(state, Unsure):
            raise LocatedError(
                f"`{key}` may not have been assigned: not every branch from line "
                f"{state.place.line} assigns it. Give it a value before that line, or in each "
                "branch.",
                place,
            )
        return state

    def _read_given(self, name: str, index: Index, place: Place) -> Expression:
        given = self._host.indexed[name]
        if name not in self._host_members:
            self._host_members[name] = [{as_member(m): m for m in each} for each in given.domains]
        domains = self._host_members[name]
        if len(index) != len(domains):
            raise LocatedError(f"`{name}` takes {len(domains)} indices, not {len(index)}.", place)
        for member, domain in zip(index, domains, strict=True):
            if member not in domain:
                reason = f"`{member}` is outside its set.{near_member(member, domain)}"
                raise LocatedError(f"There is no `{key_of(name, index)}`: {reason}", place)
        as_given = tuple([domain[member] for member, domain in zip(index, domains, strict=True)])
        value = given.read(as_given, place, self.add_input)
        return float(value) if isinstance(value, int | float) else value
