"""Read a network from a workbook with one sheet per table, into the dict of the native format."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from tfgdp.blending.formats.native import ARC_KEYS, HEADER_KEYS, NODE_KEYS
from tfgdp.blending.formats.stockpiles import DELIVERY_KEYS, ORDER_KEYS
from tfgdp.blending.network.validation import BY_PERIOD, BY_QUALITY, NODE_KINDS
from tfgdp.errors import TfgdpError, suggestion
from tfgdp.files.tables import Cell, Row, Table, fold, read_tables
from tfgdp.files.tables.totals import may_be_summary, refuse_totals, totals_error
from tfgdp.files.text import FilePath

SETTINGS, PERIODS = "network", "periods"
SHEET_KEYS = {
    **{
        kind: ("name", *(key for key in keys if key not in BY_PERIOD))
        for kind, keys in NODE_KEYS.items()
    },
    "arcs": ARC_KEYS,
    "deliveries": DELIVERY_KEYS,
    "orders": ORDER_KEYS,
}

_NAMES = ("name", "from", "to", "stockpile")
_REQUIRED = (*_NAMES, "time", "amount")
_SETTING_KEYS = (*HEADER_KEYS, "periods")


def read_network(path: FilePath) -> dict[str, Any]:
    """The workbook's network, as the dict that a TOML file would give."""
    tables = _sheets(path)
    _refuse_summary_rows(tables)
    document = _settings(tables[SETTINGS]) if SETTINGS in tables else {}
    qualities: list[str] = []
    for sheet, keys in SHEET_KEYS.items():
        if sheet in tables:
            records = list(_records(tables[sheet], keys, qualities, sheet))
            document[sheet] = _by_name(records) if sheet in NODE_KINDS else records
    if PERIODS in tables and tables[PERIODS].rows:
        _add_periods(tables[PERIODS], document)
    return document


def _sheets(path: FilePath) -> dict[str, Table]:
    """The workbook's tables, by the names of their sheets in lower case."""
    sheets = (SETTINGS, PERIODS, *SHEET_KEYS)
    headings = {"key", "value", "period", *(key for keys in SHEET_KEYS.values() for key in keys)}
    found: dict[str, Table] = {}
    for table in read_tables(path, sorted(headings)):
        sheet = fold(table.sheet)
        # Other sheets are the user's own, unless a name looks like a slip for a missing one.
        if found.setdefault(sheet, table) is not table and sheet in sheets:
            raise TfgdpError(f"{table.where()}: there are two sheets for `{sheet}`.")
    for sheet, table in found.items():
        hint = suggestion(sheet, [name for name in sheets if name not in found])
        if sheet not in sheets and hint and headings & set(table.headings):
            raise TfgdpError(f"{table.where()}: this is not one of a network's sheets.{hint}")
    if not found.keys() & SHEET_KEYS.keys():
        raise TfgdpError(
            f"{path}: expected a workbook with the sheets supplies, tanks, products and arcs. "
            "`tfgdp blend convert` writes one to start from."
        )
    return found


def _refuse_summary_rows(tables: Mapping[str, Table]) -> None:
    """Refuse a row of totals or averages. A node with such a name is real if an arc names it."""
    arcs = tables["arcs"].rows if "arcs" in tables else ()
    connected = {str(cell) for row in arcs for cell in row.cells}
    for sheet in (sheet for sheet in SHEET_KEYS if sheet in tables):
        table = tables[sheet]
        names = [column for column, heading in enumerate(table.headings) if heading in _NAMES]
        if sheet not in NODE_KINDS:
            refuse_totals(table, names, [c for c, h in enumerate(table.headings) if h == "amount"])
            continue
        for row in table.rows:
            for name in (str(row.cells[column]) for column in names):
                if may_be_summary(name) and name not in connected:
                    raise totals_error(table, row, name)


def _settings(table: Table) -> dict[str, Any]:
    """The top-level keys. Only `rules` may be given more than once."""
    if not {"key", "value"} <= set(table.headings):
        raise TfgdpError(f"{table.where()}: expected the columns `key` and `value`.")
    settings: dict[str, Any] = {}
    keys, values = map(table.headings.index, ("key", "value"))
    for row in table.rows:
        key = _spelling(table.text(row, keys), _SETTING_KEYS, table.where(row), "key")
        if row.cells[values] is None:
            continue
        if key == "rules":
            settings.setdefault(key, []).append(table.text(row, values))
        elif key in settings:
            raise TfgdpError(f"{table.where(row)}: `{key}` is repeated.")
        else:
            settings[key] = _value(table, row, values, key, key)
    return settings


def _records(
    table: Table, keys: Sequence[str], qualities: list[str], sheet: str
) -> Iterator[dict[str, Any]]:
    """A dict for each row, without the keys whose cells are empty.

    The supplies or the deliveries add their qualities to `qualities`. That settles the spelling for
    the sheets after them.
    """
    defines = sheet in ("supplies", "deliveries")
    columns = _columns(table, keys, BY_QUALITY, None if defines else qualities)
    if defines:
        qualities += [q for _, q in columns if q]
    for key in keys:
        if key in _REQUIRED and (key, "") not in columns:
            raise TfgdpError(f"{table.where()}: the column `{key}` is missing.")
    names = [column for column, (key, _) in enumerate(columns) if key in _NAMES]
    seen: dict[str, int] = {}
    for row in table.rows:
        member = " > ".join(table.text(row, column) for column in names)
        if sheet != "deliveries" and seen.setdefault(member, row.line) != row.line:
            raise TfgdpError(f"{table.where(row)}: `{member}` is also in row {seen[member]}.")
        record: dict[str, Any] = {}
        for column, (key, q) in enumerate(columns):
            if row.cells[column] is not None or key in _REQUIRED or (q and defines):
                value = _value(table, row, column, key, member)
                record[key] = {**record.get(key, {}), q: value} if q else value
        yield record


def _value(table: Table, row: Row, column: int, key: str, member: str) -> Cell:
    if key in _NAMES:
        return table.text(row, column)
    if key == "on_spec":
        return table.text(row, column).lower()
    number = table.number(row, column, f"`{table.headings[column]}` of `{member}`")
    return int(number) if number.is_integer() else number


def _by_name(records: list[dict[str, Any]]) -> dict[str, Any]:
    return {record.pop("name"): record for record in records}


def _add_periods(table: Table, document: dict[str, Any]) -> None:
    """Give each node the lists, such as its arrivals, that the sheet has a column for."""
    nodes = {**document.get("supplies", {}), **document.get("products", {})}
    columns = _columns(table, ("period", *BY_PERIOD), BY_PERIOD, nodes)
    if ("period", "") not in columns:
        raise TfgdpError(f"{table.where()}: the column `period` is missing.")
    rows = _in_period_order(table, columns.index(("period", "")))
    document.setdefault("periods", len(rows))
    for column, (key, node) in enumerate(columns):
        if node and any(row.cells[column] is not None for row in rows):
            nodes[node][key] = [table.number(row, column, f"`{key}` of `{node}`") for row in rows]


def _in_period_order(table: Table, column: int) -> list[Row]:
    rows: dict[float, Row] = {}
    for row in table.rows:
        period = table.number(row, column, "`period`")
        if rows.setdefault(period, row) is not row:
            raise TfgdpError(f"{table.where(row)}: period {period:g} is repeated.")
    for period in range(1, len(rows) + 1):
        if period not in rows:
            raise TfgdpError(f"{table.where()}: period {period} is missing.")
    return [rows[period] for period in sorted(rows)]


def _columns(
    table: Table, keys: Sequence[str], compound: Collection[str], members: Collection[str] | None
) -> list[tuple[str, str]]:
    """Each heading's key, and the quality or node that follows a compound key."""
    columns: list[tuple[str, str]] = []
    for heading in table.headings:
        column = _split(heading, [key for key in keys if key in compound])
        if column is None:
            column = _spelling(heading, keys, table.where(), "column"), ""
            if column[0] in compound:
                raise TfgdpError(f"{table.where()}: head the column `{column[0]}.NAME`.")
        elif members is not None:
            column = column[0], _spelling(column[1], members, table.where(), "name in a heading,")
        if column in columns:
            raise TfgdpError(f"{table.where()}: the heading `{heading}` is repeated.")
        columns.append(column)
    return columns


def _split(heading: str, keys: Sequence[str]) -> tuple[str, str] | None:
    """The key and the name in a heading such as `max_quality.sulfur` or `Max Quality: Sulfur`."""
    for key in keys:
        words = key.replace("_", r"[\s_-]*")
        if found := re.fullmatch(rf"{words}\s*[\s._:]\s*(.+)", heading, re.IGNORECASE):
            return key, found[1]
    return None


def _spelling(word: str, known: Collection[str], where: str, what: str) -> str:
    """The known word that differs from this one only in case or spacing."""
    alike = [word] if word in known else [name for name in known if fold(name) == fold(word)]
    if len(alike) != 1:
        raise TfgdpError(f"{where}: unknown {what} `{word}`.{suggestion(word, known)}")
    return alike[0]
