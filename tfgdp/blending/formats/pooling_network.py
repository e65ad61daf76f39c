"""The JSON of Francesco Ceccon's pooling-network library."""

from collections.abc import Iterator, Mapping
from typing import Any

from tfgdp.blending.formats import native
from tfgdp.blending.network import Network, entries

MARK = "component_to_pool_fraction"  # a key by which a document of this format is recognized

# For each of the library's tables, its keys and ours.
_TOTALS = {"lower": "min_total", "upper": "max_total"}
_SPECS = {"quality_lower": "min_quality", "quality_upper": "max_quality"}
_SUPPLY = {"quality": "quality", "price": "cost", **_TOTALS}
_PRODUCT = {"price": "price", **_TOTALS, **_SPECS}
_ARCS = {
    MARK: {"component": "from", "pool": "to", "fraction": "max_share"},
    "pool_to_product_bound": {"pool": "from", "product": "to", "bound": "max_flow"},
    "component_to_product_bound": {"component": "from", "product": "to", "bound": "max_flow"},
}


def read(document: Mapping[str, Any]) -> Network:
    """The network of one of the library's files."""
    sizes = entries.table("pool_size", document.get("pool_size"))
    arcs = [
        row for table, keys in _ARCS.items() for row in _rows(document, table, keys, cost="cost")
    ]
    return native.read(
        {
            "name": document.get("name"),
            "supplies": _by_name(document, "components", _SUPPLY),
            "tanks": {name: {"capacity": size} for name, size in sizes.items()},
            "products": _by_name(document, "products", _PRODUCT),
            "arcs": arcs,
        }
    )


def _by_name(document: Mapping[str, Any], table: str, keys: Mapping[str, str]) -> dict[str, Any]:
    nodes: dict[str, Any] = {}
    for row in _rows(document, table, keys, name="name"):
        name = entries.name(f"{table}.name", row.pop("name"))
        if nodes.setdefault(name, row) is not row:
            raise entries.refusal(table, f"`{name}` is listed twice.")
    return nodes


def _rows(
    document: Mapping[str, Any], table: str, keys: Mapping[str, str], **optional: str
) -> Iterator[dict[str, Any]]:
    """The rows of one of the library's tables, with its keys renamed to ours."""
    for position, row in enumerate(entries.items(table, document.get(table)), 1):
        entry = f"{table}[{position}]"
        for key in keys:
            if key not in entries.table(entry, row):
                raise entries.refusal(entry, f"`{key}` is missing.")
        yield {ours: row.get(theirs) for theirs, ours in {**keys, **optional}.items()}
