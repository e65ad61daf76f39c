"""The sets and numbers that data supplies, and how they find their place in an indexed name."""

from collections.abc import Collection
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

from tfgdp.deadline import in_time
from tfgdp.errors import TfgdpError
from tfgdp.files.numbers import parse_number
from tfgdp.language.members import Members, as_member, split_members, why_outside, width_of
from tfgdp.language.program import Index, Member, Program, key_of


class Position(NamedTuple):
    """Stands for a member, where data lists values in the order of the set."""

    number: int


class Entry(NamedTuple):
    """One supplied number, with its index as the data wrote it."""

    index: tuple[Member | Position, ...]  # type: ignore[assignment]  # hides tuple.index
    value: float
    where: str  # the file and the row, for errors


class Data:
    """What has been supplied for a rule file, by name.

    Attributes:
        sets: Members that replace those that the rules list.
        columns: The members in the columns of tables. They count if the rules list none.
        entries: The numbers for params and vars. Of two for one index, the later counts.
    """

    def __init__(self) -> None:
        self.sets: dict[str, Members] = {}
        self.columns: dict[str, Members] = {}
        self.entries: dict[str, list[Entry]] = {}

    def is_empty(self) -> bool:
        return not (self.sets or self.columns or any(self.entries.values()))

    def update(self, other: "Data") -> None:
        """Add the other's data, which overrides this where both have an entry."""
        self.sets.update(other.sets)
        for name, members in other.columns.items():
            self.columns.setdefault(name, {}).update(members)
        for name, entries in other.entries.items():
            self.entries.setdefault(name, []).extend(entries)

    def values(
        self, name: str, indices: Collection[Index], domain: str = "its set"
    ) -> dict[Index, float]:
        """The numbers supplied for a name that has these indices. `domain` names them in errors."""
        entries = self.entries.get(name, ())
        listed = any(isinstance(part, Position) for entry in entries for part in entry.index)
        axes = [list(dict.fromkeys(axis)) for axis in zip(*indices, strict=True)] if listed else []
        values = {}
        for entry in in_time(entries):
            index = tuple([_member(name, entry, axis, axes) for axis in range(len(entry.index))])
            if index not in indices:
                index = _respelled(name, index, indices, domain, entry.where)
            values[index] = entry.value
        return values

    def inputs(self, program: Program) -> dict[str, float]:
        """What is supplied for the program's inputs, by key."""
        keys: dict[str, dict[Index, str]] = {}
        for key in program.inputs:
            name, index = program.parts[key]
            keys.setdefault(name, {})[index] = key
        return {
            by_index[index]: value
            for name, by_index in keys.items()
            for index, value in self.values(name, by_index).items()
        }


def _member(name: str, entry: Entry, axis: int, axes: list[list[Member]]) -> Member:
    """One part of an entry's index. `axes` has the members in each place of the index, in order."""
    part = entry.index[axis]
    if not isinstance(part, Position):
        return part
    if axis >= len(axes) or part.number >= len(axes[axis]):
        raise TfgdpError(f"{entry.where}: `{name}` has more values than its set has members.")
    return axes[axis][part.number]


def _respelled(
    name: str, written: Index, indices: Collection[Index], domain: str, where: str
) -> Index:
    """The index that is meant, if `a,1` is read as two members or `2.0` as a number."""
    split = tuple(chain(*(split_members(p) if isinstance(p, str) else (p,) for p in written)))
    if split in indices:
        return split
    for reading in (written, split):
        if (index := tuple(map(_numeric, reading))) in indices:
            return index
    likeliest = written if width_of(indices) in (None, len(written)) else split
    reason = why_outside(likeliest, indices, domain)
    raise TfgdpError(f"{where}: there is no `{key_of(name, written)}`: {reason}")


def _numeric(member: Member) -> Member:
    with suppress(ValueError):
        return as_member(parse_number(str(member)))
    return member
