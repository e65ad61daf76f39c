"""Write a network as a workbook. Every column that applies is there, so it serves as a template."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from tfgdp.blending.formats.workbook import PERIODS, SETTINGS, SHEET_KEYS
from tfgdp.blending.network.validation import BY_PERIOD, BY_QUALITY, NODE_KINDS, STOCK_KEYS
from tfgdp.files.table_output import Rows, write_workbook
from tfgdp.files.text import FilePath


def write_network(path: FilePath, document: Mapping[str, Any], qualities: Sequence[str]) -> None:
    sheets: dict[str, Rows] = {SETTINGS: _settings(document)}
    for sheet, keys in SHEET_KEYS.items():
        if sheet in document:
            table = document[sheet]
            rows = [{"name": k, **v} for k, v in table.items()] if sheet in NODE_KINDS else table
            keys = tuple(key for key in keys if _applies(sheet, key, document, rows))
            sheets[sheet] = _table(rows, keys, qualities)
    if "periods" in document:
        sheets[PERIODS] = _periods(document)
    write_workbook(path, sheets)


def _settings(document: Mapping[str, Any]) -> Rows:
    rules = document.get("rules")
    keys = ("format", "name") if "deliveries" in document else ("format", "name", "periods")
    return [
        ("key", "value"),
        *((key, document.get(key)) for key in keys),
        *(("rules", file) for file in (rules if isinstance(rules, list) else [rules])),
    ]


def _applies(
    sheet: str, key: str, document: Mapping[str, Any], rows: Iterable[Mapping[str, Any]]
) -> bool:
    if "periods" in document:
        return key != "max_share"
    unused = key in STOCK_KEYS or (sheet, key) == ("tanks", "quality")
    return not unused or any(key in row for row in rows)


def _table(
    rows: Iterable[Mapping[str, Any]], keys: Sequence[str], qualities: Sequence[str]
) -> Rows:
    columns = [(key, q) for key in keys for q in (qualities if key in BY_QUALITY else [""])]
    return [
        [f"{key}.{q}" if q else key for key, q in columns],
        *([row.get(key, {}).get(q) if q else row.get(key) for key, q in columns] for row in rows),
    ]


def _periods(document: Mapping[str, Any]) -> Rows:
    empty = [None] * document["periods"]
    columns = {"period": list(range(1, document["periods"] + 1))}
    for kind, usual in (("supplies", "arrivals"), ("products", "liftings")):
        for name, node in document[kind].items():
            for key in [key for key in BY_PERIOD if key in node] or [usual]:
                columns[f"{key}.{name}"] = node.get(key, empty)
    return [list(columns), *zip(*columns.values(), strict=True)]
