"""The names in force while a rule file is unrolled, and the program's inputs so far."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from tfgdp.errors import LocatedError, Place
from tfgdp.language import syntax as s
from tfgdp.language.checking.expressions import undefined_name
from tfgdp.language.host import Host
from tfgdp.language.members import Members, as_member, near_member, why_outside
from tfgdp.language.program import (
    Assign,
    Expression,
    Index,
    Input,
    Member,
    Name,
    key_of,
)
from tfgdp.language.unrolling.assigned import Assigned, PartlyAssigned
from tfgdp.language.unrolling.calls import Calls
from tfgdp.language.unrolling.chosen import Texts, as_number, is_text
from tfgdp.language.unrolling.folding import finite
from tfgdp.language.unrolling.sets import NOT_NUMBERS, Chosen, OrderedSet, Value
from tfgdp.language.unrolling.templates import Locals, Steps, as_written


class Declared(NamedTuple):
    """A param or a var. One with no index has the single entry `()`."""

    entries: Mapping[Index, Value]
    is_var: bool = False
    domain: str = "its set"  # its sets as they are written, for errors
    is_plain: bool = True  # it has no text, no chosen member and no `inf`


class Scope:
    """What each name means at the current line.

    Attributes:
        host: The names that the rules use without declaring them.
        warn: Issues a warning, and keeps it for the result.
        words: The members of all sets and all texts so far, unless they are numbers.
        sets: The sets, by name.
        declared: The params and vars, and the host's constants.
        assigned: What is known of the assigned names, by key.
        index_counts: The number of indices of each name that has been assigned.
        own_names: While a function's templates are being made, the names that it assigns.
        inputs, parts, labels, catalogues: As in `Program`.
        in_declaration: Whether a declaration is being unrolled, which may not read an input.
    """

    def __init__(self, host: Host, warn: Callable[[str], None]) -> None:
        self.warn = warn
        self.sets: dict[str, OrderedSet] = {}
        self.declared = {name: Declared({(): float(v)}) for name, v in host.constants.items()}
        self.assigned = Assigned()
        self.index_counts: dict[str, int] = {}
        self.inputs: dict[str, Input] = {}
        self.parts: dict[str, tuple[str, Index]] = {}
        self.labels: dict[str, Mapping[float, str]] = {}
        self.catalogues: dict[str, Mapping[float, Member]] = {}
        self.own_names: frozenset[str] = frozenset()
        self.steps = Steps()
        self.calls = Calls(self.steps.spend)
        self.texts = Texts()
        self._text_keys: dict[str, bool] = {}  # for each assigned key, whether it holds text
        self._indices: dict[str, dict[Index, None]] = {}  # of each assigned name that has any
        self.in_declaration = False
        self.words: set[str] = set()
        self.host = host
        self._host_members: dict[str, list[dict[Member, Member]]] = {}
        for name, members in host.sets.items():
            indices = (each if isinstance(each, tuple) else (each,) for each in members)
            self.add_set(name, dict.fromkeys(tuple(map(as_member, each)) for each in indices))

    def add_set(self, name: str, members: Members) -> None:
        self.sets[name] = OrderedSet(members)
        self.add_words(members)

    def add_words(self, members: Members) -> None:
        """Let the rules write these members without quotes."""
        self.words.update(part for member in members for part in member if isinstance(part, str))

    def add_input(self, name: str, index: Index, declared: Input) -> Name:
        key = key_of(name, index)
        self.inputs.setdefault(key, declared)
        self.parts[key] = (name, index)
        return Name(key)

    def text(self, text: str | float) -> str | Chosen:
        """The value of a text. From here on, the rules may write it without quotes."""
        value = self.texts.literal(text)
        self.words.update([value] if isinstance(value, str) else [])
        return value

    def assign(self, name: str, index: Index, value: Any, place: Place, at: Index = ()) -> Assign:
        """Record an assignment, and return its statement."""
        count = self.index_counts.setdefault(name, len(index))
        if count != len(index):
            message = f"has {len(index)} indices here, but {count} where first assigned."
            raise LocatedError(f"`{as_written(name)}` {message}", place)
        key = key_of(name, index)
        if index:
            self._indices.setdefault(name, {})[index] = None
        if "#" not in name:
            self.parts[key] = (name, index)
        holds_text = type(value) in NOT_NUMBERS and is_text(value)
        if self._text_keys.setdefault(key, holds_text) != holds_text:
            message = "is given text in one place and a number in another. Put the number in quotes"
            raise LocatedError(f"`{as_written(key)}` {message}, if it is a label.", place)
        if holds_text:
            return Assign(key, self._assign_text(key, value, place), place, at)
        if type(value) is Chosen:
            value = as_number(value, "This", place)
        self.assigned[key] = value if type(value) is float else Name(key)
        return Assign(key, finite(value, place), place, at)

    def _assign_text(self, key: str, value: Value, place: Place) -> Expression:
        text = self.texts.coded(value, place)
        self.assigned[key] = text if type(text.code) is float else text.with_code(Name(key))
        if key in self.parts:
            self.labels[key] = self.texts.labels
        return text.code

    def has(self, name: str, index: Index) -> bool:
        """Whether an indexed name has this entry."""
        if name in self.declared:
            return index in self.declared[name].entries
        if name in self.host.indexed:
            domains = self._domains(name)
            return len(index) == len(domains) and all(map(dict.__contains__, domains, index))
        return key_of(name, index) in self.assigned.entries

    def members_at(self, name: str, position: int) -> Iterable[Member]:
        """The members that an indexed name has in one place of its index."""
        if name in self.host.indexed:
            return [
                member for each in self._domains(name)[position : position + 1] for member in each
            ]
        indices = (
            self.declared[name].entries if name in self.declared else self._indices.get(name, ())
        )
        return {index[position]: None for index in indices if position < len(index)}

    def orders(self, first: Index, second: Index) -> set[bool]:
        """Whether the first comes before the second, in each set that holds both."""
        return {
            each.positions[first] < each.positions[second]
            for each in self.sets.values()
            if first in each.members and second in each.members
        }

    def is_scalar(self, name: str) -> bool:
        """Whether the name has a value with no index."""
        if name in self.declared:
            return () in self.declared[name].entries
        return self.index_counts.get(name) == 0

    def refuse_ambiguous(self, nodes: Iterable[s.Expression], local: Locals) -> None:
        """Where a member is wanted, a word that is also a name must not pass for its value."""
        for name, node in ((s.bare_name(node), node) for node in nodes):
            if name not in local and name in self.words and self.is_scalar(name):
                message = f'`{name}` is both a name and a member. For the member, write "{name}".'
                raise LocatedError(message, node.place)

    def word(self, node: s.Reference, local: Locals) -> str:
        """The member that a word without quotes stands for."""
        if node.name in self.words:
            return node.name
        if node.name in self.sets:
            raise LocatedError(f"`{node.name}` is a set, not one of its members.", node.place)
        if node.name in self.declared or node.name in self.index_counts:
            raise LocatedError(f"`{node.name}` needs an index, as in `{node.name}[…]`.", node.place)
        known = [*local, *self.declared, *self.index_counts, *self.words]
        raise undefined_name(node, known)

    def read(self, name: str, index: Index, place: Place) -> Value:
        """The value of a param, a var, an assigned name or a name that the host gives."""
        if declared := self.declared.get(name):
            if index not in declared.entries:
                reason = why_outside(index, declared.entries, declared.domain)
                raise LocatedError(f"There is no `{key_of(name, index)}`: {reason}", place)
            value = declared.entries[index]
        elif name in self.host.indexed:
            value = self._read_from_host(name, index, place)
        else:
            value = self._read_assigned(name, index, place)
        if self.in_declaration and (declared.is_var if declared else _varies(name, value)):
            message = f"Expected a constant, but `{key_of(name, index)}` depends on the inputs."
            raise LocatedError(message, place)
        return value

    def _read_assigned(self, name: str, index: Index, place: Place) -> Value:
        key = key_of(name, index)
        state = (
            self.assigned.entries.get(key) if self.index_counts.get(name) == len(index) else None
        )
        if state is None:
            message = f"`{as_written(key)}` has not been assigned when this line is reached."
            raise LocatedError(message, place)
        if isinstance(state, PartlyAssigned):
            raise LocatedError(
                f"`{as_written(key)}` may not have been assigned: not every branch from line "
                f"{state.place.line} assigns it. Give it a value before that line, or in each "
                "branch.",
                place,
            )
        if type(state) is Chosen and type(state.code) is float:
            text = state.members[state.code]
            return state if type(text) is float else text
        return state

    def _domains(self, name: str) -> list[dict[Member, Member]]:
        """For each index of a host's name, the host's own spelling of each member."""
        if name not in self._host_members:
            domains = self.host.indexed[name].domains
            self._host_members[name] = [{as_member(m): m for m in each} for each in domains]
        return self._host_members[name]

    def _read_from_host(self, name: str, index: Index, place: Place) -> Expression:
        """The host gets the members in its own spelling, such as the node "7" for the member 7."""
        given, domains = self.host.indexed[name], self._domains(name)
        if len(index) != len(domains):
            raise LocatedError(f"`{name}` takes {len(domains)} indices, not {len(index)}.", place)
        for member, domain in zip(index, domains, strict=True):
            if member not in domain:
                reason = f"`{member}` is outside its set.{near_member(member, domain)}"
                raise LocatedError(f"There is no `{key_of(name, index)}`: {reason}", place)
        as_given = tuple([domain[member] for member, domain in zip(index, domains, strict=True)])
        value = given.read(as_given, place, self.add_input)
        return float(value) if isinstance(value, int | float) else value


def _varies(name: str, value: Value) -> bool:
    """Whether an assigned name depends on the inputs. A function's own may follow from a param."""
    number = value.code if type(value) is Chosen else value
    return "#" not in name and not isinstance(number, float | str)
