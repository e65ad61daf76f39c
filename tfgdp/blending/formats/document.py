"""Convert between a network and a document: the dicts and lists of a TOML or JSON file."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from tfgdp.blending.formats import mpbp, native, pooling_network, stockpiles
from tfgdp.blending.network import Network, entries
from tfgdp.errors import TfgdpError


def from_document(document: Mapping[str, Any]) -> Network:
    """Read a document in any known format. The caller reads the files that `rules` names."""
    if pooling_network.MARK in document:
        return pooling_network.read(document)
    if mpbp.MARK in document:
        return mpbp.read(document)
    version = document.get("format", native.FORMAT)
    if version != native.FORMAT:
        found = entries.shown(version)
        raise entries.refusal("format", f"this release reads format {native.FORMAT}, not {found}.")
    if "deliveries" in document or "orders" in document:
        return stockpiles.read(document)
    return native.read(document)


def to_document(network: Network) -> dict[str, Any]:
    """The document of a network, without its site rules. Stockpiles keep their short form."""
    name = {"name": network.name} if network.name else {}
    header = {"format": native.FORMAT, **name}
    return {**header, **_plain(_short_form(network, header) or native.write(network))}


def _short_form(network: Network, header: Mapping[str, Any]) -> dict[str, Any] | None:
    """The network as deliveries and orders, or None if that form would lose something.

    A network that was read in that form may have been changed since.
    """
    if network._stockpiles is not None:
        with suppress(KeyError, TfgdpError):
            short = stockpiles.write(network, network._stockpiles)
            if stockpiles.read({**header, **short}) == replace(network, rules=()):
                return short
    return None


def _plain(value: Any, key: str = "") -> Any:
    """A copy with lists in place of tuples, and 3 in place of 3.0."""
    if isinstance(value, Mapping):
        return {name: _plain(item, name) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return (
        int(value) if isinstance(value, float) and value.is_integer() and key != "time" else value
    )
