"""The errors and warnings that a user's input can cause.

The command line prints an error without a traceback, and exits with 2.
"""

import warnings
from collections.abc import Iterable
from typing import NamedTuple

_EXCERPT_WIDTH = 100


class Place(NamedTuple):
    """A stretch of one line of a file.

    Attributes:
        file: The file's name, or `<text>` for rules that were given as text.
        line: The line, counted from 1.
        column: The column where the stretch starts, counted from 1.
        width: The number of characters in the stretch.
        text: The whole line.
    """

    file: str
    line: int
    column: int = 1
    width: int = 1
    text: str = ""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"

    @property
    def written(self) -> str:
        """The text of this stretch."""
        return self.text[self.column - 1 :][: self.width]

    def describe(self, message: str) -> str:
        """The place and the message, then the line with carets under this stretch."""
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
    """The base class of every error that tfgdp raises for bad input.

    Its text is written for the user: it names the file or the entry, and the cause.
    """


class LocatedError(TfgdpError):
    """An error at a place in a rule file, or in a TOML or JSON file.

    Its text shows the line, with carets under the place.

    Attributes:
        message: The cause alone, without the place.
        file: The file's name.
        line: The line, counted from 1.
        column: The column, counted from 1.
        place: All of these, with the text of the line.
    """

    def __init__(self, message: str, place: Place) -> None:
        super().__init__(message, place)
        self.message = message
        self.place = place
        self.file, self.line, self.column = place.file, place.line, place.column

    def __str__(self) -> str:
        return self.place.describe(self.message)


class TfgdpWarning(UserWarning):
    """Input that can be used, but is probably not what was meant, such as an empty data file."""


def warn(message: str) -> None:
    """Issue a `TfgdpWarning`, where there is no result yet that could carry the message."""
    warnings.warn(message, TfgdpWarning, stacklevel=2)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The sentence " Did you mean `x`?" for the nearest known word, or "" if none is near."""
    from difflib import get_close_matches

    by_folded = {candidate.casefold(): candidate for candidate in known}
    near = get_close_matches(word.casefold(), by_folded, n=1)
    return f" Did you mean `{by_folded[near[0]]}`?" if near else ""
