"""Boxes of variable bounds, and how rows narrow them.

This is feasibility-based bound tightening. A forward pass encloses each summand of a row. A
backward pass confines each one to what the others leave, down to the variables.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from math import inf

from tfgdp.model.disjunctive import Variable
from tfgdp.model.expressions import Call, Expression, Row
from tfgdp.model.intervals import EVERYTHING, Bounds, clip, scale
from tfgdp.model.parametric import evaluate
from tfgdp.model.ranges import Interval
from tfgdp.model.tolerances import EQUALITY, INFINITY, ROUNDING
from tfgdp.reformulate.bounds.arguments import ArgumentBounds

_PADDING = 1e-4  # an inverse function may be ill-conditioned, so its result is widened
_WORTHWHILE = 1e-2  # a bound that is merely implied must cut off this share of the range


class EmptyBoxError(Exception):
    """No point of the box satisfies the row."""


class Box(dict[int, Bounds]):
    """The bounds of variables, by number. Those that are not set here are the outer box's.

    The outermost box has the declared bounds. Parameters count at their present values.

    Attributes:
        changed: The variables that have been narrowed in this box, once for each time.
        rounded: The integer variables whose bounds were rounded inward, in any box of the model.
    """

    __slots__ = ("arguments", "changed", "outer", "rounded", "variables")

    def __init__(self, outer: Box | None, variables: Mapping[int, Variable] | None = None) -> None:
        self.outer = outer
        self.changed: list[int] = []
        if outer is None:
            assert variables is not None
            self.variables: Mapping[int, Variable] = variables
            self.arguments: ArgumentBounds | None = None
            self.rounded: set[int] = set()
        else:
            self.variables, self.arguments = outer.variables, outer.arguments
            self.rounded = outer.rounded

    def __missing__(self, variable: int) -> Bounds:
        if self.outer is None:
            lower, upper, _, _ = self.variables[variable].bounds
            found = lower if lower > -INFINITY else -inf, upper if upper < INFINITY else inf
        else:
            found = self.outer[variable]
        self[variable] = found
        return found

    def pins(self, variable: int) -> bool:
        """Whether it leaves the variable just one value."""
        lower, upper = self[variable]
        return lower == upper

    def restrict(self, variable: int, lower: float, upper: float) -> None:
        """Intersect the variable's bounds with these. Raises EmptyBoxError if nothing is left."""
        old = self[variable]
        if lower > old[1] + EQUALITY or upper < old[0] - EQUALITY:
            raise EmptyBoxError
        self._update(variable, lower, upper, exact=True)

    def assume(self, rows: list[Row]) -> ArgumentBounds:
        """From now on, bound the arguments of calls by these rows too."""
        self.arguments = ArgumentBounds(rows, self.arguments)
        return self.arguments

    def enclose(self, expression: Expression) -> Bounds:
        """Bounds on the expression's values, at the points of the box where it has one."""
        lower = upper = float(expression.constant)
        for low, high in self._summands(expression):
            lower, upper = lower + low, upper + high
        return (lower, upper) if lower <= upper else EVERYTHING

    def enclose_argument(self, argument: Expression) -> Bounds:
        """Like `enclose`, but at the points that satisfy the assumed rows."""
        found = self.enclose(argument)
        if self.arguments is None or (limits := self.arguments.of(argument)) == EVERYTHING:
            return found
        lower, upper = clip(limits[0], found), clip(limits[1], found)
        return (lower, upper) if lower <= upper else found

    def defines(self, expression: Expression) -> bool:
        """Whether the expression surely has a value at every point of the box."""
        try:
            return not math.isnan(expression.constant) and all(
                domain.holds(self.enclose(call.arguments[domain.position]))
                for call in expression.all_calls()
                if (domain := call.domain)
            )
        except EmptyBoxError:
            return False

    def impose(self, row: Row, exact: bool = False) -> None:
        """Narrow the box towards the points that satisfy the row, or raise EmptyBoxError.

        A small gain in a bound is taken only if `exact`.
        """
        body, equality = row.expression, row.relation == "=="
        if len(body.terms) == 1 and not (body.calls or row.parameters):  # most rows of most terms
            ((variable, coefficient),) = body.terms.items()
            lower, upper = self[variable]
            if coefficient and lower <= (limit := 0.0 - body.constant / coefficient) <= upper:
                lower = limit if equality or coefficient < 0 else lower
                upper = limit if equality or coefficient > 0 else upper
                self._update(variable, lower, upper, exact)
                return
        self._narrow(body, 0.0 if equality else -inf, 0.0, exact)

    def _summands(self, expression: Expression) -> list[Bounds]:
        summands = [scale(self[v], float(c)) for v, c in expression.terms.items()]
        for weight, call in expression.calls:
            summands.append(scale(self._enclose_call(call), float(weight)))
        return summands

    def _enclose_call(self, call: Call) -> Bounds:
        if call.function.opaque:
            return EVERYTHING
        arguments = self._arguments_of(call)
        if any(lower != upper for lower, upper in arguments):
            return call.function.interval(*arguments)
        result = evaluate(call.function, [lower for lower, _ in arguments])
        if not math.isfinite(result):
            raise EmptyBoxError
        return result, result

    def _arguments_of(self, call: Call) -> list[Bounds]:
        """The bounds of the arguments, cut to the call's domain."""
        arguments = [self.enclose_argument(argument) for argument in call.arguments]
        if domain := call.domain:
            lower, upper = arguments[domain.position]
            if lower > domain.upper + EQUALITY or upper < domain.lower - EQUALITY:
                raise EmptyBoxError
            arguments[domain.position] = clip(lower, domain[:2]), clip(upper, domain[:2])
        return arguments

    def _narrow(self, expression: Expression, lower: float, upper: float, exact: bool) -> None:
        """The backward pass, for lower <= expression <= upper."""
        constant = float(expression.constant)
        if not math.isfinite(constant):
            raise EmptyBoxError
        summands = self._summands(expression)
        allowed = _allowed_ranges(summands, constant, lower, upper)
        for index, (variable, coefficient) in enumerate(expression.terms.items()):
            (low, high), own = allowed[index], summands[index]
            if (low > own[0] or high < own[1]) and (factor := float(coefficient)):
                low, high = (low, high) if factor > 0 else (high, low)
                self._update(variable, low / factor + 0.0, high / factor + 0.0, exact)
        for index, (weight, call) in enumerate(expression.calls, len(expression.terms)):
            (low, high), own = allowed[index], summands[index]
            is_idle = low <= own[0] and own[1] <= high and _has_a_value_everywhere(call)
            if not (is_idle or call.function.opaque) and (factor := float(weight)):
                self._narrow_call(call, scale((low, high), 1 / factor))

    def _narrow_call(self, call: Call, result: Bounds) -> None:
        arguments = self._arguments_of(call)
        allowed = call.function.inverse(_padded(result), *arguments)
        for argument, present, wanted in zip(call.arguments, arguments, allowed, strict=True):
            if not argument.is_constant:
                lower, upper = _padded(wanted)
                self._narrow(argument, clip(lower, present), clip(upper, present), exact=False)

    def _update(self, variable: int, lower: float, upper: float, exact: bool) -> None:
        """Take each of these bounds that gains enough, rounded inward for an integer."""
        old_lower, old_upper = self[variable]
        width = old_upper - old_lower
        least_gain = 0.0 if exact or width == inf else _WORTHWHILE * width
        raised = old_lower + least_gain < lower < INFINITY
        lowered = -INFINITY < upper < old_upper - least_gain
        if not (raised or lowered):
            return
        lower = min(lower, old_upper) if raised else old_lower
        upper = max(lower, upper) if lowered else old_upper
        if self.variables[variable].integer:
            if lower % 1 > 0 or upper % 1 > 0:
                self.rounded.add(variable)
            if (integers := Interval(lower, upper).integers()) is None:
                raise EmptyBoxError
            lower, upper = integers[:2]
        elif upper - lower < ROUNDING * abs(lower):
            lower = upper = lower if lowered else upper
        self[variable] = lower, upper
        self.changed.append(variable)


def _allowed_ranges(
    summands: list[Bounds], constant: float, lower: float, upper: float
) -> list[Bounds]:
    """Where each summand must lie for the whole sum to be able to lie within the limits."""
    least = most = constant
    before = []
    for low, high in summands:
        before.append((least, most))
        least, most = least + low, most + high
    if (miss := max(least - upper, lower - most)) > EQUALITY:
        sizes = [abs(each[least <= upper]) for each in summands]
        if miss > EQUALITY + ROUNDING * max([abs(constant), *sizes]):
            raise EmptyBoxError
    # The others are summed from both ends, since subtracting a summand would lose digits.
    allowed = []
    least = most = 0.0
    for low, high in reversed(summands):
        least_before, most_before = before.pop()
        allowed.append((lower - (most_before + most), upper - (least_before + least)))
        least, most = least + low, most + high
    return allowed[::-1]


def _has_a_value_everywhere(call: Call) -> bool:
    return call.domain is None and not any(each.calls for each in call.arguments)


def _padded(bounds: Bounds) -> Bounds:
    lower, upper = bounds
    lower, upper = lower - _PADDING * abs(lower), upper + _PADDING * abs(upper)
    return (lower, upper) if lower <= upper else EVERYTHING
