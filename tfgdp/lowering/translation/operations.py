"""Products, quotients, powers and functions of affine expressions.

Each result is a new variable, which a `Step` defines outside all branches. The present branch is
first restricted to the points where the operation has a value. If an argument could leave the
function's domain in another branch, the step reads a copy of it that stays inside.
"""

import math
from collections.abc import Callable
from functools import partial
from math import inf

from tfgdp.errors import LocatedError, Place
from tfgdp.language.program import Relation
from tfgdp.lowering.bounds import step_ranges
from tfgdp.lowering.bounds.tracker import Unreachable
from tfgdp.lowering.builder import GdpBuilder
from tfgdp.lowering.logic.chains import Case, choose
from tfgdp.lowering.logic.disjunctions import require
from tfgdp.lowering.logic.predicates import Predicate, compare
from tfgdp.lowering.steps import Step
from tfgdp.lowering.translation.by_branch import by_disjunction, function_by_branch, of_binaries
from tfgdp.model.expressions import Expression
from tfgdp.model.functions import FUNCTIONS, POWER, PRODUCT, Domain
from tfgdp.model.ranges import Interval, Pieces, hull, intersection
from tfgdp.model.tolerances import FEASIBILITY

_ZERO, _ONE = Expression(0.0), Expression(1.0)
_KEEP_INTEGERS = ("product", "power", "abs", "max")  # of whole numbers, they give a whole number
_MOST_EXPONENTS = 64  # under a negative base, each whole exponent is a branch of its own
_WIDE = 1e4  # a range that is this large, and this many times the branch's own, harms the solver


class Operations:
    """The operations at one place in the text. Each takes and returns affine expressions."""

    def __init__(self, builder: GdpBuilder, place: Place) -> None:
        self._builder, self._ranges, self._place = builder, builder.ranges, place

    def multiply(self, left: Expression, right: Expression) -> Expression:
        """The product. It stays linear if a factor is a constant, or is one in each branch."""
        for a, b in ((left, right), (right, left)):
            if not a.terms:
                return b.scaled(a.constant)
        if by_branch := self._by_branch(PRODUCT.value, left, right):
            return by_branch
        for a, b in ((left, right), (right, left)):
            if binaries := of_binaries(self._builder, a):
                return self._times_binaries(binaries, b)
        (a, a_factor), (b, b_factor) = _normalized(left), _normalized(right)
        if a.identity == b.identity:
            return self._apply(Step("power", (a,), 2.0)).scaled(a_factor * b_factor)
        ordered = tuple(sorted((a, b), key=lambda expression: expression.identity))
        return self._apply(Step("product", ordered)).scaled(a_factor * b_factor)

    def _by_branch(
        self, function: Callable[..., float], *arguments: Expression
    ) -> Expression | None:
        return function_by_branch(self._builder, function, arguments)

    def _times_binaries(self, binaries: Expression, other: Expression) -> Expression:
        """One product for each disjunction behind the binaries. Each is later made linear."""
        builder = self._builder
        normalized, factor = _normalized(other)
        parts = [(binaries.constant, other)]
        for group, weight in map(_normalized, by_disjunction(builder, binaries)):
            step = Step(
                "product", (group, builder.as_variable(normalized, "argument", self._place))
            )
            key = step.operation, group.identity, normalized.identity
            if key not in builder.results.entries:
                builder.results.keep(key, self._new(step, self._anywhere(step), step.arguments))
            parts.append((factor * weight, builder.results.entries[key]))
        result = Expression.total(parts)
        entire = Step("product", (binaries, other))
        factors = [self._ranges.refreshed(each) for each in entire.arguments]
        self._ranges.narrow(result, step_ranges.result_range(entire, factors), depth=0)
        return result

    def divide(self, top: Expression, bottom: Expression) -> Expression:
        """The quotient. The present branch is restricted to where the divisor is not 0."""
        if not bottom.terms:
            if not bottom.constant:
                raise Unreachable
            return top.scaled(1 / bottom.constant)
        if reciprocal := self._by_branch(lambda divisor: 1 / divisor, bottom):
            return self.multiply(top, reciprocal)
        if self._builder.narrow_divisor and self._ranges.range(bottom).mignitude == 0:
            self._builder.narrow_divisor(self._builder, bottom, self._place)
        if any(piece.holds_zero for piece in self._ranges.refreshed(bottom)):
            self._require(bottom, "!=")
        ratio = _weighted_mean(self._builder, top, bottom)
        if ratio.lower == ratio.upper:
            return Expression(ratio.lower)
        limited = any(p.mignitude == 0 for p in self._ranges.pieces(bottom, everywhere=True))
        return self._apply(Step("quotient", (top, bottom)), limited, ratio)

    def power(self, base: Expression, exponent: Expression) -> Expression:
        """base^exponent. Under a negative exponent, it is 1 over the positive power."""
        if by_branch := self._by_branch(POWER.value, base, exponent):
            return by_branch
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
        limited = not power.is_integer() and self._ranges.range(base, everywhere=True).lower < 0
        return self._apply(Step("power", (base,), power), limited)

    def log(self, argument: Expression) -> Expression:
        """The logarithm. Near 0 it is stated as exp(result) = argument, which stays finite."""
        here = hull(self._ranges.refreshed(argument))
        tested = here.open_below and here.lower == 0
        if here.lower < 0 or (here.lower == 0 and not tested):
            self._require(argument, ">")
        if here.lower >= FEASIBILITY:
            limited = self._ranges.range(argument, everywhere=True).lower < FEASIBILITY
            return self._apply(Step("log", (argument,)), limited)
        floor = step_ranges.log_past_a_test(here) if tested else Interval()
        return self._apply(Step("log_from_zero", (argument,)), True, floor)

    def call(self, function: str, argument: Expression) -> Expression:
        """A function of one argument, by its name in the table of functions."""
        if by_branch := self._by_branch(FUNCTIONS[function].value, argument):
            return by_branch
        match function:
            case "log":
                return self.log(argument)
            case "log10":
                return self.log(argument).scaled(1 / math.log(10))
            case "sqrt":
                return self.power(argument, Expression(0.5))
            case "abs":
                return self._absolute(argument)
            case "tan":
                return self._tan(argument)
        limited = False
        if domain := FUNCTIONS[function].domain:
            self._require_within(argument, domain)
            limited = not domain.holds(self._ranges.range(argument, everywhere=True)[:2])
        return self._apply(Step(function, (argument,)), limited)

    def _require_within(self, argument: Expression, domain: Domain) -> None:
        if domain.lower > -inf:
            self._require(argument - domain.lower, ">" if domain.strict else ">=")
        if domain.upper < inf:
            self._require(argument - domain.upper, "<" if domain.strict else "<=")

    def maximum(self, operands: list[Expression]) -> Expression:
        """The greatest operand. Those that the ranges show can never be it are left out."""
        ranges = [hull(self._ranges.refreshed(operand)) for operand in operands]
        if by_branch := self._by_branch(lambda *values: max(values), *operands):
            return by_branch
        leader = max(range(len(operands)), key=lambda i: ranges[i][:2])
        rivals = [operands[leader]]
        for operand, known in zip(operands, ranges, strict=True):
            outdone = known.upper <= ranges[leader].lower
            if not outdone and self._ranges.range(operand - rivals[0]).upper > 0:
                rivals.append(operand)
        return rivals[0] if len(rivals) == 1 else self._apply(Step("max", tuple(rivals)))

    def _absolute(self, argument: Expression) -> Expression:
        here = hull(self._ranges.refreshed(argument))
        if here.lower >= 0 or here.upper <= 0:
            return argument if here.lower >= 0 else -argument
        normalized, factor = _normalized(argument)
        return self._apply(Step("abs", (normalized,))).scaled(abs(factor))

    def _tan(self, argument: Expression) -> Expression:
        if not step_ranges.tan_is_continuous(hull(self._ranges.refreshed(argument))):
            return self.divide(self.call("sin", argument), self.call("cos", argument))
        limited = not step_ranges.tan_is_continuous(self._ranges.range(argument, everywhere=True))
        return self._apply(Step("tan", (argument,)), limited)

    def _variable_power(self, base: Expression, exponent: Expression) -> Expression:
        """exp(exponent·log(base)) for a positive base, and each other case that has a value."""

        def positive() -> Expression:
            return self.call("exp", self.multiply(exponent, self.log(base)))

        def zero() -> Expression:
            self._require(base, "==")
            self._require(exponent, ">")
            return _ZERO

        lowest = hull(self._ranges.refreshed(base)).lower
        if lowest > 0:
            return positive()
        cases = [Case("positive", self._place, partial(self._test, base, ">"), positive)]
        for power in self._integer_exponents(exponent) if lowest < 0 else [0]:
            fixed = Expression(float(power))
            test = partial(self._test, exponent - fixed, "==")
            cases.append(
                Case(f"power_{power}", self._place, test, partial(self.power, base, fixed))
            )
        return choose(self._builder, [*cases, Case("zero", self._place, lambda: True, zero)])

    def _integer_exponents(self, exponent: Expression) -> range:
        span = self._ranges.range(exponent).integers()
        if span and span.upper - span.lower >= _MOST_EXPONENTS:
            message = (
                "the base of this power can be negative, and its exponent has a wide range. "
                "Keep the base above 0, or bound the exponent."
            )
            raise LocatedError(message, self._place)
        return range(int(span.lower), int(span.upper) + 1) if span else range(0)

    def _test(self, expression: Expression, relation: Relation) -> Predicate:
        return compare(self._ranges, expression, relation, _ZERO, self._place)

    def _require(self, expression: Expression, relation: Relation) -> None:
        require(self._builder, self._test(expression, relation))

    def _apply(
        self, step: Step, limited: bool = False, within: Interval | None = None
    ) -> Expression:
        """The variable for the step's result, which is new unless an equal step has one.

        `limited` says that outside this branch the arguments may leave the function's domain.
        `within` is a range that the result is known to lie in.
        """
        builder, ranges = self._builder, self._ranges
        here = step_ranges.result_range(
            step, [ranges.refreshed(argument) for argument in step.arguments]
        )
        here = intersection(here, (within or Interval(),))
        if not here:
            raise Unreachable
        if not any(argument.terms for argument in step.arguments):
            return Expression(here[0].lower)
        key = step.operation, step.exponent, *(argument.identity for argument in step.arguments)
        result = builder.results.entries.get(key)
        if result is None and ranges.depth and (limited or self._is_wide_elsewhere(step, here)):
            result = builder.results[key] = self._new(step, here, self._copies(step))
        elif result is None:
            anywhere = self._anywhere(step) if ranges.depth else here
            result = self._new(step, anywhere, self._variables(step))
            builder.results.keep(key, result)
        ranges.narrow(result, here, depth=0)
        return result

    def _anywhere(self, step: Step) -> Pieces:
        """The range of the step's result, whichever branches are taken."""
        return step_ranges.result_range(
            step, [self._ranges.pieces(a, everywhere=True) for a in step.arguments]
        )

    def _is_wide_elsewhere(self, step: Step, here: Pieces) -> bool:
        """Whether the result would get far larger in other branches than it does in this one."""
        return hull(self._anywhere(step)).magnitude > _WIDE * max(1.0, hull(here).magnitude)

    def _variables(self, step: Step) -> tuple[Expression, ...]:
        """The arguments, each with one variable in place of a sum if the step stays nonlinear."""
        if step.operation in ("max", "abs"):
            return step.arguments
        return tuple(self._builder.as_variable(a, "argument", self._place) for a in step.arguments)

    def _copies(self, step: Step) -> tuple[Expression, ...]:
        """Arguments that equal the real ones in this branch, and keep its bounds in all others."""
        builder, copies = self._builder, []
        for argument in step.arguments:
            if argument.terms:
                bounds = (self._ranges.range(argument),)
                copies.append(builder.new_value("argument", self._place, bounds, integer=False))
                builder.define(builder.term, copies[-1], argument, builder.source(self._place))
            else:
                copies.append(argument)
        return tuple(copies)

    def _new(self, step: Step, pieces: Pieces, arguments: tuple[Expression, ...]) -> Expression:
        """A new variable with this range, for the step's result on these arguments."""
        keeps_integers = step.operation in _KEEP_INTEGERS and step.exponent.is_integer()
        integer = keeps_integers and all(map(self._builder.is_integer, arguments))
        name = step.operation.removesuffix("_from_zero")
        step = step._replace(arguments=arguments)
        return self._builder.new_value(name, self._place, pieces, integer, step)


def _normalized(expression: Expression) -> tuple[Expression, float]:
    """The expression divided by its largest coefficient, and that. Multiples then share a step."""
    factor = max((c for _, c in sorted(expression.terms.items())), key=abs)
    return Expression(
        expression.constant / factor, {v: c / factor for v, c in expression.terms.items()}
    ), factor


def _weighted_mean(builder: GdpBuilder, top: Expression, bottom: Expression) -> Interval:
    """Σ aᵢxᵢ / Σ bᵢxᵢ lies between the least and the greatest aᵢ/bᵢ if no bᵢxᵢ is negative."""
    top, bottom = (each.substituted(builder.sums_in(each)) for each in (top, bottom))
    pairs = [(top.terms.get(v, 0.0), bottom.terms.get(v, 0.0)) for v in top.terms | bottom.terms]
    pairs.append((top.constant, bottom.constant))
    ratios = [a / b if b else math.copysign(inf, a) for a, b in pairs if a or b]
    if len(set(ratios)) == 1 and math.isfinite(ratios[0]):
        return Interval(ratios[0], ratios[0])
    signs = (builder.ranges.range(Expression.of(v)).lower for v in top.terms | bottom.terms)
    if min(b for _, b in pairs) < 0 or min(signs) < 0:
        return Interval()
    return Interval(min(ratios), max(ratios))
