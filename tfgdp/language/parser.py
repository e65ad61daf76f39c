"""Parse a rule file, and say in plain words what is wrong with one that does not parse."""

from lark import UnexpectedCharacters, UnexpectedToken

from tfgdp.errors import LocatedError, Place, TfgdpError, suggestion
from tfgdp.files.text import FilePath, clean, read_text, straighten_quotes
from tfgdp.language.grammar import load_grammar
from tfgdp.language.layout import Layout, keyword_error
from tfgdp.language.limits import MAX_RULE_BYTES
from tfgdp.language.lines import KEYWORDS, OPERATORS, Word, logical_lines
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
_CHARACTER_HINTS = {
    '"': "This quote is never closed.",
    "'": "This quote is never closed.",
    ";": "Write one statement on each line, with no `;`.",
    "&": "Write `and` for `&`.",
    "|": "Write `or` for `|`, and `abs(x)` for `|x|`.",
    "!": "Write `not` for `!`. A comment starts with `#`.",
    "%": "There is no `%`. Write 0.05 for 5%; a comment starts with `#`.",
}


def read_rules(path: FilePath) -> str:
    return read_text(path, MAX_RULE_BYTES)


def parse_text(text: str, file: str = "<text>") -> Syntax:
    """Parse only. `names.check_names` and `unroll.unroll` find the errors that remain."""
    if len(text) > MAX_RULE_BYTES:
        raise TfgdpError(f"{file}: the text is over the limit of {MAX_RULE_BYTES / 1e6:g} MB.")
    text = straighten_quotes(clean(text))
    lines = text.split("\n")
    grammar = load_grammar()
    parser = grammar.parse_interactive("")
    before: list[Word] = []  # the words of this statement so far
    try:
        for word in Layout().words(logical_lines(grammar.lex(text), file, lines)):
            parser.feed_token(word)
            if word.type == "_NEWLINE":
                before.clear()
            else:
                before.append(word)
    except UnexpectedCharacters as error:
        message = _CHARACTER_HINTS.get(error.char, f"The character {error.char!r} has no meaning.")
        place = Place(file, error.line, error.column, 1, lines[error.line - 1])
        raise LocatedError(message, place) from None
    except UnexpectedToken as error:
        raise _explain(word, before, error.expected) from None
    return Syntax(file, parser.feed_eof())


def _explain(word: Word, before: list[Word], expected: set[str]) -> LocatedError:
    found = "the end of the line" if word.type == "_NEWLINE" else f"`{word[:40]}`"
    if not before:
        return LocatedError(_at_line_start(word, found), word.place)
    if word.lower() in KEYWORDS and "NAME" in expected and word not in ("then", "else", "if"):
        return keyword_error(word)
    if len(before) == 1 and before[0].type == "NAME" and word.type != "RELATION":
        near = suggestion(before[0], KEYWORDS)
        return LocatedError(f"Expected `=` after `{before[0]}`.{near}", before[0].place)
    return LocatedError(_within_line(word, found, before, expected), word.place)


def _at_line_start(word: Word, found: str) -> str:
    if word.type == "_END":
        return "An `either` needs a second block, after a line that says `or`."
    hint = " To go on from the line above, end that line with the operator."
    return f"A statement can't start with {found}.{hint * (word.type in OPERATORS)}"


def _within_line(word: Word, found: str, before: list[Word], expected: set[str]) -> str:
    first, last = before[0], before[-1]
    if first.type in ("EITHER", "BLOCK_OR"):
        return f"Only a label, as in `{first} cheap:`, may follow an `{first}` that starts a line."
    if "NUMBER" in expected:
        hint = " Write a range as `1..n`, or compare: `0 <= x <= 1`." * (last.type == "IN")
        return f"Expected a value after `{last}`, not {found}.{hint}"
    if word.type == "RELATION" and first.type == "NAME" and "=" not in before:
        return "A statement can't be a bare test. Put `require` before it, or assign with `=`."
    if "TIMES" in expected and last.type in _VALUE_ENDS and word.type in _VALUE_STARTS:
        return f"Expected an operator before {found}. A product needs its `*`."
    if word.type == "_COMMA" and last.type == "NUMBER":
        return "Did not expect `,` here. The decimal mark is a point, as in 0.5."
    if expected <= _SHOWN.keys():
        choices = " or ".join(shown for kind, shown in _SHOWN.items() if kind in expected)
        return f"Expected {choices}, not {found}."
    return f"Did not expect {found} here."
