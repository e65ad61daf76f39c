"""Read and write a network as TOML, JSON or a workbook."""

import json
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from tfgdp.blending.formats.document import from_document, to_document
from tfgdp.blending.network import Network, SiteRules, entries
from tfgdp.errors import TfgdpError
from tfgdp.files.atomic import write_atomically
from tfgdp.files.documents import read_document
from tfgdp.files.tables import WORKBOOK_SUFFIXES
from tfgdp.files.text import FilePath, read_text
from tfgdp.language.parsing.parser import RuleText


def load(path: FilePath, rules: FilePath | None = None, data: Any = None) -> Network:
    """Read a network from TOML, JSON or a workbook.

    Args:
        path: The network's file. Its suffix gives the format.
        rules: A site's rule file, which applies beside any that the network's file names.
        data: The last rule file's sets and params, as in `tfgdp.load`.

    Raises:
        TfgdpError: A file can't be read, or an entry is wrong. The message names both.
    """
    document = _read(Path(path))
    try:
        network = from_document(document)
        files = [Path(path).parent / name for name in _rule_files(document)]
    except TfgdpError as error:
        raise TfgdpError(f"{path}: {error}") from None
    files += [] if rules is None else [Path(rules)]
    if data is not None and not files:
        raise TfgdpError(f"{path}: data is for site rules, and this network has none.")
    distinct = {os.path.realpath(file): file for file in files}.values()
    site = [SiteRules(RuleText(read_text(file)), str(file)) for file in distinct]
    if data is not None and site:
        from tfgdp.blending.formats.changes import with_data

        site[-1] = with_data(site[-1], data)
    return replace(network, rules=site) if site else network


def save(network: Network, path: FilePath) -> None:
    """Write a network as .toml, .json or .xlsx. Its site rules stay in files of their own."""
    target, document = Path(path), to_document(network)
    suffix = target.suffix.lower()
    if suffix not in (".toml", ".json", ".xlsx"):
        raise TfgdpError(f"{path}: a network is written as .toml, .json or .xlsx.")
    if files := [_rules_path(rules, target) for rules in network.rules]:
        document["rules"] = files if len(files) > 1 else files[0]
    if suffix == ".json":
        write_atomically(
            path, json.dumps(_without_infinities(document), indent=2, ensure_ascii=False) + "\n"
        )
    elif suffix == ".toml":
        import tomli_w

        write_atomically(path, tomli_w.dumps(document))
    else:
        from tfgdp.blending.formats.workbook_output import write_network

        write_network(path, document, network.qualities)


def _read(path: Path) -> Mapping[str, Any]:
    suffix = path.suffix.lower()
    if suffix == ".rules":
        raise TfgdpError(f"{path}: expected a network. A site's rule file goes after --rules.")
    if suffix not in (*WORKBOOK_SUFFIXES, ".xls", ".ods", ".csv"):
        return read_document(path)
    from tfgdp.blending.formats.workbook import read_network

    return read_network(path)


def _rule_files(document: Mapping[str, Any]) -> list[str]:
    given = document.get("rules")
    names = [] if given is None else given if isinstance(given, list) else [given]
    if not all(isinstance(name, str) and name for name in names):
        raise entries.refusal("rules", f"expected a file name, found {entries.shown(given)}.")
    return [name.replace("\\", "/") for name in names]


def _rules_path(rules: SiteRules, target: Path) -> str:
    """The rule file's path from the network's file. Rules given as text are written beside it."""
    file = Path(rules.file)
    if not file.is_file() or read_text(file) != rules.text:
        file = target.with_name(file.name)
        if file.exists() and read_text(file) != rules.text:
            raise TfgdpError(f"{file}: the site rules would overwrite this file.")
        write_atomically(file, rules.text)
    try:
        return Path(os.path.relpath(file.resolve(), target.parent.resolve())).as_posix()
    except ValueError:  # on Windows, no relative path leads to another drive
        return file.resolve().as_posix()


def _without_infinities(value: Any) -> Any:
    """JSON has no infinity, so a period without a limit is null."""
    if isinstance(value, dict):
        return {key: _without_infinities(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_infinities(item) for item in value]
    return None if value in (float("inf"), -float("inf")) else value
