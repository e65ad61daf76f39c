"""A minimal subset that still fails, by Junker's QuickXplain (2004)."""

from collections.abc import Callable, Sequence
from typing import TypeVar

Item = TypeVar("Item")


def minimal_failing(items: Sequence[Item], fails: Callable[[list[Item]], bool]) -> list[Item]:
    """A subset of the items that fails, and from which none can be left out.

    All the items together must fail. Earlier ones are preferred, and the order is kept.
    """

    def shrink(kept: list[Item], rest: list[Item], kept_is_new: bool) -> list[Item]:
        if kept_is_new and fails(kept):
            return []
        if len(rest) <= 1:
            return rest
        first, second = rest[: len(rest) // 2], rest[len(rest) // 2 :]
        from_second = shrink(kept + first, second, True)
        return shrink(kept + from_second, first, bool(from_second)) + from_second

    return shrink([], list(items), bool(items))
