"""The range of a value: an interval whose ends may be open, or a union of a few intervals.

Open ends tell `x > 0` from `x >= 0`, and a union tells `x != 0` from no knowledge at all. Both
matter to whether a log or a quotient has a value. The arithmetic itself is in `intervals`.
"""

from __future__ import annotations

from collections.abc import Iterable
from math import ceil, floor, inf, isinf
from typing import NamedTuple

from tfgdp.model.tolerances import EQUALITY, ROUNDING

_MOST_PIECES = 4


class Interval(NamedTuple):
    """The numbers from `lower` to `upper`. An open end is not one of them."""

    lower: float = -inf
    upper: float = inf
    open_below: bool = False
    open_above: bool = False

    @property
    def magnitude(self) -> float:
        """The greatest distance from 0."""
        return max(-self.lower, self.upper)

    @property
    def mignitude(self) -> float:
        """The least distance from 0."""
        return max(0.0, self.lower, -self.upper)

    @property
    def holds_zero(self) -> bool:
        from_below = self.lower < 0 or (self.lower == 0 and not self.open_below)
        return from_below and (self.upper > 0 or (self.upper == 0 and not self.open_above))

    def scaled(self, factor: float, shift: float = 0.0) -> Interval:
        lower, upper = self.lower * factor + shift, self.upper * factor + shift
        if factor > 0:
            return Interval(lower, upper, self.open_below, self.open_above)
        return Interval(upper, lower, self.open_above, self.open_below)

    def meet(self, other: Interval) -> Interval | None:
        """The intersection, or None. Closed ends that cross by rounding alone meet in a point."""
        lower, upper = max(self[0], other[0]), min(self[1], other[1])
        if (
            lower <= upper < inf
            and upper > -inf
            and not (self[2] or self[3] or other[2] or other[3])
        ):
            return Interval(lower, upper)
        lower, open_below = max((self.lower, self.open_below), (other.lower, other.open_below))
        upper, closed = min((self.upper, not self.open_above), (other.upper, not other.open_above))
        if isinf(lower) or isinf(upper):
            return Interval(lower, upper, open_below, not closed) if lower < upper else None
        size = max(abs(lower), abs(upper))
        if open_below or not closed:
            wide = upper - lower > ROUNDING * size
            return Interval(lower, upper, open_below, not closed) if wide else None
        if lower <= upper:
            return Interval(lower, upper)
        point = min(max(lower, self.lower), self.upper)
        return Interval(point, point) if lower - upper <= EQUALITY * max(1.0, size) else None

    def integers(self) -> Interval | None:
        """The least interval that holds the same integers, or None if there are none."""
        lower = _first_integer(self.lower, self.open_below)
        upper = -_first_integer(-self.upper, self.open_above) + 0.0
        return Interval(lower, upper) if lower <= upper else None


Pieces = tuple[Interval, ...]  # disjoint and in order; none for the empty set


def _first_integer(end: float, is_open: bool) -> float:
    if isinf(end):
        return end
    slack = min(0.25, EQUALITY * max(1.0, abs(end)))
    return float(floor(end + slack) + 1 if is_open else ceil(end - slack))


def hull(pieces: Pieces) -> Interval:
    """The least interval that holds all the pieces."""
    first, last = pieces[0], pieces[-1]
    if first is last:
        return first
    return Interval(first.lower, last.upper, first.open_below, last.open_above)


def union(intervals: Iterable[Interval]) -> Pieces:
    """The union. Past a few pieces only the gap around 0 is kept, which a divisor needs."""
    merged: list[Interval] = []
    for piece in sorted(intervals, key=lambda piece: (piece.lower, piece.open_below)):
        last = merged[-1] if merged else None
        if (
            last is None
            or (last.upper, not last.open_above) < (piece.lower, piece.open_below)
            or (last.upper == piece.lower and last.open_above and piece.open_below)
        ):
            merged.append(piece)
        elif (piece.upper, not piece.open_above) > (last.upper, not last.open_above):
            merged[-1] = hull((last, piece))
    if len(merged) <= _MOST_PIECES:
        return tuple(merged)
    below = sum(piece.upper <= 0 for piece in merged)
    return tuple(hull(tuple(side)) for side in (merged[:below], merged[below:]) if side)


def intersection(first: Pieces, second: Pieces) -> Pieces:
    if len(first) == len(second) == 1:
        return (piece,) if (piece := first[0].meet(second[0])) else ()
    met = [piece for a in first for b in second if (piece := a.meet(b))]
    return tuple(met) if len(met) < 2 else union(met)


def scaled(pieces: Pieces, factor: float, shift: float = 0.0) -> Pieces:
    if factor == 1 and not shift:
        return pieces
    if len(pieces) == 1:
        return (pieces[0].scaled(factor, shift),)
    ordered = pieces if factor > 0 else reversed(pieces)
    return tuple(piece.scaled(factor, shift) for piece in ordered)


def integers(pieces: Pieces) -> Pieces:
    return tuple(rounded for piece in pieces if (rounded := piece.integers()))
