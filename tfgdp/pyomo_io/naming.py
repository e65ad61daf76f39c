"""Names for Pyomo components that lead back to the rules: `PC_line7`, `else_if_line12`."""

import re
from collections import Counter

from tfgdp.errors import Place

_NOT_IN_A_NAME = re.compile(r"\W+")


class Names:
    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()

    def new(self, what: str, place: Place) -> str:
        """Unique, since only the count can follow the line number."""
        word = _NOT_IN_A_NAME.sub("_", what).strip("_")
        word = word if word[:1].isalpha() else f"option_{word}"
        name = f"{word}_line{place.line}"
        self._counts[name] += 1
        return name if self._counts[name] == 1 else f"{name}_{self._counts[name]}"
