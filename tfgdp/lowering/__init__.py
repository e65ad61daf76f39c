"""Lowering: from a program, which is a rule file with its data, to a disjunctive model."""

from tfgdp.lowering.lowered import ArmKey, LoweredProgram
from tfgdp.lowering.missing_bounds import MissingBoundError
from tfgdp.lowering.passes import lower

__all__ = ["ArmKey", "LoweredProgram", "MissingBoundError", "lower"]
