"""The sets and numbers that data supplies, and how they find their place in an indexed name."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

from tfgdp.errors import TfgdpError
from tfgdp.files.numbers import parse_number
from tfgdp.language.members import Members, as_member, split_members, why_outside
from tfgdp.language.program import Index, Member, Program, key_of


class Position(NamedTuple):
    """Stands for a member, where data lists values in the order of the set."""

    number: int


class Entry(NamedTuple):
    index: tuple[Member | Position, ...]  # type: ignore[assignment]  # hides tuple.index
    value: float
    where: str


class Data:
    """What has been supplied, by name. Of two entries for one index, the later counts."""

    def __init__(self) -> None:
        self.sets: dict[str, Members] = {}
        self.columns: dict[str, Members] = {}  # the members that tables mention
        self.entries: dict[str, list[Entry]] = {}

    def update(self, other: "Data") -> None:
        self.sets.update(other.sets)
        for name, members in other.columns.items():
            self.columns.setdefault(name, {}).update(members)
        for name, entries in other.entries.items():
            self.entries.setdefault(name, []).extend(entries)

    def values(
        self, name: str, indices: Collection[Index], domain: str = "its set"
    ) -> dict[Index, float]:
        """What is supplied for a name that has these indices."""
        entries = self.entries.get(name, ())
        listed = any(isinstance(part, Position) for entry in entries for part in entry.index)
        axes = [list(dict.fromkeys(axis)) for axis in zip(*indices, strict=True)] if listed else []
        values = {}
        for entry in entries:
            written = tuple(_member(name, entry, axis, axes) for axis in range(len(entry.index)))
            index = next((each for each in _readings(written) if each in indices), None)
            if index is None:
                reason = why_outside(_likeliest(written, indices), indices, domain)
                raise TfgdpError(f"{entry.where}: there is no `{key_of(name, written)}`: {reason}")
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
    part = entry.index[axis]
    if not isinstance(part, Position):
        return part
    if axis >= len(axes) or part.number >= len(axes[axis]):
        raise TfgdpError(f"{entry.where}: `{name}` has more values than its set has members.")
    return axes[axis][part.number]


def _readings(written: Index) -> Iterable[Index]:
    """As it stands; with `a,1` as two members; and with `2.0` as a number."""
    yield written
    yield (split := _split(written))
    yield tuple(map(_numeric, written))
    yield tuple(map(_numeric, split))


def _likeliest(written: Index, indices: Collection[Index]) -> Index:
    return written if all(len(index) == len(written) for index in indices) else _split(written)


def _split(written: Index) -> Index:
    return tuple(chain(*(split_members(p) if isinstance(p, str) else (p,) for p in written)))


def _numeric(member: Member) -> Member:
    with suppress(ValueError):
        return as_member(parse_number(str(member)))
    return member
