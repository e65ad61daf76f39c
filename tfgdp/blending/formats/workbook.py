"""Read a network from a workbook with one sheet per table, into the dict of the native format."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from tfgdp.blending.formats.native import (
    ARC_KEYS,
    DISPLAY_KEYS,
    HEADER_KEYS,
    NODE_KEYS,
    QUALITY_KEYS,
)
from tfgdp.blending.formats.stockpiles import DELIVERY_KEYS, ORDER_KEYS
from tfgdp.blending.formats.workbook_columns import NOTES, columns_of, spelling
from tfgdp.blending.formats.workbook_periods import add_periods
from tfgdp.blending.network.keys import BY_PERIOD, BY_QUALITY, NODE_KINDS, YES_OR_NO
from tfgdp.errors import TfgdpError, suggestion
from tfgdp.files.tables import Cell, Row, Table, fold, read_tables
from tfgdp.files.tables.totals import may_be_summary, refuse_totals, totals_error
from tfgdp.files.text import FilePath

SETTINGS, PERIODS, QUALITIES = "network", "periods", "qualities"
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
_LAW_KEYS = ("index", "basis")
_REQUIRED = (*_NAMES, "time", "amount")
_SETTING_KEYS = (*HEADER_KEYS, "periods", *DISPLAY_KEYS)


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
        add_periods(tables[PERIODS], document, qualities)
    if "supplies" in tables:
        _check_supply_qualities(tables["supplies"], document, qualities)
        for supply in (each for each in document["supplies"].values() if qualities):
            # In the order of the columns, even if `periods` gave the first of them.
            supply["quality"] = {q: supply["quality"][q] for q in qualities}
    if QUALITIES in tables and (defined := _qualities(tables[QUALITIES], qualities)):
        document[QUALITIES] = defined
    return document


def _sheets(path: FilePath) -> dict[str, Table]:
    """The workbook's tables, by the names of their sheets in lower case."""
    sheets = (SETTINGS, PERIODS, *SHEET_KEYS)
    headings = {"key", "value", "period", *(key for keys in SHEET_KEYS.values() for key in keys)}
    headings |= set(_LAW_KEYS)
    found: dict[str, Table] = {}
    for table in read_tables(path, sorted(headings)):
        sheet = fold(table.sheet)
        # Other sheets are the user's own, unless a name looks like a misspelling of one of ours.
        if found.setdefault(sheet, table) is not table and sheet in sheets:
            raise TfgdpError(f"{table.where()}: there are two sheets for `{sheet}`.")
    for sheet, table in found.items():
        own = [QUALITIES] if set(_LAW_KEYS) & set(table.headings) and sheet != QUALITIES else []
        hint = suggestion(sheet, [name for name in (*sheets, *own) if name not in found])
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
    """The top-level keys, from the sheet `network`. Only `rules` may be given more than once."""
    if not {"key", "value"} <= set(table.headings):
        raise TfgdpError(f"{table.where()}: expected the columns `key` and `value`.")
    settings: dict[str, Any] = {}
    keys, values = map(table.headings.index, ("key", "value"))
    for row in table.rows:
        key = spelling(table.text(row, keys), _SETTING_KEYS, table.where(row), "key")
        if row.cells[values] is None:
            continue
        if key == "rules":
            settings.setdefault(key, []).append(table.text(row, values))
        elif key in settings:
            raise TfgdpError(f"{table.where(row)}: `{key}` is repeated.")
        else:
            settings[key] = _value(table, row, values, key, key)
    return settings


def _qualities(table: Table, names: Sequence[str]) -> dict[str, Any]:
    """The definitions of the qualities, from the sheet `qualities`.

    A sheet with no column `index` or `basis` may be the user's own, so only its units are read.
    """
    headings = [fold(heading) for heading in table.headings]
    if set(_LAW_KEYS) & set(headings):
        records = _by_name(list(_records(table, ("name", *QUALITY_KEYS), [], QUALITIES)))
        for record in (record for record in records.values() if "basis" in record):
            record["basis"] = spelling(record["basis"], names, table.where(), "`basis`")
        return {spelling(q, names, table.where(), "quality"): x for q, x in records.items()}
    if not {"name", "unit"} <= set(headings):
        return {}
    cells = (
        (row.cells[headings.index("name")], row.cells[headings.index("unit")]) for row in table.rows
    )
    return {str(q): {"unit": str(unit)} for q, unit in cells if q in names and unit}


def _records(
    table: Table, keys: Sequence[str], qualities: list[str], sheet: str
) -> Iterator[dict[str, Any]]:
    """A dict for each row, without the keys whose cells are empty.

    The supplies or the deliveries add their qualities to `qualities`. That settles the spelling for
    the sheets after them.
    """
    defines_qualities = sheet in ("supplies", "deliveries")
    columns = columns_of(table, keys, BY_QUALITY, None if defines_qualities else qualities)
    if defines_qualities:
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
            is_needed = key in _REQUIRED or (q and sheet == "deliveries")
            if key != NOTES and (row.cells[column] is not None or is_needed):
                value = _value(table, row, column, key, member)
                record[key] = {**record.get(key, {}), q: value} if q else value
        yield record


def _check_supply_qualities(
    table: Table, document: Mapping[str, Any], names: Sequence[str]
) -> None:
    """Refuse an empty cell for a supply's quality, unless the sheet `periods` gives its values."""
    for row, (name, supply) in zip(table.rows, document["supplies"].items(), strict=True):
        for q in (q for q in names if q not in supply.get("quality", {})):
            raise TfgdpError(f"{table.where(row)}: `quality.{q}` of `{name}` is empty.")


def _value(table: Table, row: Row, column: int, key: str, member: str) -> Cell:
    """Read a cell as text, as yes or no, or as a number, whichever its key takes."""
    if key in (*_NAMES, *DISPLAY_KEYS, *QUALITY_KEYS):
        return table.text(row, column)
    if key == "running":
        if (text := table.text(row, column)).lower() not in YES_OR_NO:
            raise TfgdpError(
                f"{table.where(row)}: `running` of `{member}` is `{text}`. Write yes or no."
            )
        return YES_OR_NO[text.lower()]
    if key == "on_spec":
        return table.text(row, column).lower()
    number = table.number(row, column, f"`{table.headings[column]}` of `{member}`")
    return int(number) if number.is_integer() else number


def _by_name(records: list[dict[str, Any]]) -> dict[str, Any]:
    return {record.pop("name"): record for record in records}
