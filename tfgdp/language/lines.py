"""The post-lexer's first half: pick out keywords, and join physical lines into logical ones."""

from collections.abc import Iterable, Iterator

from lark import Token

from tfgdp.errors import LocatedError, Place
from tfgdp.language.limits import MAX_NESTING, MAX_WORDS
from tfgdp.language.syntax import span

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
OPERATORS = frozenset(
    ("PLUS", "MINUS", "TIMES", "OVER", "_POWER", "RELATION", "EQUALS", "_COMMA", "_DOTS")
) | {"_AND", "_OR", "NOT", "_IMPLIES", "IN"}

_RESERVED = KEYWORDS | {"∞": "INF", "∈": "IN"}
_CLOSING = {"LPAR": "RPAR", "LSQB": "RSQB", "LBRACE": "RBRACE"}
_CLOSERS = frozenset(_CLOSING.values())


class Word(Token):
    """A token that knows its place."""

    __slots__ = ("place",)
    place: Place


def make_word(kind: str, text: str, place: Place) -> Word:
    word = Word(kind, text)
    word.place = place
    return word


def logical_lines(tokens: Iterable[Token], file: str, lines: list[str]) -> Iterator[list[Word]]:
    """A line goes on inside brackets, and after an operator."""
    line: list[Word] = []
    brackets: list[Word] = []
    for word in _words(tokens, file, lines):
        if word.type != "_NEWLINE":
            _match_brackets(word, brackets)
            _append(word, line)
        elif line and not brackets and line[-1].type not in OPERATORS:
            yield line
            line = []
    if brackets:
        raise LocatedError(f"This `{brackets[-1]}` is never closed.", brackets[-1].place)
    if line:
        yield line


def _words(tokens: Iterable[Token], file: str, lines: list[str]) -> Iterator[Word]:
    for count, token in enumerate(tokens):
        line, kind = token.line or 1, token.type
        place = Place(file, line, token.column or 1, len(token), lines[line - 1])
        if count == MAX_WORDS:
            message = f"The file has more than the limit of {MAX_WORDS:,} names, numbers and signs."
            raise LocatedError(message, place)
        yield make_word(
            _RESERVED.get(token.lower(), kind) if kind == "NAME" else kind, token, place
        )


def _append(word: Word, line: list[Word]) -> None:
    if word.type == "IF" and line and line[-1].type == "ELSE":
        word = make_word("ELIF", "else if", span(line.pop().place, word.place))
    elif word.type == "_OR" and not line:
        word.type = "BLOCK_OR"
    line.append(word)


def _match_brackets(word: Word, brackets: list[Word]) -> None:
    if word.type in _CLOSING:
        brackets.append(word)
        if len(brackets) > MAX_NESTING:
            message = f"Brackets are nested deeper than the limit of {MAX_NESTING}."
            raise LocatedError(message, word.place)
    elif word.type in _CLOSERS:
        if not brackets:
            raise LocatedError(f"This `{word}` closes no bracket.", word.place)
        opening = brackets.pop()
        if _CLOSING[opening.type] != word.type:
            message = f"This `{word}` does not match the `{opening}` on line {opening.place.line}."
            raise LocatedError(message, word.place)
