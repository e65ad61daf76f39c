"""The names in force while a rule file is unrolled, and the program's inputs so far."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple, TypeVar

from tfgdp.deadline import check_time
from tfgdp.errors import LocatedError, Place
from tfgdp.language import syntax as s
from tfgdp.language.checking.names import undefined_name
from tfgdp.language.host import Host
from tfgdp.language.limits import MAX_STEPS
from tfgdp.language.members import Members, as_member, near_member, why_outside
from tfgdp.language.program import Expression, Index, Input, Member, Name, key_of
from tfgdp.language.unrolling.assigned import Assigned, PartlyAssigned
from tfgdp.language.unrolling.sets import OrderedSet, Value

Node = TypeVar("Node", bound=s.Expression | s.Collection)
Result = TypeVar("Result")

LocalNames = frozenset[str]  # the names of the enclosing loops, or a function's parameters
Locals = dict[str, Value]  # what they stand for in one pass or call
Template = Callable[[Locals], Result]

_STEPS_BETWEEN_CHECKS = 2_000


def always(result: Result) -> Template[Result]:
    """The template of something that is the same in every pass."""
    return lambda _: result


class Declared(NamedTuple):
    """A param or a var. One with no index has the single entry `()`."""

    entries: Mapping[Index, Expression]
    is_var: bool = False
    domain: str = "its set"  # its sets as they are written, for errors


class Steps:
    """Counts the work of unrolling, to keep it within the limit on size and the time limit."""

    def __init__(self) -> None:
        self.spent = 0
        self.nodes = 0  # of syntax, in the template that is being made
        self._next_check = 0

    def spend(self, steps: int, place: Place) -> None:
        self.spent += steps
        if self.spent > self._next_check:
            check_time()
            if self.spent > MAX_STEPS:
                message = f"Unrolled, the rules are larger than the limit of {MAX_STEPS:,} steps."
                raise LocatedError(message, place)
            self._next_check = min(self.spent + _STEPS_BETWEEN_CHECKS, MAX_STEPS)

    def counted(
        self,
        make: Callable[[Node, LocalNames], Template[Result]],
        node: Node,
        names: LocalNames,
    ) -> Template[Result]:
        """The template `make(node, names)`, which spends a step for each node at every call."""
        outer, self.nodes = self.nodes, 0
        template, place, spend = make(node, names), node.place, self.spend
        size, self.nodes = self.nodes, outer

        def counting(local: Locals) -> Result:
            spend(size, place)
            return template(local)

        return counting


class Scope:
    """What each name means at the current line.

    Attributes:
        sets: The sets, by name.
        declared: The params and vars, and the host's constants.
        assigned: What is known of the assigned names, by key.
        index_counts: The number of indices of each name that has been assigned.
        inputs, parts: As in `Program`.
        in_declaration: Whether a declaration is being unrolled, which may not read an input.
    """

    def __init__(self, host: Host) -> None:
        self.sets: dict[str, OrderedSet] = {}
        self.declared = {name: Declared({(): float(v)}) for name, v in host.constants.items()}
        self.assigned = Assigned()
        self.index_counts: dict[str, int] = {}
        self.inputs: dict[str, Input] = {}
        self.parts: dict[str, tuple[str, Index]] = {}
        self.steps = Steps()
        self.in_declaration = False
        self._words: set[Member] = set()  # the members of all sets, as far as they are text
        self._host = host
        self._host_members: dict[str, list[dict[Member, Member]]] = {}
        for name, members in host.sets.items():
            indices = (each if isinstance(each, tuple) else (each,) for each in members)
            self.add_set(name, dict.fromkeys(tuple(map(as_member, each)) for each in indices))

    def add_set(self, name: str, members: Members) -> None:
        self.sets[name] = OrderedSet(members)
        self.add_words(members)

    def add_words(self, members: Members) -> None:
        """Let the rules write these members without quotes."""
        self._words.update(part for member in members for part in member if isinstance(part, str))

    def add_input(self, name: str, index: Index, declared: Input) -> Name:
        key = key_of(name, index)
        self.inputs.setdefault(key, declared)
        self.parts[key] = (name, index)
        return Name(key)

    def assign(self, name: str, index: Index, value: Expression, place: Place) -> str:
        """Record an assignment, and return the key of what is assigned."""
        count = self.index_counts.setdefault(name, len(index))
        if count != len(index):
            message = f"`{name}` has {len(index)} indices here, but {count} where first assigned."
            raise LocatedError(message, place)
        key = key_of(name, index)
        self.parts[key] = (name, index)
        self.assigned.set(key, value if type(value) is float else Name(key))
        return key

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
            if name not in local and name in self._words and self.is_scalar(name):
                message = f'`{name}` is both a name and a member. For the member, write "{name}".'
                raise LocatedError(message, node.place)

    def word(self, node: s.Reference, local: Locals) -> str:
        """The member that a word without quotes stands for."""
        if node.name in self._words:
            return node.name
        if node.name in self.sets:
            raise LocatedError(f"`{node.name}` is a set, not one of its members.", node.place)
        if node.name in self.declared or node.name in self.index_counts:
            raise LocatedError(f"`{node.name}` needs an index, as in `{node.name}[…]`.", node.place)
        known = [*local, *self.declared, *self.index_counts, *map(str, self._words)]
        raise undefined_name(node, known)

    def read(self, name: str, index: Index, place: Place) -> Expression:
        """The value of a param, a var, an assigned name or a name that the host gives."""
        if declared := self.declared.get(name):
            if index not in declared.entries:
                reason = why_outside(index, declared.entries, declared.domain)
                raise LocatedError(f"There is no `{key_of(name, index)}`: {reason}", place)
            value = declared.entries[index]
        elif name in self._host.indexed:
            value = self._read_from_host(name, index, place)
        else:
            value = self._read_assigned(name, index, place)
        if self.in_declaration and (declared.is_var if declared else type(value) is not float):
            message = f"Expected a constant, but `{key_of(name, index)}` depends on the inputs."
            raise LocatedError(message, place)
        return value

    def _read_assigned(self, name: str, index: Index, place: Place) -> Expression:
        key = key_of(name, index)
        state = self.assigned.get(key) if self.index_counts.get(name) == len(index) else None
        if state is None:
            raise LocatedError(f"`{key}` has not been assigned when this line is reached.", place)
        if isinstance(state, PartlyAssigned):
            raise LocatedError(
                f"`{key}` may not have been assigned: not every branch from line "
                f"{state.place.line} assigns it. Give it a value before that line, or in each "
                "branch.",
                place,
            )
        return state

    def _read_from_host(self, name: str, index: Index, place: Place) -> Expression:
        """The host gets the members in its own spelling, such as the node "7" for the member 7."""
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
