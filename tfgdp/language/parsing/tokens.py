"""Cut a rule file into tokens, by the grammar's terminals, and pick out the keywords.

One pass of one pattern is three times as fast as Lark's own lexer, which matters in long files.
"""

import re
from collections.abc import Iterator

from tfgdp.deadline import check_time
from tfgdp.errors import LocatedError, Place
from tfgdp.language.limits import MAX_TOKENS

# The terminal of each keyword.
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

OPERATORS = frozenset(
    ("PLUS", "MINUS", "TIMES", "OVER", "MOD", "_POWER", "RELATION", "EQUALS", "UPDATE")
) | {"_COMMA", "_DOTS", "_AND", "_OR", "NOT", "_IMPLIES", "IN"}
VALUE_ENDS = frozenset(("NAME", "NUMBER", "STRING", "RPAR", "RSQB"))

_TOKENS_BETWEEN_CHECKS = 100

NO_SUBJECT_TO = (
    "There is no `subject to`. Start each condition with `require`, on a line of its own."
)
_CHARACTER_HINTS = {
    '"': "This quote is never closed.",
    "'": "This quote is never closed. A comment starts with `#`.",
    ";": "Write one statement on each line, with no `;`. Arguments are separated by `,`.",
    "&": "Write `and` for `&`. A line goes on by itself after an operator.",
    "|": "Write `or` for `|`, and `abs(x)` for `|x|`.",
    "!": "Write `not` for `!`. A comment starts with `#`.",
    "%": "There is no `%`. Write 0.05 for 5%, or `a mod b`; a comment starts with `#`.",
    ".": "A `.` belongs in a number or a range. Write `>=` for `.GE.`, and `and` for `.AND.`.",
    "√": "Write `sqrt(x)` for `√x`.",
}


class Token(str):
    """A name, a number or a sign, as it is written.

    Attributes:
        type: The name of its terminal in the grammar.
        place: Where it stands.
        statement: For a `require` only, the text of its whole statement.
    """

    __slots__ = ("place", "statement", "type")
    type: str
    place: Place
    statement: str


def make_token(kind: str, text: str, place: Place) -> Token:
    token = Token(text)
    token.type, token.place = kind, place
    return token


def _unknown_character(character: str, place: Place) -> LocatedError:
    if place.text.lstrip().lower().startswith("s.t."):
        return LocatedError(NO_SUBJECT_TO, place)
    meaningless = f"The character {str(character)!r} has no meaning."
    return LocatedError(_CHARACTER_HINTS.get(character, meaningless), place)


def tokenize(
    text: str, file: str, terminals: re.Pattern[str], numbers: Iterator[int]
) -> Iterator[list[Token]]:
    """The tokens of each line.

    Each group of the pattern is named after its terminal, and `unknown` takes what is left.
    `numbers` counts the tokens from 1, through all the files that one limit covers.
    """
    for number, line in enumerate(text.split("\n"), 1):
        tokens = []
        for found in terminals.finditer(line):
            if not (kind := found.lastgroup):
                continue
            token = Token(found[kind])
            # As `Place(…)`, but without a call of its Python-level constructor for every token.
            place = tuple.__new__(Place, (file, number, found.start(kind) + 1, len(token), line))
            if kind == "NAME":
                kind = _RESERVED.get(token.lower(), kind)
            elif kind == "unknown":
                raise _unknown_character(token, place)
            if (count := next(numbers)) > MAX_TOKENS:
                limit = f"the limit of {MAX_TOKENS:,} names, numbers and signs"
                raise LocatedError(f"The file has more than {limit}.", place)
            if count % _TOKENS_BETWEEN_CHECKS == 1:
                check_time()
            token.type, token.place = kind, place
            tokens.append(token)
        yield tokens
