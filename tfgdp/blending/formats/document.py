"""A network as plain dicts and lists, in any of the forms that we read."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from tfgdp.blending.formats import mpbp, native, pooling_network, stockpiles
from tfgdp.blending.network import Network, entries
from tfgdp.errors import TfgdpError


def from_document(document: Mapping[str, Any]) -> Network:
    """The key `rules` names a file, so it is left to the caller."""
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
    """All but the site rules. Stockpiles keep their short form."""
    name = {"name": network.name} if network.name else {}
    header = {"format": native.FORMAT, **name}
    return {**header, **_plain(_short_form(network, header) or native.write(network))}


def _short_form(network: Network, header: Mapping[str, Any]) -> dict[str, Any] | None:
    """None unless it says everything: a copy may have been changed since it was read."""
    if network._stockpiles is not None:
        with suppress(KeyError, TfgdpError):
            short = stockpiles.write(network, network._stockpiles)
            if stockpiles.read({**header, **short}) == replace(network, rules=()):
                return short
    return None


def _plain(value: Any, key: str = "") -> Any:
    """Lists for tuples, and 3 for 3.0."""
    if isinstance(value, Mapping):
        return {name: _plain(item, name) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return (
        int(value) if isinstance(value, float) and value.is_integer() and key != "time" else value
    )
