"""Read text in whatever encoding it was saved, without the invisible characters of pasting."""

import codecs
import os
import re
import unicodedata
from pathlib import Path

from tfgdp.errors import TfgdpError

FilePath = str | os.PathLike[str]

MAX_FILE_BYTES = 50_000_000

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LINE_END = re.compile("\r+\n|[\r\x85\u2028\u2029]")
_SPACE = re.compile("[\xa0\u2000-\u200a\u202f\u205f\u3000\f\v]")
_INVISIBLE = re.compile("[\xad\u200b-\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_QUOTES = str.maketrans("“”„‟‘’‚‛", "\"\"\"\"''''")


def read_bytes(path: FilePath, limit: int = MAX_FILE_BYTES) -> bytes:
    """The file's content. One that can't be read, or is over `limit` bytes, is refused."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(limit + 1)
    except FileNotFoundError:
        raise TfgdpError(f"{path}: no such file.") from None
    except IsADirectoryError:
        raise TfgdpError(f"{path}: this is a folder, not a file.") from None
    except (OSError, ValueError) as error:
        raise TfgdpError(f"{path}: can't be read: {reason_of(error)}.") from None
    if len(content) > limit:
        raise TfgdpError(f"{path}: the file is larger than the limit of {limit / 1e6:g} MB.")
    return content


def read_text(path: FilePath, limit: int = MAX_FILE_BYTES) -> str:
    """The file's text, cleaned by `clean`."""
    return clean(_decode(read_bytes(path, limit), path))


def clean(text: str) -> str:
    """The text with plain line ends and spaces, composed accents and no invisible characters."""
    text = _LINE_END.sub("\n", text).rstrip("\x1a\0")
    if text.isascii() and "\f" not in text and "\v" not in text:
        return text
    return unicodedata.normalize("NFC", _SPACE.sub(" ", _INVISIBLE.sub("", text)))


def straighten_quotes(text: str) -> str:
    """The text with plain quotes in place of a word processor's curly ones."""
    return text.translate(_QUOTES)


def reason_of(error: Exception) -> str:
    """What went wrong, without the error number and the path."""
    return (getattr(error, "strerror", None) or str(error)).lower()


def _decode(content: bytes, path: FilePath) -> str:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF", b"{\\rtf", b"\x1f\x8b")):
        raise TfgdpError(
            f"{path}: this is a workbook, a formatted document or an archive, not plain text."
        )
    for encoding in _likely_encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text.rstrip("\0"):
            return text
    raise TfgdpError(f"{path}: this is not text in a known encoding. Save it as UTF-8.")


def _likely_encodings(content: bytes) -> tuple[str, ...]:
    """The encodings to try, in order."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return (encoding,)
    # UTF-16 without a mark shows itself by the zero beside each Latin letter.
    start = content[:4096].rstrip(b"\0")
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 4:
        return ("utf-16-be" if even > odd else "utf-16-le",)
    # UTF-8 with a stray byte would pass for the code page, with every accent garbled.
    mostly_utf8 = content.decode(errors="replace")
    bad_bytes = mostly_utf8.count("\ufffd")
    good_accents = len(mostly_utf8) - len(mostly_utf8.encode("ascii", "ignore")) - bad_bytes
    return ("utf-8",) if good_accents > bad_bytes else ("utf-8", "cp1252")
