"""Tell an `if` that is a value from one that is a statement or a filter, and retag its tokens.

It is a value where a value must start: after an operator, an opening bracket or a word such as
`require`. The next `then` and `else` within the same brackets are its own.
"""

from tfgdp.errors import LocatedError
from tfgdp.language.parsing.tokens import OPERATORS, Token

_BEFORE_A_VALUE = OPERATORS | frozenset(
    ("LPAR", "LSQB", "REQUIRE", "MINIMIZE", "MAXIMIZE", "IF", "ELIF")
) | {"VALUE_IF", "_VALUE_THEN", "_VALUE_ELIF"}  # fmt: skip
_RETAGGED = {"_THEN": "_VALUE_THEN", "ELIF": "_VALUE_ELIF", "ELSE": "_VALUE_ELSE"}


class ValueIfs:
    """`open` has each such `if` that has not had its `else`, with the depth of brackets at it."""

    def __init__(self) -> None:
        self.open: list[tuple[Token, int]] = []
        self._last_closed: list[tuple[Token, int]] = []

    def read(self, token: Token, before: list[Token], depth: int) -> None:
        """Retag an `if`, `then`, `elif` or `else`, if it is part of a value."""
        if token.type == "IF":
            if before and _starts_a_value(before, depth):
                token.type = "VALUE_IF"
                self.open.append((token, depth))
        elif self.open and self.open[-1][1] == depth:
            if token.type == "ELSE":
                self._last_closed = [self.open.pop()]
            token.type = _RETAGGED[token.type]

    def reopen(self) -> None:
        """The `else` that was just read is the first word of an `else if`."""
        self.open += self._last_closed

    def check_continuation(self, first: Token) -> None:
        """An open `if` goes on in the next line only if that starts with one of its words."""
        if first.type not in _RETAGGED:
            self.check_closed(-1)

    def check_closed(self, depth: int) -> None:
        """Every `if` in deeper brackets than this must have had its `else`."""
        if self.open and self.open[-1][1] > depth:
            message = "As a value, an `if` needs its `else`. Write `if test then a else b`."
            raise LocatedError(message, self.open[-1][0].place)


def _starts_a_value(before: list[Token], depth: int) -> bool:
    last = before[-1]
    if last.type == "_COLON":  # in `{a: if …}`, and not after the label of an `either`
        return depth > 0
    return last.type in _BEFORE_A_VALUE or (len(before) == 1 and last.lower() == "return")
