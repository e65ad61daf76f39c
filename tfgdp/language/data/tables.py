"""Data from tables. Columns headed by a set hold members; those headed by a param hold values."""

import re
from collections.abc import Sequence
from typing import Any

from tfgdp.deadline import in_time
from tfgdp.errors import TfgdpError, suggestion
from tfgdp.files.tables import Row, Table, make_table, read_tables, tidy_rows
from tfgdp.files.tables.totals import refuse_totals
from tfgdp.files.text import FilePath
from tfgdp.language import syntax as s
from tfgdp.language.data.supplied import Data, Entry
from tfgdp.language.members import as_member, show
from tfgdp.language.program import Index, Member

# A member that a spreadsheet has written as `2,5` or `2.0`.
_DECIMAL = re.compile(r"-?(?:0|[1-9][0-9]{0,14})(?:,[0-9]+|\.0+)")

# The row that first gave each entry, by name and index, for the error when another repeats it.
_FirstRows = dict[tuple[str, Index], str]


def from_table_file(path: FilePath, syntax: s.Syntax) -> Data:
    """The data in a CSV file or a workbook. A sheet with none of the rules' names holds notes."""
    names = _names(syntax)
    tables = read_tables(path, names, repeatable=syntax.set_names(), allow_empty=True)
    relevant = [table for table in tables if set(names) & set(table.headings)]
    return _from_tables(relevant or tables, syntax)


def from_frame(frame: Any, syntax: s.Syntax, where: str) -> Data:
    """The data in a pandas frame. A named index counts as columns."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = tidy_rows(enumerate([list(frame.columns), *cells]))
    if not rows:
        raise TfgdpError(f"{where}: the data frame is empty.")
    return _from_tables([make_table(where, "", rows, _names(syntax))], syntax)


def _names(syntax: s.Syntax) -> list[str]:
    """The names that may head a column."""
    return list(dict.fromkeys([*syntax.declarations(), *syntax.set_names()]))


def _from_tables(tables: Sequence[Table], syntax: s.Syntax) -> Data:
    data = Data()
    first_rows: _FirstRows = {}
    for table in tables:
        _refuse_doubtful_headings(table, syntax)
        _TableReader(table, syntax, data, first_rows).read()
    return data


def _refuse_doubtful_headings(table: Table, syntax: s.Syntax) -> None:
    """A column that the rules do not name is passed over, unless it may be meant for a name."""
    names = _names(syntax)
    absent = [name for name in names if name not in table.headings]
    has_members = not set(syntax.set_names()).isdisjoint(table.headings)
    may_lack_param = any(
        isinstance(each, s.Param) and bool(each.domain) == has_members
        for each in map(syntax.declarations().get, absent)
    )
    for column, heading in enumerate(table.headings):
        if heading in names:
            continue
        near = suggestion(heading, absent)
        if near or absent == names or (may_lack_param and table.has_numbers(column)):
            raise TfgdpError(
                f"{table.where()}: the heading `{heading}` is no param, set or var of "
                f"{syntax.file}.{near}"
            )


class _TableReader:
    """Adds the members and values of one table to the data."""

    def __init__(self, table: Table, syntax: s.Syntax, data: Data, first_rows: _FirstRows) -> None:
        self._table, self._data, self._first_rows = table, data, first_rows
        self._declarations, sets = syntax.declarations(), syntax.set_names()
        self._columns_of_set: dict[str, list[int]] = {}
        self._value_columns: dict[int, s.Param | s.Var] = {}
        for column, heading in enumerate(table.headings):
            if heading in sets:
                self._columns_of_set.setdefault(heading, []).append(column)
            elif isinstance(declaration := self._declarations.get(heading), s.Param | s.Var):
                self._value_columns[column] = declaration
        self._member_columns = [c for c, heading in enumerate(table.headings) if heading in sets]

    def read(self) -> None:
        indexed_by = {c: self._index_columns(each) for c, each in self._value_columns.items()}
        refuse_totals(self._table, self._member_columns, self._value_columns)
        for declaration in self._value_columns.values():
            self._data.entries.setdefault(declaration.name, [])
        sets = self._declared_sets()
        for row in in_time(self._table.rows):
            members = {column: self._member(row, column) for column in self._member_columns}
            for name, columns in sets:
                member = tuple(members[column] for column in columns)
                self._data.columns.setdefault(name, {})[member] = None
            if not indexed_by:
                self._refuse_repeat(" ".join(self._columns_of_set), tuple(members.values()), row)
            for column, columns in indexed_by.items():
                self._add_entry(row, column, tuple(members[each] for each in columns))

    def _add_entry(self, row: Row, column: int, index: Index) -> None:
        name = self._table.headings[column]
        self._refuse_repeat(name, index, row)
        value = self._table.number(row, column, _describe(name, index))
        self._data.entries[name].append(Entry(index, value, self._table.where(row)))

    def _refuse_repeat(self, name: str, index: Index, row: Row) -> None:
        if earlier := self._first_rows.get((name, index)):
            where = self._table.where(row)
            raise TfgdpError(f"{where}: {_describe(name, index)} is repeated, from {earlier}.")
        sheet = f" of sheet `{self._table.sheet}`" if self._table.sheet else ""
        self._first_rows[name, index] = f"row {row.line}{sheet}"

    def _index_columns(self, declaration: s.Param | s.Var) -> list[int]:
        """The columns of members, in the order of the sets that index this name."""
        sets = _sets_of(declaration)
        if bool(sets) != bool(self._member_columns):
            named = f": `{'`, `'.join(sets)}`" if all(sets) else ""
            problem = (
                "is indexed, so the table needs a column of members, headed by the name of its "
                f"set{named}"
                if sets
                else "has no index, so it belongs in a table of one row, with no column of members"
            )
            raise TfgdpError(f"{self._table.where()}: `{declaration.name}` {problem}.")
        if sorted(sets) != sorted(self._table.headings[c] for c in self._member_columns):
            return self._in_order_of(sets) or self._member_columns
        remaining = {name: iter(columns) for name, columns in self._columns_of_set.items()}
        return [next(remaining[name]) for name in sets]

    def _in_order_of(self, sets: list[str]) -> list[int]:
        """The columns set by set, where a set of pairs heads two; or none if the sets differ."""
        if sorted(sets) != sorted(self._columns_of_set):
            return []
        return [column for name in sets for column in self._columns_of_set[name]]

    def _declared_sets(self) -> list[tuple[str, list[int]]]:
        """Each set that the rules declare, with the columns that make up one of its members.

        A set that heads two columns holds pairs, unless a name here is indexed by it twice.
        """
        sets = []
        for name, columns in self._columns_of_set.items():
            if name in self._declarations:
                twice = any(_sets_of(each).count(name) > 1 for each in self._value_columns.values())
                sets += [(name, [column]) for column in columns] if twice else [(name, columns)]
        return sets

    def _member(self, row: Row, column: int) -> Member:
        cell = row.cells[column]
        if isinstance(cell, str) and not _DECIMAL.fullmatch(cell):
            return as_member(self._table.text(row, column))
        what = f"the member of `{self._table.headings[column]}`"
        return as_member(self._table.number(row, column, what))


def _sets_of(declaration: s.Param | s.Var) -> list[str]:
    """The names of the sets that index it, with "" for a range or a list written in place."""
    collections = (binder.collection for binder in declaration.domain)
    return [each.name if isinstance(each, s.Reference) else "" for each in collections]


def _describe(name: str, index: Index) -> str:
    return f"`{name}` for `{show(index)}`" if index else f"`{name}`"
