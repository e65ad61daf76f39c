"""How qualities mix: between a quality as it is measured, and a value that mixes by amount.

A quality x with the blending index I and the basis d mixes as

    I(x of the mixture) = Σ amount · d · I(x) / Σ amount · d

So d and d · I(x) both mix linearly by amount, and x follows from the two. Any index a + b · I mixes
as I does. We take the one that agrees with x at the least and the greatest value in the network,
and call it the level. It always rises, and it is of the size of x, whatever the formula's units.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import pairwise
from statistics import median
from typing import TYPE_CHECKING

from tfgdp.blending.network.entries import refusal
from tfgdp.blending.network.parts import Qualities, Supply, Tank, every_value
from tfgdp.errors import LocatedError
from tfgdp.model.tolerances import CANCELLATION

if TYPE_CHECKING:
    from tfgdp.language.program import Program

_STEPS = 512  # evenly spaced values at which an index is tested, beside the network's own
_MOST_ITERATIONS = 120


@dataclass(frozen=True)
class Law:
    """How one quality mixes.

    Attributes:
        name: The name of the quality.
        index: The formula of its blending index, in `x`, or None.
        basis: The quality by which amounts are weighted, or None.
        values: Its values in the supplies and tanks, ascending. Every mixture lies in their range.
        usual_basis: The median of the basis. Weights are divided by it, so that they are near 1.
    """

    name: str
    index: str | None = None
    basis: str | None = None
    values: tuple[float, ...] = ()
    usual_basis: float = 1.0

    @property
    def has_index(self) -> bool:
        """Whether the index matters. It does not if the quality has one value in the network."""
        return self.index is not None and len(self.values) > 1

    def level(self, x: float) -> float:
        """The level of a value. Outside the range of the network's values, it is the value."""
        if not self.has_index or not self.values[0] < x < self.values[-1]:
            return x
        start, slope = self.scale
        return self.values[0] + slope * (self._index_at(x) - start)

    def value(self, level: float) -> float:
        """The value that has this level, found by false position with some bisection."""
        if not self.has_index or not self.values[0] < level < self.values[-1]:
            return level
        xs, levels = self._table
        right = bisect_right(levels, level)
        (low, below), (high, above) = ((xs[n], levels[n] - level) for n in (right - 1, right))
        for step in range(_MOST_ITERATIONS):
            x = low + (high - low) * (0.5 if step % 4 == 3 else below / (below - above))
            miss = self.level(x) - level
            if abs(miss) <= CANCELLATION * abs(level) or not low < x < high:
                break
            low, below, high, above = (x, miss, high, above) if miss < 0 else (low, below, x, miss)
        return x

    @cached_property
    def scale(self) -> tuple[float, float]:
        """The index of the least value, and the slope of the level with respect to the index."""
        least, most = self.values[0], self.values[-1]
        start = self._index_at(least)
        return start, (most - least) / (self._index_at(most) - start)

    @property
    def program(self) -> Program:
        """The formula as a program of the rule language, which assigns `index` from `x`."""
        return _program(self.name, self.index or "x")

    def check(self) -> None:
        """Refuse an index that is undefined somewhere, or that is not strictly monotone."""
        if self.index is None:
            return
        points = self._points()
        indices = [self._index_at(x) for x in points]
        direction = indices[-1] - indices[0]
        for x, (before, after) in zip(points, pairwise(indices), strict=False):
            if (after - before) * direction <= 0:
                raise refusal(
                    f"qualities.{self.name}.index",
                    f"`{self.index}` is not monotone. It must rise or fall strictly from "
                    f"{points[0]:g} to {points[-1]:g}, the values in the network, but near "
                    f"{x:.4g} it does not.",
                )

    @cached_property
    def _table(self) -> tuple[list[float], list[float]]:
        points = self._points()
        return points, [self.level(x) for x in points]

    def _points(self) -> list[float]:
        """Evenly spaced values and the network's own, without any that are too close to compare."""
        least, most = self.values[0], self.values[-1]
        even = (least + (most - least) * n / _STEPS for n in range(_STEPS))
        points, apart = [least], 1e-7 * max(abs(least), abs(most))
        for x in sorted({*even, *self.values}):
            if points[-1] + apart < x < most - apart:
                points.append(x)
        return [*points, most] if most > least else points

    def _index_at(self, x: float) -> float:
        return _evaluated(self.name, self.index or "x", x)


@dataclass(frozen=True)
class Laws:
    """The laws of the qualities that have an index or a basis. All others mix linearly."""

    by_quality: Mapping[str, Law] = field(default_factory=dict)

    @classmethod
    def of(
        cls, qualities: Qualities, supplies: Mapping[str, Supply], tanks: Mapping[str, Tank]
    ) -> Laws:
        """The laws for these definitions of qualities, scaled to the values in these nodes."""
        nodes: list[Supply | Tank] = [*supplies.values(), *tanks.values()]

        def values(q: str) -> Iterable[float]:
            return (x for node in nodes if q in node.quality for x in every_value(node.quality[q]))

        return cls(
            {
                q: Law(
                    q,
                    stated.index,
                    stated.basis,
                    tuple(sorted(set(values(q)))),
                    median(values(stated.basis)) if stated.basis else 1.0,
                )
                for q, stated in qualities.definitions.items()
                if stated.index or stated.basis
            }
        )

    def __getitem__(self, q: str) -> Law:
        return self.by_quality.get(q) or Law(q)

    def weight(self, q: str, quality: Mapping[str, float]) -> float:
        """How much a unit of a material counts when this quality is mixed."""
        law = self.by_quality.get(q)
        return quality.get(law.basis, 0.0) / law.usual_basis if law and law.basis else 1.0

    def linear(self, measured: Mapping[str, float]) -> dict[str, float]:
        """A material's qualities as the values that mix linearly by amount."""
        return {q: self[q].level(x) * self.weight(q, measured) for q, x in measured.items()}

    def level(self, q: str, linear: Mapping[str, float]) -> float:
        """The level of one quality, from all of a material's linear values."""
        return linear[q] / (self.weight(q, linear) or 1.0)

    def measured(self, q: str, linear: Mapping[str, float]) -> float:
        """One quality as it is measured, from all of a material's linear values."""
        return self[q].value(self.level(q, linear))


@lru_cache(maxsize=256)
def _program(q: str, formula: str) -> Program:
    from tfgdp.language.parsing.parser import parse_text
    from tfgdp.language.unrolling.unroll import unroll

    entry = f"qualities.{q}.index"
    try:
        program = unroll(parse_text(f"var x\nindex = {formula}\n", entry))
    except LocatedError as error:
        raise refusal(entry, f"`{formula}` is not an expression in `x`. {error.message}") from None
    if len(program.statements) != 1 or len(program.inputs) != 1:
        raise refusal(entry, f"`{formula}` is not one expression in `x`.")
    return program


@lru_cache(maxsize=1 << 16)
def _evaluated(q: str, formula: str, x: float) -> float:
    from tfgdp.language.interpreter import run

    ran = run(_program(q, formula), {"x": x})
    if ran.undefined:
        cause = f"`{formula}` has no value at x = {x:g}: {ran.undefined.reason}."
        raise refusal(f"qualities.{q}.index", cause)
    return ran.values["index"]
