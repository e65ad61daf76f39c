"""Users' names as LaTeX that shows them as they are, and never runs them."""

import re
import unicodedata

from tfgdp.report.explain.labels import Label

_ESCAPES = {sign: f"\\{sign}" for sign in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "-": "-{}",  # two in a row would join into a dash
    "ο": "o",
    "ς": r"\ensuremath{\varsigma}",
    "µ": r"\ensuremath{\mu}",
}
_SMALL_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_GREEK = dict(zip("αβγδεζηθικλμνξπρστυφχψω", _SMALL_GREEK.split(), strict=True))
_GREEK |= {capital: _GREEK[capital.lower()].capitalize() for capital in "ΓΔΘΛΞΠΣΥΦΨΩ"}
_ESCAPES |= {letter: rf"\ensuremath{{\{name}}}" for letter, name in _GREEK.items()}
_ESCAPES |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))
_ESCAPES |= {digit: rf"\ensuremath{{_{n}}}" for n, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")}
_KEY = re.compile(r"([^\[]+)\[(.*)\](.*)", re.DOTALL)


def escaped(text: str) -> str:
    """The text for LaTeX's text mode."""
    return "".join(_ESCAPES.get(each) or _shown(each) for each in text)


def symbol_of(label: Label, is_boolean: bool) -> str:
    """A variable for math mode. Members stand below the name, and the source line above it.

    A Boolean is Y, with its name below.
    """
    indexed = None if is_boolean else _KEY.fullmatch(label.name)
    name, members = (indexed[1] + indexed[3], indexed[2]) if indexed else (label.name, "")
    if is_boolean:
        name, members = "Y", name
    is_letter = len(name) == 1 and name.isascii() and name.isalpha()
    symbol = name if is_letter else rf"\text{{\itshape {escaped(name)}}}"
    if members:
        symbol += rf"_{{\text{{{escaped(members)}}}}}"
    if label.line is not None:
        symbol += f"^{{({label.position})}}"
    return f"{{{symbol}}}"


def _shown(character: str) -> str:
    return " " if unicodedata.category(character).startswith("C") else character
