"""Boxes of variable bounds, and how rows narrow them."""

import math
from math import inf
from typing import Any

from tfgdp.reformulate import intervals
from tfgdp.reformulate.forms import OPAQUE, Call, Form, number
from tfgdp.reformulate.intervals import EVERYTHING, Interval, clip, domain_of, scale
from tfgdp.reformulate.known import Known
from tfgdp.reformulate.rows import Row

_SOLVERS_INFINITY = 1e20
_TOLERANCE = 1e-9  # a row that is missed by less than this holds
_ROUNDING = 1e-13  # relative
_PADDING = 1e-4  # an inverse function may be ill-conditioned, so its result is widened
_WORTHWHILE = 1e-2  # a bound that is merely implied must cut off this share of the range


class EmptyBoxError(Exception):
    """No point of the box satisfies the row."""


class Box(dict[int, Interval]):
    """The bounds of variables, by key. Those that are not set here are the outer box's."""

    __slots__ = ("changed", "known", "outer", "rounded", "variables")

    def __init__(self, outer: "Box | None", variables: dict[int, Any] | None = None) -> None:
        self.outer = outer
        self.variables: Any = outer.variables if outer is not None else variables
        self.changed: list[int] = []
        self.known: Known | None = outer.known if outer is not None else None
        # The integer variables whose bounds have been rounded inward, in any box of the model.
        self.rounded: set[int] = outer.rounded if outer is not None else set()

    def __missing__(self, key: int) -> Interval:
        found = _declared(self.variables[key]) if self.outer is None else self.outer[key]
        self[key] = found
        return found

    def pins(self, key: int) -> bool:
        lower, upper = self[key]
        return lower == upper

    def restrict(self, key: int, lower: float, upper: float) -> None:
        old = self[key]
        if lower > old[1] + _TOLERANCE or upper < old[0] - _TOLERANCE:
            raise EmptyBoxError
        self._update(key, lower, upper, exact=True)

    def learn(self, rows: list[Row]) -> Known:
        """From now on, consider only the points that satisfy these rows."""
        self.known = Known(rows, self.known)
        return self.known

    def enclose_argument(self, form: Form) -> Interval:
        found = self.enclose(form)
        if self.known is None or (limits := self.known.range_of(form)) == EVERYTHING:
            return found
        lower, upper = clip(limits[0], found), clip(limits[1], found)
        return (lower, upper) if lower <= upper else found

    def enclose(self, form: Form) -> Interval:
        """Bounds on the form's values, at the points of the box where it has one."""
        lower = upper = number(form.constant)
        if not (form.linear or form.calls) and lower == upper:
            return lower, upper
        for low, high in self._summands(form):
            lower, upper = lower + low, upper + high
        return (lower, upper) if lower <= upper else EVERYTHING

    def defines(self, form: Form) -> bool:
        """Whether the form surely has a value at every point of the box."""
        domains = ((call, domain_of(call)) for call in form.all_calls())
        try:
            return not math.isnan(number(form.constant)) and all(
                domain.holds(self.enclose(call.arguments[domain.position]))
                for call, domain in domains
                if domain
            )
        except EmptyBoxError:
            return False

    def impose(self, row: Row, exact: bool = False) -> None:
        """Narrow the box towards the points that satisfy the row. Only `exact` takes any gain."""
        self._narrow(row.form, 0.0 if row.equality else -inf, 0.0, exact)

    def _summands(self, form: Form) -> list[Interval]:
        summands = [scale(self[key], number(factor)) for key, factor in form.linear.items()]
        for factor, call in form.calls:
            summands.append(scale(self._enclose_call(call), number(factor)))
        return summands

    def _enclose_call(self, call: Call) -> Interval:
        if call.name == OPAQUE:
            return EVERYTHING
        arguments = self._arguments(call)
        if any(lower != upper for lower, upper in arguments):
            return intervals.forward(call, arguments)
        result = call.apply([lower for lower, _ in arguments])
        if not math.isfinite(result):
            raise EmptyBoxError
        return result, result

    def _arguments(self, call: Call) -> list[Interval]:
        arguments = [self.enclose_argument(argument) for argument in call.arguments]
        if domain := domain_of(call):
            lower, upper = arguments[domain.position]
            if lower > domain.upper + _TOLERANCE or upper < domain.lower - _TOLERANCE:
                raise EmptyBoxError
            arguments[domain.position] = clip(lower, domain[:2]), clip(upper, domain[:2])
        return arguments

    def _narrow(self, form: Form, lower: float, upper: float, exact: bool) -> None:
        constant = number(form.constant)
        if not math.isfinite(constant):
            raise EmptyBoxError
        summands = self._summands(form)
        rooms = _rooms(summands, constant, lower, upper)
        for (key, factor), own, room in zip(form.linear.items(), summands, rooms, strict=False):
            if (room[0] > own[0] or room[1] < own[1]) and (factor := number(factor)):
                self._update(key, *scale(room, 1 / factor), exact)
        for index, (factor, call) in enumerate(form.calls, len(form.linear)):
            (low, high), own = rooms[index], summands[index]
            is_idle = low <= own[0] and own[1] <= high and _has_plain_domain(call)
            if not is_idle and call.name != OPAQUE and (factor := number(factor)):
                self._narrow_call(call, scale((low, high), 1 / factor))

    def _narrow_call(self, call: Call, result: Interval) -> None:
        arguments = self._arguments(call)
        allowed = intervals.backward(call, _padded(result), arguments)
        for form, known, wanted in zip(call.arguments, arguments, allowed, strict=True):
            if not form.is_constant:
                lower, upper = _padded(wanted)
                self._narrow(form, clip(lower, known), clip(upper, known), exact=False)

    def _update(self, key: int, lower: float, upper: float, exact: bool) -> None:
        old_lower, old_upper = old = self[key]
        width = old_upper - old_lower
        least_gain = 0.0 if exact or width == inf else _WORTHWHILE * width
        raised = lower > old_lower + least_gain and lower < _SOLVERS_INFINITY
        lowered = upper < old_upper - least_gain and upper > -_SOLVERS_INFINITY
        if not (raised or lowered):
            return
        lower = clip(lower, old) if raised else old_lower
        upper = max(lower, clip(upper, old)) if lowered else old_upper
        if self.variables[key].is_integer():
            if lower % 1 > 0 or upper % 1 > 0:
                self.rounded.add(key)
            lower, upper = _whole(lower, upper)
        elif upper - lower < _ROUNDING * abs(lower):
            lower = upper = lower if lowered else upper
        self[key] = lower, upper
        self.changed.append(key)


def _declared(variable: Any) -> Interval:
    lower, upper = variable.bounds
    lower = -inf if lower is None or lower <= -_SOLVERS_INFINITY else float(lower)
    upper = inf if upper is None or upper >= _SOLVERS_INFINITY else float(upper)
    if variable.fixed and variable.value is not None:
        return min(lower, float(variable.value)), max(upper, float(variable.value))
    return lower, upper


def _rooms(summands: list[Interval], constant: float, lower: float, upper: float) -> list[Interval]:
    """Where each summand must lie for the whole sum to be able to lie within the limits."""
    least = most = constant
    before = []
    for low, high in summands:
        before.append((least, most))
        least, most = least + low, most + high
    if (miss := max(least - upper, lower - most)) > _TOLERANCE:
        sizes = [abs(each[least <= upper]) for each in summands]
        if miss > _TOLERANCE + _ROUNDING * max([abs(constant), *sizes]):
            raise EmptyBoxError
    # The others are summed from both ends, since subtracting a summand would lose digits.
    rooms = []
    least = most = 0.0
    for low, high in reversed(summands):
        least_before, most_before = before.pop()
        rooms.append((lower - (most_before + most), upper - (least_before + least)))
        least, most = least + low, most + high
    return rooms[::-1]


def _has_plain_domain(call: Call) -> bool:
    return domain_of(call) is None and not any(each.calls for each in call.arguments)


def _padded(interval: Interval) -> Interval:
    lower, upper = interval
    lower, upper = lower - _PADDING * abs(lower), upper + _PADDING * abs(upper)
    return (lower, upper) if lower <= upper else EVERYTHING


def _whole(lower: float, upper: float) -> Interval:
    if lower > -inf:
        lower = float(math.ceil(lower - _TOLERANCE - _ROUNDING * abs(lower)))
    if upper < inf:
        upper = float(math.floor(upper + _TOLERANCE + _ROUNDING * abs(upper)))
    if lower > upper:
        raise EmptyBoxError
    return lower, upper
