"""Values that the branches set to constants, such as a price by tier.

Such a value is a sum of binaries. Any function of it is again a constant in each branch, and its
product with a variable is linear in each branch, so neither needs a nonlinear row.
"""

import math
from collections.abc import Callable, Sequence

from tfgdp.lowering.builder import GdpBuilder
from tfgdp.model.disjunctive import Signed, with_one_true
from tfgdp.model.expressions import Expression

_MOST_TERMS = 200  # past this, a sum is a count of many things and not a value by branch
_MOST_MEMBERS = 2000  # of a catalogue; the work on each product grows with its square


def of_binaries(builder: GdpBuilder, value: Expression) -> Expression | None:
    """The value as a constant plus a sum of binaries, or None if it is no such sum."""
    while len(value.terms) <= _MOST_TERMS or _is_of_one_catalogue(builder, value):
        others = [number for number in value.terms if not builder.ranges.is_binary(number)]
        sums = builder.sums_in(value)
        if not others or len(sums) < len(others):
            return None if others else value
        value = value.substituted(sums)
    return None


def _is_of_one_catalogue(builder: GdpBuilder, value: Expression) -> bool:
    return len(value.terms) <= _MOST_MEMBERS and builder.owner_of(value) is not None


def by_disjunction(builder: GdpBuilder, value: Expression) -> list[Expression]:
    """A sum of binaries, without its constant, as one sum for each disjunction that they serve."""
    groups: dict[int, dict[int, float]] = {}
    for number, coefficient in value.terms.items():
        owner = builder.owners.get(number)
        groups.setdefault(id(owner) if owner else -1 - number, {})[number] = coefficient
    return [Expression(0.0, terms) for terms in groups.values()]


def literals_of(builder: GdpBuilder, binaries: Expression) -> list[Signed]:
    """The indicators that a sum of binaries reads, if all serve one disjunction. Otherwise none."""
    if len(binaries.terms) < 2:
        return [Signed(number) for number in binaries.terms]
    owner = builder.owner_of(binaries)
    indicators = (term.indicator for term in owner.terms) if owner else ()
    return [each for each in indicators if each and each.variable in binaries.terms]


def function_by_branch(
    builder: GdpBuilder, function: Callable[..., float], arguments: Sequence[Expression]
) -> Expression | None:
    """The function's value as a sum of binaries, if the arguments depend on one disjunction alone.

    Constant arguments give a constant. None if the function has no value in some branch.
    """
    sums = [of_binaries(builder, argument) for argument in arguments]
    arguments = [each for each in sums if each]
    read = Expression(0.0, {number: 1.0 for argument in arguments for number in argument.terms})
    if len(arguments) < len(sums):
        return None
    literals = literals_of(builder, read)
    if read.terms and not literals:
        return None
    points = with_one_true(literals)
    try:
        base, *values = (function(*(a.value_at(point) for a in arguments)) for point in points)
    except (ValueError, ArithmeticError):
        return None
    if not all(map(math.isfinite, (base, *values))):
        return None
    changes = zip(values, literals, strict=True)
    return Expression.total(((value - base, each.expression) for value, each in changes), base)
