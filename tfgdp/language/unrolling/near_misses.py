"""Warnings for tests that are sound but never hold, because of how a text is spelled."""

import re
from collections.abc import Container, Iterable

from tfgdp.errors import Place
from tfgdp.files.dates import MIDNIGHT
from tfgdp.language import syntax as s
from tfgdp.language.program import Index
from tfgdp.language.unrolling.scope import Scope
from tfgdp.language.unrolling.sets import Chosen, Value

_NUMERAL = r"[-+]?[0-9]+(?:\.[0-9]*)?"
_TRUTH_VALUES = dict.fromkeys(("true", "yes", "wahr", "ja", "vrai", "oui"), 1.0)
_TRUTH_VALUES |= dict.fromkeys(("false", "no", "falsch", "nein", "faux", "non"), 0.0)


class NearMisses:
    """Looks at the sides of each test, and warns of those that all but match."""

    def __init__(self, scope: Scope) -> None:
        self._words, self._warn = scope.words, scope.warn
        self._warned_at: set[Place] = set()

    def of_text(self, operands: Iterable[s.Expression]) -> None:
        """`s == "Epoxy"` never holds if the member is `epoxy`. Nor does a date without its time."""
        for node in operands:
            if type(node) is not s.Text or (text := node.value.strip()) in self._words:
                continue
            folded = text.casefold()
            if meant := min((w for w in self._words if w.casefold() == folded), default=None):
                self._warn(
                    f'{node.place}: "{node.value}" differs from "{meant}" only in letter case, so '
                    f'the two are not equal. Write "{meant}" if that is meant.'
                )
            elif (meant := text + MIDNIGHT) in self._words:
                self._warn(
                    f'{node.place}: "{node.value}" is not equal to the date "{meant}" of the '
                    "spreadsheet. Write the time too if that is meant."
                )

    def of_number(
        self, text: Value, numbers: Container[Index], sides: Iterable[s.Expression], place: Place
    ) -> None:
        """`01` and `TRUE` in a table are text, though a test such as `== 1` may well mean them."""
        if place in self._warned_at or s.Text in map(type, sides):
            return
        members = text.members.values() if isinstance(text, Chosen) else [text]
        for word in (each for each in members if isinstance(each, str)):
            number = (
                float(word) if re.fullmatch(_NUMERAL, word) else _TRUTH_VALUES.get(word.lower())
            )
            if (number,) in numbers:
                self._warned_at.add(place)
                self._warn(
                    f"{place}: `{word}` is text, so it is not equal to the number {number:g}. "
                    f'Write {number:g} in the data, or "{word}" in the test.'
                )
                return
