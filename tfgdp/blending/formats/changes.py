"""Change a network's entries by dotted path, as `--set` and `--vary` do."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from tfgdp.blending.formats import native
from tfgdp.blending.formats.document import from_document, to_document
from tfgdp.blending.formats.stockpiles import DELIVERY_KEYS, ORDER_KEYS
from tfgdp.blending.network import Network, SiteRules
from tfgdp.blending.network.keys import (
    BY_PERIOD,
    BY_QUALITY,
    MAY_VARY,
    NO_LIMITS,
    NODE_KINDS,
    YES_OR_NO,
)
from tfgdp.errors import TfgdpError, suggestion
from tfgdp.files.numbers import parse_number
from tfgdp.language.parsing.parser import parse_text

_SHORT_TABLES = ("deliveries", "orders")
# A number with thousands separators, such as 1,000, which must not be read as a list.
_GROUPED = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+\.\d+|-?[1-9]\d{0,2},000")
_TOP_KEYS = ("periods", *native.DISPLAY_KEYS)
_TEXT_KEYS = ("on_spec", "running", *native.DISPLAY_KEYS, *native.QUALITY_KEYS)
_KEYS = {
    **native.NODE_KEYS,
    "qualities": native.QUALITY_KEYS,
    "arcs": native.ARC_KEYS[2:],
    "deliveries": DELIVERY_KEYS[1:],
    "orders": ORDER_KEYS[1:],
}


def with_settings(network: Network, settings: Iterable[str]) -> Network:
    """A changed copy. Each setting is the text `NAME=VALUE`, with commas in a list of numbers."""
    from tfgdp.language.data import parse_settings

    texts = parse_settings(settings)
    values = {k: _parsed(k, text) if _is_path(k, network) else text for k, text in texts.items()}
    return with_values(network, values)


def with_values(network: Network, values: Mapping[str, Any]) -> Network:
    """A changed copy. A name that is no path into the network is a param of its site rules."""
    paths = {name: value for name, value in values.items() if _is_path(name, network)}
    params = {name: value for name, value in values.items() if name not in paths}
    if params and not network.rules:
        name = next(iter(params))
        raise TfgdpError(
            f"`{name}` is not an entry of the network, such as `products.NAME.price`, and there "
            f"are no site rules for it to be a param of.{suggestion(name.split('.')[0], _KEYS)}"
        )
    rules = _with_params(network.rules, params) if params else network.rules
    if paths:
        is_short = any(path.split(".")[0] in _SHORT_TABLES for path in paths)
        long_form = {"name": network.name, **native.write(network)}
        document = to_document(network) if is_short else long_form
        for path, value in paths.items():
            _assign(document, path, value, network)
        network = from_document(document)
    return replace(network, rules=rules) if rules else network


def with_data(rules: SiteRules, data: Any) -> SiteRules:
    """The rules with more data. Data files are read now, so that another process needs none."""
    from tfgdp.language.data import load_data

    syntax = parse_text(rules.text, rules.file)
    return replace(
        rules, data=load_data([load_data(d, syntax) for d in (rules.data, data)], syntax)
    )


def _with_params(files: Sequence[SiteRules], params: Mapping[str, Any]) -> list[SiteRules]:
    """Give each rule file the params that it declares.

    The last file also gets those that none declares, so that it raises the error for them.
    """
    changed, rest = [], dict(params)
    for rules in files:
        declared = parse_text(rules.text, rules.file).declarations()
        own = {key: value for key, value in params.items() if key.split("[")[0] in declared}
        rest = {key: value for key, value in rest.items() if key not in own}
        changed.append(with_data(rules, own | rest if rules is files[-1] else own))
    return changed


def _parsed(path: str, text: str) -> Any:
    """The value for a path, from the text that was typed."""
    key = path.rpartition(".")[2]
    if key in _TEXT_KEYS and not any(f".{each}.{key}" in path for each in BY_QUALITY):
        return text or None
    items = text.strip("[]").split(",")
    if path == "periods" and len(items) > 1:
        return [item.strip(" \"'") for item in items]
    try:
        if key in BY_PERIOD or text.startswith("["):
            return [parse_number(item) for item in items]
        if len(items) > 1 and not _GROUPED.fullmatch(text):
            return [parse_number(item) for item in items]
        return parse_number(text)
    except ValueError as error:
        raise TfgdpError(f"--set {path}: {error}.") from None


def _is_path(name: str, network: Network) -> bool:
    """Whether a name is that of an entry of the network, and not a param of its site rules."""
    if name in native.DISPLAY_KEYS:  # a param of a site rule goes first
        return not any(name in parse_text(r.text, r.file).declarations() for r in network.rules)
    return name == "periods" or ("." in name and name.split(".")[0] in _KEYS)


def _assign(document: dict[str, Any], path: str, value: Any, network: Network) -> None:
    """Set one entry of the network's document, in place."""
    if path in _TOP_KEYS:
        document[path] = value
        return
    if path.startswith("qualities."):
        document["qualities"] = {q: {} for q in network.qualities} | document.get("qualities", {})
    table, rest = path.split(".", 1)
    members = dict(_members(document, table))
    # Names may hold dots themselves, so take the longest that fits.
    name = max((name for name in members if rest.startswith(f"{name}.")), key=len, default=None)
    if name is None:
        hint = suggestion(rest.rsplit(".", 1)[0], members)
        hint = hint or (f" They are {', '.join(members)}." if 0 < len(members) <= 12 else "")
        raise TfgdpError(f"`{path}` does not name an entry of the network's {table}.{hint}")
    entry, (key, _, part) = members[name], rest[len(name) + 1 :].partition(".")
    if key not in _KEYS[table]:
        raise TfgdpError(f"`{path}`: unknown key `{key}`.{suggestion(key, _KEYS[table])}")
    may_vary = key in MAY_VARY.get(table, ()) and not network.steady
    default = NO_LIMITS.get(key, 0.0)
    if key in BY_QUALITY and part:
        q, period = (part, "") if part in network.qualities else _quality_and_period(network, part)
        entry[key] = dict(entry.get(key, {}))
        entry, key, part = entry[key], q, period
    if not part:
        entry[key] = _yes_or_no(value) if key == "running" else value
    elif (may_vary or (key in BY_PERIOD and key in entry)) and (at := _period(network, part)):
        old = entry.get(key, default)
        values = list(old) if isinstance(old, list | tuple) else [old] * len(network.times)
        entry[key] = [*values[: at - 1], value, *values[at:]]
    else:
        raise TfgdpError(f"`{path}`: `{key}` of `{name}` has no entry `{part}`.")


def _yes_or_no(value: Any) -> Any:
    """True or False for 1, 0 and the words for them. The network's checks refuse anything else."""
    return bool(value) if value in (0, 1) else YES_OR_NO.get(str(value).lower(), value)


def _quality_and_period(network: Network, part: str) -> tuple[str, str]:
    """Split `sulfur.3`. If it starts with no quality's name, the network's checks will say so."""
    q = max((q for q in network.qualities if part.startswith(f"{q}.")), key=len, default=part)
    return q, part[len(q) + 1 :]


def _period(network: Network, text: str) -> int | None:
    """The period with this number, or else with this label."""
    periods = {network.label(t): t for t in network.times} | {str(t): t for t in network.times}
    return periods.get(text)


def _members(document: Mapping[str, Any], table: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """The entries of one table of a document, each with the name that a path gives it."""
    if table in (*NODE_KINDS, "qualities"):
        yield from document.get(table, {}).items()
        return
    pattern = {"arcs": "{from}.{to}", "deliveries": "{stockpile}@{time}", "orders": "{name}"}[table]
    for row in document.get(table, ()):
        yield pattern.format_map(row), row
