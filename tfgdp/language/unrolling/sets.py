"""Sets, and what a member stands for in an expression."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from tfgdp.language.members import Members, as_member
from tfgdp.language.program import Expression, Index, Relation
from tfgdp.model.tolerances import EQUALITY


class Compound(NamedTuple):
    """A member of several parts, such as `(epoxy, 1)`."""

    parts: Index


Constant = float | str | Compound  # a member. One that is a number is a float.


class Chosen:
    """A member or a text that depends on the inputs.

    Attributes:
        code: A number that tells which it is. Wherever it has a value, that is a key of `members`.
        members: The member that each value of the code stands for.
        is_text: False for a choice among numbers, which a name takes as that number.
    """

    __slots__ = ("code", "is_text", "members")

    def __init__(
        self, code: Expression, members: Mapping[float, Constant], is_text: bool = True
    ) -> None:
        self.code, self.members, self.is_text = code, members, is_text

    def with_code(self, code: Expression) -> "Chosen":
        return Chosen(code, self.members, self.is_text)


# What a name, a loop's name or a function's argument stands for.
Value = Expression | str | Compound | Chosen
NOT_NUMBERS = (str, Compound, Chosen)


def parts_of(member: Constant) -> Index:
    if isinstance(member, Compound):
        return member.parts
    return (member if isinstance(member, str) else as_member(member),)


def value_of(member: Index) -> Constant:
    if len(member) > 1:
        return Compound(member)
    return member[0] if isinstance(member[0], str) else float(member[0])


class Restriction(NamedTuple):
    """A comparison of one part of a member, on the left, with a value that is the same for all."""

    part: int
    relation: Relation
    value: Value


class _SortedPart(NamedTuple):
    """One part of every member of a set, in ascending order."""

    values: list[Any]  # all words or all numbers; empty if the set mixes them
    positions: list[int]  # of each in the set


class OrderedSet:
    """The members of a set, with the look-ups that loops and tests need."""

    def __init__(self, members: Members) -> None:
        self.members = members
        self._sorted_parts: dict[int, _SortedPart] = {}

    @cached_property
    def with_values(self) -> list[tuple[Index, Constant]]:
        """Each member, with the value that a loop's name has for it."""
        return [(member, value_of(member)) for member in self.members]

    @cached_property
    def positions(self) -> dict[Index, int]:
        return {member: position for position, member in enumerate(self.members)}

    def candidates(self, restrictions: Iterable[Restriction]) -> Sequence[tuple[Index, Value]]:
        """Those of `with_values` that may meet the restrictions, found by bisection.

        A few that fail may be among them. The first restriction that bisection can't decide ends
        the search, since testing it may be an error that a later one must not hide.
        """
        spans: dict[int, range] = {}
        for part, relation, value in restrictions:
            span = _span(self._sorted(part).values, relation, value)
            if span is None:
                break
            earlier = spans.get(part, span)
            spans[part] = range(max(span.start, earlier.start), min(span.stop, earlier.stop))
            if not spans[part]:
                break
        if not spans:
            return self.with_values
        part, span = min(spans.items(), key=lambda item: len(item[1]))
        positions = self._sorted(part).positions[span.start : span.stop]
        return [self.with_values[position] for position in sorted(positions)]

    def _sorted(self, part: int) -> _SortedPart:
        if part not in self._sorted_parts:
            values: list[Any] = [member[part] for member in self.members]
            is_mixed = len({isinstance(value, str) for value in values}) > 1
            order = [] if is_mixed else sorted(range(len(values)), key=values.__getitem__)
            self._sorted_parts[part] = _SortedPart([values[each] for each in order], order)
        return self._sorted_parts[part]


def _span(ascending: list[Any], relation: Relation, value: Value) -> range | None:
    """The positions of the values that may stand in this relation, or None if that is unknown."""
    if not ascending or relation == "!=":
        return None
    if isinstance(ascending[0], str):  # words are ordered by their set, not by the alphabet
        if not isinstance(value, str) or relation != "==":
            return None
        return range(bisect_left(ascending, value), bisect_right(ascending, value))
    if not isinstance(value, float) or abs(value) > 1e300:
        return None
    margin = 2 * EQUALITY * max(1.0, abs(value))
    start = 0 if "<" in relation else bisect_left(ascending, value - margin)
    stop = len(ascending) if ">" in relation else bisect_right(ascending, value + margin)
    return range(start, stop)
