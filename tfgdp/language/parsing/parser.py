"""Parse a rule file, and say in plain words what is wrong with one that does not parse."""

import re

from tfgdp.errors import LocatedError, TfgdpError, suggestion
from tfgdp.files.text import FilePath, clean, read_text, straighten_quotes
from tfgdp.language.limits import MAX_RULE_BYTES, paused_gc
from tfgdp.language.parsing.blocks import BlockTracker, keyword_error
from tfgdp.language.parsing.grammar import load_parser, load_terminals
from tfgdp.language.parsing.lalr import UnexpectedToken
from tfgdp.language.parsing.lines import OPERATORS, logical_lines
from tfgdp.language.parsing.tokens import KEYWORDS, Token, tokenize
from tfgdp.language.syntax import Syntax

_VALUE_STARTS = frozenset(("NAME", "NUMBER", "STRING", "LPAR"))
_VALUE_ENDS = frozenset(("NAME", "NUMBER", "STRING", "RPAR", "RSQB"))
_SHOWN = {
    "NAME": "a name",
    "_NEWLINE": "the end of the line",
    "EQUALS": "`=`",
    "LPAR": "`(`",
    "RPAR": "`)`",
    "LSQB": "`[`",
    "RSQB": "`]`",
    "_COMMA": "`,`",
    "_COLON": "`:`",
    "IN": "`in`",
    "INTEGER": "`integer`",
    "BINARY": "`binary`",
}
_MISSPELLED = {"=<": "<=", "=>": ">=", "/=": "!=", ":=": "=", "//": "#"}
_STATEMENT_WORDS = ("param", "var", "require", "minimize", "maximize", "either", "else", "end")
_VAR_FORMS = "Write `var x in [0, 10]`, `var n in [0, 9] integer` or `var b binary`, one to a line."


def read_rules(path: FilePath) -> str:
    """The text of a rule file, which must not be empty."""
    text = read_text(path, MAX_RULE_BYTES)
    if not text.strip():  # as a failed export leaves it; any inputs would meet such rules
        raise TfgdpError(f"{path}: the file is empty.")
    return text


@paused_gc()
def parse_text(text: str, file: str = "<text>") -> Syntax:
    """The syntax tree of a rule file. `check_names` and `unroll` find the errors that remain."""
    if len(text) > MAX_RULE_BYTES:
        raise TfgdpError(f"{file}: the text is over the limit of {MAX_RULE_BYTES / 1e6:g} MB.")
    lines = logical_lines(tokenize(straighten_quotes(clean(text)), file, load_terminals()))
    try:
        return Syntax(file, load_parser().parse(BlockTracker().tokens(lines)))
    except UnexpectedToken as error:
        raise _explain(error.token, error.before, error.expected) from None


def _explain(token: Token, before: list[Token], expected: set[str]) -> LocatedError:
    """The error for an unexpected token, by the likeliest slip that puts it there."""
    found = "the end of the line" if token.type == "_NEWLINE" else f"`{token[:40]}`"
    if message := _other_notation(token, before):
        return LocatedError(message, token.place)
    if not before:
        return LocatedError(_at_line_start(token, found), token.place)
    if token.lower() in KEYWORDS and "NAME" in expected and not _is_misplaced(token, before):
        return keyword_error(token)
    if len(before) == 1 and before[0].type == "NAME" and token.type != "RELATION":
        near = suggestion(before[0], _STATEMENT_WORDS)
        return LocatedError(f"Expected `=` after `{before[0]}`.{near}", before[0].place)
    return LocatedError(_within_line(token, found, before, expected), token.place)


def _is_misplaced(keyword: Token, before: list[Token]) -> bool:
    """Whether it was meant as the keyword, rather than as a name."""
    after_either = before[-1].type in ("EITHER", "BLOCK_OR") and keyword.type == "REQUIRE"
    return after_either or keyword.lower() in ("then", "else")


def _other_notation(token: Token, before: list[Token]) -> str | None:
    """What to write for a form that another language has."""
    start = token.place.column - 1
    pair = token.place.text[max(0, start - bool(before)) :][:2]
    if pair in _MISSPELLED:
        return f"Write `{_MISSPELLED[pair]}` for `{pair}`."
    if token.type == "IF" and before and before[0].type != "_FOR" and "=" in before:
        return "An `if` is a statement. Write `if test then y = a else y = b`."
    if len(before) == 1 and token.place.text[start:].startswith(("+=", "-=", "*=", ":=")):
        return f"Assign with `=` alone, as in `{before[0]} = {before[0]} + 1`."
    if before and before[-1].type == "NUMBER" and re.fullmatch(r"[dD][0-9]*", token):
        return "Write an exponent with `e`, as in 1.5e-3. A product needs its `*`."
    return None


def _at_line_start(token: Token, found: str) -> str:
    if token.type == "_END":
        return "An `either` needs a second block, after a line that says `or`."
    hint = " To go on from the line above, end that line with the operator."
    return f"A statement can't start with {found}.{hint * (token.type in OPERATORS)}"


def _within_line(token: Token, found: str, before: list[Token], expected: set[str]) -> str:
    first, last = before[0], before[-1]
    if first.type in ("EITHER", "BLOCK_OR"):
        return f"Only a label, as in `{first} cheap:`, may follow an `{first}` that starts a line."
    if "NUMBER" in expected:
        hint = " Write a range as `1..n`, or compare: `0 <= x <= 1`." * (last.type == "IN")
        if first.type == "_PARAM" and token.type in ("LSQB", "LBRACE"):
            hint = " Write entries as `{a: 1, b: 2}`, or with two indices `{(a, 1): 5}`."
        return f"Expected a value after `{last}`, not {found}.{hint}"
    if token.type == "RELATION" and first.type == "NAME" and "=" not in before:
        return "A statement can't be a bare test. Put `require` before it, or assign with `=`."
    if "TIMES" in expected and last.type in _VALUE_ENDS and token.type in _VALUE_STARTS:
        return f"Expected an operator before {found}. A product needs its `*`."
    if token.type == "_COMMA" and last.type == "NUMBER":
        return "Did not expect `,` here. The decimal mark is a point, as in 0.5."
    if first.type == "_VAR" and "NAME" not in expected:
        return f"Did not expect {found} here. {_VAR_FORMS}"
    if first.type == "_FOR" and token.type in ("EQUALS", "_COMMA"):
        return "Write a loop as `for t in 1..n do`, `for s in S do` or `for (a, b) in P do`."
    if expected <= _SHOWN.keys():
        choices = " or ".join(shown for kind, shown in _SHOWN.items() if kind in expected)
        return f"Expected {choices}, not {found}."
    return f"Did not expect {found} here."
