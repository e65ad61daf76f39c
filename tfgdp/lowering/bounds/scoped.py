"""A dictionary whose changes can be taken back, at a cost in step with the changes."""

from collections.abc import Hashable
from typing import Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


class Scoped(Generic[Key, Value]):
    def __init__(self) -> None:
        self.entries: dict[Key, Value] = {}
        self._trail: list[tuple[Key, Value | None]] = []

    def __setitem__(self, key: Key, value: Value) -> None:
        self._trail.append((key, self.entries.get(key)))
        self.entries[key] = value

    def mark(self) -> int:
        return len(self._trail)

    def changed_since(self, mark: int) -> list[Key]:
        return list(dict.fromkeys(key for key, _ in self._trail[mark:]))

    def undo(self, mark: int) -> None:
        while len(self._trail) > mark:
            key, previous = self._trail.pop()
            if previous is None:
                del self.entries[key]
            else:
                self.entries[key] = previous
