"""What each column of a table holds: the members of a set, the values of a param, or neither."""

import re
from functools import cached_property
from typing import Any, NamedTuple

from tfgdp.errors import TfgdpError
from tfgdp.files.cells import is_number_like
from tfgdp.files.tables import Row, Table, fold, make_table, read_tables, tidy_rows
from tfgdp.files.tables.headers import as_expected
from tfgdp.files.tables.table import MAX_CELLS, split_unit, too_many_cells
from tfgdp.files.tables.totals import is_total, without_total
from tfgdp.files.text import FilePath
from tfgdp.language.data.kinds import Kinds, sets_of
from tfgdp.language.members import as_member
from tfgdp.language.program import Member

UNIT_LABEL = re.compile(r"units?|uom|einheit(?:en)?|unit[ée]s?|unidad(?:es)?", re.I)

# A member that a spreadsheet has written as `2,5` or `2.0`.
_DECIMAL = re.compile(r"-?(?:0|[1-9][0-9]{0,14})(?:,[0-9]+|\.0+)")
_ENDS = ("from", "to")


class Matrix(NamedTuple):
    """The columns of a table that are headed by members, and the param that they are for."""

    name: str
    along: str  # the set along the top
    position: int  # of that set, among the param's sets
    side: str  # the set down the side, if no heading names it
    top: dict[int, Member]  # by column


class Layout:
    """A table without its rows of units and totals, and what its headings say.

    Attributes:
        given: The param that the user has said it is for, or "".
        sides: The columns of members, by set.
        values: The param or var of each column that is headed by one.
        units: The unit of each column that has one.
        others: The remaining columns, which may be a matrix or remarks.
        matrix: Set by `find_matrices`, as are the rest.
        respelled: The member that each label down the side of a matrix means, if it has a unit.
        param_rows: The param that each such label means, if it is no member.
        new_members: The members along the top that nothing else names.
        is_notes: Whether the whole table is passed over.
    """

    def __init__(self, table: Table, kinds: Kinds, given: str) -> None:
        self.table, self.given, self._kinds = table, given, kinds
        self.sides: dict[str, list[int]] = {}
        self.values: dict[int, str] = {}
        self.units: dict[int, str] = {}
        self.matrix: Matrix | None = None
        self.respelled: dict[Member, Member] = {}
        self.param_rows: dict[Member, str] = {}
        self.new_members: list[Member] = []
        self.is_notes = False
        self.warnings: list[str] = []
        self._read_headings()
        self._read_ends()
        self._read_corner()
        named = {*self.member_columns, *self.values}
        self.others = [n for n, heading in enumerate(table.headings) if heading and n not in named]
        self._take_units_row()
        self._refuse_value_beside_name()

    @property
    def member_columns(self) -> list[int]:
        return [column for columns in self.sides.values() for column in columns]

    @cached_property
    def numeric(self) -> list[int]:
        """Those of the other columns that hold numbers."""
        return [column for column in self.others if self.table.has_numbers(column)]

    def member(self, row: Row, column: int) -> Member:
        cell = row.cells[column]
        if isinstance(cell, str) and not _DECIMAL.fullmatch(cell):
            member = as_member(self.table.text(row, column))
            return self.respelled.get(member, member)
        if isinstance(cell, int):
            return as_member(cell)
        what = f"the member of `{self.table.headings[column]}`"
        return as_member(self.table.number(row, column, what))

    def labels(self, column: int) -> set[Member]:
        """What stands in a column, for telling which set it holds."""
        return {
            as_member(str(c)) for row in self.table.rows if (c := row.cells[column]) is not None
        }

    def take_total(self, listed: set[Member]) -> None:
        """Pass over a last row of totals, unless its label is among the listed members."""
        if not self.table.rows:
            return
        last = self.table.rows[-1]
        labels = [label for n in self.member_columns if is_total(label := last.cells[n])]
        if not listed.isdisjoint(labels):
            return
        amounts = [*self.values, *(self.matrix.top if self.matrix else ())]
        self.table, warning = without_total(self.table, self.member_columns, amounts)
        if labels and not (warning or listed):
            warning = (
                f"{self.table.where(last)}: `{labels[0]}` does not add up the rows above it, so it "
                "is read as a member. If it is a row of totals, remove it."
            )
        self.warnings += filter(None, [warning])

    def _read_headings(self) -> None:
        """`Price (EUR/t)` is `price`, unless another column is headed just that."""
        kinds, headings = self._kinds, self.table.headings
        for column, heading in enumerate(headings):
            name, unit = split_unit(heading)
            name = as_expected(name, kinds.names)
            if name not in kinds.names or (name != heading and name in headings):
                continue
            if name in kinds.sets:
                self.sides.setdefault(name, []).append(column)
                continue
            if twins := [headings[n] for n, each in self.values.items() if each == name]:
                raise TfgdpError(
                    f"{self.table.where()}: both `{twins[0]}` and `{heading}` could be `{name}`. "
                    f"Head one of them just `{name}`."
                )
            self.values[column] = name
            if unit:
                self.units[column] = unit

    def _read_ends(self) -> None:
        """`from` and `to` hold the one set that has no column: a set of pairs, such as `arcs`."""
        folded = [fold(heading) for heading in self.table.headings]
        if not all(end in folded and end not in map(fold, self._kinds.names) for end in _ENDS):
            return
        needed = {each for name in self.values.values() for each in self._sets(name)}
        lacking = (needed or {"arcs"}).intersection(self._kinds.sets).difference(self.sides)
        if len(lacking) == 1:
            self.sides[lacking.pop()] = [folded.index(end) for end in _ENDS]

    def _read_corner(self) -> None:
        r"""The first heading may be `Ingredient \ Nutrient`, the matrix's param, or empty."""
        if self.sides:
            return
        corner = self.table.headings[0]
        side = as_expected(re.split(r"[\\/]", corner)[0].strip(), self._kinds.sets)
        if 0 in self.values and len(self._sets(self.values[0])) == 2:
            self.given = self.given or self.values[0]
            del self.values[0]
        elif side in self._kinds.sets:
            self.sides[side] = [0]
        elif not corner and self.values:
            sets = self._sets(next(iter(self.values.values())))
            self.sides = {sets[0]: [0]} if len(sets) == 1 else {}

    def _take_units_row(self) -> None:
        """The first row holds units if it has no numbers and names no member."""
        if len(self.table.rows) < 2 or any(map(is_number_like, self.table.rows[0].cells)):
            return
        first, *rest = self.table.rows
        labels = self.member_columns or ([] if 0 in self.values else [0])
        words = [str(first.cells[column] or "").strip("()[]-–: ") for column in labels]
        if all(not word or UNIT_LABEL.fullmatch(word) for word in words) and (
            self.numeric or any(map(self.table.has_numbers, self.values))
        ):
            self.table = self.table._replace(rows=tuple(rest))
            units = (split_unit(f"_ {cell}")[1] or str(cell or "") for cell in first.cells)
            self.units |= {n: unit for n, unit in enumerate(units) if unit.strip("-–")}

    def _refuse_value_beside_name(self) -> None:
        """The row `batch, 1000` passes for a header, which would leave `batch` at its default."""
        name, beside = self.values.get(0), self.table.headings[1:2]
        if (
            name
            and not self._sets(name)
            and any(map(is_number_like, beside))
            and not self.table.has_numbers(0)
        ):
            raise TfgdpError(
                f"{self.table.where()}: `{name}` has its value beside it. Write the names along "
                "one row, and their values in the row under it."
            )

    def _sets(self, name: str) -> list[str]:
        return sets_of(self._kinds.valued[name])


def layouts_of_file(path: FilePath, kinds: Kinds, given: str) -> list[Layout]:
    """One for a CSV file, or one for each sheet of a workbook."""
    tables = read_tables(path, kinds.names, kinds.sets, allow_empty=True, corner=True)
    return [Layout(table, kinds, given) for table in tables]


def layout_of_frame(frame: Any, kinds: Kinds, where: str, given: str = "") -> Layout:
    """A frame's index counts as columns, unless it only numbers the rows."""
    if frame.size > MAX_CELLS:
        raise too_many_cells(where)
    headings = list(frame.columns)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
        headings = list(frame.columns)
    elif frame.index.names == [None] and frame.index.dtype.kind not in "iu":
        frame, headings = frame.reset_index(allow_duplicates=True), [None, *headings]
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = tidy_rows(enumerate([headings, *cells]))
    if not rows:
        raise TfgdpError(f"{where}: the data frame is empty.")
    return Layout(make_table(where, "", rows, kinds.names, corner=True), kinds, given)
