"""Load the grammar. Making its LALR tables takes longer than a check, so they are cached."""

import hashlib
import io
import os
import re
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import lark

from tfgdp.errors import TfgdpError
from tfgdp.files.atomic import replacing
from tfgdp.language.parsing.builder import Builder
from tfgdp.language.parsing.lalr import Parser

_DIGEST_BYTES = hashlib.sha256().digest_size


@cache
def load_grammar() -> lark.Lark:
    """The grammar with its tables, from the user's cache folder if they are there."""
    text = _grammar_file().read_text(encoding="utf-8")
    path = _cache_file(text)
    if path and (saved := _read_cache(path)):
        return lark.Lark.load(io.BytesIO(saved))
    grammar = lark.Lark(text, parser="lalr", lexer="basic", transformer=Builder())
    if path:
        _write_cache(path, grammar)
    return grammar


@cache
def load_parser() -> Parser:
    return Parser(load_grammar())


@cache
def load_terminals() -> re.Pattern[str]:
    """The pattern of one token, with a group named after each terminal.

    No two terminals match at one place. A space before the token is taken along, to save a match.
    """
    lexer = load_grammar().lexer_conf
    groups = (
        f"(?:{each.pattern.to_regexp()})"
        if each.name in lexer.ignore
        else f"(?P<{each.name}>{each.pattern.to_regexp()})"
        for each in lexer.terminals
    )
    return re.compile(f" ?(?:{'|'.join(groups)}|(?P<unknown>[^ ]))")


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
    versions = f"{lark.__version__} {sys.version_info[:2]} {Builder.__module__} {grammar}"
    return folder / "tfgdp" / f"grammar-{hashlib.sha256(versions.encode()).hexdigest()[:16]}"


def _read_cache(path: Path) -> bytes | None:
    """The tables are a pickle, so they count only if whole, and if nobody else could write them."""
    try:
        with path.open("rb") as file:
            status, content = os.fstat(file.fileno()), file.read()
    except OSError:
        return None
    if os.name == "posix" and (status.st_uid != os.geteuid() or status.st_mode & 0o022):
        return None
    digest, saved = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
    return saved if hashlib.sha256(saved).digest() == digest else None


def _write_cache(path: Path, grammar: lark.Lark) -> None:
    saved = io.BytesIO()
    grammar.save(saved)
    with suppress(OSError, TfgdpError):  # with a read-only home, each run makes the tables anew
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        path.unlink(missing_ok=True)  # so as not to follow a link, or inherit a mode
        with replacing(path) as temporary:
            temporary.chmod(0o600)
            temporary.write_bytes(hashlib.sha256(saved.getvalue()).digest() + saved.getvalue())
