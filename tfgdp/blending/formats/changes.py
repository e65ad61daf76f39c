"""Change a network's entries by dotted path, as `--set` and `--vary` do."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from tfgdp.blending.formats import native
from tfgdp.blending.formats.document import from_document, to_document
from tfgdp.blending.formats.stockpiles import DELIVERY_KEYS, ORDER_KEYS
from tfgdp.blending.network import Network, SiteRules
from tfgdp.blending.network.validation import BY_PERIOD, BY_QUALITY, NODE_KINDS
from tfgdp.errors import TfgdpError, suggestion
from tfgdp.files.numbers import parse_number

_SHORT_TABLES = ("deliveries", "orders")
_KEYS = {
    **native.NODE_KEYS,
    "arcs": native.ARC_KEYS[2:],
    "deliveries": DELIVERY_KEYS[1:],
    "orders": ORDER_KEYS[1:],
}


def with_settings(network: Network, settings: Iterable[str]) -> Network:
    """Each setting is `NAME=VALUE`. A list of numbers has commas between them."""
    from tfgdp.language.data import parse_settings

    texts = parse_settings(settings)
    values = {name: _parsed(name, text) if _is_path(name) else text for name, text in texts.items()}
    return with_values(network, values)


def with_values(network: Network, values: Mapping[str, Any]) -> Network:
    """A checked copy. A name that is no path into the network is a param of its site rules."""
    paths = {name: value for name, value in values.items() if _is_path(name)}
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
    """Files are read now, so that the rules can go to a process that does not have them."""
    from tfgdp.language.data import load_data
    from tfgdp.language.parsing.parser import parse_text

    syntax = parse_text(rules.text, rules.file)
    return replace(
        rules, data=load_data([load_data(d, syntax) for d in (rules.data, data)], syntax)
    )


def _with_params(files: Sequence[SiteRules], params: Mapping[str, Any]) -> list[SiteRules]:
    """Each file gets those that it declares. The last gets the rest too, and refuses them."""
    from tfgdp.language.parsing.parser import parse_text

    changed, rest = [], dict(params)
    for rules in files:
        declared = parse_text(rules.text, rules.file).declarations()
        own = {key: value for key, value in params.items() if key.split("[")[0] in declared}
        rest = {key: value for key, value in rest.items() if key not in own}
        changed.append(with_data(rules, own | rest if rules is files[-1] else own))
    return changed


def _parsed(path: str, text: str) -> Any:
    key = path.rpartition(".")[2]
    if key == "on_spec":
        return text
    try:
        if key in BY_PERIOD:
            return [parse_number(item) for item in text.strip("[]").split(",")]
        return parse_number(text)
    except ValueError as error:
        raise TfgdpError(f"--set {path}: {error}.") from None


def _is_path(name: str) -> bool:
    return name == "periods" or ("." in name and name.split(".")[0] in _KEYS)


def _assign(document: dict[str, Any], path: str, value: Any, network: Network) -> None:
    if path == "periods":
        document[path] = value
        return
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
    if not part:
        entry[key] = value
    elif key in BY_QUALITY:
        entry[key] = {**entry.get(key, {}), part: value}
    elif key in BY_PERIOD and key in entry and part in map(str, network.times):
        entry[key] = [value if str(t) == part else old for t, old in enumerate(entry[key], 1)]
    else:
        raise TfgdpError(f"`{path}`: `{key}` of `{name}` has no entry `{part}`.")


def _members(document: Mapping[str, Any], table: str) -> Iterator[tuple[str, dict[str, Any]]]:
    if table in NODE_KINDS:
        yield from document.get(table, {}).items()
        return
    pattern = {"arcs": "{from}.{to}", "deliveries": "{stockpile}@{time}", "orders": "{name}"}[table]
    for row in document.get(table, ()):
        yield pattern.format_map(row), row
