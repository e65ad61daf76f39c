"""The post-lexer's first half: join physical lines into logical ones."""

from collections.abc import Iterable, Iterator

from tfgdp.errors import LocatedError
from tfgdp.language.limits import MAX_NESTING
from tfgdp.language.parsing.tokens import Word, make_word
from tfgdp.language.syntax import span

OPERATORS = frozenset(
    ("PLUS", "MINUS", "TIMES", "OVER", "_POWER", "RELATION", "EQUALS", "_COMMA", "_DOTS")
) | {"_AND", "_OR", "NOT", "_IMPLIES", "IN"}

_CLOSING = {"LPAR": "RPAR", "LSQB": "RSQB", "LBRACE": "RBRACE"}
_CLOSERS = frozenset(_CLOSING.values())


def logical_lines(words: Iterable[Word]) -> Iterator[list[Word]]:
    """A line goes on inside brackets, and after an operator."""
    line: list[Word] = []
    brackets: list[Word] = []
    for word in words:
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
