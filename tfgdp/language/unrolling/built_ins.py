"""Templates for the built-in functions that round, interpolate, or find a member of a set."""

from collections.abc import Callable, Container
from itertools import pairwise
from math import isfinite
from typing import Any, cast

from tfgdp.errors import LocatedError, Place
from tfgdp.language import program as p
from tfgdp.language import syntax as s
from tfgdp.language.comparison import holds
from tfgdp.language.program import Expression
from tfgdp.language.unrolling import folding
from tfgdp.language.unrolling.references import References
from tfgdp.language.unrolling.scope import Scope
from tfgdp.language.unrolling.sets import Value
from tfgdp.language.unrolling.templates import LocalNames, Locals, Template, always

_MOST_DIGITS = 15
_Column = tuple[float, ...]


class BuiltIns:
    """Makes the templates of the functions in `syntax.REPLACEABLE`.

    `number` makes the template of an argument. `defined` holds the names of the `def`s so far.
    """

    def __init__(
        self,
        scope: Scope,
        references: References,
        number: Callable[[s.Expression, LocalNames], Template[Expression]],
        defined: Container[str],
    ) -> None:
        self._defined = defined
        self._scope, self._references, self._number = scope, references, number

    def call(self, node: s.Call, names: LocalNames) -> Template[Value]:
        name, place = node.name.lower(), node.place
        if name in ("first", "last", "size"):
            return self._of_set(name, s.bare_name(node.arguments[0]), place)
        if name in ("prev", "next"):
            return self._neighbour(node, names)
        if name == "interp":
            return self._interpolation(node, names)
        first, *others = [self._number(argument, names) for argument in node.arguments]
        if name in ("mod", s.MOD_OPERATOR):
            return lambda local: folding.remainder(first(local), others[0](local), place)
        if others:
            return lambda local: _to_digits(first(local), others[0](local), node)
        return lambda local: folding.rounded(cast(Any, name), first(local), place)

    def _of_set(self, function: str, name: str, place: Place) -> Template[Value]:
        members = self._scope.sets[name].with_values
        if function == "size":
            return always(float(len(members)))

        def end(_: Locals) -> Value:
            if not members:
                raise LocatedError(f"`{name}` is empty, so it has no {function} member.", place)
            return members[0 if function == "first" else -1][1]

        return end

    def _neighbour(self, node: s.Call, names: LocalNames) -> Template[Value]:
        """`prev(prev(m))` is one step of two members."""
        inner: s.Expression = node
        distance = 0
        while isinstance(inner, s.Call) and inner.name.lower() in ("prev", "next"):
            if inner.name in self._defined:
                break
            distance += 1 if inner.name.lower() == "next" else -1
            inner = inner.arguments[0]
        return self._references.neighbour(s.bare_name(inner), distance, node.place)

    def _interpolation(self, node: s.Call, names: LocalNames) -> Template[Expression]:
        argument, *columns = node.arguments
        x, place = self._number(argument, names), node.place
        xs, ys = (self._column(column, names) for column in columns)
        is_fixed = all(
            s.names_in(column).isdisjoint(names | self._scope.own_names) for column in columns
        )
        is_fixed &= all(isinstance(column, s.Reference) for column in columns)
        known: list[tuple[_Column, _Column]] = []

        def interpolate(local: Locals) -> Expression:
            if not (is_fixed and known):
                known[:] = [_table(xs(local), ys(local), columns)]
            value = x(local)
            self._scope.steps.spend(0 if type(value) is float else len(known[0][0]), place)
            return folding.interpolation(value, *known[0], place)

        return interpolate

    def _column(self, node: s.Expression, names: LocalNames) -> Template[dict[Any, Value]]:
        """The entries of a param by their members, or those of a list by their positions."""
        if isinstance(node, s.ValueList):
            items = [self._number(item, names) for item in node.items]
            return lambda local: {position: item(local) for position, item in enumerate(items)}
        return always(dict(self._scope.declared[s.bare_name(node)].entries))


def _table(
    xs: dict[Any, Value], ys: dict[Any, Value], columns: list[s.Expression]
) -> tuple[_Column, _Column]:
    """The two columns of a table, with the xs ascending."""
    has_a_list = any(isinstance(column, s.ValueList) for column in columns)
    if len(xs) != len(ys) or not (has_a_list or xs.keys() == ys.keys()):
        message = "The two columns of an `interp` must be over one set, or equally long lists."
        raise LocatedError(message, columns[1].place)
    first = _numbers(list(xs.values()), columns[0].place)
    second = _numbers(list(ys.values()) if has_a_list else [ys[k] for k in xs], columns[1].place)
    if len(first) < 2:
        raise LocatedError("A table for `interp` needs at least two points.", columns[0].place)
    if first[0] > first[-1]:
        first, second = first[::-1], second[::-1]
    for before, after in pairwise(first):
        if not holds(before, "<", after):
            message = "These values must rise all along, or fall all along. They do not between"
            raise LocatedError(f"{message} {before:g} and {after:g}.", columns[0].place)
    return first, second


def _numbers(values: list[Value], place: Place) -> _Column:
    numbers = tuple(value for value in values if isinstance(value, float) and isfinite(value))
    if len(numbers) < len(values):
        raise LocatedError("A table for `interp` must hold constant, finite numbers.", place)
    return numbers


def _to_digits(value: Expression, digits: Expression, node: s.Call) -> Expression:
    """`round(value, digits)`. It divides last, since 267/100 is 2.67 and 267*0.01 is not."""
    if not (isinstance(digits, float) and digits.is_integer() and abs(digits) <= _MOST_DIGITS):
        message = f"The digits must be a whole constant from -{_MOST_DIGITS} to {_MOST_DIGITS}."
        raise LocatedError(message, node.arguments[1].place)
    scale, place = 10.0 ** abs(digits), node.place
    if digits <= 0:
        integer = folding.rounded("round", folding.over(value, scale, place), place)
        return folding.times(scale, integer, place)
    integer = folding.rounded("round", folding.times(scale, value, place), place)
    return integer / scale if isinstance(integer, float) else p.Product((integer,), (scale,), place)
