"""The sets and values that data supplies for a rule file."""

import re
from collections.abc import Callable, Collection, Iterable
from itertools import islice
from typing import Any
from unicodedata import normalize

from tfgdp.deadline import in_time
from tfgdp.errors import TfgdpError, warn
from tfgdp.files.dates import moment
from tfgdp.language.data.entries import Entry, IndexFinder, Unreadable
from tfgdp.language.members import Members, show
from tfgdp.language.program import Index, Member, Program

_SURPLUS_SHOWN = 5
# A column of numbers with such a heading often stands beside a matrix, and is no part of it.
_BESIDE_A_MATRIX = r"(?i)(?:\w+[ _-])?(?:code|id|no\.|nr\.?|number|sku|price|cost)|#"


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
        self,
        name: str,
        indices: Collection[Index],
        domain: str,
        are_codes: Callable[[str, set[str]], bool],
    ) -> dict[Index, float | str]:
        """The values supplied for a name that has these indices.

        Args:
            domain: The name's sets as they are written, for errors.
            are_codes: Given the name and spellings such as `007`, whether those are text.
        """
        entries = self.entries.get(name, ())
        if not entries:
            return {}
        places = IndexFinder(name, indices, domain)
        found, surplus = {}, []
        for entry in in_time(entries):
            if (index := places.find(entry)) is None:
                surplus.append(entry)
            else:
                found[index] = entry
        for entry in in_time(surplus):
            self._surplus[places.outsider(entry, found)] = None
            self._master_lists[entry.master_list] = None
        if places.short_list:
            self.warn(places.short_list)
        spellings = {entry.spelling for entry in found.values() if entry.spelling}
        as_spelled = spellings and are_codes(name, spellings)
        values = {}
        for index, entry in found.items():
            value = entry.spelling if as_spelled and entry.spelling else entry.value
            if isinstance(value, Unreadable):
                raise TfgdpError(value.message)
            if value is not None:
                values[index] = value
        self._warn_of_twins(name, found, values)
        return values

    def inputs(self, program: Program) -> dict[str, Any]:
        """What is supplied for the program's inputs, by key."""
        keys: dict[str, dict[Index, str]] = {}
        for key in program.inputs:
            name, index = program.parts[key]
            keys.setdefault(name, {})[index] = key

        def are_members(name: str, spellings: set[str]) -> bool:
            catalogues = (program.catalogues.get(key, {}) for key in keys[name].values())
            return any(not spellings.isdisjoint(each.values()) for each in catalogues)

        return {
            by_index[index]: value
            for name, by_index in keys.items()
            for index, value in self.values(name, by_index, "its set", are_members).items()
        }

    def warn_of_surplus(self) -> None:
        """One warning for all that `values` has passed over, and one for doubtful columns."""
        for name, members in self.columns.items():
            alone = [member[0] for member in members if member[0] in self.headings]
            if len(alone) == len(members):  # no other table tells which are members
                alone = [each for each in alone if re.fullmatch(_BESIDE_A_MATRIX, str(each))]
            if alone:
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

    def _warn_of_twins(
        self, name: str, entries: dict[Index, Entry], values: dict[Index, float | str]
    ) -> None:
        """`Cereal` in a column of `cereal`s fails every test that is meant for both."""
        texts = {text: index for index, text in values.items() if isinstance(text, str)}
        first: dict[str, str] = {}
        for text, index in texts.items():
            twin = first.setdefault(normalize("NFKC", text).casefold().rstrip("."), text)
            if twin != text:
                self.warn(
                    f"{entries[index].where}: `{name}` has both `{twin}` and `{text}`, which are "
                    "not equal. If they mean the same, spell them alike."
                )
                return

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


def _same_case(one: Member, other: Member) -> str:
    return f"They differ only in letter case: write `{one}` or `{other}` everywhere."
