"""Load data for a rule file: from files, dicts, pandas frames and `--set`."""

import math
import os
import re
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from tfgdp.deadline import check_time, in_time
from tfgdp.errors import TfgdpError, suggestion, warn
from tfgdp.files.documents import read_document
from tfgdp.files.numbers import parse_number
from tfgdp.files.text import FilePath, clean
from tfgdp.language import syntax as s
from tfgdp.language.data.supplied import Data, Entry, Position
from tfgdp.language.data.tables import from_frame, from_table_file
from tfgdp.language.limits import MAX_MEMBERS
from tfgdp.language.members import LARGEST_WHOLE, Members, add_member, as_member, split_members
from tfgdp.language.program import Index, Member

_KEY = re.compile(r"([^\[]*)\[(.*)\]", re.DOTALL)
_RANGE = re.compile(r"(-?[0-9]{1,15})\s*\.\.\s*(-?[0-9]{1,15})")
_MAX_INDICES = 50


def load_data(sources: Any, syntax: s.Syntax, where: str = "data") -> Data:
    """Read the data for a rule file. A file that supplies nothing gets a `TfgdpWarning`.

    Args:
        sources: A path, a dict, a pandas frame or `Data`, or a list of them. A later one overrides
            an earlier one, entry by entry.
        syntax: The rule file, whose declarations say what each name is.
        where: What errors call a source that is not a file.
    """
    data = Data()
    for source in sources if isinstance(sources, list | tuple) else [sources]:
        if isinstance(source, Data):
            data.update(source)
        elif isinstance(source, str | os.PathLike):
            data.update(_from_file(source, syntax))
        elif isinstance(source, Mapping):
            data.update(_from_mapping(source, syntax, where))
        elif hasattr(source, "itertuples"):
            data.update(from_frame(source, syntax, where))
        elif source is not None:
            kind = type(source).__name__
            raise TfgdpError(f"{where}: expected a file name, a dict or a data frame, not {kind}.")
    return data


def parse_settings(settings: Iterable[str]) -> dict[str, str]:
    """`NAME=VALUE` and `NAME[member]=VALUE`, as a dict for `load_data`."""
    parsed = {}
    for setting in settings:
        found = re.fullmatch(r"([^=\[]+(?:\[.*\])?)\s*=(.*)", setting, re.DOTALL)
        if not found:
            raise TfgdpError(f"--set {setting}: expected NAME=VALUE.")
        parsed[found[1].strip()] = found[2].strip()
    return parsed


def _from_file(path: FilePath, syntax: s.Syntax) -> Data:
    if Path(path).suffix.lower() in (".json", ".toml"):
        data = _from_mapping(read_document(path, allow_empty=True), syntax, str(path))
    else:
        data = from_table_file(path, syntax)
    if data.is_empty():
        warn(f"{path}: the file is empty of data, so it changes nothing.")
    return data


def _from_mapping(source: Mapping[Any, Any], syntax: s.Syntax, where: str) -> Data:
    """The data in a dict whose keys are names, or single entries such as `q[a,1]`."""
    data, declarations = Data(), syntax.declarations()
    for key, value in source.items():
        name = clean(str(key)).strip()
        index: Index = ()
        if found := _KEY.fullmatch(name):
            name, index = found[1].strip(), (as_member(found[2]),)
        declaration = declarations.get(name)
        if declaration is None:
            raise TfgdpError(
                f"{where}: {syntax.file} has no param, set or var `{name}`."
                f"{suggestion(name, declarations)}"
            )
        if isinstance(declaration, s.Set):
            data.sets[name] = _members(key, value, where, bool(index))
            continue
        entries = list(_entries(name, index, value, where))
        if any(bool(entry.index) != bool(declaration.domain) for entry in entries):
            needs = f"a value for each member, as in `{name}[member]`"
            raise TfgdpError(
                f"{where}: `{name}` takes {needs if declaration.domain else 'one number'}."
            )
        data.entries.setdefault(name, []).extend(entries)
    return data


def _members(name: str, value: Any, where: str, indexed: bool) -> Members:
    """The members of a set, from a collection or from text such as `a,b` or `1..12`."""
    if isinstance(value, str):
        ends = _RANGE.fullmatch(value.strip())
        value = range(int(ends[1]), int(ends[2]) + 1) if ends else _listed(value)
    if indexed or not isinstance(value, Iterable) or isinstance(value, Mapping):
        raise TfgdpError(f"{where}: the set `{name}` takes a list of members.")
    members: Members = {}
    try:
        # A Python set has no order of its own, and results must not change from run to run.
        ordered = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        for member in in_time(ordered):
            add_member(_index(member), members)
            if len(members) > MAX_MEMBERS:
                raise ValueError(f"there are more than the limit of {MAX_MEMBERS:,} members")
    except ValueError as error:
        raise TfgdpError(f"{where}: in the set `{name}`, {error}.") from None
    return members


def _listed(text: str) -> Iterable[Member | Index]:
    """The members of `a,b`, `{a, b}` or `(a, 1), (b, 2)`."""
    text = text.strip().removeprefix("{").removesuffix("}").strip()
    if text.startswith("(") and text.endswith(")"):
        return [split_members(group) for group in re.findall(r"\(([^()]*)\)", text)]
    return split_members(text)


def _index(value: Any) -> Index:
    """A member, or a sequence of its parts, as an index. Raises ValueError if it can't be one."""
    if type(value) is int and abs(value) < LARGEST_WHOLE:
        return (value,)
    parts = [_plain(part) for part in (value if isinstance(value, list | tuple) else [value])]
    for part in parts or [None]:
        is_number = isinstance(part, int | float) and not isinstance(part, bool)
        if not (abs(part) < 1e300 if is_number else isinstance(part, str) and part.strip()):
            raise ValueError(
                f"`{reprlib.repr(part)}` can't be a member: it must be a word or a number"
            )
    return tuple(map(as_member, parts))


def _entries(
    name: str, index: tuple[Member | Position, ...], value: Any, where: str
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
            yield from _entries(name, (*index, Position(number)), item, where)
    elif hasattr(value, "items"):
        keys: Members = {}
        for key, item in value.items():
            try:
                add_member(part := _index(key), keys)
            except ValueError as error:
                raise TfgdpError(f"{where}: in `{name}`, {error}.") from None
            yield from _entries(name, index + part, item, where)
    else:
        parts = [f"#{p.number + 1}" if isinstance(p, Position) else str(p) for p in index]
        what = f"{name}[{','.join(parts)}]" if index else name
        yield Entry(index, _number(value, f"{where}: `{what}`"), where)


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
