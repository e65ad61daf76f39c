"""`interp`: one disjunction, with a term for each stretch of the table that can be reached.

Each term has its two limits and its line, so the model grows in step with the table. The function
is continuous, so no limit is strict. Where it is convex and pushed down, or concave and pushed up,
`simplification.piecewise` later puts plain rows in place of the disjunction.
"""

from collections.abc import Sequence
from math import isclose
from typing import NamedTuple

from tfgdp.errors import Place
from tfgdp.language import arithmetic
from tfgdp.lowering.builder import GdpBuilder
from tfgdp.lowering.logic.booleans import row_of
from tfgdp.lowering.logic.disjunctions import require
from tfgdp.lowering.logic.predicates import Atom, compare
from tfgdp.lowering.translation.by_branch import function_by_branch
from tfgdp.model.disjunctive import Term
from tfgdp.model.expressions import Expression
from tfgdp.model.ranges import Interval, hull
from tfgdp.model.tolerances import ROUNDING

_FAR = 100.0  # times the table's width: outside a branch, an argument that goes past this is wide


class _Line(NamedTuple):
    """A stretch of the table, from the point (start, height) on."""

    start: float
    end: float
    height: float
    slope: float

    def at(self, x: float) -> float:
        return self.height + self.slope * (x - self.start)


def interpolate(
    builder: GdpBuilder, x: Expression, xs: Sequence[float], ys: Sequence[float], place: Place
) -> Expression:
    """The value of `interp` at x. The present branch is restricted to the table's range."""
    ranges = builder.ranges
    require(builder, compare(ranges, x, ">=", Expression(xs[0]), place))
    require(builder, compare(ranges, x, "<=", Expression(xs[-1]), place))

    def clipped(value: float) -> float:
        return arithmetic.interpolate(min(max(value, xs[0]), xs[-1]), xs, ys)

    if by_branch := function_by_branch(builder, clipped, [x]):
        return by_branch
    x = builder.as_variable(x, "argument", place)
    here = hull(ranges.refreshed(x))
    lines = _lines(xs, ys, here)
    if len(lines) == 1:
        return x.scaled(lines[0].slope, lines[0].at(0.0))
    key = "interp", x.identity, tuple(lines)
    if (y := builder.results.entries.get(key)) is None:
        # With the end lines drawn on past the table, it has a value in every branch. So it can
        # stand outside them all, which is where it may do without binaries.
        anywhere = ranges.range(x, everywhere=True)
        is_shared = anywhere.upper - anywhere.lower <= _FAR * (xs[-1] - xs[0])
        heights = _heights(lines, anywhere if is_shared else here)
        y = builder.new_value("interp", place, (heights,), integer=False)
        _add_terms(builder, builder.root if is_shared else builder.term, x, y, lines, place)
        if is_shared:
            builder.results.keep(key, y)
    ranges.narrow(y, (_heights(lines, here),), depth=0)
    return y


def _lines(xs: Sequence[float], ys: Sequence[float], over: Interval) -> list[_Line]:
    """The stretches that reach into the range. Neighbours with the same slope are made one."""
    lines: list[_Line] = []
    for start, end, height, next_height in zip(xs, xs[1:], ys, ys[1:], strict=False):
        slope = (next_height - height) / (end - start)
        if lines and start >= over.upper:
            break
        if lines and start <= over.lower:
            lines.clear()
        if lines and isclose(lines[-1].slope, slope, rel_tol=ROUNDING):
            lines[-1] = lines[-1]._replace(end=end)
        else:
            lines.append(_Line(start, end, height, slope))
    return lines


def _heights(lines: list[_Line], over: Interval) -> Interval:
    """The least and the greatest value over a range that has all the inner breakpoints in it."""
    ends = lines[0].at(over.lower), lines[-1].at(over.upper)
    heights = [*ends, *(line.height for line in lines[1:])]
    return Interval(min(heights), max(heights))


def _add_terms(
    builder: GdpBuilder,
    parent: Term,
    x: Expression,
    y: Expression,
    lines: list[_Line],
    place: Place,
) -> None:
    """Add the disjunction of the stretches, in each of which y lies on that line."""
    source = builder.source(place)
    terms = [Term(f"stretch_{number}", source) for number in range(1, len(lines) + 1)]
    for term, line in zip(terms, lines, strict=True):
        if line is not lines[0]:
            term.rows.append(row_of(builder, Atom(line.start - x, "<=", place)))
        if line is not lines[-1]:
            term.rows.append(row_of(builder, Atom(x - line.end, "<=", place)))
        builder.define(term, y, x.scaled(line.slope, line.at(0.0)), source)
    builder.add_disjunction(parent, "if", terms)
