"""The network format of docs/networks.md, as the dict that TOML and JSON hold."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from tfgdp.blending.network import Arc, Network, Quality, entries
from tfgdp.blending.network.keys import NODE_KINDS, given_keys

FORMAT = 1
HEADER_KEYS = ("format", "name", "rules")
ARC_KEYS = ("from", "to", *(key.name for key in fields(Arc)[2:]))
DISPLAY_KEYS = ("unit", "currency")
QUALITY_KEYS = tuple(key.name for key in fields(Quality))
NODE_KEYS = {kind: tuple(key.name for key in fields(node)) for kind, node in NODE_KINDS.items()}


def read(document: Mapping[str, Any]) -> Network:
    """The network of a document in our own format."""
    known = (*HEADER_KEYS, "periods", *DISPLAY_KEYS, "qualities", *NODE_KINDS, "arcs")
    given = entries.keyed("", document, known, required=("supplies", "products", "arcs"))
    arcs = entries.items("arcs", given["arcs"])
    return Network(
        supplies=_nodes("supplies", given["supplies"]),
        tanks=_nodes("tanks", given.get("tanks", {})),
        products=_nodes("products", given["products"]),
        arcs=[_arc(position, row) for position, row in enumerate(arcs, 1)],
        periods=given.get("periods"),
        qualities=_qualities(given.get("qualities", {})),
        **{key: given.get(key, "") for key in ("name", *DISPLAY_KEYS)},
    )


def write(network: Network) -> dict[str, Any]:
    """The document of a network, without its header and without values that are the default."""
    top = {
        "periods": network.labels or network.periods,
        **{key: getattr(network, key) for key in DISPLAY_KEYS},
        "qualities": {q: given_keys(each) for q, each in network.qualities.definitions.items()},
    }
    nodes = {
        kind: {name: given_keys(node) for name, node in getattr(network, kind).items()}
        for kind in NODE_KINDS
    }
    ends = {"source": "from", "target": "to"}
    arcs = [{ends.get(k, k): v for k, v in given_keys(arc).items()} for arc in network.arcs]
    return {**{key: value for key, value in top.items() if value}, "arcs": arcs, **nodes}


def _qualities(table: Any) -> Any:
    return {
        q: Quality(**entries.keyed(f"qualities.{q}", definition, QUALITY_KEYS))
        for q, definition in entries.table("qualities", table).items()
    }


def _nodes(kind: str, table: Any) -> dict[str, Any]:
    return {
        name: NODE_KINDS[kind](**entries.keyed(f"{kind}.{name}", node, NODE_KEYS[kind]))
        for name, node in entries.table(kind, table).items()
    }


def _arc(position: int, row: Any) -> Arc:
    given = entries.keyed(f"arcs[{position}]", row, ARC_KEYS, required=("from", "to"))
    return Arc(given.pop("from"), given.pop("to"), **given)
