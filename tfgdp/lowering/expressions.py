"""Expressions to affine forms, and conditions to predicates."""

from functools import partial, reduce

from tfgdp.errors import Place
from tfgdp.language import program as node
from tfgdp.lowering.affine import Affine
from tfgdp.lowering.chain import Case, choose
from tfgdp.lowering.draft import Draft
from tfgdp.lowering.facts import Unreachable
from tfgdp.lowering.fork import require
from tfgdp.lowering.interval import hull
from tfgdp.lowering.logic import Guard, boolean_of
from tfgdp.lowering.predicates import Predicate, all_of, any_of, compare, negate
from tfgdp.lowering.steps import Steps

_LONGEST_ARGUMENT = 32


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
    sign = 1.0 if extreme.function == "max" else -1.0

    def signed(operand: node.Expression) -> Affine:
        return lower_value(draft, operand).scaled(sign)

    tests = [lower_test(draft, test) for test, _ in extreme.operands]
    require(draft, any_of(tests))
    pairs = [(test, operand) for test, (_, operand) in zip(tests, extreme.operands, strict=True)]
    values = [signed(operand) for test, operand in pairs if test is True]
    if doubtful := [(t, partial(signed, e)) for t, e in pairs if not isinstance(t, bool)]:
        values += _or_lowest(draft, doubtful, extreme.place)
    return Steps(draft, extreme.place).maximum(values).scaled(sign)


def _or_lowest(
    draft: Draft, operands: list[tuple[Predicate, partial[Affine]]], place: Place
) -> list[Affine]:
    """Each operand where its test holds, and elsewhere a value so low that it never wins."""
    zero = Case("left_out", place, lambda: True, Affine)
    values = [
        choose(draft, [Case("counted", place, partial(all_of, [test]), operand), zero])
        for test, operand in operands
    ]
    return values
