"""A dictionary whose changes can be taken back, at a cost in step with the changes."""

from collections.abc import Hashable
from typing import Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


class Scoped(Generic[Key, Value]):
    """Take a `mark` on entering a branch, and `undo` back to it on leaving. No value is None.

    Attributes:
        entries: The present values. Read them here, but set them on the object itself.
    """

    def __init__(self) -> None:
        self.entries: dict[Key, Value] = {}
        self._trail: list[tuple[Key, Value | None]] = []

    def __setitem__(self, key: Key, value: Value) -> None:
        self._trail.append((key, self.entries.get(key)))
        self.entries[key] = value

    def keep(self, key: Key, value: Value) -> None:
        """Set a new key for good, so that `undo` leaves it."""
        self.entries[key] = value

    def mark(self) -> int:
        return len(self._trail)

    def changes_since(self, mark: int) -> dict[Key, Value]:
        """The present value of each key that has been set since the mark."""
        return {key: self.entries[key] for key, _ in self._trail[mark:]}

    def take_back(self, mark: int) -> dict[Key, Value]:
        """Undo the changes since the mark, and return them."""
        changes = self.changes_since(mark)
        self.undo(mark)
        return changes

    def undo(self, mark: int) -> None:
        while len(self._trail) > mark:
            key, previous = self._trail.pop()
            if previous is None:
                del self.entries[key]
            else:
                self.entries[key] = previous
