"""Tables read at a chosen member or at an integer, such as `cost[g]`.

The choice is one disjunction, with a binary yₖ for each value k that it can take, and the row
g = Σ k·yₖ. Every table that is read at it is then Σ costₖ·yₖ, with no row of its own. That is a
value by branch, so its products with variables stay linear too.
"""

from collections.abc import Callable, Mapping, Sequence

from tfgdp.errors import Place
from tfgdp.language import program as node
from tfgdp.language.arithmetic import position_of
from tfgdp.lowering.bounds.tracker import Unreachable, subject_of
from tfgdp.lowering.builder import GdpBuilder
from tfgdp.lowering.logic.booleans import state
from tfgdp.lowering.logic.disjunctions import DisjunctionBuilder, require
from tfgdp.lowering.logic.predicates import Predicate, compare
from tfgdp.lowering.translation.by_branch import literals_of, of_binaries
from tfgdp.model.disjunctive import Term, with_one_true
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.ranges import Interval, union

# For each value of a quantity, a sum of binaries that is 1 just where it has that value.
Flags = dict[float, Expression]

_FEW_VALUES = 16
_ONE = Expression(1.0)
_ENTRY = "(entry)"  # no rule can spell this name


def look_up(
    builder: GdpBuilder,
    table: node.Lookup,
    argument: Expression,
    lower: Callable[[node.Expression], Expression],
) -> Expression:
    """The table's entry at the argument. `lower` gives the value of an entry."""
    place = table.place
    flags = _flags(builder, argument, table)
    if flags is None:
        tests = [
            (_equals(builder, argument, k, place), v) for k, v in zip(*table[1:3], strict=True)
        ]
        return _by_terms(builder, tests, lower, place)
    positions = {value: position_of(value, table.keys) for value in flags}
    entries = {value: table.values[at] for value, at in positions.items() if at is not None}
    if not entries:
        raise Unreachable
    for value in flags.keys() - entries.keys() if len(flags) > 1 else ():
        require(builder, compare(builder.ranges, flags[value], "<=", Expression(), place))
    constants = {value: entry for value, entry in entries.items() if isinstance(entry, float)}
    if len(constants) == len(entries):
        return _weighted(builder, flags, constants)
    tests = [(compare(builder.ranges, flags[k], ">=", _ONE, place), v) for k, v in entries.items()]
    return _by_terms(builder, tests, lower, place)


def _flags(builder: GdpBuilder, argument: Expression, table: node.Lookup) -> Flags | None:
    """For each value of the argument, the binaries that say it has that value.

    None if the argument can take too many values outside the present branch.
    """
    if not argument.terms:
        return {argument.constant: _ONE}
    subject, factor = subject_of(argument)
    if subject not in builder.choices:
        if flags := _of_one_disjunction(builder, argument):
            return flags
        values = _values(builder, argument, table.keys, table.place)
        if values is None:
            return None
        new = _new_choice(builder, argument, values, table)
        builder.choices[subject] = {(k - argument.constant) / factor: y for k, y in new.items()}
    return {factor * k + argument.constant: y for k, y in builder.choices[subject].items()}


def _of_one_disjunction(builder: GdpBuilder, argument: Expression) -> Flags | None:
    """The flags of a value that the branches of one `if` or `either` set, such as a label."""
    binaries = of_binaries(builder, argument)
    if not binaries or not (literals := literals_of(builder, binaries)):
        return None
    otherwise, *values = map(binaries.value_at, with_one_true(literals))
    parts = {otherwise: [_ONE, *(-each.expression for each in literals)]}
    for value, literal in zip(values, literals, strict=True):
        parts.setdefault(value, []).append(literal.expression)
    return {value: Expression.sum(each) for value, each in parts.items()}


def _values(
    builder: GdpBuilder, argument: Expression, keys: Sequence[float], place: Place
) -> list[float] | None:
    """All the values that the argument can take, whichever branches are taken."""
    if builder.term is builder.root and not builder.ranges.depth:
        return [key for key in keys if _equals(builder, argument, key, place) is not False]
    lower, upper = builder.ranges.range(argument, everywhere=True)[:2]
    if builder.is_integer(argument) and upper - lower <= max(_FEW_VALUES, 2 * len(keys)):
        return [float(value) for value in range(round(lower), round(upper) + 1)]
    return None


def _new_choice(
    builder: GdpBuilder, argument: Expression, values: list[float], table: node.Lookup
) -> Flags:
    """Add a disjunction with a term for each value, and the row that ties the argument to it."""
    if not values:
        raise Unreachable
    source, flags = builder.source(table.place), {values[0]: _ONE}
    if len(values) > 1:
        members = dict(zip(table.keys, table.members, strict=False))
        terms = [Term(f"is_{members.get(value, f'{value:g}')}", source) for value in values]
        literals = builder.add_disjunction(builder.root, "member", terms)
        flags = {value: each.expression for value, each in zip(values, literals, strict=True)}
    chosen = Expression.total((value - values[0], flag) for value, flag in flags.items())
    builder.root.rows.append(Row(argument - chosen - values[0], "==", source))
    if not builder.ranges.depth:
        builder.ranges.narrow(argument, (Interval(values[0], values[-1]),))
    return flags


def _weighted(builder: GdpBuilder, flags: Flags, entries: Mapping[float, float]) -> Expression:
    """Σ entry·flag. The entry nearest to 0 is the constant, so that the sum is one term shorter."""
    base = min(entries.values(), key=abs)
    change = Expression.total((entry - base, flags[k]) for k, entry in entries.items())
    if len(change.terms) > 1:
        changes = (entry - base for entry in entries.values())
        builder.ranges.declare(change, union(Interval(each, each) for each in changes))
    return change + base


def _equals(builder: GdpBuilder, argument: Expression, key: float, place: Place) -> Predicate:
    return compare(builder.ranges, argument, "==", Expression(key), place)


def _by_terms(
    builder: GdpBuilder,
    entries: list[tuple[Predicate, node.Expression]],
    lower: Callable[[node.Expression], Expression],
    place: Place,
) -> Expression:
    """A disjunction of its own, with a term for each entry. Their tests exclude one another."""
    disjunction = DisjunctionBuilder(builder, "entry", place, [_ENTRY])
    for number, (test, entry) in enumerate(entries, 1):
        with disjunction.arm(str(number), place):
            state(builder, test)
            builder.names[_ENTRY] = lower(entry)
    disjunction.close()
    return builder.names.entries[_ENTRY]
