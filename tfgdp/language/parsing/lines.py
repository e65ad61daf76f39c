"""Join the lines of a file into logical lines, on which statements stand."""

from collections.abc import Iterable, Iterator

from tfgdp.errors import LocatedError
from tfgdp.language.limits import MAX_NESTING
from tfgdp.language.parsing.tokens import OPERATORS, VALUE_ENDS, Token, make_token
from tfgdp.language.parsing.value_ifs import ValueIfs
from tfgdp.language.syntax import span

_GOES_ON = OPERATORS | {"VALUE_IF", "_VALUE_THEN", "_VALUE_ELIF", "_VALUE_ELSE"}
_PARTS_OF_IF = frozenset(("IF", "_THEN", "ELIF", "ELSE"))
_CLOSING = {"LPAR": "RPAR", "LSQB": "RSQB", "LBRACE": "RBRACE"}
_BRACKETS = frozenset((*_CLOSING, *_CLOSING.values()))


def logical_lines(physical_lines: Iterable[list[Token]]) -> Iterator[list[Token]]:
    """Join each line with the next while it ends in an operator, or something in it is open.

    What may be open is a bracket, or an `if` that is a value. On the way, `else if` becomes one
    token, `mod` between two values becomes an operator, and an `or` that starts a line is told from
    the others.
    """
    line: list[Token] = []
    brackets: list[Token] = []
    value_ifs = ValueIfs()
    for tokens in physical_lines:
        if value_ifs.open and tokens and not brackets and line[-1].type not in _GOES_ON:
            value_ifs.check_continuation(tokens[0])
        for token in tokens:
            kind = token.type
            if kind == "NAME":
                if len(token) == 3 and len(line) > 1 and _is_mod(token, line):
                    token.type = "MOD"
            elif kind in _BRACKETS:
                _match_brackets(token, brackets)
                value_ifs.check_closed(len(brackets))
            elif kind in _PARTS_OF_IF:
                token = _part_of_if(token, line, value_ifs, len(brackets))
            elif kind == "_OR" and not line:
                token.type = "BLOCK_OR"
            line.append(token)
        if line and not brackets and not value_ifs.open and line[-1].type not in _GOES_ON:
            yield line
            line = []
    if brackets:
        raise LocatedError(f"This `{brackets[-1]}` is never closed.", brackets[-1].place)
    value_ifs.check_closed(-1)
    if line:
        yield line


def _is_mod(name: Token, before: list[Token]) -> bool:
    return name.lower() == "mod" and before[-1].type in VALUE_ENDS


def _part_of_if(token: Token, before: list[Token], value_ifs: ValueIfs, depth: int) -> Token:
    """The token with its final type. The `if` of an `else if` takes the `else` off the line."""
    if not (token.type == "IF" and before and before[-1].type in ("ELSE", "_VALUE_ELSE")):
        value_ifs.read(token, before, depth)
        return token
    first = before.pop()
    if first.type == "_VALUE_ELSE":
        value_ifs.reopen()
    kind = "ELIF" if first.type == "ELSE" else "_VALUE_ELIF"
    return make_token(kind, "else if", span(first.place, token.place))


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
