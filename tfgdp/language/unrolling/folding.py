"""Make the nodes of a program, with constants folded and sums and products flat.

Nothing that may be undefined is ever folded away: `0*log(x)` still needs x > 0.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, TypeVar

from tfgdp.errors import LocatedError, Place
from tfgdp.language import arithmetic
from tfgdp.language import program as p
from tfgdp.language.comparison import holds
from tfgdp.language.program import Condition, Expression

Checked = TypeVar("Checked", bound=Expression)


def total(terms: Iterable[tuple[float, Expression]], place: Place) -> Expression:
    constants: list[float] = []
    merged: dict[str | int, tuple[float, Expression]] = {}
    for scale, term in terms:
        if isinstance(term, p.Undefined):
            return term
        if isinstance(term, float):
            constants.append(_times(scale, term, place))
            continue
        parts = term.terms if isinstance(term, p.Sum) else ((1.0, term),)
        if isinstance(term, p.Sum):
            constants.append(_times(scale, term.constant, place))
        for coefficient, part in parts:
            key = part.key if isinstance(part, p.Name) else len(merged)
            earlier = merged[key][0] if key in merged else 0.0
            merged[key] = (earlier + scale * coefficient, part)
    kept = tuple([term for term in merged.values() if term[0] or may_be_undefined(term[1])])
    constant = _constant(place, arithmetic.total, constants)
    if not kept or not isinstance(constant, float):
        return constant
    if not all(math.isfinite(coefficient) for coefficient, _ in kept):
        raise _too_large(place)
    if constant == 0 and len(kept) == 1 and kept[0][0] == 1:
        return kept[0][1]
    return p.Sum(finite(constant, place), kept)


def product(
    factors: Sequence[Expression], divisors: Sequence[Expression], place: Place
) -> Expression:
    if undefined := _first_undefined([*factors, *divisors]):
        return undefined
    scales, above = _split_scales(factors)
    shrinks, below = _split_scales(divisors)
    scale = _constant(place, arithmetic.product, scales, shrinks)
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


def call(function: p.FunctionName, argument: Expression, place: Place) -> Expression:
    if isinstance(argument, float):
        return _constant(place, arithmetic.apply, function, argument)
    return argument if isinstance(argument, p.Undefined) else p.Call(function, argument, place)


def extreme(
    function: Literal["min", "max"], operands: Sequence[tuple[Condition, Expression]], place: Place
) -> Expression:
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


def compare(left: Expression, relation: p.Relation, right: Expression, place: Place) -> Condition:
    if isinstance(left, float) and isinstance(right, float):
        return holds(left, relation, right)
    if _is_infinite(left) or _is_infinite(right):
        ends = [side if isinstance(side, float) else 0.0 for side in (left, right)]
        other = right if isinstance(left, float) else left
        outcome = holds(ends[0], relation, ends[1])
        return junction(outcome, [p.Compare(other, "<=", 0.0, place), outcome])
    return p.Compare(left, relation, right, place)


def negate(condition: Condition) -> Condition:
    if isinstance(condition, bool):
        return not condition
    return condition.operand if isinstance(condition, p.Not) else p.Not(condition)


def junction(decisive: bool, operands: Iterable[Condition]) -> Condition:
    """An `or` if True is decisive, else an `and`. It takes no operand after a decisive one."""
    kind = p.Or if decisive else p.And
    kept: list[Condition] = []
    for operand in operands:
        if operand is not (not decisive):
            kept += operand.operands if isinstance(operand, kind) else [operand]
        if kept and kept[-1] is decisive:
            if not any(map(may_be_undefined, kept)):
                return decisive
            break
    if len(kept) < 2:
        return kept[0] if kept else not decisive
    return kind(tuple(kept))


def finite(value: Checked, place: Place) -> Checked:
    if _is_infinite(value):
        message = "`inf` can only be a bound, a side of a comparison or an operand of min or max."
        raise LocatedError(message, place)
    return value


def may_be_undefined(root: Expression | Condition) -> bool:
    pending: list[object] = [root]
    while pending:
        node = pending.pop()
        if _is_partial(node):
            return True
        if isinstance(node, tuple) and not isinstance(node, Place | p.Name):
            pending += node
    return False


def _is_partial(node: object) -> bool:
    match node:
        case p.Product():
            return bool(node.divisors)
        case p.Power(exponent=exponent):
            return not (isinstance(exponent, float) and exponent >= 0 and exponent.is_integer())
        case p.Call():
            return node.function not in arithmetic.DEFINED_EVERYWHERE
        case p.Extreme():
            return not any(guard is True for guard, _ in node.operands)
    return isinstance(node, p.Undefined)


def _split_scales(operands: Sequence[Expression]) -> tuple[list[float], list[Expression]]:
    """The constant factors, and what is left without them."""
    scales: list[float] = []
    rest: list[Expression] = []
    for operand in operands:
        if isinstance(operand, float):
            scales.append(operand)
        elif isinstance(operand, p.Sum) and not operand.constant and len(operand.terms) == 1:
            scales.append(operand.terms[0][0])
            rest.append(operand.terms[0][1])
        else:
            rest.append(operand)
    return scales, rest


def _constant(place: Place, operation: Callable[..., float], *operands: object) -> Expression:
    try:
        return operation(*operands) + 0.0  # no negative zero
    except arithmetic.TooLarge:
        raise _too_large(place) from None
    except arithmetic.NoValue as error:
        return p.Undefined(str(error), place)


def _times(scale: float, value: float, place: Place) -> float:
    if math.isinf(scale * value) and math.isfinite(value):
        raise _too_large(place)
    return scale * value


def _too_large(place: Place) -> LocatedError:
    return LocatedError("This is too large: the limit on a number is about 1.8e308.", place)


def _is_infinite(value: Expression) -> bool:
    return isinstance(value, float) and math.isinf(value)


def _first_undefined(operands: Iterable[Expression]) -> p.Undefined | None:
    return next((each for each in operands if isinstance(each, p.Undefined)), None)
