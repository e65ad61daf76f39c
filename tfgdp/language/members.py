"""Members of sets, in one spelling wherever they come from."""

import math
import re
from collections.abc import Collection, Iterable

from tfgdp.errors import suggestion
from tfgdp.files.text import clean, straighten_quotes
from tfgdp.language.program import Index, Member

# An ordered set. Each member is a tuple of its parts, and all have the same number of parts.
Members = dict[Index, None]

LARGEST_WHOLE = 1e15  # floats hold every whole number below it

_NUMERAL = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]{1,15})?")
_PART = re.compile(r"""\s*(?:"((?:[^"]|"")*+)"|'([^']*+)')\s*(?:,|\Z)|([^,]*+)(?:,|\Z)""")


def as_member(value: str | float) -> Member:
    """The standard spelling of a member.

    A whole number is an int. The text "2" is the number 2, since JSON's keys and CSV can't tell
    them apart. An ID with more digits than a float holds is text.
    """
    if not isinstance(value, str):
        if abs(value) < LARGEST_WHOLE and value == int(value):
            return int(value)
        rounded = float(f"{value:.15g}")  # so that 0.1*3 finds the member 0.3
        if type(value) is int and value != rounded and len(str(abs(value)).rstrip("0")) > 15:
            return str(value)
        return int(rounded) if math.isfinite(rounded) and rounded.is_integer() else rounded
    text = (value if value.isascii() else straighten_quotes(clean(value))).strip()
    if _NUMERAL.fullmatch(text) and str(number := as_member(float(text))) == text:
        return number
    return text


def value_of_text(text: str | float) -> float | str:
    """Text as an expression holds it: spelled as a member is, so that the two compare equal."""
    member = as_member(text)
    return member if isinstance(member, str) else float(member)


def split_members(text: str) -> Index:
    """The parts of `a,1`, `(a, 1)` or `"x,y",1`."""
    text = straighten_quotes(text).strip()
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    parts = [found for found in _PART.finditer(text) if found[0]]
    return tuple(as_member((p[1] or "").replace('""', '"') or p[2] or p[3] or "") for p in parts)


def show(member: Index) -> str:
    """The member as a rule file writes it, `a` or `(a, 1)`, for messages."""
    return str(member[0]) if len(member) == 1 else f"({', '.join(map(str, member))})"


def width_of(members: Iterable[Index]) -> int | None:
    """The number of parts that each member has, or None if there are no members."""
    return next(map(len, members), None)


def add_member(member: Index, members: Members) -> None:
    """Add a member to a set, or raise a ValueError that says why it does not fit."""
    if member in members:
        raise ValueError(f"the member `{show(member)}` is repeated")
    if width_of(members) not in (None, len(member)):
        first = show(next(iter(members)))
        raise ValueError(f"`{show(member)}` and `{first}` differ in their number of parts")
    members[member] = None


def why_outside(index: Index, indices: Collection[Index], domain: str) -> str:
    """A sentence that says why an index is not among those of a name."""
    width = width_of(indices)
    if width not in (None, len(index)):
        return f"it takes {width} {'index' if width == 1 else 'indices'}, not {len(index)}."
    for position, member in enumerate(index):
        members = {each[position] for each in indices}
        if member not in members:
            return f"`{member}` is outside {domain}.{near_member(member, members)}"
    return f"`{show(index)}` is outside {domain}."


def near_member(member: Member, members: Iterable[Member]) -> str:
    """A `suggestion` among the members that are words."""
    words = (each for each in members if isinstance(each, str))
    return suggestion(member, words) if isinstance(member, str) else ""
