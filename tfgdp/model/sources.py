"""Where a variable or a row came from. Reports, conflicts and exports read this, never names."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from tfgdp.errors import Place

NOWHERE = Place("", 0)


class Source(NamedTuple):
    """A line of a rule file, a Pyomo component, or an entry of a network.

    Fields that do not apply keep their defaults. A row of a site rule has a place and a period.
    """

    place: Place = NOWHERE
    at: tuple[Any, ...] = ()  # the members of the loops around that line
    component: Any = None  # the Pyomo component, which only `pyomo_io` looks into
    entry: tuple[str, ...] = ()  # the path of a network's entry, such as ("tanks", "T1")
    period: int | None = None

    @property
    def line(self) -> int | None:
        return self.place.line or None

    def describe(self) -> str:
        """A few words for a message: `line 7`, the component's name, or the entry's path."""
        if self.component is not None:
            return f"`{getattr(self.component, 'name', self.component)}`"
        if self.entry:
            return f"`{'.'.join(self.entry)}`"
        return f"line {self.line}" if self.line else "a row"


UNKNOWN = Source()


class SourceMap(NamedTuple):
    """The name and source of an algebraic model's columns, and the source of its rows.

    Columns and rows that were appended later, as arrays, lie past the ends of these lists.
    """

    names: Sequence[str] = ()
    columns: Sequence[Source] = ()
    rows: Sequence[Source] = ()

    def of_column(self, column: int) -> Source:
        return self.columns[column] if 0 <= column < len(self.columns) else UNKNOWN

    def of_row(self, row: int) -> Source:
        return self.rows[row] if 0 <= row < len(self.rows) else UNKNOWN
