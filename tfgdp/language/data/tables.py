"""Data from tables: some columns are headed by sets and hold members, the others by params."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from tfgdp.errors import TfgdpError, suggestion
from tfgdp.files.tables import Row, Table, make_table, read_tables, tidy_rows
from tfgdp.files.text import FilePath
from tfgdp.language import syntax as s
from tfgdp.language.data.supplied import Data, Entry
from tfgdp.language.members import as_member, show
from tfgdp.language.program import Index, Member

_TOTAL = re.compile(r"(?:grand |sub)?(?:tota+l[es]?|sum|summe|somme|suma|gesamt):?", re.I)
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
        _refuse_doubtful_headings(table, syntax)
        _TableReader(table, declarations, data, seen).read()
    return data


def _refuse_doubtful_headings(table: Table, syntax: s.Syntax) -> None:
    """A column that the rules do not name is passed over, unless it may be meant for a name."""
    declarations = syntax.declarations()
    absent = {name: each for name, each in declarations.items() if name not in table.headings}
    has_members = any(isinstance(declarations.get(each), s.Set) for each in table.headings)
    may_lack_param = any(
        isinstance(each, s.Param) and bool(each.domain) == has_members for each in absent.values()
    )
    for column, heading in enumerate(table.headings):
        if heading in declarations:
            continue
        near = suggestion(heading, absent)
        is_alone = len(absent) == len(declarations)
        if near or is_alone or (may_lack_param and table.has_numbers(column)):
            raise TfgdpError(
                f"{table.where()}: the heading `{heading}` is no param, set or var of "
                f"{syntax.file}.{near}"
            )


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
            if isinstance(declaration := declarations.get(heading), s.Set):
                self._set_columns.setdefault(heading, []).append(column)
            elif declaration:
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
        self._refuse_totals()

    def _refuse_totals(self) -> None:
        """A row of totals would pass for one more member."""
        if len(self._table.rows) < 3 or not self._keys:
            return
        *rows, last = self._table.rows
        label = str(last.cells[self._keys[0]])
        if not _TOTAL.fullmatch(label):
            return
        for column in self._values:
            *above, given = (self._table.number(row, column, "a value") for row in (*rows, last))
            if math.isclose(sum(above), given, rel_tol=1e-3):
                where = self._table.where(last)
                raise TfgdpError(f"{where}: `{label}` is a row of totals, not a member. Remove it.")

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
