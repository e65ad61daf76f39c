"""The sheet `periods` of a network's workbook: a row for each period, a column for each list.

A heading is a key and its owner: `price.diesel`, `max_quality.diesel.sulfur`, `max_flow.A.B`.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from tfgdp.blending.formats.workbook_columns import NOTES, columns_of, spelling
from tfgdp.blending.network.keys import BY_PERIOD, BY_QUALITY, MAY_VARY, NO_LIMITS
from tfgdp.errors import TfgdpError
from tfgdp.files.cells import is_number_like
from tfgdp.files.dates import without_midnight
from tfgdp.files.tables import Row, Table
from tfgdp.files.tables.totals import may_be_summary, totals_error

LIST_KEYS = {
    **MAY_VARY,
    "supplies": ("arrivals", *MAY_VARY["supplies"]),
    "products": (*BY_PERIOD[1:], *MAY_VARY["products"]),
}

_KEYS = tuple(dict.fromkeys(key for keys in LIST_KEYS.values() for key in keys))
_WHEN_EMPTY = {"arrivals": 0.0, "liftings": 0.0, **NO_LIMITS}
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d( \d\d:\d\d:\d\d)?")


class ListPlace(NamedTuple):
    """Where a document has a list by period: a node or an arc, a key, and maybe a quality."""

    entry: dict[str, Any]
    key: str
    quality: str = ""

    @property
    def value(self) -> Any:
        value = self.entry.get(self.key)
        return value.get(self.quality) if value and self.quality else value


def list_places(
    document: Mapping[str, Any], qualities: Sequence[str]
) -> Iterator[tuple[str, ListPlace]]:
    """Each entry that may be a list, with the name that follows its key in a heading."""
    for kind, keys in LIST_KEYS.items():
        table = document.get(kind, {})
        named = ((f"{a['from']}.{a['to']}", a) for a in table) if kind == "arcs" else table.items()
        for name, entry in named:
            for key in keys:
                for q in qualities if key in BY_QUALITY else [""]:
                    yield f"{name}.{q}" if q else name, ListPlace(entry, key, q)


def add_periods(table: Table, document: dict[str, Any], qualities: Sequence[str]) -> None:
    """Give the document the periods' labels, and the lists that the sheet has a column for."""
    columns = columns_of(table, ("period", "label", *_KEYS), _KEYS, None)
    if ("period", "") not in columns:
        raise TfgdpError(f"{table.where()}: the column `period` is missing.")
    rows, labels = _in_period_order(table, columns.index(("period", "")))
    if ("label", "") in columns:
        labels = [table.text(row, columns.index(("label", ""))) for row in rows]
    stated = document.setdefault("periods", len(rows))
    if labels and stated != len(rows):
        raise TfgdpError(f"{table.where()}: has {len(rows)} periods, but `periods` is {stated}.")
    document["periods"] = labels or stated
    known: dict[str, dict[str, ListPlace]] = {key: {} for key in _KEYS}
    for name, place in list_places(document, qualities):
        known[place.key][name] = place
    filled = set()
    for column, (key, name) in enumerate(columns):
        if key in ("period", "label", NOTES):
            continue
        name = name if name in known[key] else re.sub(r"\s*[>:]\s*", ".", name)
        name = spelling(name, known[key], table.where(), f"name after `{key}` in a heading,")
        if (key, name) in filled:
            raise TfgdpError(f"{table.where()}: the heading `{key}.{name}` is repeated.")
        filled.add((key, name))
        if any(row.cells[column] is not None for row in rows):
            _fill(known[key][name], table, rows, column, f"`{key}` of `{name}`")


def _fill(place: ListPlace, table: Table, rows: Sequence[Row], column: int, what: str) -> None:
    """Put a column into the document as a list.

    An empty cell takes the value on the node's own sheet. If there is none, it is 0 for an arrival
    or a lifting and no limit for a limit, and otherwise an error.
    """
    entry, key, q = place
    default = _WHEN_EMPTY.get(key) if place.value is None else place.value
    values = [
        default
        if row.cells[column] is None and default is not None
        else table.number(row, column, what)
        for row in rows
    ]
    entry[key] = {**entry.get(key, {}), q: values} if q else values


def _in_period_order(table: Table, column: int) -> tuple[list[Row], list[str]]:
    """The rows, and their labels if they have any. Dates are sorted; others keep their order."""
    texts = [table.text(row, column) for row in table.rows]
    for row, text in zip(table.rows, texts, strict=True):
        if may_be_summary(text):
            raise totals_error(table, row, text)
    are_dates = [_is_date(text) for text in texts]
    are_numbers = [is_number_like(text) and text.count(".") < 2 for text in texts]
    if any(are_numbers):
        return _by_number(table, column), []
    if any(are_dates) and not all(are_dates):
        row = table.rows[are_dates.index(False)]
        raise TfgdpError(
            f"{table.where(row)}: `{row.cells[column]}` is no date, as the others are."
        )
    rows: dict[str, Row] = {}
    for row, text in zip(table.rows, texts, strict=True):
        if rows.setdefault(text, row) is not row:
            raise TfgdpError(f"{table.where(row)}: period {text} is repeated.")
    labels = sorted(rows) if all(are_dates) else texts
    ordered = [rows[label] for label in labels]
    labels = without_midnight(labels)
    return ordered, labels


def keeps_its_order(labels: Sequence[str]) -> bool:
    """Whether these labels, in the column `period`, would be read back as they are."""
    if any(is_number_like(label) or may_be_summary(label) for label in labels):
        return False
    are_dates = [_is_date(label) for label in labels]
    return not any(are_dates) or (all(are_dates) and list(labels) == sorted(labels))


def _is_date(text: str) -> bool:
    return bool(_ISO_DATE.fullmatch(text))


def _by_number(table: Table, column: int) -> list[Row]:
    """The rows, sorted by their period numbers, which must run from 1 without a gap."""
    rows: dict[float, Row] = {}
    for row in table.rows:
        period = table.number(row, column, "`period`")
        if rows.setdefault(period, row) is not row:
            raise TfgdpError(f"{table.where(row)}: period {period:g} is repeated.")
    for period in range(1, len(rows) + 1):
        if period not in rows:
            raise TfgdpError(f"{table.where()}: period {period} is missing.")
    return [rows[period] for period in sorted(rows)]
