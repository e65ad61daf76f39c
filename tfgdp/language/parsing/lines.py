"""Join the lines of a file into logical lines, on which statements stand."""

from collections.abc import Iterable, Iterator

from tfgdp.errors import LocatedError
from tfgdp.language.limits import MAX_NESTING
from tfgdp.language.parsing.tokens import Token, make_token
from tfgdp.language.syntax import span

OPERATORS = frozenset(
    ("PLUS", "MINUS", "TIMES", "OVER", "_POWER", "RELATION", "EQUALS", "_COMMA", "_DOTS")
) | {"_AND", "_OR", "NOT", "_IMPLIES", "IN"}

_CLOSING = {"LPAR": "RPAR", "LSQB": "RSQB", "LBRACE": "RBRACE"}
_BRACKETS = frozenset((*_CLOSING, *_CLOSING.values()))


def logical_lines(physical_lines: Iterable[list[Token]]) -> Iterator[list[Token]]:
    """Join each line with the next while a bracket is open, or if it ends in an operator.

    On the way, `else if` becomes one token, and an `or` that starts a line is told from the others.
    """
    line: list[Token] = []
    brackets: list[Token] = []
    for tokens in physical_lines:
        for token in tokens:
            kind = token.type
            if kind in _BRACKETS:
                _match_brackets(token, brackets)
            elif kind == "IF" and line and line[-1].type == "ELSE":
                token = make_token("ELIF", "else if", span(line.pop().place, token.place))
            elif kind == "_OR" and not line:
                token.type = "BLOCK_OR"
            line.append(token)
        if line and not brackets and line[-1].type not in OPERATORS:
            yield line
            line = []
    if brackets:
        raise LocatedError(f"This `{brackets[-1]}` is never closed.", brackets[-1].place)
    if line:
        yield line


def _match_brackets(token: Token, brackets: list[Token]) -> None:
    """Keep `brackets` as the stack of those that are open."""
    if token.type in _CLOSING:
        brackets.append(token)
        if len(brackets) > MAX_NESTING:
            message = f"Brackets are nested deeper than the limit of {MAX_NESTING}."
            raise LocatedError(message, token.place)
    else:
        if not brackets:
            raise LocatedError(f"This `{token}` closes no bracket.", token.place)
        opening = brackets.pop()
        if _CLOSING[opening.type] != token.type:
            message = f"This `{token}` does not match the `{opening}` on line {opening.place.line}."
            raise LocatedError(message, token.place)
