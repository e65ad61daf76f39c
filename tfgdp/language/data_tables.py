"""Data from tables: some columns are headed by sets and hold members, the others by params."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from tfgdp.errors import TfgdpError, suggestion
from tfgdp.files.tables import Row, Table, make_table, read_tables, tidy_rows
from tfgdp.files.text import FilePath
from tfgdp.language import syntax as s
from tfgdp.language.members import as_member, show
from tfgdp.language.program import Index, Member
from tfgdp.language.supplied import Data, Entry

_DECIMAL = re.compile(r"-?(?:0|[1-9][0-9]{0,14})(?:,[0-9]+|\.0+)")


def from_table_file(path: FilePath, syntax: s.Syntax) -> Data:
    declarations = syntax.declarations()
    sets = [name for name, each in declarations.items() if isinstance(each, s.Set)]
    tables = read_tables(path, declarations, repeatable=sets)
    if not tables:
        raise TfgdpError(f"{path}: the workbook is empty.")
    # A sheet with none of the rules' names holds notes.
    relevant = [table for table in tables if declarations.keys() & table.headings]
    return _from_tables(relevant or tables, syntax)


def from_frame(frame: Any, syntax: s.Syntax, where: str) -> Data:
    """A pandas frame is a table. A named index counts as columns."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = tidy_rows(enumerate([list(frame.columns), *cells]))
    if not rows:
        raise TfgdpError(f"{where}: the data frame is empty.")
    return _from_tables([make_table(where, "", rows, tuple(syntax.declarations()))], syntax)


def _from_tables(tables: Sequence[Table], syntax: s.Syntax) -> Data:
    data, declarations = Data(), syntax.declarations()
    seen: dict[tuple[str, Index], str] = {}
    for table in tables:
        for heading in table.headings:
            if heading not in declarations:
                raise TfgdpError(
                    f"{table.where()}: the heading `{heading}` is no param, set or var of "
                    f"{syntax.file}.{suggestion(heading, declarations)}"
                )
        _TableReader(table, declarations, data, seen).read()
    return data


class _TableReader:
    def __init__(
        self,
        table: Table,
        declarations: Mapping[str, s.Declaration],
        data: Data,
        seen: dict[tuple[str, Index], str],
    ) -> None:
        self._table, self._data, self._seen = table, data, seen
        self._set_columns: dict[str, list[int]] = {}
        self._values: dict[int, s.Param | s.Var] = {}
        for column, heading in enumerate(table.headings):
            if isinstance(declaration := declarations[heading], s.Set):
                self._set_columns.setdefault(heading, []).append(column)
            else:
                self._values[column] = declaration
        self._keys = sorted(column for each in self._set_columns.values() for column in each)

    def read(self) -> None:
        orders = {column: self._order(each) for column, each in self._values.items()}
        for declaration in self._values.values():
            self._data.entries.setdefault(declaration.name, [])
        groups = self._member_columns()
        for row in self._table.rows:
            members = {column: self._member(row, column) for column in self._keys}
            for name, columns in groups:
                self._data.columns.setdefault(name, {})[tuple(members[c] for c in columns)] = None
            if not orders:
                self._note(" ".join(self._set_columns), tuple(members.values()), row)
            for column, order in orders.items():
                self._add_entry(row, column, tuple(members[each] for each in order))

    def _add_entry(self, row: Row, column: int, index: Index) -> None:
        name = self._table.headings[column]
        self._note(name, index, row)
        value = self._table.number(row, column, _describe(name, index))
        self._data.entries[name].append(Entry(index, value, self._table.where(row)))

    def _note(self, name: str, index: Index, row: Row) -> None:
        if earlier := self._seen.get((name, index)):
            where = self._table.where(row)
            raise TfgdpError(f"{where}: {_describe(name, index)} is repeated, from {earlier}.")
        sheet = f" of sheet `{self._table.sheet}`" if self._table.sheet else ""
        self._seen[name, index] = f"row {row.line}{sheet}"

    def _order(self, declaration: s.Param | s.Var) -> list[int]:
        """The columns of members, in the order of this name's sets."""
        sets = _set_names(declaration)
        if bool(sets) != bool(self._keys):
            problem = (
                "is indexed, so the table needs a column of members, headed by the name of its set"
                if sets
                else "has no index, so it belongs in a table of one row, with no column of members"
            )
            raise TfgdpError(f"{self._table.where()}: `{declaration.name}` {problem}.")
        if sorted(sets) != sorted(self._table.headings[column] for column in self._keys):
            return self._keys
        remaining = {name: iter(columns) for name, columns in self._set_columns.items()}
        return [next(remaining[name]) for name in sets]

    def _member_columns(self) -> list[tuple[str, list[int]]]:
        """A set that heads two columns holds pairs, unless a name here is indexed by it twice."""
        groups = []
        for name, columns in self._set_columns.items():
            twice = any(_set_names(each).count(name) > 1 for each in self._values.values())
            groups += [(name, [column]) for column in columns] if twice else [(name, columns)]
        return groups

    def _member(self, row: Row, column: int) -> Member:
        cell, what = row.cells[column], f"the member of `{self._table.headings[column]}`"
        if isinstance(cell, str) and not _DECIMAL.fullmatch(cell):
            return as_member(cell)
        return as_member(self._table.number(row, column, what))


def _set_names(declaration: s.Param | s.Var) -> list[str]:
    collections = (binder.collection for binder in declaration.domain)
    return [each.name if isinstance(each, s.Reference) else "" for each in collections]


def _describe(name: str, index: Index) -> str:
    return f"`{name}` for `{show(index)}`" if index else f"`{name}`"
