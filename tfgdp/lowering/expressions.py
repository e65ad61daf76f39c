"""Expressions to affine forms, and conditions to predicates."""

from collections.abc import Iterator, Sequence
from functools import partial, reduce
from math import inf
from operator import itemgetter

from tfgdp.errors import Place
from tfgdp.language import program as node
from tfgdp.language.comparison import OPPOSITE
from tfgdp.lowering.affine import Affine
from tfgdp.lowering.bounds import missing_bound
from tfgdp.lowering.chain import Case, choose
from tfgdp.lowering.draft import Draft
from tfgdp.lowering.facts import Unreachable
from tfgdp.lowering.fork import require
from tfgdp.lowering.logic import Guard, boolean_of
from tfgdp.lowering.predicates import Predicate, all_of, any_of, compare, negate, place_of
from tfgdp.lowering.steps import Steps


def lower_value(draft: Draft, expression: node.Expression) -> Affine:
    """The expression's value. The current term is restricted to the points where it has one."""
    match expression:
        case float() | int():
            return Affine(float(expression))
        case node.Name(key):
            return draft.names.entries[key]
        case node.Sum(constant, terms):
            return Affine.total([(c, lower_value(draft, term)) for c, term in terms], constant)
        case node.Product():
            return _product(draft, expression)
        case node.Power(base, exponent, place):
            return Steps(draft, place).power(lower_value(draft, base), lower_value(draft, exponent))
        case node.Call(function, argument, place):
            return Steps(draft, place).call(function, lower_value(draft, argument))
        case node.Extreme():
            return _extreme(draft, expression)
        case node.Select():
            return _select(draft, expression)
        case node.Let(arguments, body):
            for key, argument in arguments:
                draft.names[key] = lower_value(draft, argument)
            return lower_value(draft, body)
    raise Unreachable


def _product(draft: Draft, product: node.Product) -> Affine:
    steps = Steps(draft, product.place)
    factors = [lower_value(draft, factor) for factor in product.factors]
    divisors = [lower_value(draft, divisor) for divisor in product.divisors]
    return reduce(steps.divide, divisors, reduce(steps.multiply, factors, Affine(1.0)))


def _select(draft: Draft, select: node.Select) -> Affine:
    then, otherwise, place = select.then, select.otherwise, select.place
    test = lower_test(draft, select.test)
    if isinstance(then, float) and isinstance(otherwise, float) and not isinstance(test, bool):
        return boolean_of(draft, test).form.scaled(then - otherwise, otherwise)
    first = Case("counted", place, lambda: test, partial(lower_value, draft, then))
    second = Case("left_out", place, lambda: True, partial(lower_value, draft, otherwise))
    return choose(draft, [first, second])


def _extreme(draft: Draft, extreme: node.Extreme) -> Affine:
    sign, place = 1.0 if extreme.function == "max" else -1.0, extreme.place

    def signed(operand: node.Expression) -> Affine:
        return lower_value(draft, operand).scaled(sign)

    guarded = [(lower_test(draft, test), operand) for test, operand in extreme.operands]
    require(draft, any_of(test for test, _ in guarded))
    values = [signed(operand) for test, operand in guarded if test is True]
    if doubtful := [(t, partial(signed, e)) for t, e in guarded if not isinstance(t, bool)]:
        values += _or_lowest(draft, doubtful, values, place)
    return Steps(draft, place).maximum(values).scaled(sign)


def _or_lowest(
    draft: Draft,
    operands: Sequence[tuple[Predicate, partial[Affine]]],
    rivals: list[Affine],
    place: Place,
) -> list[Affine]:
    """Each operand where its test holds, and elsewhere a value so low that it never wins."""
    left_out = [(~boolean_of(draft, test)).form for test, _ in operands]
    zero = Case("left_out", place, lambda: True, Affine)
    values = [
        choose(draft, [Case("counted", place, partial(all_of, [test]), operand), zero])
        for test, operand in operands
    ]
    lowest, form = min(
        ((draft.facts.range(v).lower, v) for v in values + rivals), key=itemgetter(0)
    )
    if lowest == -inf:
        raise missing_bound(draft, form, place)
    return [value + out.scaled(lowest) for value, out in zip(values, left_out, strict=True)]


def lower_test(draft: Draft, condition: node.Condition, negated: bool = False) -> Predicate:
    """The current term is restricted to the points where the condition can be evaluated."""
    match condition:
        case bool():
            return condition != negated
        case node.Not(operand):
            return lower_test(draft, operand, not negated)
        case node.Compare(left, relation, right, place):
            relation = OPPOSITE[relation] if negated else relation
            sides = lower_value(draft, left), lower_value(draft, right)
            return compare(draft.facts, sides[0], relation, sides[1], place)
    is_or = isinstance(condition, node.Or)
    goes_on = _from_the_left(draft, iter(condition.operands), negated=is_or)
    return negate(goes_on) if is_or != negated else goes_on


def _from_the_left(draft: Draft, operands: Iterator[node.Condition], negated: bool) -> Predicate:
    """All the operands, each evaluated only where those before it hold."""
    tests = (lower_test(draft, operand, negated) for operand in operands)
    first = next((test for test in tests if test is not True), True)
    if isinstance(first, bool):
        return first
    guard = Guard(draft)
    with draft.facts.supposing():
        guard.add(first)
        for operand in operands:
            test = partial(lower_test, draft, operand, negated)
            guard.add(guard.evaluate(test, place_of(first)))
        return all_of(guard.passed)
    return False
