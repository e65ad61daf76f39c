"""Read members and values from what JSON, TOML, `--set` and Python give: text, lists and dicts."""

import math
import re
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, time
from itertools import islice
from typing import Any

from tfgdp.deadline import check_time, in_time
from tfgdp.errors import TfgdpError
from tfgdp.files.numbers import parse_number
from tfgdp.language.data.entries import Entry, Position, odd_spelling
from tfgdp.language.data.kinds import Kinds
from tfgdp.language.limits import MAX_MEMBERS
from tfgdp.language.members import (
    LARGEST_WHOLE,
    Members,
    add_member,
    as_member,
    split_members,
    value_of_text,
)
from tfgdp.language.program import Index, Member

_RANGE = r"(-?[0-9]{1,15})\s*\.\.\s*(-?[0-9]{1,15})"
_LIKE_A_RANGE = r"-?[0-9]+(?:\.[0-9]+)?\s*\.\.\s*-?[0-9.]+"
_GROUP = r"\(([^()]*)\)"
_MAX_INDICES = 50


def read_members(name: str, value: Any, where: str, indexed: bool) -> Members:
    """The members of a set, from a collection or from text such as `a,b` or `1..12`."""
    if indexed or not isinstance(value, Iterable) or isinstance(value, Mapping):
        raise TfgdpError(f"{where}: the set `{name}` takes a list of members.")
    members: Members = {}
    try:
        value = _listed(value) if isinstance(value, str) else value
        # A Python set has no order of its own, and results must not change from run to run.
        ordered = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        ordered = list(islice(ordered, MAX_MEMBERS + 1))
        for member in in_time(ordered):
            add_member(_index(member), members)
            if len(members) > MAX_MEMBERS:
                raise ValueError(f"there are more than the limit of {MAX_MEMBERS:,} members")
    except ValueError as error:
        raise TfgdpError(f"{where}: in the set `{name}`, {error}.") from None
    return members


def _listed(text: str) -> Iterable[Member | Index]:
    """The members of `1..12`, `a,b`, `{a, b}`, `[a, b]` or `(a, 1), (b, 2)`."""
    text = text.strip()
    if text[:1] + text[-1:] in ("{}", "[]") and text[-1] not in text[:-1]:
        text = text[1:-1].strip()
    if ends := re.fullmatch(_RANGE, text):
        return range(int(ends[1]), int(ends[2]) + 1)
    if text.startswith("(") and text.endswith(")"):
        if stray := re.sub(_GROUP, "", text).strip(", "):
            raise ValueError(f"`{stray[:40]}` stands outside the brackets of the members")
        return [split_members(group) for group in re.findall(_GROUP, text)]
    members = split_members(text)
    ranges = [each for each in members if re.fullmatch(_LIKE_A_RANGE, str(each))]
    if ranges and not {'"', "'"} & set(text):
        raise ValueError(f"`{ranges[0]}` is no member. A range has whole ends, and stands alone")
    return members


def _index(value: Any) -> Index:
    """A member, or a sequence of its parts, as an index. Raises ValueError if it can't be one."""
    if type(value) is int and abs(value) < LARGEST_WHOLE:
        return (value,)
    parts = [_plain(part) for part in (value if isinstance(value, list | tuple) else [value])]
    parts = [str(part) if isinstance(part, date | time) else part for part in parts]
    for part in parts or [None]:
        is_number = isinstance(part, int | float) and not isinstance(part, bool)
        if not (abs(part) < 1e300 if is_number else isinstance(part, str) and part.strip()):
            raise ValueError(
                f"`{reprlib.repr(part)}` can't be a member: it must be a word or a number"
            )
    return tuple(map(as_member, parts))


def read_entries(
    name: str, index: tuple[Member | Position, ...], value: Any, kinds: Kinds, where: str
) -> Iterator[Entry]:
    """Flatten dicts, series and frames by their keys, and lists by position."""
    check_time()
    if type(value) is float and not math.isnan(value):
        yield Entry(index, value, where)
        return
    if len(index) > _MAX_INDICES:
        raise TfgdpError(f"{where}: `{name}` is nested too deeply.")
    value = _plain(value.T if hasattr(value, "itertuples") else value)
    if isinstance(value, list | tuple | range):
        for number, item in enumerate(value):
            yield from read_entries(
                name, (*index, Position(number, len(value))), item, kinds, where
            )
    elif hasattr(value, "items"):
        keys: Members = {}
        # In pandas a missing value is an empty cell.
        is_blank = (
            value.isna().tolist()
            if kinds.has_default(name) and getattr(value, "ndim", 0) == 1
            else ()
        )
        for number, (key, item) in enumerate(value.items()):
            try:
                add_member(part := _index(key), keys)
            except ValueError as error:
                raise TfgdpError(f"{where}: in `{name}`, {error}.") from None
            if is_blank and is_blank[number]:
                yield Entry(index + part, None, where)
            else:
                yield from read_entries(name, index + part, item, kinds, where)
    elif isinstance(value, str) and value.strip() and kinds.is_text(name, [value]):
        yield Entry(index, value_of_text(value), where)
    else:
        parts = [f"#{p.number + 1}" if isinstance(p, Position) else str(p) for p in index]
        what = f"{name}[{','.join(parts)}]" if index else name
        amount = _number(value, f"{where}: `{what}`")
        yield Entry(index, amount, where, spelling=odd_spelling(value, amount))


def _number(value: Any, what: str) -> float:
    try:
        number = parse_number(value) if isinstance(value, str) else float(value)
    except ValueError as error:
        raise TfgdpError(f"{what}: {error}.") from None
    except OverflowError:
        raise TfgdpError(f"{what} is too large.") from None
    except TypeError:
        problem = "is empty" if value is None else f"must be a number, not `{reprlib.repr(value)}`"
        raise TfgdpError(f"{what} {problem}.") from None
    if math.isnan(number):
        raise TfgdpError(f"{what} is empty, or not a number.")
    return number


def _plain(value: Any) -> Any:
    """A numpy number or array as Python's own."""
    return value.tolist() if hasattr(value, "tolist") and not hasattr(value, "items") else value
