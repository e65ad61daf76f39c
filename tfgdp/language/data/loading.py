"""Load data for a rule file: from files, dicts, pandas frames and `--set`.

The readers of files and tables are imported when they are first needed, for a quick start.
"""

import math
import os
import re
import reprlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, time
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from tfgdp.deadline import check_time, in_time
from tfgdp.errors import TfgdpError, suggestion
from tfgdp.files.numbers import parse_number
from tfgdp.files.text import FilePath, clean
from tfgdp.language import syntax as s
from tfgdp.language.data.kinds import Kinds, sets_of, text_value
from tfgdp.language.data.supplied import Data, Entry, Position, Unreadable
from tfgdp.language.limits import MAX_MEMBERS
from tfgdp.language.members import LARGEST_WHOLE, Members, add_member, as_member, split_members
from tfgdp.language.program import Index, Member

if TYPE_CHECKING:
    from tfgdp.language.data.layouts import Layout

_KEY = re.compile(r"([^\[]*)\[(.*)\]", re.DOTALL)
_RANGE = re.compile(r"(-?[0-9]{1,15})\s*\.\.\s*(-?[0-9]{1,15})")
_MAX_INDICES = 50


class NamedFile:
    """A file of tables, with the param that it is for: `--data content=FILE`."""

    def __init__(self, name: str, path: str) -> None:
        self.name, self.path = name, path

    def __fspath__(self) -> str:
        return self.path

    def __str__(self) -> str:
        return self.path


class _Source(NamedTuple):
    """A file, a dict or a frame. Its tables are read once all the others are known."""

    data: Data
    layouts: Sequence["Layout"] = ()
    file: FilePath | None = None


def data_file(text: str) -> FilePath:
    """`NAME=FILE` as a `NamedFile`, unless a file is called just that."""
    name, _, path = text.partition("=")
    is_named = name.isidentifier() and path and not os.path.lexists(text)
    return NamedFile(name, path) if is_named else text


def load_data(sources: Any, syntax: s.Syntax, where: str = "data") -> Data:
    """Read the data for a rule file. A file that supplies nothing gets a `TfgdpWarning`.

    Args:
        sources: A path, a dict, a pandas frame or `Data`, or a list of them. A later one overrides
            an earlier one, entry by entry.
        syntax: The rule file, whose declarations say what each name is.
        where: What errors call a source that is not a file.
    """
    kinds = Kinds(syntax)
    listed = sources if isinstance(sources, list | tuple) else [sources]
    opened = [_open(source, kinds, where) for source in listed if source is not None]
    data = Data()
    for source, of_tables in zip(opened, _read_tables(opened, kinds), strict=True):
        parts = source.data, of_tables
        for part in parts:
            data.update(part)
        if source.file and all(part.is_empty() for part in parts):
            data.warn(f"{source.file}: the file is empty of data, so it changes nothing.")
        elif isinstance(file := source.file, NamedFile) and all(
            file.name not in part.entries for part in parts
        ):
            raise TfgdpError(f"{file}: no table here has the sets of `{file.name}`.")
    return data


def refuse_unreadable(data: Data, syntax: s.Syntax) -> None:
    """Report a bad cell at once, where no set is listed that could make its row surplus."""
    declarations = syntax.declarations()
    unlisted = {
        n for n, each in declarations.items() if isinstance(each, s.Set) and not each.members
    }
    for name, entries in data.entries.items():
        if unlisted.difference(data.sets).issuperset(sets_of(declarations[name])):
            for value in {entry.index: entry.value for entry in entries}.values():
                if isinstance(value, Unreadable):
                    raise TfgdpError(value.message)


def parse_settings(settings: Iterable[str]) -> dict[str, str]:
    """`NAME=VALUE` and `NAME[member]=VALUE`, as a dict for `load_data`."""
    parsed = {}
    for setting in settings:
        found = re.fullmatch(r"([^=\[]+(?:\[.*\])?)\s*=(.*)", setting, re.DOTALL)
        if not found:
            raise TfgdpError(f"--set {setting}: expected NAME=VALUE.")
        parsed[found[1].strip()] = found[2].strip()
    return parsed


def _read_tables(opened: list[_Source], kinds: Kinds) -> Iterable[Data]:
    """The data in the tables of each source."""
    if not (layouts := [layout for source in opened for layout in source.layouts]):
        return [Data() for _ in opened]
    from tfgdp.language.data.matrices import find_matrices
    from tfgdp.language.data.tables import from_tables

    find_matrices(layouts, [source.data for source in opened], kinds)
    return (from_tables(source.layouts, kinds) for source in opened)


def _open(source: Any, kinds: Kinds, where: str) -> _Source:
    if isinstance(source, Data):
        return _Source(source)
    if isinstance(source, str | os.PathLike):
        return _open_file(data_file(source) if isinstance(source, str) else source, kinds)
    if isinstance(source, Mapping):
        return _from_mapping(source, kinds, where)
    if hasattr(source, "itertuples"):
        from tfgdp.language.data.layouts import layout_of_frame

        return _Source(Data(), [layout_of_frame(source, kinds, where)])
    kind = type(source).__name__
    raise TfgdpError(f"{where}: expected a file name, a dict or a data frame, not {kind}.")


def _open_file(path: FilePath, kinds: Kinds) -> _Source:
    name = path.name if isinstance(path, NamedFile) else ""
    if name and name not in kinds.valued:
        near = suggestion(name, kinds.valued)
        raise TfgdpError(f"{name}={path}: {kinds.file} has no param or var `{name}`.{near}")
    if Path(path).suffix.lower() not in (".json", ".toml"):
        from tfgdp.language.data.layouts import layouts_of_file

        return _Source(Data(), layouts_of_file(path, kinds, name), path)
    from tfgdp.files.documents import read_document

    document = read_document(path, allow_empty=True)
    if name and name not in document:
        document = {name: document}
    return _from_mapping(document, kinds, str(path))._replace(file=path)


def _from_mapping(source: Mapping[Any, Any], kinds: Kinds, where: str) -> _Source:
    """The data in a dict whose keys are names, or single entries such as `q[a,1]`."""
    data, layouts, declarations = Data(), [], kinds.declarations
    for key, value in source.items():
        name = clean(str(key)).strip()
        index: Index = ()
        if found := _KEY.fullmatch(name):
            name, index = found[1].strip(), (as_member(found[2]),)
        declaration = declarations.get(name)
        if declaration is None:
            raise TfgdpError(
                f"{where}: {kinds.file} has no param, set or var `{name}`."
                f"{suggestion(name, declarations)}"
            )
        if isinstance(declaration, s.Set):
            data.sets[name] = _members(key, value, where, bool(index))
            continue
        if hasattr(value, "itertuples") and value.index.name in sets_of(declaration) and not index:
            from tfgdp.language.data.layouts import layout_of_frame

            layouts.append(layout_of_frame(value, kinds, where, name))
            continue
        entries = list(_entries(name, index, value, kinds, where))
        if any(bool(entry.index) != bool(declaration.domain) for entry in entries):
            needs = f"a value for each member, as in `{name}[member]`"
            raise TfgdpError(
                f"{where}: `{name}` takes {needs if declaration.domain else 'one number'}."
            )
        data.entries.setdefault(name, []).extend(entries)
    return _Source(data, layouts)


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
        ordered = list(islice(ordered, MAX_MEMBERS + 1))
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
    parts = [str(part) if isinstance(part, date | time) else part for part in parts]
    for part in parts or [None]:
        is_number = isinstance(part, int | float) and not isinstance(part, bool)
        if not (abs(part) < 1e300 if is_number else isinstance(part, str) and part.strip()):
            raise ValueError(
                f"`{reprlib.repr(part)}` can't be a member: it must be a word or a number"
            )
    return tuple(map(as_member, parts))


def _entries(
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
            yield from _entries(name, (*index, Position(number)), item, kinds, where)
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
                yield from _entries(name, index + part, item, kinds, where)
    elif isinstance(value, str) and value.strip() and kinds.is_text(name, [value]):
        yield Entry(index, text_value(value), where)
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
