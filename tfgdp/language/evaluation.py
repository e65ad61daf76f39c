"""The values of a program's expressions and conditions at a point."""

import math

from tfgdp.errors import Place
from tfgdp.language import arithmetic
from tfgdp.language import program as p
from tfgdp.language.comparison import CLOSED, OPPOSITE, TOLERANCE, holds, slack

Values = dict[str, float]


class Unevaluable(Exception):
    """An expression that is reached has no value. A sum has no place of its own."""

    def __init__(self, reason: str, place: Place | None) -> None:
        super().__init__(reason, place)
        self.reason, self.place = reason, place


def evaluate(node: p.Expression, values: Values) -> float:
    """The arguments of functions are added to `values`."""
    if isinstance(node, p.Name):
        return values[node.key]
    if isinstance(node, float | int):
        return node
    try:
        result = _operate(node, values)
        if math.isinf(result):
            raise arithmetic.TooLarge
    except arithmetic.NoValue as error:
        raise Unevaluable(str(error), getattr(node, "place", None)) from None
    return result


def is_true(condition: p.Condition, values: Values) -> bool:
    if isinstance(condition, p.Compare):
        left, right = evaluate(condition.left, values), evaluate(condition.right, values)
        return holds(left, condition.relation, right)
    return measure(condition, values)[0]


def measure(
    condition: p.Condition, values: Values, forgive: float = 0.0, negated: bool = False
) -> tuple[bool, float]:
    """Whether the condition holds, and its slack among the comparisons that were evaluated."""
    if isinstance(condition, bool):
        return (True, math.inf) if condition != negated else (False, -math.inf)
    if isinstance(condition, p.Not):
        return measure(condition.operand, values, forgive, not negated)
    if isinstance(condition, p.Compare):
        left, right = evaluate(condition.left, values), evaluate(condition.right, values)
        relation = OPPOSITE[condition.relation] if negated else condition.relation
        tolerance = max(forgive, TOLERANCE) if relation in CLOSED else TOLERANCE
        return holds(left, relation, right, tolerance), slack(left, relation, right)
    decisive = isinstance(condition, p.Or) != negated
    outcome, slacks = not decisive, []
    for operand in condition.operands:
        outcome, room = measure(operand, values, forgive, negated)
        slacks.append(room)
        if outcome == decisive:
            break
    return outcome, max(slacks, default=-math.inf) if decisive else min(slacks, default=math.inf)


def _operate(node: p.Expression, values: Values) -> float:
    match node:
        case p.Sum():
            terms = [coefficient * evaluate(term, values) for coefficient, term in node.terms]
            return arithmetic.total([node.constant, *terms])
        case p.Product():
            factors = [evaluate(factor, values) for factor in node.factors]
            return arithmetic.product(factors, [evaluate(each, values) for each in node.divisors])
        case p.Power():
            return arithmetic.power(evaluate(node.base, values), evaluate(node.exponent, values))
        case p.Call():
            return arithmetic.apply(node.function, evaluate(node.argument, values))
        case p.Extreme():
            return _extreme(node, values)
        case p.Select():
            return evaluate(node.then if is_true(node.test, values) else node.otherwise, values)
        case p.Let():
            for key, argument in node.arguments:
                values[key] = evaluate(argument, values)
            return evaluate(node.body, values)
    assert isinstance(node, p.Undefined)
    raise arithmetic.NoValue(node.reason)


def _extreme(node: p.Extreme, values: Values) -> float:
    operands = [evaluate(value, values) for guard, value in node.operands if is_true(guard, values)]
    if not operands:
        raise arithmetic.NoValue(f"no member passes the test of this {node.function}")
    return min(operands) if node.function == "min" else max(operands)
