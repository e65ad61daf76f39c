"""Follow the blocks of a rule file, and tell the two forms of `if` apart for the parser.

In a one-line `if`, a statement follows each `then` and `else` on its line, and there is no `end`.
In a block `if`, each ends its line. One token of look-ahead can't tell which `if` an `else` belongs
to, so the tokens of the block form are given terminals of their own here, and the line end before a
one-line `else` is dropped. This is also where a misplaced `else` or `end` gets its message.
"""

from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise, takewhile

from tfgdp.errors import LocatedError, Place
from tfgdp.language.limits import MAX_NESTING
from tfgdp.language.parsing.tokens import KEYWORDS, Token, make_token

_TOP_LEVEL = frozenset(
    ("_SET", "_PARAM", "_VAR", "_DEF", "MINIMIZE", "MAXIMIZE", "INCLUDE", "SHOW")
)
# What an `end` closes, by the word that follows it.
_OPENERS = {"IF": "IF", "_FOR": "_FOR", "_DO": "_FOR", "EITHER": "EITHER", "_DEF": "_DEF"}
_AFTER_A_TARGET = ("EQUALS", "UPDATE", "LSQB")
# Words that start a statement if this follows them, and are otherwise names.
_SOFT_KEYWORDS = {("include", "STRING"): "INCLUDE", ("show", "NAME"): "SHOW"}
_RETURNED = ("NAME", "NUMBER", "STRING")  # what can follow `return`, and no name
_TAB_WIDTH = 4


def keyword_error(token: Token) -> LocatedError:
    """The error for a keyword that is used as a name."""
    return LocatedError(
        f"`{token}` is a keyword, in any letter case, so it can't be a name. "
        f'Choose another name or, for a member of a set, write "{token}" in quotes.',
        token.place,
    )


class BlockTracker:
    """Turns logical lines into the tokens that the grammar expects."""

    def __init__(self) -> None:
        self._blocks: list[Token] = []  # the `if`, `for`, `either` or `def` of each open block
        self._with_else: set[int] = set()  # the lines of the `if`s that have had their `else`
        self._line_if: Token | None = None  # a one-line `if` on the line before
        self._closed_if: Token | None = None  # a block `if` that ended on the line before
        self._return: Token | None = None  # a `return` on the line before

    def tokens(self, lines: Iterable[list[Token]]) -> Iterator[Token]:
        """The tokens of all the lines, with a line end after each statement."""
        last: Token | None = None
        for line in (part for whole in lines for part in _split(whole)):
            if last and not _is_line_else(line):
                yield _newline_after(last)
            self._read(line)
            yield from line
            last = line[-1]
        if last:
            yield _newline_after(last)
        if self._blocks:
            opener = self._blocks[-1]
            hint = " On one line, write `def f(x) = value`." * (opener.type == "_DEF")
            raise LocatedError(f"This `{opener.lower()}` has no `end`.{hint}", opener.place)

    def _read(self, line: list[Token]) -> None:
        """Follow the blocks that one line opens or closes, and retag its tokens in place."""
        first = line[0]
        if first.lower() in KEYWORDS and line[1:] and line[1].type in _AFTER_A_TARGET:
            raise keyword_error(first)
        if self._return and first.type != "_END":
            raise _misplaced_return(self._return)
        if first.type == "NAME" and len(line) > 1 and line[1].type not in _AFTER_A_TARGET:
            self._read_soft_keyword(first, line[1])
        _record_requirements(line)
        if first.type in ("ELSE", "ELIF"):
            self._read_else(line)
            return
        self._line_if = self._closed_if = None
        if first.type == "IF":
            self._read_if(line)
        elif first.type == "_END":
            self._read_end(line)
        elif first.type in ("_FOR", "EITHER"):
            self._open(line)
        elif first.type == "BLOCK_OR" and not self._inside("EITHER"):
            raise self._stray(
                first, "An `or` that starts a line separates the blocks of an `either`"
            )
        elif first.type in _TOP_LEVEL and self._blocks:
            raise _not_at_top_level(first)
        elif first.type == "_DEF" and all(token.type != "EQUALS" for token in line):
            self._open(line)

    def _read_soft_keyword(self, first: Token, second: Token) -> None:
        if first.lower() != "return":
            first.type = _SOFT_KEYWORDS.get((first.lower(), second.type), first.type)
        elif self._inside("_DEF"):
            first.type, self._return = "_RETURN", first
        else:
            raise _misplaced_return(first)

    def _read_if(self, line: list[Token]) -> None:
        if _is_block_form(line):
            line[-1].type = "_BLOCK_THEN"
            self._open(line)
        else:
            self._line_if = line[0]
            self._check_one_line(line, line[0])

    def _read_else(self, line: list[Token]) -> None:
        first = line[0]
        if _is_line_else(line):
            owner = self._line_owner(first)
            self._check_one_line(line, owner)
        else:
            owner = self._block_owner(first)
            self._note_else(first, owner)
            first.type = f"BLOCK_{first.type}"
            if line[-1].type == "_THEN":
                line[-1].type = "_BLOCK_THEN"
        self._check_indentation(first, owner)
        if owner is not self._line_if:
            self._line_if = self._closed_if = None

    def _line_owner(self, token: Token) -> Token:
        """The `if` that a one-line `else` belongs to."""
        if self._line_if:
            return self._line_if
        if self._inside("IF"):
            raise LocatedError(
                f"The `if` on line {self._blocks[-1].place.line} opens a block, so its `else`, or "
                "`else if … then`, must end its line too.",
                token.place,
            )
        raise self._stray(token, f"This `{token}` follows no `if`")

    def _block_owner(self, token: Token) -> Token:
        """The `if` that an `else` at the end of its line belongs to."""
        if self._inside("IF"):
            return self._blocks[-1]
        if self._line_if:
            raise _mixed_forms(token, self._line_if)
        raise self._stray(token, f"This `{token}` follows no `if`")

    def _check_one_line(self, line: list[Token], owner: Token) -> None:
        """Check a line of a one-line `if`. `owner` is that `if`."""
        for token, following in pairwise(line):
            if token.type in ("ELSE", "ELIF"):
                self._note_else(token, owner)
            if token.type in ("_THEN", "ELSE"):
                _check_simple(following)
            if token.type == "NAME" and token.lower() == "return" and following.type in _RETURNED:
                raise _misplaced_return(token)
        if line[-1].type in ("_THEN", "ELSE"):
            raise _mixed_forms(line[-1], owner)
        if line[-1].type == "_END":
            raise LocatedError("A one-line `if` has no `end`.", line[-1].place)

    def _note_else(self, token: Token, owner: Token) -> None:
        if owner.place.line in self._with_else:
            message = f"The `if` on line {owner.place.line} has had its `else` already."
            raise LocatedError(message, token.place)
        if token.type == "ELSE":
            self._with_else.add(owner.place.line)

    def _check_indentation(self, token: Token, owner: Token) -> None:
        """Refuse an `else` that is indented as if it belonged to another `if` than it does."""

        def distance(other: Token) -> int:
            return abs(_indent(other) - _indent(token))

        nearby = (self._line_if, self._closed_if, *self._blocks)
        seeming = min(
            (owner, *(each for each in nearby if each and each.type == "IF")), key=distance
        )
        if seeming is not owner:
            raise LocatedError(
                f"This `{token}` is indented like the `if` on line {seeming.place.line}, but it "
                f"belongs to the `if` on line {owner.place.line}. The `else` of a block `if` ends "
                "its line; that of a one-line `if` does not.",
                token.place,
            )

    def _open(self, line: list[Token]) -> None:
        if line[0].type == "_FOR" and not any(token.type == "_DO" for token in line):
            raise LocatedError("This `for` needs a `do` at the end of its line.", line[0].place)
        self._blocks.append(line[0])
        if len(self._blocks) > MAX_NESTING:
            message = f"Blocks are nested deeper than the limit of {MAX_NESTING}."
            raise LocatedError(message, line[0].place)

    def _read_end(self, line: list[Token]) -> None:
        end = line[0]
        if not self._blocks:
            raise LocatedError(
                f"This `{end}` closes no block. A one-line `if` has none.", end.place
            )
        opener = self._blocks.pop()
        closes = "IF" if end.lower() == "endif" else opener.type
        if line[1:] and line[1].type in _OPENERS:
            closes = _OPENERS[line.pop(1).type]
        if closes != opener.type:
            message = f"The `{opener.lower()}` on line {opener.place.line} needs its `end` first."
            raise LocatedError(message, end.place)
        if opener.type == "_DEF" and not self._return:
            message = (
                f"The `def` on line {opener.place.line} needs `return value` before its `end`."
            )
            raise LocatedError(message, end.place)
        self._closed_if, self._return = opener, None

    def _inside(self, kind: str) -> bool:
        return bool(self._blocks) and self._blocks[-1].type == kind

    def _stray(self, token: Token, problem: str) -> LocatedError:
        """The error for a token that belongs to no open block."""
        if self._blocks:
            opener = self._blocks[-1]
            problem += f", and the `{opener.lower()}` on line {opener.place.line} is still open"
        hint = " To go on with a test, end the line above with `or`." * (token.type == "BLOCK_OR")
        return LocatedError(f"{problem}.{hint}", token.place)


def _split(line: list[Token]) -> Iterator[list[Token]]:
    """Split a line that holds a statement after a label, or a whole `for … do … end`."""
    start, stop = 0, len(line)
    if line[0].type in ("EITHER", "BLOCK_OR") and stop > 3 and line[2].type == "_COLON":
        yield line[:3]
        start = 3
    loops = 0
    for position in range(start, stop - 1):
        if line[start].type != "_FOR":
            break
        if line[position].type == "_DO":
            yield line[start : position + 1]
            start, loops = position + 1, loops + 1
    while len(line) - stop < loops and stop - 1 > start and line[stop - 1].type == "_END":
        stop -= 1
    yield line[start:stop]
    yield from ([end] for end in line[stop:])


def _is_block_form(line: list[Token]) -> bool:
    """Whether the `then` of this `if` or `else if` ends its line."""
    kinds = [token.type for token in line]
    if "_THEN" not in kinds:
        raise LocatedError(f"This `{line[0]}` needs a `then` after its test.", line[0].place)
    return kinds.index("_THEN") == len(kinds) - 1


def _is_line_else(line: list[Token]) -> bool:
    """Whether the line goes on with the one-line `if` above it."""
    if line[0].type == "ELSE":
        return len(line) > 1
    return line[0].type == "ELIF" and not _is_block_form(line)


def _check_simple(first: Token) -> None:
    """A one-line `if` holds only assignments and requirements."""
    if first.type in _TOP_LEVEL:
        raise _not_at_top_level(first)
    if first.type in ("IF", "_FOR", "EITHER"):
        raise LocatedError(
            f"A one-line `if` can't hold this `{first.lower()}`. End the line after `then`, and "
            "close the block with `end`.",
            first.place,
        )


def _record_requirements(line: list[Token]) -> None:
    """Give each `require` the text of its statement, on one line and without comments."""
    for position, token in enumerate(line):
        if token.type == "REQUIRE":
            after = (line[later] for later in range(position + 1, len(line)))
            rest = takewhile(lambda each: each.type not in ("ELSE", "ELIF", "REQUIRE"), after)
            places = [token.place, *(each.place for each in rest)]
            rows = [list(row) for _, row in groupby(places, key=lambda place: place.line)]
            token.statement = " ".join(
                row[0].text[row[0].column - 1 : row[-1].column - 1 + row[-1].width] for row in rows
            )


def _mixed_forms(token: Token, owner: Token) -> LocatedError:
    return LocatedError(
        f"The `if` on line {owner.place.line} is a one-line `if`, so a statement must follow each "
        "of its `then`s and `else`s on the same line.",
        token.place,
    )


def _misplaced_return(token: Token) -> LocatedError:
    return LocatedError(
        "`return` can only be the last line of a `def`, just above its `end`. Assign the result to "
        "a name in each branch, and return that name.",
        token.place,
    )


def _not_at_top_level(token: Token) -> LocatedError:
    blocks = "`if`, `for`, `either` and `def`"
    message = f"`{token}` must stand at the top level, outside every {blocks}."
    return LocatedError(message, token.place)


def _newline_after(token: Token) -> Token:
    file, line, column, width, text = token.place
    return make_token("_NEWLINE", "\n", Place(file, line, column + width, 1, text))


def _indent(token: Token) -> int:
    text = token.place.text.expandtabs(_TAB_WIDTH)
    return len(text) - len(text.lstrip())
