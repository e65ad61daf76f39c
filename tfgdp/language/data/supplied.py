"""The sets and values that data supplies, and how they find their place in an indexed name."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import datetime, time
from functools import cached_property
from itertools import chain, islice
from typing import Any, NamedTuple, cast

from tfgdp.deadline import in_time
from tfgdp.errors import TfgdpError, warn
from tfgdp.files.numbers import parse_number
from tfgdp.language.members import Members, as_member, show, split_members, why_outside, width_of
from tfgdp.language.program import Index, Member, Program, key_of

_SURPLUS_SHOWN = 5
_SPLITS = frozenset(",(\"'")  # what `split_members` acts on
_DOTTED_DATE = re.compile(r"^(\d\d)\.(\d\d)\.(\d{4})")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_TIME = re.compile(r"\d\d?:\d\d(:\d\d)?")


class Position(NamedTuple):
    """Stands for a member, where data lists values in the order of the set."""

    number: int


class Unreadable(NamedTuple):
    """Stands for a cell that gives no value. It is an error unless its row is surplus."""

    message: str


class Entry(NamedTuple):
    """One supplied value, with its index as the data wrote it."""

    index: tuple[Member | Position, ...]  # type: ignore[assignment]  # hides tuple.index
    value: float | str | Unreadable | None  # None is the param's default
    where: str  # the file and the row, for errors
    master_list: str = ""  # the table, if it may hold more members than the set


class Data:
    """What has been supplied for a rule file, by name.

    Attributes:
        sets: Members that replace those that the rules list.
        columns: The members in the columns of tables. They count if the rules list none.
        entries: The values for params and vars. Of two for one index, the later counts.
        units: The unit of each param that a table gives one, for display.
        member_units: The unit that a table gives a member, as in the heading `protein (%)`.
        headings: The members that only the top of a matrix names, each with its table.
        warnings: Those issued so far. Surplus rows are known once the rules are unrolled.
    """

    def __init__(self) -> None:
        self.sets: dict[str, Members] = {}
        self.columns: dict[str, Members] = {}
        self.entries: dict[str, list[Entry]] = {}
        self.units: dict[str, str] = {}
        self.member_units: dict[Member, str] = {}
        self.headings: dict[Member, str] = {}
        self.warnings: list[str] = []
        self._surplus: dict[Index, None] = {}
        self._master_lists: dict[str, None] = {}

    def is_empty(self) -> bool:
        return not (self.sets or self.columns or any(self.entries.values()))

    def warn(self, message: str) -> None:
        """Issue a warning once, and keep it for the result."""
        if message not in self.warnings:
            self.warnings.append(message)
            warn(message)

    def update(self, other: "Data") -> None:
        """Add the other's data, which overrides this where both have an entry."""
        self.warnings += [each for each in other.warnings if each not in self.warnings]
        self.sets.update(other.sets)
        self.units.update(other.units)
        self.member_units.update(other.member_units)
        self.headings.update(other.headings)
        for name, members in other.columns.items():
            self._add_members(name, members)
        for name, entries in other.entries.items():
            self.entries.setdefault(name, []).extend(entries)

    def values(
        self, name: str, indices: Collection[Index], domain: str = "its set"
    ) -> dict[Index, float | str]:
        """The values supplied for a name that has these indices. `domain` names them in errors."""
        entries = self.entries.get(name, ())
        if not entries:
            return {}
        places = _IndexFinder(name, indices, domain)
        found, surplus = {}, []
        for entry in in_time(entries):
            if (index := places.find(entry)) is None:
                surplus.append(entry)
            else:
                found[index] = entry.value
        for entry in in_time(surplus):
            self._surplus[places.outsider(entry, found)] = None
            self._master_lists[entry.master_list] = None
        values = {}
        for index, value in found.items():
            if isinstance(value, Unreadable):
                raise TfgdpError(value.message)
            if value is not None:
                values[index] = value
        return values

    def inputs(self, program: Program) -> dict[str, Any]:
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

    def warn_of_surplus(self) -> None:
        """One warning for all that `values` has passed over, and one for doubtful columns."""
        for name, members in self.columns.items():
            alone = [member[0] for member in members if member[0] in self.headings]
            if 0 < len(alone) < len(members):
                self.warn(
                    f"{self.headings[alone[0]]}: {', '.join(f'`{each}`' for each in alone[:5])} "
                    f"counts as a member of `{name}`, though only this matrix names it. If it is "
                    "none, list the set's members in the rules."
                )
        if count := len(self._surplus):
            shown = ", ".join(f"`{show(each)}`" for each in islice(self._surplus, _SURPLUS_SHOWN))
            self.warn(
                f"{'; '.join(self._master_lists)}: passed over {count:,} surplus "
                f"member{'s' * (count > 1)}, which the sets do not list: "
                f"{shown}{', …' * (count > _SURPLUS_SHOWN)}."
            )

    def why_missing(self, name: str, missing: Iterable[Index]) -> str:
        """A sentence on how a member with no value may have come into its set, or ""."""
        written = {part: entry for entry in self.entries.get(name, ()) for part in entry.index}
        by_case = {part.casefold(): part for part in written if isinstance(part, str)}
        for part in (part for index in missing for part in index if part not in written):
            if twin := by_case.get(str(part).casefold()):
                return f" {written[twin].where} has `{twin}`. {_same_case(twin, part)}"
            if part in self.headings:
                return (
                    f" `{part}` heads a column of the matrix in {self.headings[part]}. If it is "
                    "a member, give its value. If it is not, list the set's members in the rules."
                )
        return ""

    def _add_members(self, name: str, members: Members) -> None:
        """A date that is there in another spelling is not added again."""
        own = self.columns.setdefault(name, {})
        new = [member for member in members if member not in own]
        others = [member for member in own if member not in members] if new else []
        moments = {tuple(map(moment, member)) for member in others}
        by_case = {show(member).casefold(): show(member) for member in others}
        for member in in_time(new):
            if others and tuple(map(moment, member)) in moments:
                continue
            if others and (twin := by_case.get(show(member).casefold())):
                fix = _same_case(twin, show(member))
                self.warn(f"The tables give `{name}` both `{twin}` and `{show(member)}`. {fix}")
            own[member] = None


def moment(member: Member) -> object:
    """The date or time that a member spells, or else the member itself."""
    if isinstance(member, str) and member[:1].isdigit():
        text = _DOTTED_DATE.sub(r"\3-\2-\1", member)
        with suppress(ValueError):
            if _DATE.match(text):
                return datetime.fromisoformat(text)
            if _TIME.fullmatch(text):
                return time(*map(int, text.split(":")))  # type: ignore[arg-type]
    return member


class _IndexFinder:
    """Finds the index that an entry means, among those of one name."""

    def __init__(self, name: str, indices: Collection[Index], domain: str) -> None:
        self._name, self._indices, self._domain = name, indices, domain
        self._readings: dict[Member, Member] = {}

    def find(self, entry: Entry) -> Index | None:
        """None for a surplus entry of a master list. Any other that has no place is an error.

        `a,1` may be two members, `2.0` a number, and a date may be spelled in another way.
        """
        written = cast(Index, entry.index)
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
        part = entry.index[axis]
        if not isinstance(part, Position):
            return part
        if axis >= len(self._axes) or part.number >= len(self._axes[axis]):
            raise TfgdpError(
                f"{entry.where}: `{self._name}` has more values than its set has members."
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


def _same_case(one: Member, other: Member) -> str:
    return f"They differ only in letter case: write `{one}` or `{other}` everywhere."
