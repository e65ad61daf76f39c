"""From a program to a disjunction tree, and from that (`block`) to Pyomo."""

from tfgdp.lowering.bounds import MissingBoundError
from tfgdp.lowering.passes import lower

__all__ = ["MissingBoundError", "lower"]
