"""Cut a rule file into words, by the grammar's terminals, and pick out the keywords.

One pass of one pattern is three times as fast as Lark's own lexer, which matters in long files.
"""

import re
from collections.abc import Iterator

from tfgdp.deadline import check_time
from tfgdp.errors import LocatedError, Place
from tfgdp.language.limits import MAX_WORDS

KEYWORDS = {
    "and": "_AND",
    "binary": "BINARY",
    "def": "_DEF",
    "do": "_DO",
    "either": "EITHER",
    "elif": "ELIF",
    "else": "ELSE",
    "elseif": "ELIF",
    "end": "_END",
    "endif": "_END",
    "for": "_FOR",
    "if": "IF",
    "implies": "_IMPLIES",
    "in": "IN",
    "inf": "INF",
    "integer": "INTEGER",
    "maximise": "MAXIMIZE",
    "maximize": "MAXIMIZE",
    "minimise": "MINIMIZE",
    "minimize": "MINIMIZE",
    "not": "NOT",
    "or": "_OR",
    "param": "_PARAM",
    "require": "REQUIRE",
    "set": "_SET",
    "then": "_THEN",
    "var": "_VAR",
}
_RESERVED = KEYWORDS | {"∞": "INF", "∈": "IN"}

_CHARACTER_HINTS = {
    '"': "This quote is never closed.",
    "'": "This quote is never closed. A comment starts with `#`.",
    ";": "Write one statement on each line, with no `;`. Arguments are separated by `,`.",
    "&": "Write `and` for `&`. A line goes on by itself after an operator.",
    "|": "Write `or` for `|`, and `abs(x)` for `|x|`.",
    "!": "Write `not` for `!`. A comment starts with `#`.",
    "%": "There is no `%`. Write 0.05 for 5%; a comment starts with `#`.",
    ".": "A `.` belongs in a number or a range. Write `>=` for `.GE.`, and `and` for `.AND.`.",
    "√": "Write `sqrt(x)` for `√x`.",
}


class Word(str):
    """A token for Lark's parser, which knows its place."""

    __slots__ = ("place", "statement", "type")
    type: str
    place: Place
    statement: str  # only a `require` has it: the text of its whole statement


def make_word(kind: str, text: str, place: Place) -> Word:
    word = Word(text)
    word.type, word.place = kind, place
    return word


def words_of(text: str, file: str, terminals: re.Pattern[str]) -> Iterator[Word]:
    """Each group of the pattern is named after its terminal; `unknown` takes what is left."""
    count = 0
    for number, line in enumerate(text.split("\n"), 1):
        for found in terminals.finditer(line):
            if not (kind := found.lastgroup):
                continue
            check_time()
            written = found[0]
            place = Place(file, number, found.start() + 1, len(written), line)
            if kind == "NAME":
                kind = _RESERVED.get(written.lower(), kind)
            elif kind == "unknown":
                meaningless = f"The character {written!r} has no meaning."
                raise LocatedError(_CHARACTER_HINTS.get(written, meaningless), place)
            if (count := count + 1) > MAX_WORDS:
                limit = f"the limit of {MAX_WORDS:,} names, numbers and signs"
                raise LocatedError(f"The file has more than {limit}.", place)
            yield make_word(kind, written, place)
        yield _END_OF_LINE


_END_OF_LINE = make_word("_NEWLINE", "\n", Place("", 1))
