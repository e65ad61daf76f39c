"""Split a Pyomo expression into its constant, linear, quadratic and other terms."""

from collections.abc import Callable
from functools import reduce
from typing import Any

from pyomo.common.numeric_types import native_types
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import value

from tfgdp.solve.problem_formula import ON_NUMBERS, Formula

_MOST_EXPANDED = 10_000  # a product of two sums with more terms than this stays a product


class UnsupportedError(Exception):
    """An expression of a kind that no solver here takes."""


class Terms:
    __slots__ = ("constant", "linear", "other", "quadratic")

    def __init__(self, constant: float = 0.0) -> None:
        self.constant = constant
        self.linear: dict[int, float] = {}
        self.quadratic: dict[tuple[int, int], float] = {}
        self.other: list[tuple[float, Formula]] = []

    @classmethod
    def of(cls, formula: Formula) -> "Terms":
        terms = cls()
        terms.other.append((1.0, formula))
        return terms

    @property
    def is_affine(self) -> bool:
        return not (self.quadratic or self.other)

    @property
    def is_constant(self) -> bool:
        return not self.linear and self.is_affine

    def add(self, terms: "Terms", weight: float = 1.0) -> "Terms":
        if weight:
            self.constant += weight * terms.constant
            for column, coefficient in terms.linear.items():
                self.linear[column] = self.linear.get(column, 0.0) + weight * coefficient
            for pair, coefficient in terms.quadratic.items():
                self.quadratic[pair] = self.quadratic.get(pair, 0.0) + weight * coefficient
            self.other += [(weight * own, formula) for own, formula in terms.other]
        return self

    def without_zeros(self) -> "Terms":
        if 0.0 in self.linear.values():
            self.linear = {column: own for column, own in self.linear.items() if own}
        if self.quadratic:
            self.quadratic = {pair: own for pair, own in self.quadratic.items() if own}
        return self

    def formula(self) -> Formula:
        terms: list[tuple[float, Formula]] = [
            *((own, ("column", column)) for column, own in self.linear.items()),
            *((own, _product_of(*pair)) for pair, own in self.quadratic.items()),
            *self.other,
        ]
        if len(terms) == 1 and terms[0][0] == 1 and not self.constant:
            return terms[0][1]
        return ("sum", self.constant, tuple(terms))


class Splitter:
    """`columns` and `fixed` go by the id of a variable. `enter` gives a new variable its column."""

    def __init__(
        self, columns: dict[int, int], fixed: dict[int, float], enter: Callable[[Any], int]
    ) -> None:
        self._columns, self._fixed, self._enter = columns, fixed, enter

    def split(self, expression: Any) -> Terms:
        # Sums and multiples, which may be nested to any depth, take no recursion.
        terms = Terms()
        pending = [(1.0, expression)]
        while pending:
            weight, node = pending.pop()
            if node.__class__ in native_types or not node.is_potentially_variable():
                terms.constant += weight * _number(node)
            elif not node.is_expression_type():
                self._add_variable(terms, weight, node)
            elif isinstance(node, nodes.SumExpression):
                pending += [(weight, term) for term in reversed(node.args)]
            elif isinstance(node, nodes.ProductExpression) and _is_number(node.args[0]):
                pending.append((weight * _number(node.args[0]), node.args[1]))
            elif isinstance(node, nodes.ProductExpression) and _is_number(node.args[1]):
                pending.append((weight * _number(node.args[1]), node.args[0]))
            elif isinstance(node, nodes.NegationExpression):
                pending.append((-weight, node.args[0]))
            elif node.is_named_expression_type():
                pending.append((weight, node.expr))
            elif weight:
                terms.add(self._nonlinear(node), weight)
        return terms.without_zeros()

    def _add_variable(self, terms: Terms, weight: float, variable: Any) -> None:
        key = id(variable)
        if key in self._fixed:
            terms.constant += weight * self._fixed[key]
        elif variable.fixed:
            terms.constant += weight * _number(variable)
        else:
            column = self._columns.get(key)
            if column is None:
                column = self._enter(variable)
            terms.linear[column] = terms.linear.get(column, 0.0) + weight

    def _nonlinear(self, node: Any) -> Terms:
        if isinstance(node, nodes.Expr_ifExpression) and _is_fixed(node.args[0]):
            return self.split(node.args[1] if value(node.args[0]) else node.args[2])
        if isinstance(node, nodes.UnaryFunctionExpression) and node.getname() in ON_NUMBERS:
            return _apply(node.getname(), self.split(node.args[0]))
        for kind, operation in _OPERATIONS:
            if isinstance(node, kind):
                return reduce(operation, [self.split(argument) for argument in node.args])
        if node.is_fixed():
            return Terms(_number(node))
        raise UnsupportedError(node.getname())


def _is_number(node: Any) -> bool:
    return node.__class__ in native_types or not node.is_potentially_variable()


def _is_fixed(node: Any) -> bool:
    return node.__class__ in native_types or node.is_fixed()


def _number(node: Any) -> float:
    number = node if node.__class__ in native_types else node(exception=False)
    if number is None:
        raise UnsupportedError(f"{node}, which has no value")
    if isinstance(number, complex):
        raise ValueError(node)
    return float(number)


def _product_of(first: int, second: int) -> Formula:
    if first == second:
        return ("power", ("column", first), 2.0)
    return ("product", ("column", first), ("column", second))


def _apply(function: str, argument: Terms) -> Terms:
    if argument.is_constant:
        return Terms(ON_NUMBERS[function](argument.constant))
    return Terms.of((function, argument.formula()))


def _expands(left: Terms, right: Terms) -> bool:
    size = len(left.linear) * len(right.linear)
    return left.is_affine and right.is_affine and size <= _MOST_EXPANDED


def _multiply(left: Terms, right: Terms) -> Terms:
    if left.is_constant:
        return Terms().add(right, left.constant)
    if right.is_constant:
        return Terms().add(left, right.constant)
    if not _expands(left, right):
        return Terms.of(("product", left.formula(), right.formula()))
    product = Terms().add(left, right.constant).add(right, left.constant)
    product.constant = left.constant * right.constant
    for first, own in left.linear.items():
        for second, other in right.linear.items():
            pair = (first, second) if first <= second else (second, first)
            product.quadratic[pair] = product.quadratic.get(pair, 0.0) + own * other
    return product


def _divide(left: Terms, right: Terms) -> Terms:
    return _multiply(left, _power(right, Terms(-1.0)))


def _power(base: Terms, exponent: Terms) -> Terms:
    if not exponent.is_constant:
        return Terms.of(("raise", base.formula(), exponent.formula()))
    if base.is_constant or exponent.constant == 0:
        return Terms(ON_NUMBERS["power"](base.constant, exponent.constant))
    if exponent.constant == 1:
        return base
    if exponent.constant == 2 and _expands(base, base):
        return _multiply(base, base)
    return Terms.of(("power", base.formula(), exponent.constant))


def _extreme(left: Terms, right: Terms, sign: float) -> Terms:
    distance = _apply("abs", Terms().add(left).add(right, -1.0))
    return Terms().add(left, 0.5).add(right, 0.5).add(distance, 0.5 * sign)


_OPERATIONS: list[tuple[Any, Callable[[Terms, Terms], Terms]]] = [
    (nodes.ProductExpression, _multiply),
    (nodes.DivisionExpression, _divide),
    (nodes.PowExpression, _power),
    (nodes.MaxExpression, lambda left, right: _extreme(left, right, 1.0)),
    (nodes.MinExpression, lambda left, right: _extreme(left, right, -1.0)),
]
