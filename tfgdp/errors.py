"""The errors that a user can cause. The command line prints them and exits with 2."""

from collections.abc import Iterable
from typing import NamedTuple

_EXCERPT_WIDTH = 100


class Place(NamedTuple):
    """A stretch of one line of a file. Lines and columns count from 1."""

    file: str
    line: int
    column: int = 1
    width: int = 1
    text: str = ""  # the whole line

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"

    def describe(self, message: str) -> str:
        """The message, followed by the line with carets under this stretch."""
        if not self.text.strip():
            return f"{self}: {message}"
        line = self.text.replace("\t", " ").rstrip()
        indent = len(line) - len(line.lstrip())
        start = max(min(indent, self.column - 1), self.column - _EXCERPT_WIDTH * 3 // 4)
        excerpt = line[start : start + _EXCERPT_WIDTH]
        offset = self.column - 1 - start
        carets = "^" * max(1, min(self.width, len(excerpt) - offset))
        return f"{self}: {message}\n    {excerpt}\n    {' ' * offset}{carets}"


class TfgdpError(Exception):
    """The root of every error that tfgdp raises for bad input."""


class LocatedError(TfgdpError):
    """An error at a place in a file."""

    def __init__(self, message: str, place: Place) -> None:
        super().__init__(message, place)
        self.message = message
        self.place = place
        self.file, self.line, self.column = place.file, place.line, place.column

    def __str__(self) -> str:
        return self.place.describe(self.message)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, with a leading space; or nothing."""
    from difflib import get_close_matches

    by_folded = {candidate.casefold(): candidate for candidate in known}
    near = get_close_matches(word.casefold(), by_folded, n=1)
    return f" Did you mean `{by_folded[near[0]]}`?" if near else ""
