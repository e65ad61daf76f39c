"""The text of a rule file, with the branches that an answer takes lit up."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from tfgdp.language import syntax as s
from tfgdp.report.html.frame import Markup, printable, render
from tfgdp.rules import Rules

_MOST_LINES = 10_000
_MOST_MEMBERS = 6

Records = Sequence[Mapping[str, Any]]


class _Line(NamedTuple):
    number: int
    text: str
    kind: str  # "taken", "skipped", "clash" or nothing
    remark: str


def source(rules: Rules, branches: Records | None, clashing: Collection[int] = ()) -> Markup:
    """The rules' lines, with those that are taken, skipped or in conflict marked.

    Without an answer there are no `branches`, and no line counts as skipped.
    """
    kinds, remarks = ({}, {}) if branches is None else _marks(rules._syntax, branches)
    kinds |= dict.fromkeys(clashing, "clash")
    remarks |= {line: ["in conflict"] for line in clashing}
    texts = re.split(r"\r\n?|\n", rules._source.rstrip())
    lines = [
        _Line(number, printable(text), kinds.get(number, ""), "\n".join(remarks.get(number, ())))
        for number, text in enumerate(texts[:_MOST_LINES], 1)
    ]
    return render("source", lines=lines, left_out=len(texts) - len(lines))


def _marks(syntax: s.Syntax, branches: Records) -> tuple[dict[int, str], dict[int, list[str]]]:
    """By line number: whether the line is taken or skipped, and the remarks beside it."""
    members = defaultdict(list)
    for branch in branches:
        members[branch["line"], branch["taken"], branch["taken_line"]].append(branch["at"])
    kinds: dict[int, str] = {}
    remarks = defaultdict(list)
    # An inner choice comes after the one around it, and overrides it.
    for node in (node for node in s.walk(syntax) if isinstance(node, s.If | s.Either)):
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
