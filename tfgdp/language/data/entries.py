"""One supplied value, and how it finds its place among the indices of its name."""

from collections.abc import Collection
from contextlib import suppress
from functools import cached_property
from itertools import chain
from math import prod
from typing import NamedTuple, cast

from tfgdp.errors import TfgdpError
from tfgdp.files.dates import moment
from tfgdp.files.numbers import parse_number
from tfgdp.language.members import as_member, show, split_members, why_outside, width_of
from tfgdp.language.program import Index, Member, key_of

_SPLITS = frozenset(",(\"'")  # what `split_members` acts on


class Position(NamedTuple):
    """Stands for a member, where data lists values in the order of the set."""

    number: int
    length: int  # of the list


class Unreadable(NamedTuple):
    """Stands for a cell that gives no value. It is an error unless its row is surplus."""

    message: str


class Entry(NamedTuple):
    """One supplied value, with its index as the data wrote it."""

    index: tuple[Member | Position, ...]  # type: ignore[assignment]  # hides tuple.index
    value: float | str | Unreadable | None  # None is the param's default
    where: str  # the file and the row, for errors
    master_list: str = ""  # the table, if it may hold more members than the set
    spelling: str = ""  # of a number that may be a code: see `odd_spelling`


def odd_spelling(cell: object, number: float) -> str:
    """The text that a number was read from, if that may be a code, like `007`. Otherwise ""."""
    return cell if isinstance(cell, str) and cell != repr(number).removesuffix(".0") else ""


class IndexFinder:
    """Finds the index that an entry means, among those of one name."""

    def __init__(self, name: str, indices: Collection[Index], domain: str) -> None:
        self._name, self._indices, self._domain = name, indices, domain
        self._readings: dict[Member, Member] = {}
        self.short_list = ""  # a warning, once a list has had fewer values than its set has members

    def find(self, entry: Entry) -> Index | None:
        """None for a surplus entry of a master list. Any other that has no place is an error.

        `a,1` may be two members, `2.0` a number, and a date may be spelled in another way.
        """
        written = cast(Index, entry.index)
        if isinstance(first := entry.index and entry.index[0], Position) and (
            len(written) == 1 and first.length == len(self._indices)
        ):
            return self._in_order[first.number]  # also where the members are pairs
        if Position in map(type, written):
            written = tuple(self._listed(entry, axis) for axis in range(len(written)))
        if written in self._indices:
            return written
        split = written
        if any(isinstance(part, str) and not _SPLITS.isdisjoint(part) for part in written):
            split = tuple(
                chain(*(split_members(p) if isinstance(p, str) else (p,) for p in written))
            )
        for index in (split, tuple(map(self._reading, written)), tuple(map(self._reading, split))):
            if index in self._indices:
                return index
        fits = width_of(self._indices) in (None, len(written))
        if fits and entry.master_list:
            return None
        reason = why_outside(written if fits else split, self._indices, self._domain)
        raise TfgdpError(f"{entry.where}: there is no `{key_of(self._name, written)}`: {reason}")

    def outsider(self, entry: Entry, found: Collection[Index]) -> Index:
        """The member that makes an entry surplus. One that only has the wrong case is an error."""
        index = tuple(map(self._reading, cast(Index, entry.index)))
        meant = self._by_case.get(show(index).casefold())
        if meant and meant not in found:
            wrong, right = next(pair for pair in zip(index, meant, strict=True) if len({*pair}) > 1)
            raise TfgdpError(
                f"{entry.where}: `{wrong}` is outside {self._domain}. Did you mean `{right}`? "
                "Letter case counts in a member."
            )
        return next(((part,) for part in index if moment(part) not in self._by_moment), index)

    @cached_property
    def _in_order(self) -> list[Index]:
        return list(self._indices)

    @cached_property
    def _axes(self) -> list[list[Member]]:
        """The members in each place of the index, in order."""
        return [list(dict.fromkeys(axis)) for axis in zip(*self._indices, strict=True)]

    @cached_property
    def _by_moment(self) -> dict[object, Member]:
        return {moment(member): member for axis in self._axes for member in axis}

    @cached_property
    def _by_case(self) -> dict[str, Index]:
        return {show(index).casefold(): index for index in self._indices}

    def _listed(self, entry: Entry, axis: int) -> Member:
        """The member in one place of the index. A position in a list is looked up in the set."""
        part = entry.index[axis]
        if not isinstance(part, Position):
            return part
        if axis >= len(self._axes) or part.number >= len(self._axes[axis]):
            raise TfgdpError(
                f"{entry.where}: `{self._name}` has more values than its set has members."
            )
        if part.length < len(self._axes[axis]) and len(self._indices) == prod(map(len, self._axes)):
            self.short_list = (
                f"{entry.where}: a list for `{self._name}` has fewer values than its set has "
                f"members. They go to the first {part.length:,}."
            )
        return self._axes[axis][part.number]

    def _reading(self, part: Member) -> Member:
        """The member of a set that is the same date or number, or else the part itself."""
        if part not in self._readings:
            same = [moment(part)]
            with suppress(ValueError):
                same.append(as_member(parse_number(str(part))))
            members = (self._by_moment[each] for each in same if each in self._by_moment)
            self._readings[part] = next(members, part)
        return self._readings[part]
