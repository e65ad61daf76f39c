"""Fix a program's inputs at given values."""

import math
from collections.abc import Mapping

from tfgdp.errors import LocatedError
from tfgdp.language.comparison import holds
from tfgdp.language.program import Program


def with_fixed_inputs(program: Program, values: Mapping[str, float]) -> Program:
    """The program with both bounds of these inputs at their values, which must lie in range."""
    inputs = dict(program.inputs)
    for key, value in values.items():
        lower, upper, integer, place = inputs[key]
        if not (holds(lower, "<=", value) and holds(value, "<=", upper)) or math.isinf(value):
            message = f"`{key}` is set to {value:.12g}, outside its range [{lower:g}, {upper:g}]."
            raise LocatedError(message, place)
        if integer and not float(value).is_integer():
            raise LocatedError(f"`{key}` is set to {value:.12g}, but has to be whole.", place)
        inputs[key] = inputs[key]._replace(lower=value, upper=value)
    return program._replace(inputs=inputs)
