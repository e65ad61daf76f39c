"""A term's row in the anchored form: h(x̂) <= (1 − λ)·h(x⁰).

The anchor cancels from the row's linear part, which is so written on the true parts ν.

A nonlinear equality becomes two inequalities that a false term satisfies with a little room:
±(h(x̂) − (1 − λ)·h(x⁰)) <= (1 − λ)·δ. Without the room, SCIP's presolve can lose the term. If the
true term leaves x one value, probing on λ finds that value to within 1e-9 and puts a multiple of λ
in the copy's place. All of the equality then cancels but for that error, and 1e-9·λ = 0 fixes λ at
0. With the room, (δ + 1e-9)·λ <= δ is left, which λ = 1 satisfies within the solver's tolerance.

SCIP may still find that its own rounded value of x breaks the row. So rows that go to a solver
unchecked also allow the true term a hundredth of a solver's tolerance. That leaves x a range too
wide to be taken for one value.
"""

import math
from typing import Any

from tfgdp.reformulate.anchors import reach_of, resting_value
from tfgdp.reformulate.boxes import Box
from tfgdp.reformulate.branches import Branch
from tfgdp.reformulate.forms import OPAQUE, Call, Form, number, weighted_sum
from tfgdp.reformulate.intervals import clip, domain_of
from tfgdp.reformulate.old_errors import ReformulationError
from tfgdp.reformulate.rows import Row
from tfgdp.reformulate.sheet import Sheet, complement, expression, scaled

_ROOM = 1e-2  # δ, as a share of the row's constant, or of 1 if that is more
_PLAY = 1e-8  # the same for the true term. SCIP takes values within 1e-9 for equal


def write_anchored(sheet: Sheet, branch: Branch, row: Row, model_box: Box, play: bool) -> None:
    """An unbounded variable has no part: it stays whole, and a false term yields by its bound."""
    off = complement(branch.weight)
    linear = scaled(branch.weight, row.form.constant)
    for key, factor in row.form.linear.items():
        if math.isinf(model_box[key][1] - model_box[key][0]):
            whole = [(1.0, model_box.variables[key]), *scaled(off, -model_box[key][factor > 0])]
            linear += scaled(whole, factor)
        else:
            linear += scaled(branch.part(key), factor)
    nonlinear = None
    if row.form.calls:
        writer = _CallWriter(sheet, branch, row)
        summands = []
        for factor, call in row.form.calls:
            copied, at_anchor = writer.rewrite(call, guarded=False)
            if type(copied) is float:
                linear += scaled(branch.weight, factor * copied)
            else:
                summands.append((factor, copied))
                linear += scaled(off, -factor * at_anchor)
        nonlinear = weighted_sum(0.0, summands) if summands else None
    if nonlinear is None or not row.equality:
        sheet.row(linear, row.equality, [row.source], nonlinear)
        return
    size = max(1.0, abs(number(row.form.constant)))
    room = [*scaled(off, -_ROOM * size), (-_PLAY * size if play else 0.0, None)]
    sheet.row(linear + room, False, [row.source], nonlinear)
    sheet.row(scaled(linear, -1.0) + room, False, [row.source], -nonlinear)


class _CallWriter:
    """Rewrites calls on the copies. Each method also gives the value while the term is false."""

    def __init__(self, sheet: Sheet, branch: Branch, row: Row) -> None:
        self._sheet = sheet
        self._branch = branch
        self._row = row

    def rewrite(self, call: Call, guarded: bool) -> tuple[Any, Any]:
        """`guarded` says that the call is part of an Expr_if, and so may never be reached."""
        key = id(call.node), guarded, bool(self._row.parameters)
        if key not in self._branch.rewritten:  # both sides of a range have the same calls
            self._branch.rewritten[key] = self._rewrite_anew(call, guarded or call.name == OPAQUE)
        return self._branch.rewritten[key]

    def _rewrite_anew(self, call: Call, guarded: bool) -> tuple[Any, Any]:
        pairs = [self._rewrite_form(argument, guarded) for argument in call.arguments]
        copied, resting = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
        if shift := resting_value(call, resting, self._branch.box):
            position, target = shift
            off = expression(complement(self._branch.weight))
            copied[position] = copied[position] + (target - resting[position]) * off
            resting[position] = target
        if (domain := domain_of(call)) and not (guarded or self._row.parameters):
            at = domain.position
            copied[at] = self._confine(call, copied[at], resting[at], shifted=bool(shift))
        at_anchor = call.apply(resting)
        if type(at_anchor) is float and not math.isfinite(at_anchor):
            raise ReformulationError(
                f"Found no point at which `{call.node}` has a value, in the row "
                f"'{self._row.source.name}'. Bound its variables to where it has one."
            )
        return call.apply(copied), at_anchor

    def _rewrite_form(self, form: Form, guarded: bool) -> tuple[Any, Any]:
        copies, anchor = self._branch.copies, self._branch.anchor
        copied = [(each, copies.get(key, anchor[key])) for key, each in form.linear.items()]
        resting = [(each, anchor[key]) for key, each in form.linear.items()]
        for factor, call in form.calls:
            on_copies, at_anchor = self.rewrite(call, guarded)
            copied.append((factor, on_copies))
            resting.append((factor, at_anchor))
        return weighted_sum(form.constant, copied), weighted_sum(form.constant, resting)

    def _confine(self, call: Call, copied: Any, resting: float, shifted: bool) -> Any:
        """A bounded variable for an affine argument that the solver can't see to be in the domain.

        A nonlinear argument stays, since an equality on it would not be convex.
        """
        domain = domain_of(call)
        assert domain is not None
        argument = call.arguments[domain.position]
        if argument.calls or type(copied) is float:
            return copied
        copies = self._branch.copies
        visible = Box(None, {key: copies[key] for key in argument.linear if key in copies})
        visible.update({key: self._branch.box[key] for key in argument.linear if key not in copies})
        lower, upper = visible.enclose(argument)
        if not shifted and domain.lower <= lower and upper <= domain.upper:
            return copied
        lower, upper = (clip(each, domain[:2]) for each in reach_of(argument, self._branch.box))
        variable = self._sheet.variable((min(lower, resting), max(upper, resting)), start=resting)
        self._sheet.state(variable == copied, self._row.source)
        return variable
