"""The answers of an unfinished sweep, a line for each, from which the same command goes on."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tfgdp.errors import TfgdpError
from tfgdp.files.text import reason_of
from tfgdp.studies.sweep.cases import Answer, Case, Values
from tfgdp.version import __version__


class Entry(NamedTuple):
    """A scenario's answer, and whether it is the last word on it."""

    answer: Answer
    final: bool  # False if another try may do better: after a crash, or for lack of time


class Journal:
    """The answers by scenario, kept in a file if there is a path.

    Each line starts with a digest of the case and the scenario, so that no answer is taken for a
    model that has changed since.
    """

    def __init__(self, path: Path | None, case: Case, seconds_each: float | None) -> None:
        self._path = path
        self._case = _digest((__version__, case.identity(), dict(case.options), seconds_each))
        self._entries: dict[str, Entry] = {}
        self._keys: dict[tuple[object, ...], str] = {}  # a digest is slow, and asked for often
        self._opening = "\n"  # the last line may have been cut short
        if path:
            with suppress(OSError):
                self._entries = dict(filter(None, map(_parsed, path.read_bytes().splitlines())))

    def get(self, values: Values) -> Entry | None:
        """The latest entry of the scenario with these values, if it has one."""
        return self._entries.get(self._key(values))

    def add(self, values: Values, entry: Entry) -> None:
        """Keep the entry, and append it to the file at once."""
        self._entries[key := self._key(values)] = entry
        if not self._path:
            return
        try:
            with self._path.open("a", encoding="ascii") as file:
                file.write(f"{self._opening}{json.dumps([key, *entry])}\n")
        except OSError as error:
            raise TfgdpError(f"{self._path}: can't be written: {reason_of(error)}.") from None
        self._opening = ""

    def remove(self) -> None:
        """Delete the file."""
        if self._path:
            self._path.unlink(missing_ok=True)

    def _key(self, values: Values) -> str:
        if (pairs := tuple(values.items())) not in self._keys:
            self._keys[pairs] = _digest((self._case, sorted(pairs)))
        return self._keys[pairs]


def _parsed(line: bytes) -> tuple[str, Entry] | None:
    """A line's key and entry, or None for a line that was cut short."""
    try:
        key, answer, final = json.loads(line)
        return str(key), Entry(Answer(*answer), final)
    except (ValueError, TypeError):
        return None


def _digest(content: object) -> str:
    return hashlib.sha256(ascii(content).encode()).hexdigest()[:32]
