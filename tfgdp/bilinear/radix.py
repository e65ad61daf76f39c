"""Radix discretization (Kolodziej, Grossmann, Furman and Sawaya, 2013).

The factor of each term is a point on a grid, written in digits that binaries choose, so that its
products are linear. That restricts the model. With a remainder of up to one step, whose product
gets an envelope, it relaxes the model.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

from pyomo.common.modeling import unique_component_name
from pyomo.core import Binary, Component, Var, VarList, quicksum
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData

from tfgdp.bilinear.mccormick import envelope
from tfgdp.bilinear.terms import Row, Term, extract, finite_bounds
from tfgdp.errors import TfgdpError

# Steps finer than this share of a range are lost in a solver's tolerance.
MOST_STEPS = 2**24
_ROUND_STEPS = (1, 2, 2.5, 5)
_ROUNDING = 1e-9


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
    first, last = math.floor(lower / step + _ROUNDING), math.ceil(upper / step - _ROUNDING)
    return Grid(first * step, step, last - first)


def most_digits(base: int) -> int:
    return math.floor(math.log(MOST_STEPS, base) + _ROUNDING)


def discretize(
    model: BlockData,
    variables: Iterable[Any] | None = None,
    *,
    base: int = 10,
    digits: int = 1,
    restrict: bool = False,
) -> None:
    """Make each product of two variables linear by putting one of the two on a grid, in place.

    The result is a relaxation of the model or, with `restrict`, a restriction. `variables` are
    the ones to put on grids, of at most base**digits steps each.
    """
    check_digits(base, digits)
    block, terms = extract(model, None if variables is None else list(_members(variables)))
    for row in discretization(block, terms, base, digits, restrict):
        block.rows.add(row)


def _members(variables: Any) -> Iterator[VarData]:
    if isinstance(variables, VarData):
        yield variables
    elif isinstance(variables, Var):
        yield from variables.values()
    elif isinstance(variables, Iterable) and not isinstance(variables, str | Component):
        for member in variables:
            yield from _members(member)
    else:
        raise TfgdpError(f"expected Pyomo variables to discretize, not `{variables}`")


def discretization(
    block: BlockData, terms: Sequence[Term], base: int, digits: int, restrict: bool
) -> list[Row]:
    """The linear rows that stand for the terms. Their new variables are put on the block."""
    check_digits(base, digits)
    variables = VarList()
    block.add_component(unique_component_name(block, "radix"), variables)
    numerals: dict[int, _Numeral] = {}
    rows: list[Row] = []
    for term in terms:
        rows += envelope(term)  # the grid may reach past the factor's bounds
        if term.factor.is_binary() or term.amount.is_binary():
            continue  # the envelope is exact
        if (numeral := numerals.get(id(term.factor))) is None:
            points = grid(*finite_bounds(term.factor), base**digits)
            numeral = numerals[id(term.factor)] = _Numeral(variables, points, base, restrict)
            rows += numeral.spell(term.factor)
        rows += numeral.multiply(term)
    return rows


def check_digits(base: int, digits: int) -> None:
    if not isinstance(base, int) or base < 2:
        raise TfgdpError(f"the base must be a whole number from 2 up, not {base}")
    if not isinstance(digits, int) or not 1 <= digits <= most_digits(base):
        raise TfgdpError(f"in base {base}, digits must be from 1 to {most_digits(base)}: {digits}")


class _Numeral:
    """A factor in digits. Each place has a binary for each digit but 0, with what it is worth."""

    def __init__(self, variables: VarList, points: Grid, base: int, restrict: bool) -> None:
        self._variables, self._grid = variables, points
        self._remainder = None if restrict else self._variable(0, 1)  # in steps
        self._places: list[list[tuple[float, VarData]]] = []
        largest, weight = points.steps if restrict else points.steps - 1, 1
        while weight <= largest:
            digits = range(1, min(base - 1, largest // weight) + 1)
            self._places.append([(k * weight * points.step, self._binary()) for k in digits])
            weight *= base

    def spell(self, factor: VarData) -> Iterator[Row]:
        parts = [worth * chosen for place in self._places for worth, chosen in place]
        if self._remainder is not None:
            parts.append(self._grid.step * self._remainder)
        yield factor == self._grid.origin + quicksum(parts)
        for place in self._places:
            if len(place) > 1:
                yield quicksum(chosen for _, chosen in place) <= 1

    def multiply(self, term: Term) -> Iterator[Row]:
        low, high = finite_bounds(term.amount)
        parts = [self._grid.origin * term.amount]
        for place in self._places:
            copies = [self._variable(min(low, 0), max(high, 0)) for _ in place]
            for copy, (worth, chosen) in zip(copies, place, strict=True):
                parts.append(worth * copy)
                yield copy <= high * chosen
                if low:
                    yield copy >= low * chosen
            rest, is_zero = term.amount - quicksum(copies), 1 - quicksum(z for _, z in place)
            yield rest <= high * is_zero
            yield rest >= low * is_zero
        if self._remainder is not None:
            small = self._variable(min(low, 0), max(high, 0))
            parts.append(self._grid.step * small)
            yield from envelope(Term(small, self._remainder, term.amount))
        yield term.product == quicksum(parts)

    def _variable(self, lower: float, upper: float) -> VarData:
        variable = self._variables.add()
        variable.bounds = lower, upper
        return variable

    def _binary(self) -> VarData:
        variable = self._variables.add()
        variable.domain = Binary
        return variable
