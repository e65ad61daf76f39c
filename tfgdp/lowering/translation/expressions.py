"""Expressions to affine expressions, and conditions to predicates."""

from collections.abc import Iterator, Sequence
from functools import partial, reduce
from math import inf
from operator import itemgetter

from tfgdp.errors import Place
from tfgdp.language import program as node
from tfgdp.language.comparison import negate as opposite_of
from tfgdp.lowering.bounds.tracker import Unreachable
from tfgdp.lowering.builder import GdpBuilder
from tfgdp.lowering.logic.booleans import Guard, boolean_of
from tfgdp.lowering.logic.chains import Case, choose
from tfgdp.lowering.logic.disjunctions import require
from tfgdp.lowering.logic.predicates import Predicate, all_of, any_of, compare, negate, place_of
from tfgdp.lowering.missing_bounds import missing_bound
from tfgdp.lowering.translation.interpolation import interpolate
from tfgdp.lowering.translation.lookups import look_up
from tfgdp.lowering.translation.operations import Operations
from tfgdp.lowering.translation.rounding import remainder, rounded
from tfgdp.model.expressions import Expression


def lower_value(builder: GdpBuilder, expression: node.Expression) -> Expression:
    """The expression's value. The current term is restricted to the points where it has one."""
    match expression:
        case node.Name():
            return builder.names.entries[expression.key]
        case float() | int():
            return Expression(float(expression))
        case node.Sum(constant, terms):
            names = builder.names.entries
            return Expression.total(
                [
                    (c, names[t.key] if type(t) is node.Name else lower_value(builder, t))
                    for c, t in terms
                ],
                constant,
            )
        case node.Product():
            return _product(builder, expression)
        case node.Power(base, exponent, place):
            return Operations(builder, place).power(
                lower_value(builder, base), lower_value(builder, exponent)
            )
        case node.Call(function, argument, place):
            return Operations(builder, place).call(function, lower_value(builder, argument))
        case node.Extreme():
            return _extreme(builder, expression)
        case node.Select():
            return _select(builder, expression)
        case node.Let(arguments, body):
            for key, argument in arguments:
                builder.names[key] = lower_value(builder, argument)
            return lower_value(builder, body)
    return _table_or_step(builder, expression)


def _table_or_step(builder: GdpBuilder, expression: node.Expression) -> Expression:
    """The operations that bring a disjunction or an integer of their own."""
    match expression:
        case node.Lookup(argument):
            value = lower_value(builder, argument)
            return look_up(builder, expression, value, partial(lower_value, builder))
        case node.Interpolation(argument, xs, ys, place):
            return interpolate(builder, lower_value(builder, argument), xs, ys, place)
        case node.Rounded(function, argument, place):
            return rounded(builder, function, lower_value(builder, argument), place)
        case node.Remainder(dividend, divisor, place):
            operands = lower_value(builder, dividend), lower_value(builder, divisor)
            return remainder(builder, *operands, place)
    raise Unreachable  # a constant with no value


def names_summed(expression: node.Expression) -> list[str]:
    """The name that the expression is, or those among the terms of the sum that it is."""
    if isinstance(expression, node.Sum):
        return [term.key for _, term in expression.terms if isinstance(term, node.Name)]
    return [expression.key] if isinstance(expression, node.Name) else []


def _name_tested_sums(builder: GdpBuilder, comparison: node.Compare) -> None:
    """A name that is compared with a constant gets a variable, and so does a running total.

    Then a branch splits one variable, and each pass of a loop adds one short row.
    """
    left, right, place = comparison.left, comparison.right, comparison.place
    is_alone = {type(left), type(right)} == {node.Name, float}
    if not (is_alone or builder.totals):
        return
    for key in (*names_summed(left), *names_summed(right)):
        if (is_alone or key in builder.totals) and len(builder.names.entries[key].terms) > 1:
            builder.names[key] = builder.as_variable(builder.names.entries[key], key, place)


def _product(builder: GdpBuilder, product: node.Product) -> Expression:
    steps = Operations(builder, product.place)
    factors = [lower_value(builder, factor) for factor in product.factors]
    divisors = [lower_value(builder, divisor) for divisor in product.divisors]
    return reduce(steps.divide, divisors, reduce(steps.multiply, factors, Expression(1.0)))


def _select(builder: GdpBuilder, select: node.Select) -> Expression:
    """An `if` as a value. A choice between two constants needs only the binary of its test."""
    ((condition, then), *others), otherwise, place = select
    test = lower_test(builder, condition)
    is_two_way = not others and not isinstance(test, bool)
    if is_two_way and isinstance(then, float) and isinstance(otherwise, float):
        return boolean_of(builder, test).expression.scaled(then - otherwise, otherwise)
    cases = [Case("if", place, lambda: test, partial(lower_value, builder, then))]
    for condition, value in (*others, (True, otherwise)):
        label, later = (
            "else" if condition is True else "else if",
            partial(lower_test, builder, condition),
        )
        cases.append(Case(label, place, later, partial(lower_value, builder, value)))
    return choose(builder, cases)


def _extreme(builder: GdpBuilder, extreme: node.Extreme) -> Expression:
    """`max`, or `min` as −max(−operands). At least one operand has to pass its filter."""
    sign, place = 1.0 if extreme.function == "max" else -1.0, extreme.place

    def signed(operand: node.Expression) -> Expression:
        return lower_value(builder, operand).scaled(sign)

    guarded = [(lower_test(builder, test), operand) for test, operand in extreme.operands]
    require(builder, any_of(test for test, _ in guarded))
    values = [signed(operand) for test, operand in guarded if test is True]
    if doubtful := [(t, partial(signed, e)) for t, e in guarded if not isinstance(t, bool)]:
        values += _or_lowest(builder, doubtful, values, place)
    return Operations(builder, place).maximum(values).scaled(sign)


def _or_lowest(
    builder: GdpBuilder,
    operands: Sequence[tuple[Predicate, partial[Expression]]],
    rivals: list[Expression],
    place: Place,
) -> list[Expression]:
    """Each operand where its test holds, and elsewhere a value so low that it never wins."""
    left_out = [(~boolean_of(builder, test)).expression for test, _ in operands]
    zero = Case("left_out", place, lambda: True, Expression)
    values = [
        choose(builder, [Case("counted", place, partial(all_of, [test]), operand), zero])
        for test, operand in operands
    ]
    lowest, expression = min(
        ((builder.ranges.range(v).lower, v) for v in values + rivals), key=itemgetter(0)
    )
    if lowest == -inf:
        raise missing_bound(builder, expression, place)
    return [value + out.scaled(lowest) for value, out in zip(values, left_out, strict=True)]


def lower_test(builder: GdpBuilder, condition: node.Condition) -> Predicate:
    """The current term is restricted to the points where the condition can be evaluated."""
    match condition:
        case bool():
            return condition
        case node.Compare(left, relation, right, place):
            if builder.term is builder.root:
                _name_tested_sums(builder, condition)
            sides = lower_value(builder, left), lower_value(builder, right)
            return compare(builder.ranges, sides[0], relation, sides[1], place)
        case node.Or(operands):  # it fails where all its operands do
            return negate(_from_the_left(builder, map(opposite_of, operands)))
    return _from_the_left(builder, iter(condition.operands))


def _from_the_left(builder: GdpBuilder, operands: Iterator[node.Condition]) -> Predicate:
    """All the operands, each evaluated only where those before it hold."""
    tests = (lower_test(builder, operand) for operand in operands)
    first = next((test for test in tests if test is not True), True)
    if isinstance(first, bool):
        return first
    guard = Guard(builder)
    with builder.ranges.supposing():
        guard.add(first)
        for operand in operands:
            guard.add(guard.evaluate(partial(lower_test, builder, operand), place_of(first)))
        return all_of(guard.passed)
    return False
