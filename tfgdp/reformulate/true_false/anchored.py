"""A term's row in the anchored form: h(x̂) <= (1 − λ)·h(x⁰).

The anchor cancels from the row's linear part, which is so written on the true parts ν.

A nonlinear equality becomes two inequalities that a false term satisfies with a little slack:
±(h(x̂) − (1 − λ)·h(x⁰)) <= (1 − λ)·δ. Without the slack, SCIP's presolve can lose the term. If the
true term leaves x one value, probing on λ finds that value to within 1e-9 and puts a multiple of λ
in the copy's place. All of the equality then cancels but for that error, and 1e-9·λ = 0 fixes λ at
0. With the slack, (δ + 1e-9)·λ <= δ is left, which λ = 1 satisfies within the solver's tolerance.

SCIP may still find that its own rounded value of x breaks the row. So rows that go to a solver
unchecked also allow the true term a hundredth of a solver's tolerance. That leaves x a range too
wide to be taken for one value.
"""

import math

from tfgdp.model.expressions import Call, Expression, Row
from tfgdp.model.intervals import clip, is_finite
from tfgdp.model.parametric import Parametric, evaluate
from tfgdp.reformulate.bounds.boxes import Box
from tfgdp.reformulate.errors import NoAnchorError
from tfgdp.reformulate.flat_model import ONE, Replacement, Summands, times
from tfgdp.reformulate.true_false.anchors import reach_of, resting_value
from tfgdp.reformulate.true_false.branches import Branch

_FALSE_SLACK = 1e-2  # δ, as a share of the row's constant, or of 1 if that is more
_TRUE_SLACK = 1e-8  # the same for the true term. SCIP takes values within 1e-9 for equal


def write_anchored(
    output: Replacement, branch: Branch, row: Row, model_box: Box, unchecked: bool
) -> None:
    """Write one row of a term. `unchecked` says that no replay will check the solver's answer."""
    body, equality = row.expression, row.relation == "=="
    summands: Summands = [(body.constant, branch.weight)]
    for variable, coefficient in body.terms.items():
        if is_finite(bounds := model_box[variable]):
            summands.append(branch.part(variable, coefficient))
        else:  # it has no part, so it stays whole, and a false term yields by its one bound
            summands.append((coefficient, Expression.of(variable)))
            summands += branch.off(-coefficient * bounds[coefficient > 0])
    is_nonlinear = False
    for weight, call in body.calls:
        copied, at_anchor = _CallWriter(output, branch, row).rewrite(call, guarded=False)
        if copied.is_constant:
            summands.append((weight * copied.constant, branch.weight))
        else:
            summands += [(weight, copied), *branch.off(-weight * at_anchor)]
            is_nonlinear = True
    if not (equality and is_nonlinear):
        output.add_row(summands, [row.source], equality)
        return
    size = max(1.0, abs(body.constant))
    slack = [*branch.off(-_FALSE_SLACK * size), (-_TRUE_SLACK * size * unchecked, ONE)]
    output.add_row(summands + slack, [row.source])
    output.add_row(times(-1.0, summands) + slack, [row.source])


class _CallWriter:
    """Rewrites calls on the copies. Each method also gives the value while the term is false."""

    def __init__(self, output: Replacement, branch: Branch, row: Row) -> None:
        self._output, self._branch, self._row = output, branch, row

    def rewrite(self, call: Call, guarded: bool) -> tuple[Expression, float]:
        """`guarded` says that the call is inside an opaque one, and so may never be reached."""
        key, rewritten = (id(call), guarded, bool(self._row.parameters)), self._branch.rewritten
        if key not in rewritten:  # both sides of a range have the same calls
            rewritten[key] = self._rewrite_anew(call, guarded or call.function.opaque)
        return rewritten[key]

    def _rewrite_anew(self, call: Call, guarded: bool) -> tuple[Expression, float]:
        """The call on the copies, with its argument shifted if it has no value at the anchor."""
        pairs = [self._rewrite_argument(argument, guarded) for argument in call.arguments]
        copied, resting = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
        if shift := resting_value(call, resting, self._branch.box):
            at, target = shift
            shifted = [(1.0, copied[at]), *self._branch.off(target - resting[at])]
            copied[at], resting[at] = Expression.total(shifted), target
        if (domain := call.domain) and not (guarded or self._row.parameters):
            at = domain.position
            copied[at] = self._confine(call, copied[at], resting[at], shifted=bool(shift))
        at_anchor = evaluate(call.function, resting)
        if not (math.isfinite(at_anchor) or isinstance(at_anchor, Parametric)):
            raise NoAnchorError.of(call, self._row)
        if all(each.is_constant for each in copied):
            return Expression(at_anchor), at_anchor
        return Expression.call(call.function, *copied), at_anchor

    def _rewrite_argument(self, argument: Expression, guarded: bool) -> tuple[Expression, float]:
        copies, anchor = self._branch.copies, self._branch.anchor
        summands: Summands = []
        resting = argument.constant
        for variable, coefficient in argument.terms.items():
            summands.append((coefficient, copies.get(variable) or Expression(anchor[variable])))
            resting += coefficient * anchor[variable]
        for weight, call in argument.calls:
            on_copies, at_anchor = self.rewrite(call, guarded)
            summands.append((weight, on_copies))
            resting += weight * at_anchor
        return Expression.total(summands, argument.constant), resting

    def _confine(self, call: Call, copied: Expression, resting: float, shifted: bool) -> Expression:
        """A bounded variable for an affine argument that the solver can't see to be in the domain.

        A nonlinear argument stays, since an equality on it would not be convex.
        """
        domain, output = call.domain, self._output
        assert domain is not None
        argument = call.arguments[domain.position]
        if argument.calls or copied.is_constant:
            return copied
        visible = output.flat.range_of(copied)
        if not shifted and domain.lower <= visible.lower and visible.upper <= domain.upper:
            return copied
        lower, upper = (clip(each, domain[:2]) for each in reach_of(argument, self._branch.box))
        bounds = min(lower, resting), max(upper, resting)
        variable = output.add_variable(bounds, self._branch.term, None, resting)
        output.add_row([(1.0, variable), (-1.0, copied)], [self._row.source], equality=True)
        return variable
