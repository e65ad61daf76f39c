"""Load the grammar's LALR tables, which Lark makes.

Making them takes longer than a whole check, and so does importing Lark. So they are kept as JSON in
the user's cache folder, and Lark is imported only when they are not there.
"""

import json
import os
import re
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from tfgdp.errors import TfgdpError
from tfgdp.language.parsing.builder import Builder
from tfgdp.language.parsing.lalr import Parser, Rule, Tables

_CACHE_FORMAT = 1  # raise it when `Tables` or `Rule` changes


@cache
def load_tables() -> Tables:
    """The tables of the grammar, from the user's cache folder if they are there."""
    grammar = _grammar_file().read_text(encoding="utf-8")
    path = _cache_file(grammar)
    if path and (tables := _read_cache(path, grammar)):
        return tables
    tables = _make_tables(grammar)
    if path:
        _write_cache(path, grammar, tables)
    return tables


@cache
def load_parser() -> Parser:
    return Parser(load_tables(), Builder())


@cache
def load_terminals() -> re.Pattern[str]:
    """The pattern of one token, with a group named after each terminal.

    No two terminals match at one place. A space before the token is taken along, to save a match.
    """
    return re.compile(f" ?(?:{'|'.join(load_tables().terminals)}|(?P<unknown>[^ ]))")


def _make_tables(grammar: str) -> Tables:
    from lark import Lark
    from lark.parsers.lalr_analysis import Shift

    lark = Lark(grammar, parser="lalr", lexer="basic")
    made: Any = lark.parse_interactive("").parser_state.parse_conf
    numbers = {rule: number for number, rule in enumerate(lark.rules)}
    states = [
        {symbol: to if move is Shift else ~numbers[to] for symbol, (move, to) in moves.items()}
        for _, moves in sorted(made.states.items())
    ]
    terminals = [
        f"(?:{each.pattern.to_regexp()})"
        if each.name in lark.ignore_tokens
        else f"(?P<{each.name}>{each.pattern.to_regexp()})"
        for each in lark.terminals
    ]
    rules = [_rule_of(rule) for rule in lark.rules]
    return Tables(states, made.start_state, made.end_state, rules, terminals)


def _rule_of(rule: Any) -> Rule:
    """One of Lark's rules. Its `empty_indices` mark the parts in `[…]` that it leaves out."""
    symbols, shape = iter(rule.expansion), ""
    for is_absent in rule.options.empty_indices or [False] * len(rule.expansion):
        if is_absent:
            shape += "0"
        elif (symbol := next(symbols)).is_term:
            shape += "-" if symbol.filter_out else "."
        else:
            shape += "*" if symbol.name.startswith("_") else "."
    name = str(rule.origin.name)
    passes_one = rule.options.expand1 and not rule.alias
    return Rule(name, rule.alias or name, shape, passes_one)


def _grammar_file() -> Path:
    package = Path(__file__).parents[2]
    in_wheel = package / "grammar" / "rules.lark"
    return in_wheel if in_wheel.exists() else package.parent / "grammar" / "rules.lark"


def _cache_file(grammar: str) -> Path | None:
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    try:
        folder = Path(home) if home and Path(home).is_absolute() else Path.home() / ".cache"
    except RuntimeError:  # the user has no home
        return None
    return folder / "tfgdp" / f"tables-{_CACHE_FORMAT}-{_checksum(grammar.encode()).decode()}"


def _read_cache(path: Path, grammar: str) -> Tables | None:
    """The tables count only if whole, for this grammar, and if nobody else could write them."""
    try:
        with path.open("rb") as file:
            status, checksum, content = os.fstat(file.fileno()), file.readline(), file.read()
    except OSError:
        return None
    if os.name == "posix" and (status.st_uid != os.geteuid() or status.st_mode & 0o022):
        return None
    if checksum.strip() != _checksum(content):
        return None
    saved_grammar, fields = json.loads(content)
    tables = Tables(*fields)
    rules = [Rule(*rule) for rule in tables.rules]
    return tables._replace(rules=rules) if saved_grammar == grammar else None


def _write_cache(path: Path, grammar: str, tables: Tables) -> None:
    from tfgdp.files.atomic import replacing

    content = json.dumps([grammar, tables], separators=(",", ":")).encode()
    with suppress(OSError, TfgdpError):  # with a read-only home, each run makes the tables anew
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        path.unlink(missing_ok=True)  # so as not to follow a link, or inherit a mode
        with replacing(path) as temporary:
            temporary.chmod(0o600)
            temporary.write_bytes(_checksum(content) + b"\n" + content)


def _checksum(content: bytes) -> bytes:
    return b"%08x" % zlib.crc32(content)
