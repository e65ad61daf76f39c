"""Fix a program's inputs at given values."""

import math
from collections.abc import Mapping

from tfgdp.errors import LocatedError
from tfgdp.language.comparison import holds
from tfgdp.language.members import as_member, near_member
from tfgdp.language.program import Program


def as_numbers(program: Program, values: Mapping[str, float | str]) -> dict[str, float]:
    """The values given for inputs, with each chosen member turned into the number that it has."""
    numbers = {}
    for key, value in values.items():
        if key in program.catalogues:
            numbers[key] = _number_of(program, key, value)
        elif isinstance(value, str):
            raise LocatedError(f"`{key}` takes a number, not `{value}`.", program.inputs[key].place)
        else:
            numbers[key] = value
    return numbers


def _number_of(program: Program, key: str, value: float | str) -> float:
    numbers = {member: number for number, member in program.catalogues[key].items()}
    if (member := as_member(value)) not in numbers:
        message = f"`{key}` is set to `{member}`, which is not among its members."
        raise LocatedError(message + near_member(member, numbers), program.inputs[key].place)
    return numbers[member]


def with_fixed_inputs(program: Program, values: Mapping[str, float | str]) -> Program:
    """The program with both bounds of these inputs at their values, which must lie in range."""
    inputs = dict(program.inputs)
    for key, value in as_numbers(program, values).items():
        lower, upper, integer, place = inputs[key]
        if not (holds(lower, "<=", value) and holds(value, "<=", upper)) or math.isinf(value):
            message = f"`{key}` is set to {value:.12g}, outside its range [{lower:g}, {upper:g}]."
            raise LocatedError(message, place)
        if integer and not float(value).is_integer():
            raise LocatedError(f"`{key}` is set to {value:.12g}, but has to be whole.", place)
        inputs[key] = inputs[key]._replace(lower=value, upper=value)
    return program._replace(inputs=inputs)
