"""Load data for a rule file: from files, dicts, pandas frames and `--set`.

The readers of files and tables are imported when they are first needed, for a quick start.
"""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from tfgdp.errors import TfgdpError, suggestion
from tfgdp.files.text import FilePath, clean
from tfgdp.language import syntax as s
from tfgdp.language.data.entries import Unreadable
from tfgdp.language.data.kinds import Kinds, sets_of
from tfgdp.language.data.python_values import read_entries, read_members
from tfgdp.language.data.supplied import Data
from tfgdp.language.members import as_member
from tfgdp.language.program import Index

if TYPE_CHECKING:
    from tfgdp.language.data.layouts import Layout

_KEY = re.compile(r"([^\[]*)\[(.*)\]", re.DOTALL)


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
            data.sets[name] = read_members(key, value, where, bool(index))
            continue
        if hasattr(value, "itertuples") and value.index.name in sets_of(declaration) and not index:
            from tfgdp.language.data.layouts import layout_of_frame

            layouts.append(layout_of_frame(value, kinds, where, name))
            continue
        entries = list(read_entries(name, index, value, kinds, where))
        if any(bool(entry.index) != bool(declaration.domain) for entry in entries):
            needs = f"a value for each member, as in `{name}[member]`"
            raise TfgdpError(
                f"{where}: `{name}` takes {needs if declaration.domain else 'one number'}."
            )
        data.entries.setdefault(name, []).extend(entries)
    return _Source(data, layouts)
