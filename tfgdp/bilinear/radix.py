"""Radix discretization (Kolodziej, Grossmann, Furman and Sawaya, 2013).

The factor x of a term w = x·y is written in digits, with a binary z[p, k] that is 1 if the digit
in place p is k:

    x = origin + step · (Σ k·base^p·z[p, k] + r)
    w = origin·y + step · (Σ k·base^p·y[p, k] + r·y)

Each y[p, k] is a copy of y that is 0 unless its binary is 1, which takes only linear rows. Without
the remainder r, x lies on a grid, and the model is a restriction. With r from 0 to 1, and a
McCormick envelope for r·y, it is a relaxation.
"""

import math
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from tfgdp.bilinear.mccormick import envelope
from tfgdp.bilinear.terms import BilinearTerm, finite_bounds
from tfgdp.errors import TfgdpError
from tfgdp.model.builder import Column, ModelBuilder
from tfgdp.model.expressions import Expression
from tfgdp.model.tolerances import EQUALITY

# Steps finer than this share of a range are lost in a solver's tolerance.
MOST_STEPS = 2**24
_ROUND_STEPS = (1, 2, 2.5, 5)


class Grid(NamedTuple):
    """The points origin + k·step, for k from 0 to `steps`."""

    origin: float
    step: float
    steps: int


def grid(lower: float, upper: float, most_steps: int) -> Grid:
    """The finest grid of round numbers that covers the range, so that round data lie on it."""
    if lower == upper:
        return Grid(lower, 0.0, 0)
    first_power = math.floor(math.log10((upper - lower) / most_steps))
    steps = (digit * 10.0**power for power in count(first_power) for digit in _ROUND_STEPS)
    grids = (_cover(lower, upper, step) for step in steps)
    return next(candidate for candidate in grids if candidate.steps <= most_steps)


def _cover(lower: float, upper: float, step: float) -> Grid:
    first, last = math.floor(lower / step + EQUALITY), math.ceil(upper / step - EQUALITY)
    return Grid(first * step, step, last - first)


def most_digits(base: int) -> int:
    """How many digits give the finest grid that a solver can still tell apart."""
    return math.floor(math.log(MOST_STEPS, base) + EQUALITY)


def check_digits(base: int, digits: int) -> None:
    if not isinstance(base, int) or base < 2:
        raise TfgdpError(f"the base must be a whole number from 2 up, not {base}")
    if not isinstance(digits, int) or not 1 <= digits <= most_digits(base):
        raise TfgdpError(f"in base {base}, digits must be from 1 to {most_digits(base)}: {digits}")


def add_discretization(
    model: ModelBuilder, terms: Sequence[BilinearTerm], base: int, digits: int, restrict: bool
) -> None:
    """Add the variables and linear rows that stand for the terms. A factor gets its digits once."""
    check_digits(base, digits)
    expansions: dict[Column, _Expansion] = {}
    for term in terms:
        factor = term.factor
        model.require_all(envelope(term))  # the grid may reach past the factor's bounds
        if factor.is_binary or term.amount.is_binary:
            continue  # the envelope is exact
        if factor not in expansions:
            points = grid(*finite_bounds(factor), base**digits)
            with model.stating(factor.record.source):
                expansions[factor] = _Expansion(model, factor, points, base, restrict)
        with model.stating(term.product.record.source):
            expansions[factor].multiply(term)


class _Expansion:
    """A factor in digits. A place maps its binaries, one for each digit but 0, to their worth."""

    def __init__(
        self, model: ModelBuilder, factor: Column, points: Grid, base: int, restrict: bool
    ) -> None:
        self._model, self._grid = model, points
        self._remainder = None if restrict else model.variable("remainder", 0, 1)  # in steps
        self._places: list[dict[Column, float]] = []
        largest, weight = points.steps if restrict else points.steps - 1, 1
        while weight <= largest:
            digits = range(1, min(base - 1, largest // weight) + 1)
            self._places.append({model.binary("digit"): k * weight * points.step for k in digits})
            weight *= base
        parts = [(worth, digit) for place in self._places for digit, worth in place.items()]
        if self._remainder is not None:
            parts.append((points.step, self._remainder))
        model.require(factor.equals(Expression.total(parts, points.origin)))
        model.require_all(Expression.sum(place) <= 1 for place in self._places if len(place) > 1)

    def multiply(self, term: BilinearTerm) -> None:
        """Tie the term's product to the digits times its amount."""
        model, (low, high) = self._model, finite_bounds(term.amount)
        or_zero = min(low, 0), max(high, 0)
        parts = [(self._grid.origin, term.amount)]
        for place in self._places:
            copies = {digit: model.variable("copy", *or_zero) for digit in place}
            for digit, copy in copies.items():
                parts.append((place[digit], copy))
                model.require(copy <= high * digit)
                if low:
                    model.require(copy >= low * digit)
            # The digit 0 has no variables of its own: it takes what the others leave.
            rest, is_zero = term.amount - Expression.sum(copies.values()), 1 - Expression.sum(place)
            model.require(rest <= high * is_zero)
            model.require(rest >= low * is_zero)
        if self._remainder is not None:
            small = model.variable("product", *or_zero)
            parts.append((self._grid.step, small))
            model.require_all(envelope(BilinearTerm(small, self._remainder, term.amount)))
        model.require(term.product.equals(Expression.total(parts)))
