"""What it means for two numbers to be equal, less or greater."""

import math

from tfgdp.language.program import Relation

TOLERANCE = 1e-9

OPPOSITE: dict[Relation, Relation] = {
    "<": ">=",
    "<=": ">",
    "==": "!=",
    "!=": "==",
    ">=": "<",
    ">": "<=",
}
CLOSED: tuple[Relation, ...] = ("<=", "==", ">=")


def holds(left: float, relation: Relation, right: float, tolerance: float = TOLERANCE) -> bool:
    """Numbers within the tolerance (relative; absolute below 1) are equal."""
    if math.isclose(left, right, rel_tol=tolerance, abs_tol=tolerance):
        return relation in CLOSED
    return relation in (("<", "<=", "!=") if left < right else (">", ">=", "!="))


def slack(left: float, relation: Relation, right: float) -> float:
    """How far the comparison is from failing; below 0, how far it is from holding."""
    if relation in ("<", "<="):
        return right - left
    if relation in (">", ">="):
        return left - right
    return abs(left - right) if relation == "!=" else 0.0 - abs(left - right)
