"""The user's own words for the parts of a result: sets, members, units and lines."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tfgdp.errors import Place
from tfgdp.language import syntax as s
from tfgdp.language.program import Index, Member

if TYPE_CHECKING:
    from tfgdp.rules import Rules

_WORD_OR_TEXT = re.compile(r"""\w+|"[^"]*"|'[^']*'""")


class Wording:
    """What the rule file and its data call things. With no rules, as for a Pyomo model, nothing."""

    def __init__(self, rules: "Rules | None") -> None:
        self._units: Mapping[str, str] = rules._data.units if rules else {}
        self._member_units: Mapping[Member, str] = rules._data.member_units if rules else {}
        self._file = rules._syntax.file if rules else ""
        self._sets: dict[str, list[str]] = {}
        self._loop_names: dict[Place, list[str]] = {}
        self._read(rules._syntax.statements if rules else (), [])

    def name(self, name: str) -> str:
        """A name with its unit, if a table gave it one."""
        return _with_unit(name, self._units.get(name))

    def member(self, member: Member) -> Member:
        """A member with its unit, if a table gave it one."""
        unit = self._member_units.get(member)
        return _with_unit(str(member), unit) if unit else member

    def sets(self, name: str, count: int) -> list[str]:
        """The set of each of a name's indices, or empty text where it has no name."""
        known = self._sets.get(name, [])
        return known if len(known) == count else [""] * count

    def line(self, line: int, file: str | None = None) -> str:
        """`7`, or `laws.rules:7` for a line of an included file."""
        return f"{Path(file).name}:{line}" if file and file != self._file else str(line)

    def line_of(self, record: Mapping[str, Any]) -> str:
        return self.line(record["line"], record.get("file"))

    def with_members(
        self, text: str, place: Place, at: Index, entries: Iterable[tuple[str, Index]] = ()
    ) -> str:
        """The text of a `require` in one pass of its loops: `level[protein] >= lo[protein]`.

        `entries` are names and indices that the text is known to read. They give the members of an
        `all` or an `any`, which are not in `at`.
        """
        text = " ".join(re.sub(r"^require\b", "", text).split())
        names = self._loop_names.get(place, [])
        # In a function, the members of its caller's loops come first.
        members = dict(zip(reversed(names), map(str, reversed(at)), strict=False))
        used = members.keys() & set(_WORD_OR_TEXT.findall(text))
        for name, index in entries:
            written = re.findall(rf"\b{re.escape(name)}\[([\w, ]+)\]", text)
            if len(written) == 1:
                pairs = zip(written[0].replace(" ", "").split(","), index, strict=False)
                members = {word: str(member) for word, member in pairs} | members
        text = _WORD_OR_TEXT.sub(lambda word: members.get(word[0], word[0]), text)
        return text if len(used) == len(at) else f"{text}, for {', '.join(map(str, at))}"

    def unit_of(self, comparison: str) -> str:
        """The unit of a side of a comparison, if that is an entry such as `lo[protein]`."""
        for side in re.split(r"[<>=!]=?|[≤≥]", comparison):
            if entry := re.fullmatch(r"\s*(\w+)(?:\[([^][]*)\])?\s*", side):
                name, member = entry.groups()
                if unit := self._units.get(name) or self._member_units.get(member):
                    return unit
        return ""

    def _read(self, statements: Iterable[s.Statement], loops: list[s.Binder]) -> None:
        """Note the sets that index each name, and the loops around each `require`."""
        for node in statements:
            if isinstance(node, s.Var | s.Param):
                self._sets[node.name] = [s.bare_name(each.collection) for each in node.domain]
            elif isinstance(node, s.Assignment):
                sets = {x.names[0]: s.bare_name(x.collection) for x in loops if len(x.names) == 1}
                indices = [sets.get(s.bare_name(index), "") for index in node.target.index]
                if not any(self._sets.get(node.target.name, ())):
                    self._sets[node.target.name] = indices
            elif isinstance(node, s.Requirement):
                self._loop_names[node.place] = [name for each in loops for name in each.names]
            elif isinstance(node, s.Loop):
                self._read(node.body, [*loops, *node.binders])
            elif isinstance(node, s.Function):
                self._read(node.statements, [])
            elif isinstance(node, s.If | s.Either):
                self._read((each for case in node.cases for each in case.body), loops)


def _with_unit(text: str, unit: str | None) -> str:
    return f"{text} ({unit})" if unit else text
