"""Read TOML and JSON."""

import re
from pathlib import Path
from typing import Any

from tfgdp.errors import LocatedError, Place, TfgdpError
from tfgdp.files.text import FilePath, read_text, straighten_quotes

_TOML_PLACE = re.compile(r"(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", re.DOTALL)


def read_document(path: FilePath, allow_empty: bool = False) -> dict[str, Any]:
    """Read a TOML or JSON file, told apart by its suffix or else by its first character.

    Blank text is an empty document in TOML. With `allow_empty` it is one in JSON too.
    """
    text = read_text(path)
    if allow_empty and not text.strip():
        return {}
    suffix = Path(path).suffix.lower()
    is_json = suffix == ".json" or (suffix != ".toml" and text.lstrip().startswith("{"))
    parse = _parse_json if is_json else _parse_toml
    try:
        try:
            document = parse(text, str(path))
        except LocatedError:
            # Curly quotes may be part of a name, so they count as quotes only when they must.
            document = parse(straighten_quotes(text), str(path))
    except RecursionError:
        raise TfgdpError(f"{path}: the brackets are nested too deeply.") from None
    except ValueError:
        raise TfgdpError(f"{path}: a number has too many digits.") from None
    if not isinstance(document, dict):
        raise TfgdpError(f'{path}: expected an object of names and values, as in {{"name": 1}}.')
    return document


def _parse_json(text: str, file: str) -> Any:
    import json

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for key, value in pairs:
            if key in entries:
                raise TfgdpError(f"{file}: the key `{key}` is repeated.")
            entries[key] = value
        return entries

    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        raise _invalid("JSON", cause, file, text, error.lineno, error.colno) from None


def _parse_toml(text: str, file: str) -> Any:
    import tomllib

    # The parser's time and memory grow with the square of a dotted key's length.
    if re.search(
        r"""^[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){100}""", text, re.M
    ):
        raise RecursionError
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        found = _TOML_PLACE.fullmatch(str(error))
        cause, line, column = found.groups() if found else (str(error), None, None)
        last_line = text.rstrip().count("\n") + 1
        raise _invalid(
            "TOML", cause, file, text, int(line or last_line), int(column or 1)
        ) from None


def _invalid(kind: str, cause: str, file: str, text: str, line: int, column: int) -> LocatedError:
    place = Place(file, line, column, text=text.split("\n")[line - 1])
    return LocatedError(f"This is not valid {kind}: {cause[:1].lower()}{cause[1:]}.", place)
