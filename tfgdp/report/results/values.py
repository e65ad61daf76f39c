"""The values of an answer, laid out as a formulator would: the text, page and workbook share it.

Names with no index make one table. Names over the same set stand side by side, without the members
at which all of them are 0. A name with two indices is a matrix. The names that `show` lists come
first; without a `show`, the inputs do.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from tfgdp.language.program import Index, Program
from tfgdp.model.tolerances import FEASIBILITY
from tfgdp.report.results.wording import Wording

# A value this small beside the largest of its name is what a solver leaves of 0.
_TRACE = 1e-8
_MOST_SCALARS_WITH_ZEROS = 12

Entries = dict[Index, Any]


class Table:
    """Rows under a header, in any medium.

    Attributes:
        title: What the table is, where its header does not say so.
        marked: The positions of the rows that stand out.
    """

    def __init__(
        self, header: list[str], rows: list[list[Any]], title: str = "", marked: Sequence[int] = ()
    ) -> None:
        self.header, self.rows, self.title, self.marked = header, rows, title, marked


class ValueTable(Table):
    """The values of some names.

    Attributes:
        leads: Whether they are the answer itself, and not steps on the way to it.
        zeros: The number of values that are left out, since they are 0.
    """

    names: Sequence[str] = ()
    leads = False

    def __init__(
        self, header: list[str], rows: list[list[Any]], title: str = "", *, zeros: int
    ) -> None:
        super().__init__(header, rows, title)
        self.zeros = zeros


def value_tables(
    values: Mapping[str, Any],
    program: Program | None,
    wording: Wording,
    most_columns: int,
    everything: bool = False,
) -> list[ValueTable]:
    """The tables in the order in which to show them. `everything` keeps zeros and traces."""
    names: dict[str, Entries] = {}
    ranges: dict[str, float] = {}
    for key, value in values.items():
        name, index = program.parts[key] if program else (key, ())
        names.setdefault(name, {})[index] = value
        if program and (declared := program.inputs.get(key)):
            ranges[name] = min(ranges.get(name, 1.0), declared.upper - declared.lower)
    if not everything:
        names = {name: _without_traces(each, ranges.get(name, 0.0)) for name, each in names.items()}
    leading = [name for name in (program and program.shown) or ranges or names if name in names]
    others = [name for name in names if name not in set(leading)]
    layout = _Layout(names, wording, most_columns, everything)
    return list(layout.tables(leading, others, keep_apart=bool(program and program.shown)))


def _without_traces(entries: Entries, least_size: float) -> Entries:
    """The entries with 0 in place of each value that is only a solver's rounding."""
    sizes = [abs(value) for value in entries.values() if isinstance(value, float)]
    limit = min(_TRACE * max([least_size, *sizes]), FEASIBILITY)  # 15 beside 2e9 is no trace
    return {
        index: 0.0 if isinstance(value, float) and abs(value) <= limit else value
        for index, value in entries.items()
    }


class _Layout:
    """Groups the names into tables."""

    def __init__(
        self, names: dict[str, Entries], wording: Wording, most_columns: int, everything: bool
    ) -> None:
        self._names, self._wording = names, wording
        self._most_columns, self._everything = most_columns, everything

    def tables(
        self, leading: list[str], others: list[str], keep_apart: bool
    ) -> Iterator[ValueTable]:
        """Unless `keep_apart`, another name joins a leading table to which it adds few rows."""
        groups: list[list[str]] = []
        open_groups: dict[object, list[str]] = {}
        for names in (leading, others):
            open_groups = {} if keep_apart else open_groups
            for name in names:
                kind = self._kind(name)
                group = open_groups.get(kind)
                if group and self._fits(
                    name, group, is_lesser=group[0] in leading and names is others
                ):
                    group.append(name)
                else:
                    groups.append([name])
                    open_groups[kind] = groups[-1]
        for group in groups:
            table = self._table(group)
            table.names, table.leads = group, group[0] in leading
            yield table

    def _width(self, name: str) -> int:
        return len(next(iter(self._names[name])))

    def _kind(self, name: str) -> object:
        """Names of one kind can share a table."""
        width = self._width(name)
        sets = self._wording.sets(name, width)
        if width == 2:
            return name
        return tuple(sets) if all(sets) else frozenset(self._names[name])

    def _kept(self, name: str) -> list[Index]:
        return [index for index, value in self._names[name].items() if self._everything or value]

    def _fits(self, name: str, group: list[str], is_lesser: bool) -> bool:
        """Whether a name may join a group. A lesser name must add no rows to a leading table."""
        if not self._width(name):
            return not is_lesser or len(group) < _MOST_SCALARS_WITH_ZEROS
        if len(group) + self._width(name) >= self._most_columns:
            return False
        return not is_lesser or set(self._kept(name)) <= {i for x in group for i in self._kept(x)}

    def _table(self, group: list[str]) -> ValueTable:
        width = self._width(group[0])
        if width == 0:
            return self._scalars(group)
        return (self._matrix(group[0]) if width == 2 else None) or self._side_by_side(group)

    def _scalars(self, group: list[str]) -> ValueTable:
        kept = [x for x in group if len(group) <= _MOST_SCALARS_WITH_ZEROS or self._kept(x)]
        rows = [[self._wording.name(name), self._names[name][()]] for name in kept]
        return ValueTable(["name", "value"], rows, zeros=len(group) - len(kept))

    def _side_by_side(self, group: list[str]) -> ValueTable:
        columns, wording = [self._names[name] for name in group], self._wording
        kept = {index for name in group for index in self._kept(name)}
        indices = dict.fromkeys(index for column in columns for index in column if index in kept)
        rows = [[*map(wording.member, i), *(column.get(i) for column in columns)] for i in indices]
        header = [*wording.sets(group[0], self._width(group[0])), *map(wording.name, group)]
        zeros = sum(index not in kept for column in columns for index in column)
        return ValueTable(header, rows, zeros=zeros)

    def _matrix(self, name: str) -> ValueTable | None:
        """With the first index down the side, unless only the other way is narrow enough."""
        entries, kept, wording = self._names[name], self._kept(name), self._wording
        used = [{index[side] for index in kept} for side in (0, 1)]
        members = [
            list(dict.fromkeys(index[side] for index in entries if index[side] in used[side]))
            for side in (0, 1)
        ]
        down, along = (0, 1) if len(members[1]) < self._most_columns else (1, 0)
        if len(members[along]) >= self._most_columns:
            return None
        cells = {(index[down], index[along]): entries[index] for index in kept}
        rows = [
            [wording.member(row), *(cells.get((row, column)) for column in members[along])]
            for row in members[down]
        ]
        sets = wording.sets(name, 2)
        header = [sets[down], *(str(wording.member(column)) for column in members[along])]
        title = wording.name(name) + (f", by {sets[along]}" if sets[along] else "")
        return ValueTable(header, rows, title, zeros=len(entries) - len(kept))
