"""Read the members and values of tables whose layout is settled."""

from collections.abc import Sequence
from typing import NamedTuple

from tfgdp.deadline import in_time
from tfgdp.errors import TfgdpError
from tfgdp.files.tables import Row
from tfgdp.files.tables.table import split_unit
from tfgdp.language.data.entries import Entry, Unreadable, odd_spelling
from tfgdp.language.data.kinds import Kinds, sets_of
from tfgdp.language.data.layouts import UNIT_LABEL, Layout, Matrix
from tfgdp.language.data.supplied import Data
from tfgdp.language.members import as_member, show, value_of_text
from tfgdp.language.program import Index

# The row that first gave each entry, by name and index, for the error when another repeats it.
_FirstRows = dict[tuple[str, Index], tuple[int, str]]


class _Cell(NamedTuple):
    """A cell that gives a value, with the index that the value is for."""

    row: Row
    column: int
    members: Index


def from_tables(layouts: Sequence[Layout], kinds: Kinds) -> Data:
    """The data in the tables of one source, which may not give an entry twice."""
    data = Data()
    first_rows: _FirstRows = {}
    for layout in (each for each in layouts if not each.is_notes):
        data.update(_TableReader(layout, kinds, first_rows).read())
    return data


class _TableReader:
    """Reads one table: first the members of its sets, and then the values of its params."""

    def __init__(self, layout: Layout, kinds: Kinds, first_rows: _FirstRows) -> None:
        self._layout, self._table, self._kinds = layout, layout.table, kinds
        self._data, self._first_rows = Data(), first_rows
        self._rows = [
            (row, {column: layout.member(row, column) for column in layout.member_columns})
            for row in in_time(self._table.rows)
        ]

    def read(self) -> Data:
        layout = self._layout
        if layout.matrix:
            self._read_param_rows(layout.matrix)
        self._read_members()
        for column, name in layout.values.items():
            columns = self._index_columns(name, sets_of(self._kinds.valued[name]))
            cells = [_Cell(r, column, tuple([at[c] for c in columns])) for r, at in self._rows]
            self._read_param(name, cells, layout.units.get(column, ""))
        if layout.matrix:
            self._read_matrix(layout.matrix)
        for warning in layout.warnings:
            self._data.warn(warning)
        return self._data

    def _read_members(self) -> None:
        """A set that heads two columns holds pairs, unless a name here is indexed by it twice."""
        layout, data = self._layout, self._data
        domains = [sets_of(self._kinds.valued[name]) for name in layout.values.values()]
        for name, columns in layout.sides.items():
            if name in self._kinds.declarations and self._rows:
                twice = any(domain.count(name) > 1 for domain in domains)
                groups = [[column] for column in columns] if twice else [columns]
                members = (
                    tuple([at[c] for c in group]) for _, at in self._rows for group in groups
                )
                data.columns[name] = dict.fromkeys(members)
        units = [n for n in layout.others if UNIT_LABEL.fullmatch(self._table.headings[n])]
        for row, at in self._rows:
            if not (layout.values or layout.matrix):
                self._refuse_repeat(" ".join(layout.sides), tuple(at.values()), row)
            if units and len(at) == 1 and row.cells[units[0]]:
                data.member_units[next(iter(at.values()))] = str(row.cells[units[0]])
        for label, member in layout.respelled.items():
            data.member_units[member] = split_unit(str(label))[1]

    def _read_param(self, name: str, cells: Sequence[_Cell], unit: str) -> None:
        is_text = self._read_cells(name, cells)
        currency = "" if is_text else self._symbol(cells).strip("%")
        if unit or currency:
            self._data.units[name] = unit or currency

    def _read_param_rows(self, matrix: Matrix) -> None:
        """Take out the rows of a matrix that are labelled with a param, such as `price`."""
        side, rows, self._rows = self._layout.member_columns[0], self._rows, []
        for row, at in rows:
            if name := self._layout.param_rows.get(at[side]):
                cells = [_Cell(row, column, (member,)) for column, member in matrix.top.items()]
                self._read_param(name, cells, split_unit(str(at[side]))[1])
            else:
                self._rows.append((row, at))

    def _read_matrix(self, matrix: Matrix) -> None:
        """Add its entries, the members along its top, and their units."""
        layout, data, name = self._layout, self._data, matrix.name
        sets = sets_of(self._kinds.valued[name])
        along = sets.pop(matrix.position)
        columns = self._index_columns(name, sets)
        place = sum(len(layout.sides[each]) for each in sets[: matrix.position])
        grid = []
        for row, at in in_time(self._rows):
            side = tuple([at[column] for column in columns])
            before, after = side[:place], side[place:]
            grid.append([_Cell(row, n, (*before, top, *after)) for n, top in matrix.top.items()])
        if not self._read_cells(name, [cell for cells in grid for cell in cells]):
            try:
                for down in zip(*grid, strict=True):
                    self._symbol(down)
            except TfgdpError:
                if matrix.position == len(sets) or len(matrix.top) < 2:
                    raise
                for across in grid:  # the matrix is the other way round, and so are its units
                    self._symbol(across)
        if along in self._kinds.declarations and grid:
            data.columns.setdefault(along, {}).update({(m,): None for m in matrix.top.values()})
            data.headings = dict.fromkeys(layout.new_members, self._table.where())
        for column, member in matrix.top.items():
            heading = self._table.headings[column]
            unit = "" if as_member(heading) == member else split_unit(heading)[1]
            if unit := layout.units.get(column, unit):
                data.member_units[member] = unit

    def _read_cells(self, name: str, cells: Sequence[_Cell]) -> bool:
        """Add an entry for each cell, and say whether they are text."""
        kinds, table = self._kinds, self._table
        is_text = kinds.is_text(name, (row.cells[column] for row, column, _ in cells))
        has_default, sets = kinds.has_default(name), sets_of(kinds.valued[name])
        # The sets of a network are complete, so a row outside them is a mistake.
        may_be_surplus = sets and all(not each or each in kinds.declarations for each in sets)
        master_list = table.where() if may_be_surplus else ""
        entries = self._data.entries.setdefault(name, [])
        for row, column, index in in_time(cells):
            self._refuse_repeat(name, index, row)
            value: float | str | Unreadable | None
            try:
                if row.cells[column] is None and has_default:
                    value = None
                elif is_text:
                    value = value_of_text(table.text(row, column))
                else:
                    value = table.amount(row, column, _describe(name, index))
            except TfgdpError as error:
                if not master_list:
                    raise
                value = Unreadable(str(error))
            spelling = odd_spelling(row.cells[column], value) if type(value) is float else ""
            entries.append(Entry(index, value, table.where(row), master_list, spelling))
        return is_text

    def _symbol(self, cells: Sequence[_Cell]) -> str:
        return self._table.symbol((row, column) for row, column, _ in cells)

    def _refuse_repeat(self, name: str, index: Index, row: Row) -> None:
        if earlier := self._first_rows.get((name, index)):
            line, sheet = earlier
            raise TfgdpError(
                f"{self._table.where(row)}: {_describe(name, index)} is repeated, from "
                f"row {line}{f' of sheet `{sheet}`' if sheet else ''}."
            )
        self._first_rows[name, index] = row.line, self._table.sheet

    def _index_columns(self, name: str, sets: list[str]) -> list[int]:
        """The columns of members, in the order of the sets that index this name."""
        sides = self._layout.sides
        if bool(sets) != bool(sides):
            named = f": `{'`, `'.join(sets)}`" if all(sets) else ""
            problem = (
                "is indexed, so the table needs a column of members, headed by the name of its "
                f"set{named}"
                if sets
                else "has no index, so it belongs in a table of one row, with no column of members"
            )
            raise TfgdpError(f"{self._table.where()}: `{name}` {problem}.")
        if sorted(sets) == sorted(sides):  # a set of pairs heads two columns
            return [column for each in sets for column in sides[each]]
        if sorted(sets) != sorted(each for each in sides for _ in sides[each]):
            return sorted(self._layout.member_columns)
        remaining = {each: iter(columns) for each, columns in sides.items()}
        return [next(remaining[each]) for each in sets]


def _describe(name: str, index: Index) -> str:
    return f"`{name}` for `{show(index)}`" if index else f"`{name}`"
