"""Make the nodes of a program, with constants folded and sums and products flat.

Nothing that may be undefined is ever folded away: `0*log(x)` still needs x > 0.
"""

import math
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Literal, TypeVar

from tfgdp.errors import LocatedError, Place
from tfgdp.language import arithmetic
from tfgdp.language import program as p
from tfgdp.language.comparison import holds
from tfgdp.language.program import Condition, Expression
from tfgdp.language.syntax import walk
from tfgdp.model.functions import FUNCTIONS

Checked = TypeVar("Checked", bound=Expression)

_INFINITE = (math.inf, -math.inf)


def total(terms: Iterable[tuple[float, Expression]], place: Place) -> Expression:
    """Σ scale·term, with nested sums flattened and the coefficients of each name added up."""
    constants: list[float] = []
    merged: dict[str | int, tuple[float, Expression]] = {}
    undefined: p.Undefined | None = None
    for scale, term in terms:
        if type(term) is float:
            constants.append(_scaled(scale, term, place))
            continue
        if type(term) is p.Sum:
            parts = term.terms
            if term.constant:
                constants.append(_scaled(scale, term.constant, place))
        elif type(term) is p.Undefined:
            undefined = undefined or term  # go on, since making a later term may be an error
            continue
        else:
            parts = ((1.0, term),)
        for coefficient, part in parts:
            key = part.key if type(part) is p.Name else len(merged)
            earlier = merged[key][0] if key in merged else 0.0
            merged[key] = (earlier + scale * coefficient, part)
    if undefined:
        return undefined
    constant = _constant(place, arithmetic.total, constants) if constants else 0.0
    return _sum(constant, merged.values(), place)


def _sum(
    constant: Expression, terms: Iterable[tuple[float, Expression]], place: Place
) -> Expression:
    """The simplest node for constant + Σ coefficient·term."""
    kept = []
    for term in terms:
        if not math.isfinite(term[0]):
            raise _too_large(place)
        if term[0] or may_be_undefined(term[1]):
            kept.append(term)
    if not kept or type(constant) is not float:
        return constant
    if constant == 0 and len(kept) == 1 and kept[0][0] == 1:
        return kept[0][1]
    return p.Sum(finite(constant, place), tuple(kept))


def guarded_total(
    terms: Iterable[tuple[Condition, Expression, p.Index]], place: Place
) -> Expression:
    """The sum of those terms whose guard holds. Each comes as its guard, itself and its members."""
    selected = (
        (1.0, term if guard is True else select([(guard, term)], 0.0, place))
        for guard, term, _ in terms
    )
    return total(selected, place)


def select(
    cases: Sequence[tuple[Condition, Expression]], otherwise: Expression, place: Place
) -> Expression:
    """The value of the first case whose test holds."""
    kept = []
    for test, value in cases:
        if test is True:
            otherwise = value
            break
        if test is not False:
            kept.append((test, finite(value, place)))
    return p.Select(tuple(kept), finite(otherwise, place), place) if kept else otherwise


def lookup(
    argument: Expression, table: Mapping[float, Expression], name: str, place: Place
) -> Expression:
    """The entry of the table whose key the argument equals."""
    if isinstance(argument, float):
        return table.get(argument, p.Undefined(f"`{name}` has no such entry", place))
    if isinstance(argument, p.Undefined):
        return argument
    keys = tuple(sorted(table))
    return p.Lookup(argument, keys, tuple([finite(table[key], place) for key in keys]), name, place)


def interpolation(
    argument: Expression, xs: tuple[float, ...], ys: tuple[float, ...], place: Place
) -> Expression:
    if isinstance(argument, float):
        return _constant(place, arithmetic.interpolate, argument, xs, ys)
    return _first_undefined([argument]) or p.Interpolation(argument, xs, ys, place)


def rounded(
    function: Literal["floor", "ceil", "round"], argument: Expression, place: Place
) -> Expression:
    if isinstance(argument, float):
        return _constant(place, arithmetic.rounded, function, argument)
    return _first_undefined([argument]) or p.Rounded(function, argument, place)


def remainder(dividend: Expression, divisor: Expression, place: Place) -> Expression:
    if isinstance(dividend, float) and isinstance(divisor, float):
        return _constant(place, arithmetic.remainder, dividend, divisor)
    node = p.Remainder(finite(dividend, place), finite(divisor, place), place)
    return _first_undefined([dividend, divisor]) or node


def times(left: Expression, right: Expression, place: Place) -> Expression:
    """The `product` of two factors. It is quick for a constant times a name, as most terms are."""
    scale, other = (left, right) if type(left) is float else (right, left)
    if type(scale) is float and math.isfinite(scale):
        if type(other) is p.Name:
            return other if scale == 1 else p.Sum(0.0, ((scale, other),)) if scale else 0.0
        if type(other) is float and math.isfinite(result := scale * other):
            return result + 0.0
    return product((left, right), (), place)


def over(dividend: Expression, divisor: Expression, place: Place) -> Expression:
    """The `product` of one factor and one divisor. It is quick for a name over a constant."""
    if type(dividend) is p.Name and type(divisor) is float and abs(divisor) >= sys.float_info.min:
        return times(1.0 / divisor, dividend, place)
    return product((dividend,), (divisor,), place)


def product(
    factors: Sequence[Expression], divisors: Sequence[Expression], place: Place
) -> Expression:
    """The factors over the divisors, with all their constants gathered into one coefficient."""
    scales, above = _split_constants(factors)
    constant_divisors, below = _split_constants(divisors)
    if undefined := _first_undefined(above + below):
        return undefined
    scale = _constant(place, arithmetic.product, scales, constant_divisors)
    if not isinstance(scale, float) or not (above or below):
        return scale
    if len(above) == 1 and not below:
        return total([(finite(scale, place), above[0])], place)
    flat: list[Expression] = []
    for factor in above:
        flat += factor.factors if isinstance(factor, p.Product) else [factor]
        below += factor.divisors if isinstance(factor, p.Product) else []
    flat = [factor for factor in flat if not isinstance(factor, float)] or [1.0]
    return total([(finite(scale, place), p.Product(tuple(flat), tuple(below), place))], place)


def power(base: Expression, exponent: Expression, place: Place) -> Expression:
    if isinstance(base, float) and isinstance(exponent, float):
        return _constant(place, arithmetic.power, base, exponent)
    if undefined := _first_undefined([base, exponent]):
        return undefined
    if exponent == 1.0:
        return base
    if exponent == 0.0:
        return total([(1.0, 1.0), (0.0, base)], place)
    return p.Power(finite(base, place), finite(exponent, place), place)


def call(function: str, argument: Expression, place: Place) -> Expression:
    if isinstance(argument, float):
        return _constant(place, arithmetic.apply, function, argument)
    return argument if isinstance(argument, p.Undefined) else p.Call(function, argument, place)


def extreme(
    function: Literal["min", "max"], operands: Sequence[tuple[Condition, Expression]], place: Place
) -> Expression:
    """The least or greatest of the operands whose guard holds, with its constants made one."""
    if not operands:
        raise LocatedError(f"This `{function}` is over no members, so it has no value.", place)
    pick, neutral = (min, math.inf) if function == "min" else (max, -math.inf)
    constants = [value for guard, value in operands if guard is True and isinstance(value, float)]
    rest = [(g, finite(v, place)) for g, v in operands if not (g is True and isinstance(v, float))]
    best = pick(constants, default=neutral)
    if not rest:
        return best
    if best != neutral:
        rest.append((True, finite(best, place)))
    if len(rest) == 1 and rest[0][0] is True:
        return rest[0][1]
    return p.Extreme(function, tuple(rest), place)


def let(arguments: list[tuple[str, Expression]], body: Expression, place: Place) -> Expression:
    """The body of a `def`, with the arguments that it reads by their keys."""
    if isinstance(body, float) and not any(may_be_undefined(value) for _, value in arguments):
        return body
    return p.Let(tuple(arguments), finite(body, place)) if arguments else body


def compare(left: Expression, relation: p.Relation, right: Expression, place: Place) -> Condition:
    """A comparison. One with `inf` is settled, except that its other side must have a value."""
    if type(left) is float and type(right) is float:
        return holds(left, relation, right)
    if left in _INFINITE or right in _INFINITE:
        ends = [side if isinstance(side, float) else 0.0 for side in (left, right)]
        other = right if isinstance(left, float) else left
        outcome = holds(ends[0], relation, ends[1])
        return junction(outcome, [p.Compare(other, "<=", 0.0, place), outcome])
    return p.Compare(left, relation, right, place)


def is_set(flag: Expression, place: Place) -> Condition:
    """The test of a value that is 1 for yes and 0 for no."""
    test = compare(flag, ">=", 1.0, place)
    return test._replace(is_flag=True) if isinstance(test, p.Compare) else test


def junction(decisive: bool, operands: Iterable[Condition]) -> Condition:
    """An `or` if `decisive` is True, and an `and` if it is False.

    It takes no operand after the constant `decisive`, which settles the outcome.
    """
    kind = p.Or if decisive else p.And
    kept: list[Condition] = []
    for operand in operands:
        if operand is not (not decisive):
            kept += operand.operands if type(operand) is kind else [operand]
        if kept and kept[-1] is decisive:
            if not any(map(may_be_undefined, kept)):
                return decisive
            break
    if len(kept) < 2:
        return kept[0] if kept else not decisive
    return kind(tuple(kept))


def finite(value: Checked, place: Place) -> Checked:
    """The value, unless it is `inf` or `-inf`."""
    if value in _INFINITE:
        message = "`inf` can only be a bound, a side of a comparison or an operand of min or max."
        raise LocatedError(message, place)
    return value


def may_be_undefined(root: Expression | Condition) -> bool:
    """Whether it holds an operation that has no value at some points, such as a division."""
    return any(map(_is_partial, walk(root)))


def _is_partial(node: object) -> bool:
    """Whether this one operation has no value at some points."""
    match node:
        case p.Product():
            return bool(node.divisors)
        case p.Power(exponent=exponent):
            return not (isinstance(exponent, float) and exponent >= 0 and exponent.is_integer())
        case p.Call():
            return FUNCTIONS[node.function].domain is not None
        case p.Extreme():
            return not any(guard is True for guard, _ in node.operands)
        case p.Remainder(divisor=divisor):
            return not (isinstance(divisor, float) and divisor)
    return isinstance(node, p.Undefined | p.Lookup | p.Interpolation)


def _split_constants(operands: Sequence[Expression]) -> tuple[list[float], list[Expression]]:
    """The constant factors, and what is left without them."""
    scales: list[float] = []
    rest: list[Expression] = []
    for operand in operands:
        if type(operand) is float:
            scales.append(operand)
        elif type(operand) is p.Sum and not operand.constant and len(operand.terms) == 1:
            scales.append(operand.terms[0][0])
            rest.append(operand.terms[0][1])
        else:
            rest.append(operand)
    return scales, rest


def _constant(place: Place, operation: Callable[..., float], *operands: object) -> Expression:
    """The result of an operation on constants, or `Undefined` if it has none."""
    try:
        return operation(*operands) + 0.0  # no negative zero
    except arithmetic.TooLarge:
        raise _too_large(place) from None
    except arithmetic.NoValue as error:
        return p.Undefined(str(error), place)


def _scaled(scale: float, value: float, place: Place) -> float:
    if math.isinf(scale * value) and math.isfinite(value):
        raise _too_large(place)
    return scale * value


def _too_large(place: Place) -> LocatedError:
    return LocatedError("This is too large: the limit on a number is about 1.8e308.", place)


def _first_undefined(operands: Iterable[Expression]) -> p.Undefined | None:
    for operand in operands:
        if type(operand) is p.Undefined:
            return operand
    return None
