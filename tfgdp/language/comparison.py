"""What it means for two numbers to be equal, less or greater."""

from math import isclose

from tfgdp.language.program import Relation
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
