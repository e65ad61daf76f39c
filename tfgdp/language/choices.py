"""Turn the labels that a user chooses into the interpreter's choices."""

import re
from collections.abc import Iterable, Iterator, Mapping

from tfgdp.errors import TfgdpError, suggestion
from tfgdp.language import program as p
from tfgdp.language.members import split_members

Label = str | int

_CHOICE = re.compile(r"(?:([0-9]{1,9}):)?(.*?)(?:\[(.*)\])?", re.DOTALL)


def choices_from(
    program: p.Program, chosen: Label | Iterable[Label] | Mapping[int, Label] | None
) -> dict[int, Label]:
    """The label of the block to take, by the number of each `either` that the user has chosen for.

    A choice is a block's label or number, and applies to every `either` that has such a block.
    `12:cheap`, or `{12: "cheap"}`, narrows it to the `either` on line 12, and `cheap[3]` to the
    pass of the loops at member 3. Of two choices for one `either`, the later counts.
    """
    if isinstance(chosen, Mapping):
        chosen = [f"{line}:{label}" for line, label in chosen.items()]
    elif isinstance(chosen, Label):
        chosen = [chosen]
    statements = p.walk(program.statements) if chosen else ()
    eithers = [each for each in statements if isinstance(each, p.Either)]
    choices: dict[int, Label] = {}
    for text in map(str, chosen or ()):
        matched = dict(_matches(text, eithers))
        if not matched:
            labels = {str(arm.label) for either in eithers for arm in either.arms}
            raise TfgdpError(f"No `either` has a block `{text}`.{suggestion(text, labels)}")
        choices.update(matched)
    return choices


def _matches(text: str, eithers: list[p.Either]) -> Iterator[tuple[int, Label]]:
    """The number of each `either` that one choice applies to, with the label of the block."""
    found = _CHOICE.fullmatch(text.strip())
    assert found
    line, label, members = found.groups()
    at = split_members(members) if members else None
    for either in eithers:
        narrowed = (not line or int(line) == either.place.line) and at in (None, either.at)
        for number, arm in enumerate(either.arms, 1):
            if text == arm.label or (narrowed and label in (arm.label, str(number))):
                yield either.number, arm.label
