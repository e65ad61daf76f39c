"""Write a network as a workbook. Every column that applies is there, so it serves as a template."""

from collections.abc import Iterable, Mapping, Sequence
from math import isinf
from typing import Any

from tfgdp.blending.formats.native import DISPLAY_KEYS, QUALITY_KEYS
from tfgdp.blending.formats.workbook import PERIODS, QUALITIES, SETTINGS, SHEET_KEYS
from tfgdp.blending.formats.workbook_periods import keeps_its_order, list_places
from tfgdp.blending.network.keys import BY_PERIOD, BY_QUALITY, NODE_KINDS, STOCK_KEYS
from tfgdp.files.table_output import Rows, write_workbook
from tfgdp.files.text import FilePath


def write_network(path: FilePath, document: Mapping[str, Any], qualities: Sequence[str]) -> None:
    """Write the document of a network, which has these qualities, as a workbook."""
    sheets: dict[str, Rows] = {SETTINGS: _settings(document)}
    for sheet, keys in SHEET_KEYS.items():
        if sheet in document:
            table = document[sheet]
            rows = [{"name": k, **v} for k, v in table.items()] if sheet in NODE_KINDS else table
            keys = tuple(key for key in keys if _applies(sheet, key, document, rows))
            sheets[sheet] = _table(rows, keys, qualities)
    if "supplies" in document:
        defined = [{"name": q, **document.get(QUALITIES, {}).get(q, {})} for q in qualities]
        sheets[QUALITIES] = _table(defined, ("name", *QUALITY_KEYS), ())
    if "periods" in document:
        sheets[PERIODS] = _periods(document, qualities)
    write_workbook(path, sheets)


def _settings(document: Mapping[str, Any]) -> Rows:
    rules = document.get("rules")
    keys = (
        ("format", "name")
        if "deliveries" in document
        else ("format", "name", "periods", *DISPLAY_KEYS)
    )
    values = {**document, "periods": _count(document)}
    return [
        ("key", "value"),
        *((key, values.get(key)) for key in keys),
        *(("rules", file) for file in (rules if isinstance(rules, list) else [rules])),
    ]


def _applies(
    sheet: str, key: str, document: Mapping[str, Any], rows: Iterable[Mapping[str, Any]]
) -> bool:
    """Whether a sheet gets a column for this key. A steady state gets none about stocks."""
    if "periods" in document:
        return True
    unused = key in (*STOCK_KEYS, "running") or (sheet, key) == ("tanks", "quality")
    return not unused or any(key in row for row in rows)


def _table(
    rows: Iterable[Mapping[str, Any]], keys: Sequence[str], qualities: Sequence[str]
) -> Rows:
    """A header and rows. A list by period is left empty here, since it goes on `periods`."""
    columns = [(key, q) for key in keys for q in (qualities if key in BY_QUALITY else [""])]

    def cell(row: Mapping[str, Any], key: str, q: str) -> Any:
        value = row.get(key, {}).get(q) if q else row.get(key)
        return "yes" if value is True else None if isinstance(value, list) else value

    return [
        [f"{key}.{q}" if q else key for key, q in columns],
        *([cell(row, key, q) for key, q in columns] for row in rows),
    ]


def _count(document: Mapping[str, Any]) -> Any:
    periods = document.get("periods")
    return len(periods) if isinstance(periods, list) else periods


def _periods(document: Mapping[str, Any], qualities: Sequence[str]) -> Rows:
    """A column for each list, and an empty one for arrivals or liftings where there is none."""
    count, labels = _count(document), document["periods"]
    columns: dict[str, Sequence[Any]] = {"period": range(1, count + 1)}
    if isinstance(labels, list):
        columns["period" if keeps_its_order(labels) else "label"] = labels
    for name, place in list_places(document, qualities):
        if isinstance(place.value, list):
            columns[f"{place.key}.{name}"] = [None if isinf(x) else x for x in place.value]
        elif place.key in ("arrivals", "liftings") and not place.entry.keys() & BY_PERIOD:
            columns[f"{place.key}.{name}"] = [None] * count
    return [list(columns), *zip(*columns.values(), strict=True)]
