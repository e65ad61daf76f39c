"""Which forms are surely convex on a box, by the rules of composition."""

from tfgdp.reformulate.anchors import reach_of
from tfgdp.reformulate.boxes import Box
from tfgdp.reformulate.forms import Call, Form, number

CONVEX, CONCAVE = 1, -1
RISING, FALLING, NEITHER = 1, -1, 0

_SHAPES = {
    "exp": (CONVEX, RISING),
    "log": (CONCAVE, RISING),
    "log10": (CONCAVE, RISING),
    "sqrt": (CONCAVE, RISING),
    "cosh": (CONVEX, NEITHER),
}


def bends(form: Form, way: int, box: Box) -> bool:
    """Whether the form is convex, or concave, where it has a value. False if that isn't plain."""
    return all(
        _call_bends(call, way if number(factor) > 0 else -way, box) for factor, call in form.calls
    )


def _call_bends(call: Call, way: int, box: Box) -> bool:
    if (found := _shape(call, box)) is None:
        return False
    argument, (curve, slope) = found
    if curve != way:
        return False
    return not argument.calls or (slope != NEITHER and bends(argument, way * slope, box))


def _shape(call: Call, box: Box) -> tuple[Form, tuple[int, int]] | None:
    """The one argument that varies, with the call's curvature and slope in it."""
    first, last = call.arguments[0], call.arguments[-1]
    if call.name in _SHAPES:
        return first, _SHAPES[call.name]
    if call.name == "prod" and not (first.calls or last.calls):
        is_square = first.linear == last.linear
        return (first, (CONVEX, NEITHER)) if is_square else None
    if call.name == "div" and first.is_constant and reach_of(last, box)[0] > 0:
        return last, (CONVEX, FALLING) if number(first.constant) > 0 else (CONCAVE, RISING)
    if call.name != "pow" or not last.is_constant:
        return None
    exponent = number(last.constant)
    if exponent > 0 and exponent % 2 == 0:
        return first, (CONVEX, NEITHER)
    if exponent.is_integer() and reach_of(first, box)[0] < 0:
        return None
    if 0 < exponent < 1:
        return first, (CONCAVE, RISING)
    return first, (CONVEX, FALLING if exponent < 0 else NEITHER)
