"""Nonlinear operations on affine forms. Each gets a variable of its own."""

import math
from functools import partial
from math import inf

from tfgdp.errors import LocatedError, Place
from tfgdp.language.program import FunctionName, Relation
from tfgdp.lowering import images
from tfgdp.lowering.affine import Affine
from tfgdp.lowering.chain import Case, choose
from tfgdp.lowering.draft import Draft
from tfgdp.lowering.facts import Unreachable
from tfgdp.lowering.fork import require
from tfgdp.lowering.predicates import Predicate, compare
from tfgdp.lowering.tree import Operation, Step
from tfgdp.model.ranges import Interval, Pieces, hull, intersection

_ZERO, _ONE = Affine(0.0), Affine(1.0)
_NEAR_ZERO = 1e-6
_MOST_EXPONENTS = 64
_WIDE = 1e4  # a range that is this large, and this many times the branch's own, harms the solver


class Steps:
    """The operations of one place in the text."""

    def __init__(self, draft: Draft, place: Place) -> None:
        self._draft, self._facts, self._place = draft, draft.facts, place

    def multiply(self, left: Affine, right: Affine) -> Affine:
        for a, b in ((left, right), (right, left)):
            if not a.terms:
                return b.scaled(a.constant)
        (a, a_factor), (b, b_factor) = _unit(left), _unit(right)
        if a.identity == b.identity:
            return self._apply(Step("power", (a,), 2.0)).scaled(a_factor * b_factor)
        ordered = tuple(sorted((a, b), key=lambda form: form.identity))
        return self._apply(Step("product", ordered)).scaled(a_factor * b_factor)

    def divide(self, top: Affine, bottom: Affine) -> Affine:
        if not bottom.terms:
            if not bottom.constant:
                raise Unreachable
            return top.scaled(1 / bottom.constant)
        if any(piece.holds_zero for piece in self._facts.refreshed(bottom)):
            self._require(bottom, "!=")
        ratio = _weighted_mean(self._draft, top, bottom)
        if ratio.lower == ratio.upper:
            return Affine(ratio.lower)
        limited = any(p.mignitude == 0 for p in self._facts.pieces(bottom, everywhere=True))
        return self._apply(Step("quotient", (top, bottom)), limited, ratio)

    def power(self, base: Affine, exponent: Affine) -> Affine:
        if exponent.terms:
            return self._variable_power(base, exponent)
        power = exponent.constant
        if power in (0, 1):
            return base if power else _ONE
        if power < 0:
            self._require(base, "!=")
            return self.divide(_ONE, self.power(base, -exponent))
        if not power.is_integer():
            self._require(base, ">=")
        limited = not power.is_integer() and self._facts.range(base, everywhere=True).lower < 0
        return self._apply(Step("power", (base,), power), limited)

    def log(self, argument: Affine) -> Affine:
        here = hull(self._facts.refreshed(argument))
        tested = here.open_below and here.lower == 0
        if here.lower < 0 or (here.lower == 0 and not tested):
            self._require(argument, ">")
        if here.lower >= _NEAR_ZERO:
            limited = self._facts.range(argument, everywhere=True).lower < _NEAR_ZERO
            return self._apply(Step("log", (argument,)), limited)
        floor = images.log_past_a_test(here) if tested else Interval()
        return self._apply(Step("log_from_zero", (argument,)), True, floor)

    def call(self, function: FunctionName, argument: Affine) -> Affine:
        match function:
            case "log":
                return self.log(argument)
            case "log10":
                return self.log(argument).scaled(1 / math.log(10))
            case "sqrt":
                return self.power(argument, Affine(0.5))
            case "abs":
                return self._absolute(argument)
            case "tan":
                return self._tan(argument)
        return self._apply(Step(function, (argument,)))

    def maximum(self, operands: list[Affine]) -> Affine:
        ranges = [hull(self._facts.refreshed(operand)) for operand in operands]
        leader = max(range(len(operands)), key=lambda i: ranges[i][:2])
        rivals = [operands[leader]]
        for operand, known in zip(operands, ranges, strict=True):
            outdone = known.upper <= ranges[leader].lower
            if not outdone and self._facts.range(operand - rivals[0]).upper > 0:
                rivals.append(operand)
        return rivals[0] if len(rivals) == 1 else self._apply(Step("max", tuple(rivals)))

    def _absolute(self, argument: Affine) -> Affine:
        here = hull(self._facts.refreshed(argument))
        if here.lower >= 0 or here.upper <= 0:
            return argument if here.lower >= 0 else -argument
        unit, factor = _unit(argument)
        return self._apply(Step("abs", (unit,))).scaled(abs(factor))

    def _tan(self, argument: Affine) -> Affine:
        if not images.tan_is_continuous(hull(self._facts.refreshed(argument))):
            return self.divide(self.call("sin", argument), self.call("cos", argument))
        limited = not images.tan_is_continuous(self._facts.range(argument, everywhere=True))
        return self._apply(Step("tan", (argument,)), limited)

    def _variable_power(self, base: Affine, exponent: Affine) -> Affine:
        """exp(exponent·log(base)) for a positive base, and each other case that has a value."""

        def positive() -> Affine:
            return self.call("exp", self.multiply(exponent, self.log(base)))

        def zero() -> Affine:
            self._require(base, "==")
            self._require(exponent, ">")
            return _ZERO

        lowest = hull(self._facts.refreshed(base)).lower
        if lowest > 0:
            return positive()
        cases = [Case("positive", self._place, partial(self._test, base, ">"), positive)]
        for power in self._whole_exponents(exponent) if lowest < 0 else [0]:
            fixed = Affine(float(power))
            test = partial(self._test, exponent - fixed, "==")
            cases.append(
                Case(f"power_{power}", self._place, test, partial(self.power, base, fixed))
            )
        return choose(self._draft, [*cases, Case("zero", self._place, lambda: True, zero)])

    def _whole_exponents(self, exponent: Affine) -> range:
        whole = self._facts.range(exponent).integers()
        if whole and whole.upper - whole.lower >= _MOST_EXPONENTS:
            message = (
                "the base of this power can be negative, and its exponent has a wide range. "
                "Keep the base above 0, or bound the exponent."
            )
            raise LocatedError(message, self._place)
        return range(int(whole.lower), int(whole.upper) + 1) if whole else range(0)

    def _test(self, form: Affine, relation: Relation) -> Predicate:
        return compare(self._facts, form, relation, _ZERO, self._place)

    def _require(self, form: Affine, relation: Relation) -> None:
        require(self._draft, self._test(form, relation))

    def _apply(self, step: Step, limited: bool = False, within: Interval | None = None) -> Affine:
        """The step's variable. `limited`: off this branch, the arguments may leave the domain."""
        draft, facts = self._draft, self._facts
        here = images.image(step, [facts.refreshed(argument) for argument in step.arguments])
        here = intersection(here, (within or Interval(),))
        if not here:
            raise Unreachable
        if not any(argument.terms for argument in step.arguments):
            return Affine(here[0].lower)
        key = step.operation, step.exponent, *(argument.identity for argument in step.arguments)
        result = draft.local_steps.entries.get(key) or draft.steps.get(key)
        if result is None and facts.depth and (limited or self._is_wide_elsewhere(step, here)):
            result = draft.local_steps[key] = self._new(step, here, self._copies(step))
        elif result is None:
            anywhere = self._anywhere(step) if facts.depth else here
            result = draft.steps[key] = self._new(step, anywhere, self._variables(step))
        facts.narrow(result, here, depth=0)
        return result

    def _anywhere(self, step: Step) -> Pieces:
        return images.image(step, [self._facts.pieces(a, everywhere=True) for a in step.arguments])

    def _is_wide_elsewhere(self, step: Step, here: Pieces) -> bool:
        return hull(self._anywhere(step)).magnitude > _WIDE * max(1.0, hull(here).magnitude)

    def _variables(self, step: Step) -> tuple[Affine, ...]:
        if step.operation in ("max", "abs"):
            return step.arguments
        return tuple(self._draft.as_variable(a, "argument", self._place) for a in step.arguments)

    def _copies(self, step: Step) -> tuple[Affine, ...]:
        """Arguments that equal the real ones in this branch, and keep its bounds in all others."""
        draft, copies = self._draft, []
        for argument in step.arguments:
            if argument.terms:
                bounds = (self._facts.range(argument),)
                copies.append(draft.new_value("argument", self._place, bounds, whole=False))
                draft.define(draft.term, copies[-1], argument, self._place)
            else:
                copies.append(argument)
        return tuple(copies)

    def _new(self, step: Step, pieces: Pieces, arguments: tuple[Affine, ...]) -> Affine:
        keeps_whole = step.operation in _WHOLE_OPERATIONS and step.exponent.is_integer()
        whole = keeps_whole and all(map(self._draft.is_whole, arguments))
        name = step.operation.removesuffix("_from_zero")
        step = step._replace(arguments=arguments)
        return self._draft.new_value(name, self._place, pieces, whole, step)


_WHOLE_OPERATIONS: tuple[Operation, ...] = ("product", "power", "abs", "max")


def _unit(form: Affine) -> tuple[Affine, float]:
    """The form with its largest coefficient made 1, so that its multiples share their steps."""
    factor = max((c for _, c in sorted(form.terms.items())), key=abs)
    return Affine(form.constant / factor, {v: c / factor for v, c in form.terms.items()}), factor


def _weighted_mean(draft: Draft, top: Affine, bottom: Affine) -> Interval:
    """Σ aᵢxᵢ / Σ bᵢxᵢ lies between the least and the greatest aᵢ/bᵢ if no bᵢxᵢ is negative."""
    top, bottom = _spelled_out(draft, top), _spelled_out(draft, bottom)
    pairs = [(top.terms.get(v, 0.0), bottom.terms.get(v, 0.0)) for v in top.terms | bottom.terms]
    pairs.append((top.constant, bottom.constant))
    ratios = [a / b if b else math.copysign(inf, a) for a, b in pairs if a or b]
    if len(set(ratios)) == 1 and math.isfinite(ratios[0]):
        return Interval(ratios[0], ratios[0])
    signs = (draft.facts.range(Affine.of(v)).lower for v in top.terms | bottom.terms)
    if min(b for _, b in pairs) < 0 or min(signs) < 0:
        return Interval()
    return Interval(min(ratios), max(ratios))


def _spelled_out(draft: Draft, form: Affine) -> Affine:
    """The form, with the variables that only stand for a long sum replaced by that sum."""
    parts = []
    for variable, coefficient in form.terms.items():
        step = draft.variables[variable].step
        linear = step is not None and step.operation == "linear"
        parts.append((coefficient, step.arguments[0] if step and linear else Affine.of(variable)))
    return Affine.total(parts, form.constant)
