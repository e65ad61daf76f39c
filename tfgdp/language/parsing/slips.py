"""Say in plain words what is wrong with a line that does not parse, and what to write instead."""

import re

from tfgdp.errors import LocatedError, suggestion
from tfgdp.language.parsing.blocks import keyword_error
from tfgdp.language.parsing.tokens import KEYWORDS, NO_SUBJECT_TO, OPERATORS, VALUE_ENDS, Token

_VALUE_STARTS = frozenset(("NAME", "NUMBER", "STRING", "LPAR"))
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
_SUBJECT_TO = re.compile(r"\s*(?:subject\s+to|such\s+that|st\b|constraints?\b)", re.IGNORECASE)
_COMPARISON = re.compile(r"<|>|==|!=|[≤≥≠⩽⩾]")
_ONE_BOUND = re.compile(r"(>=|≥|<=|≤)\s*([^<>≤≥=,]+)")
_VAR_FORMS = "Write `var x in [0, 10]`, `var n in [0, 9] integer` or `var b binary`, one to a line."


def explain(token: Token, before: list[Token], expected: set[str]) -> LocatedError:
    """The error for an unexpected token, by the likeliest slip that puts it there."""
    found = "the end of the line" if token.type == "_NEWLINE" else f"`{token[:40]}`"
    if message := _other_notation(token, before) or _as_in_a_model(token, before):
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
    is_in_a_value = before and before[0].type != "_FOR" and ("=" in before or "(" in before)
    if token.type == "IF" and is_in_a_value:
        return "The test comes first. Write `if test then a else b`."
    if len(before) == 1 and token.place.text[start:].startswith(("*=", "/=", ":=")):
        return f"Assign with `=`, `+=` or `-=`, as in `{before[0]} = 2*{before[0]}`."
    if before and before[0].lower() == "include" and len(before) == 1:
        return 'Put the name of the file in quotes: `include "laws.rules"`.'
    if before and before[0].lower() == "return" and token.type == "_NEWLINE" and len(before) == 1:
        return "`return` needs a value."
    if before and before[0].type == "SHOW":
        return "`show` takes whole names, with commas between them: `show cost, w`."
    if before and before[-1].type == "NUMBER" and re.fullmatch(r"[dD][0-9]*", token):
        return "Write an exponent with `e`, as in 1.5e-3. A product needs its `*`."
    return None


def _as_in_a_model(token: Token, before: list[Token]) -> str | None:
    """What to write for a line that is put as in a textbook's optimization model."""
    first = before[0] if before else token
    start = first.place.column - 1
    if token.place.line != first.place.line and token.type != "_FOR":
        return None
    line = first.place.text[start:].partition("#")[0].strip()
    rest = token.place.text[token.place.column - 1 :].partition("#")[0].strip()
    if _SUBJECT_TO.match(line) and len(before) <= 1:
        return NO_SUBJECT_TO
    if token.type == "_FOR" and first.type in ("REQUIRE", "NAME") and not _is_in_brackets(before):
        loop = re.sub(r"^for\s+(all|each|every)\s", "for ", rest, flags=re.IGNORECASE)
        statement = line.removesuffix(rest).strip()
        return f"The `for` comes first. Write `{loop} do {statement} end`."
    if first.type == "_VAR" and len(before) > 1 and (bound := _ONE_BOUND.fullmatch(rest)):
        ends = f"{bound[2]}, inf" if bound[1] in (">=", "≥") else f"-inf, {bound[2]}"
        return f"Give the range after `in`: `{line.removesuffix(rest).strip()} in [{ends}]`."
    goes_on_as_a_test = token.type in OPERATORS or token.type == "LPAR" or not before
    is_a_test = _COMPARISON.search(line) or (token.type != "EQUALS" and "=" in rest)
    starts_a_value = first.type in _VALUE_STARTS and "=" not in before
    if starts_a_value and goes_on_as_a_test and is_a_test and not _is_in_brackets(before):
        if not _COMPARISON.match(rest) and re.match(r"\w+\s*\([\w\s,]*\)\s*=[^=]", line):
            return f"To define a function, write `def {line}`."
        return f"A statement can't be a bare test. Write `require {line}`, or assign with `=`."
    return None


def _is_in_brackets(before: list[Token]) -> bool:
    return sum((token in "([{") - (token in ")]}") for token in before) > 0


def _at_line_start(token: Token, found: str) -> str:
    if token.type == "_END":
        return "An `either` needs a second block, after a line that says `or`."
    hint = " To go on from the line above, end that line with the operator."
    return f"A statement can't start with {found}.{hint * (token.type in OPERATORS)}"


def _within_line(token: Token, found: str, before: list[Token], expected: set[str]) -> str:
    """The message for an unexpected token that does not start its line."""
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
    if "TIMES" in expected and last.type in VALUE_ENDS and token.type in _VALUE_STARTS:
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
