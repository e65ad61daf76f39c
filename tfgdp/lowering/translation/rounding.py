"""`floor`, `ceil`, `round` and `mod`.

n = floor(x) is one integer and the rows n <= x < n + 1. The strict one is passed like that of any
test, so the jumps are exact. The other three follow from `floor`.
"""

from functools import partial

from tfgdp.errors import Place
from tfgdp.language import arithmetic
from tfgdp.lowering.builder import GdpBuilder
from tfgdp.lowering.logic.booleans import row_of
from tfgdp.lowering.logic.chains import Case, choose
from tfgdp.lowering.logic.predicates import Atom, compare
from tfgdp.lowering.translation.by_branch import function_by_branch
from tfgdp.lowering.translation.operations import Operations
from tfgdp.model.disjunctive import Variable
from tfgdp.model.expressions import Expression
from tfgdp.model.ranges import Interval, hull


def rounded(builder: GdpBuilder, function: str, value: Expression, place: Place) -> Expression:
    """`floor`, `ceil` or `round` of the value."""
    if builder.is_integer(value):
        return value
    if by_branch := function_by_branch(builder, partial(arithmetic.rounded, function), [value]):
        return by_branch
    down = partial(_integer_of, builder, function, value, 1.0, place)
    up = partial(_integer_of, builder, function, value, -1.0, place)
    if function != "round":
        return down() if function == "floor" else up()
    # Halves go away from zero: round(x) is floor(x + ½) from 0 up, and ceil(x − ½) below.
    if builder.ranges.range(value).lower > -0.49:
        return down()
    if builder.ranges.range(value).upper < 0.49:
        return up()
    is_positive = partial(compare, builder.ranges, value, ">=", Expression(), place)
    cases = [Case("positive", place, is_positive, down), Case("negative", place, lambda: True, up)]
    return choose(builder, cases)


def remainder(
    builder: GdpBuilder, dividend: Expression, divisor: Expression, place: Place
) -> Expression:
    """dividend − divisor·floor(dividend/divisor)"""
    if by_branch := function_by_branch(builder, arithmetic.remainder, [dividend, divisor]):
        return by_branch
    operations = Operations(builder, place)
    times = rounded(builder, "floor", operations.divide(dividend, divisor), place)
    rest = dividend - operations.multiply(divisor, times)
    if times.terms and rest.terms:
        lower, upper = builder.ranges.range(divisor)[:2]
        builder.ranges.narrow(rest, (Interval(min(lower, 0.0), max(upper, 0.0)),), depth=0)
    return rest


def _integer_of(
    builder: GdpBuilder, function: str, value: Expression, sign: float, place: Place
) -> Expression:
    """sign·floor(sign·value), with a half added first for `round`.

    Its rows can be met at any value, so they stand outside all branches and serve each of them.
    """
    x = value.scaled(sign, 0.5 if function == "round" else 0.0)
    here = _floors(hull(builder.ranges.refreshed(x)))
    if here.lower == here.upper:
        return Expression(sign * here.lower)
    key = "floor", x.identity
    if (n := builder.results.entries.get(key)) is None:
        anywhere = _floors(builder.ranges.range(x, everywhere=True)).scaled(sign)
        variable = Variable("rounded", function, builder.source(place), anywhere, integer=True)
        n = Expression.of(builder.add(variable)).scaled(sign)
        builder.results.keep(key, n)
        scale = max(1.0, builder.ranges.range(x, everywhere=True).mignitude)
        atoms = Atom(n - x, "<=", place, scale), Atom(x - n - 1.0, "<", place, scale)
        builder.root.rows += [row_of(builder, atom) for atom in atoms]
        builder.ranges.declare(x - n, (Interval(0.0, 1.0),))
    builder.ranges.narrow(n, (here,), depth=0)
    return n.scaled(sign)


def _floors(known: Interval) -> Interval:
    """The floors of the values in a range."""
    return Interval(
        arithmetic.rounded("floor", known.lower), arithmetic.rounded("floor", known.upper)
    )
