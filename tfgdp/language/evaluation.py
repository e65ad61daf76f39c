"""The values of a program's expressions and conditions at a point."""

import math
from collections.abc import Callable
from typing import Any

from tfgdp.errors import Place
from tfgdp.language import arithmetic
from tfgdp.language import program as p
from tfgdp.language.comparison import NOT_STRICT, holds, slack
from tfgdp.model.tolerances import EQUALITY

Values = dict[str, float]


class Unevaluable(Exception):
    """An expression that is reached has no value. The place is None for a sum, which has none."""

    def __init__(self, reason: str, place: Place | None) -> None:
        super().__init__(reason, place)
        self.reason, self.place = reason, place


def evaluate(node: p.Expression, values: Values) -> float:
    """The value of an expression. The arguments of the functions in it are added to `values`."""
    if type(node) is p.Name:
        return values[node.key]
    if isinstance(node, (float, int)):
        return node
    try:
        result = _OPERATIONS[type(node)](node, values)
        if math.isinf(result):
            raise arithmetic.TooLarge
    except arithmetic.NoValue as error:
        raise Unevaluable(str(error), getattr(node, "place", None)) from None
    return result


def is_true(condition: p.Condition, values: Values) -> bool:
    """Whether the condition holds."""
    if type(condition) is p.Compare:
        left, relation, right, _, _, _ = condition
        return holds(evaluate(left, values), relation, evaluate(right, values))
    return condition is True or measure(condition, values)[0]


def measure(condition: p.Condition, values: Values, forgive: float = 0.0) -> tuple[bool, float]:
    """Whether the condition holds, and its slack among the comparisons that were evaluated.

    The slack of an `and` is the least of its operands', and that of an `or` is the greatest.
    `forgive` is the relative miss allowed on `<=`, `>=` and `==`.
    """
    if isinstance(condition, p.Compare):
        left, right = evaluate(condition.left, values), evaluate(condition.right, values)
        relation = condition.relation
        tolerance = forgive if forgive > EQUALITY and relation in NOT_STRICT else EQUALITY
        return holds(left, relation, right, tolerance), slack(left, relation, right)
    if isinstance(condition, bool):
        return (True, math.inf) if condition else (False, -math.inf)
    is_or = isinstance(condition, p.Or)
    outcome, overall = not is_or, -math.inf if is_or else math.inf
    for operand in condition.operands:
        outcome, own = measure(operand, values, forgive)
        if own > overall if is_or else own < overall:
            overall = own
        if outcome == is_or:
            break
    return outcome, overall


def _sum(node: p.Sum, values: Values) -> float:
    terms = [node.constant]
    for coefficient, term in node.terms:
        value = values[term.key] if type(term) is p.Name else evaluate(term, values)
        terms.append(coefficient * value)
    return arithmetic.total(terms)


def _product(node: p.Product, values: Values) -> float:
    factors = [evaluate(factor, values) for factor in node.factors]
    return arithmetic.product(factors, [evaluate(divisor, values) for divisor in node.divisors])


def _power(node: p.Power, values: Values) -> float:
    return arithmetic.power(evaluate(node.base, values), evaluate(node.exponent, values))


def _call(node: p.Call, values: Values) -> float:
    return arithmetic.apply(node.function, evaluate(node.argument, values))


def _extreme(node: p.Extreme, values: Values) -> float:
    operands = [evaluate(value, values) for guard, value in node.operands if is_true(guard, values)]
    if not operands:
        raise arithmetic.NoValue(f"no member passes the test of this {node.function}")
    return min(operands) if node.function == "min" else max(operands)


def _select(node: p.Select, values: Values) -> float:
    for test, value in node.cases:
        if is_true(test, values):
            return evaluate(value, values)
    return evaluate(node.otherwise, values)


def _lookup(node: p.Lookup, values: Values) -> float:
    argument = evaluate(node.argument, values)
    position = arithmetic.position_of(argument, node.keys)
    if position is None:
        raise arithmetic.NoValue(f"`{node.table}` has no entry for this member or index")
    return evaluate(node.values[position], values)


def _interpolation(node: p.Interpolation, values: Values) -> float:
    return arithmetic.interpolate(evaluate(node.argument, values), node.xs, node.ys)


def _rounded(node: p.Rounded, values: Values) -> float:
    return arithmetic.rounded(node.function, evaluate(node.argument, values))


def _remainder(node: p.Remainder, values: Values) -> float:
    return arithmetic.remainder(evaluate(node.dividend, values), evaluate(node.divisor, values))


def _let(node: p.Let, values: Values) -> float:
    for key, argument in node.arguments:
        values[key] = evaluate(argument, values)
    return evaluate(node.body, values)


def _undefined(node: p.Undefined, _: Values) -> float:
    raise arithmetic.NoValue(node.reason)


_OPERATIONS: dict[type, Callable[[Any, Values], float]] = {
    p.Sum: _sum,
    p.Product: _product,
    p.Power: _power,
    p.Call: _call,
    p.Extreme: _extreme,
    p.Select: _select,
    p.Lookup: _lookup,
    p.Interpolation: _interpolation,
    p.Rounded: _rounded,
    p.Remainder: _remainder,
    p.Let: _let,
    p.Undefined: _undefined,
}
