"""What it means for two numbers to be equal, less or greater, and for a test to fail."""

from math import isclose

from tfgdp.language.program import And, Compare, Condition, Or, Relation
from tfgdp.model.tolerances import EQUALITY

# The relation that holds exactly when this one fails.
OPPOSITE: dict[Relation, Relation] = {
    "<": ">=",
    "<=": ">",
    "==": "!=",
    "!=": "==",
    ">=": "<",
    ">": "<=",
}
# The relation that says the same when the two sides change places.
MIRRORED: dict[Relation, Relation] = {
    "<": ">",
    "<=": ">=",
    "==": "==",
    "!=": "!=",
    ">=": "<=",
    ">": "<",
}
NOT_STRICT: tuple[Relation, ...] = ("<=", "==", ">=")


def holds(left: float, relation: Relation, right: float, tolerance: float = EQUALITY) -> bool:
    """Whether the relation holds. Numbers within the tolerance are equal.

    The tolerance is relative, and absolute for numbers below 1.
    """
    if isclose(left, right, rel_tol=tolerance, abs_tol=tolerance):
        return relation in NOT_STRICT
    return relation in (("<", "<=", "!=") if left < right else (">", ">=", "!="))


def slack(left: float, relation: Relation, right: float) -> float:
    """How far the comparison is from failing; below 0, how far it is from holding."""
    if relation in ("<", "<="):
        return right - left
    if relation in (">", ">="):
        return left - right
    return abs(left - right) if relation == "!=" else 0.0 - abs(left - right)


def negate(condition: Condition) -> Condition:
    """The condition that holds just where this one fails, by De Morgan's laws.

    It evaluates the same comparisons in the same order, so it has a value at the same points.
    """
    if isinstance(condition, bool):
        return not condition
    if isinstance(condition, Compare):
        left, relation, right, place, is_negated, is_flag = condition
        return Compare(left, OPPOSITE[relation], right, place, not is_negated, is_flag)
    operands = tuple([negate(operand) for operand in condition.operands])
    return Or(operands) if isinstance(condition, And) else And(operands)
