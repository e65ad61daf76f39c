"""The text of a rule file, with the branches that an answer takes lit up."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tfgdp.language import syntax as s
from tfgdp.report.html.frame import Markup, printable, render, section
from tfgdp.rules import Rules

_MOST_LINES = 10_000
_MOST_MEMBERS = 6

Records = Sequence[Mapping[str, Any]]


class _Line(NamedTuple):
    number: int
    text: str
    kind: str  # "taken", "skipped", "clash" or nothing
    remark: str


def sources(
    rules: Rules, branches: Records | None, clashing: Collection[tuple[str, int]]
) -> list[Markup]:
    """A section for the rule file, and for each that it includes.

    Lines that are taken, skipped or in conflict are marked. Without an answer there are no
    `branches`, and no line counts as skipped. `clashing` has files and line numbers.
    """
    syntax, sections = rules._syntax, []
    for file, text in {syntax.file: rules._source, **syntax.included}.items():
        marks = ({}, {}) if branches is None else _marks(syntax, file, branches)
        listing = _listing(text, *marks, [line for place, line in clashing if place == file])
        title = "Rules" if file == syntax.file else f"Included: {printable(Path(file).name)}"
        sections.append(section(title, listing))
    return sections


def _listing(
    text: str, kinds: dict[int, str], remarks: dict[int, list[str]], clashing: list[int]
) -> Markup:
    kinds |= dict.fromkeys(clashing, "clash")
    remarks |= {line: ["in conflict"] for line in clashing}
    texts = re.split(r"\r\n?|\n", text.rstrip())
    lines = [
        _Line(number, printable(line), kinds.get(number, ""), "\n".join(remarks.get(number, ())))
        for number, line in enumerate(texts[:_MOST_LINES], 1)
    ]
    return render("source", lines=lines, left_out=len(texts) - len(lines))


def _marks(
    syntax: s.Syntax, file: str, branches: Records
) -> tuple[dict[int, str], dict[int, list[str]]]:
    """By line number: whether the line is taken or skipped, and the remarks beside it."""
    members = defaultdict(list)
    for branch in (each for each in branches if each.get("file", syntax.file) == file):
        members[branch["line"], branch["taken"], branch["taken_line"]].append(branch["at"])
    kinds: dict[int, str] = {}
    remarks = defaultdict(list)
    # An inner choice comes after the one around it, and overrides it.
    choices = (node for node in s.walk(syntax.statements) if isinstance(node, s.If | s.Either))
    for node in (node for node in choices if node.place.file == file):
        line = node.place.line
        takers = [members.pop((line, case.label, case.place.line), []) for case in node.cases]
        is_one_line = len(node.cases) > 1 and node.cases[-1].place.line == line
        for case, at in sorted(zip(node.cases, takers, strict=True), key=lambda p: bool(p[1])):
            kinds |= dict.fromkeys(_lines(case), "taken" if at else "skipped")
            if at:
                what = f"{case.label}: taken" if is_one_line else "taken"
                remarks[case.place.line].append(what + _for(at))
        if at := members.pop((line, "else", line), []):
            remarks[line].append("no test holds" + _for(at))
    return kinds, remarks


def _lines(case: s.Case) -> range:
    places = (getattr(node, "place", case.place) for node in s.walk(case))
    return range(case.place.line, max(place.line for place in places) + 1)


def _for(members: Sequence[Sequence[object]]) -> str:
    if not members[0]:
        return ""
    names = [f"({', '.join(map(str, at))})" if at[1:] else str(at[0]) for at in members]
    more = f" and {len(names) - _MOST_MEMBERS:,} more" if names[_MOST_MEMBERS:] else ""
    return printable(f" for {', '.join(names[:_MOST_MEMBERS])}{more}")
