"""Pyomo expressions read as forms: an affine part plus a sum of calls on other forms.

A variable is known by its key, `id(variable)`. A coefficient is a float, or else a Pyomo
expression of parameters, so that rows made from it follow later changes.
"""

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from pyomo.common.numeric_types import native_numeric_types
from pyomo.core import expr, value
from pyomo.core.expr.numvalue import NonNumericValue, NumericConstant

_FUNCTIONS = "exp log log10 sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
OPERATIONS: dict[str, Callable[..., Any]] = {
    "prod": operator.mul,
    "div": operator.truediv,
    "pow": operator.pow,
    "abs": abs,
    **{name: getattr(expr, name) for name in _FUNCTIONS.split()},
}
OPAQUE = "opaque"  # Expr_if, external functions and whatever else we know nothing about


class Call(NamedTuple):
    name: str  # a key of OPERATIONS, or OPAQUE
    arguments: tuple["Form", ...]
    node: Any  # the Pyomo node that it was read from

    def apply(self, arguments: Sequence[Any]) -> Any:
        """The same function of other arguments. Numbers give a float: nan where it has no value."""
        if not all(type(argument) is float for argument in arguments):
            return self._build(arguments)
        try:
            return float(value(self._build(arguments), exception=False))
        except (ArithmeticError, ValueError, TypeError):
            return math.nan

    def _build(self, arguments: Sequence[Any]) -> Any:
        if self.name != OPAQUE:
            return OPERATIONS[self.name](*arguments)
        others = iter(arguments)
        return self.node.create_node_with_local_data(
            tuple(old if _is_literal(old) else next(others) for old in self.node.args)
        )


class Form:
    __slots__ = ("calls", "constant", "linear")

    def __init__(self, constant: Any = 0.0, linear: dict[int, Any] | None = None) -> None:
        self.constant = constant
        self.linear = {} if linear is None else linear
        self.calls: list[tuple[Any, Call]] = []

    @property
    def is_constant(self) -> bool:
        return not (self.linear or self.calls)

    def add(self, other: "Form", factor: Any) -> None:
        self.constant = self.constant + factor * other.constant
        for key, coefficient in other.linear.items():
            self.linear[key] = self.linear.get(key, 0.0) + factor * coefficient
        self.calls += [(factor * coefficient, call) for coefficient, call in other.calls]

    def all_calls(self) -> Iterator[Call]:
        for _, call in self.calls:
            yield call
            for argument in call.arguments:
                yield from argument.all_calls()

    def nonlinear_keys(self) -> dict[int, None]:
        calls = self.all_calls()
        return {key: None for call in calls for form in call.arguments for key in form.linear}

    def substitute(self, values: Any) -> Any:
        """The form with `values[key]`, a number or a Pyomo expression, for each variable."""
        summands = [(factor, values[key]) for key, factor in self.linear.items()]
        for factor, call in self.calls:
            arguments = [argument.substitute(values) for argument in call.arguments]
            summands.append((factor, call.apply(arguments)))
        return weighted_sum(self.constant, summands)


def weighted_sum(constant: Any, summands: Sequence[tuple[Any, Any]]) -> Any:
    if len(summands) == 1 and is_number(constant, 0) and is_number(summands[0][0], 1):
        return summands[0][1]  # it may be the test of an Expr_if, which takes no arithmetic
    return sum(factor * summand for factor, summand in summands) + constant


def is_number(coefficient: Any, which: float) -> bool:
    return type(coefficient) is float and coefficient == which


def number(coefficient: Any) -> float:
    """A coefficient's present value, or nan."""
    if type(coefficient) is float:
        return coefficient
    try:
        return float(value(coefficient, exception=False))
    except (ArithmeticError, ValueError, TypeError):
        return math.nan


def _is_literal(node: Any) -> bool:
    return isinstance(node, str | NonNumericValue | NumericConstant)


class FormReader:
    """Reads expressions, and keeps the variables and parameters that it meets.

    A fixed variable counts as a parameter where a copy of it would make a row nonlinear or would
    lack bounds. The rows then hold the variable itself, and stay exact if it is unfixed.
    """

    def __init__(self, freeze_params: bool, freeze_fixed: bool) -> None:
        self.variables: dict[int, Any] = {}
        self.parameters: list[Any] = []
        self._freeze_params = freeze_params
        self._freeze_fixed = freeze_fixed

    def read(self, node: Any, nonlinear: bool = False) -> Form:
        form = Form()
        self.add(form, node, 1.0, nonlinear)
        return form

    def key(self, variable: Any) -> int:
        self.variables[id(variable)] = variable
        return id(variable)

    def add(self, form: Form, node: Any, factor: Any, nonlinear: bool = False) -> None:
        """Add `factor * node` to the form."""
        if type(node) in native_numeric_types or type(node) is bool:
            form.constant = form.constant + factor * float(node)
        elif not node.is_expression_type():
            self._add_leaf(form, node, factor, nonlinear)
        elif isinstance(node, expr.SumExpression) or node.is_named_expression_type():
            for argument in node.args:
                self.add(form, argument, factor, nonlinear)
        elif isinstance(node, expr.NegationExpression):
            self.add(form, node.args[0], -factor, nonlinear)
        elif isinstance(node, expr.ProductExpression):
            self._add_product(form, node, factor, nonlinear)
        elif isinstance(node, expr.DivisionExpression):
            self._add_quotient(form, node, factor, nonlinear)
        else:
            known = isinstance(node, expr.UnaryFunctionExpression | expr.PowExpression)
            name = node.getname() if known and node.getname() in OPERATIONS else OPAQUE
            operands = [each for each in node.args if name != OPAQUE or not _is_literal(each)]
            arguments = tuple(self.read(operand, True) for operand in operands)
            _add_call(form, Call(name, arguments, node), factor)

    def _add_leaf(self, form: Form, leaf: Any, factor: Any, nonlinear: bool) -> None:
        if not leaf.is_variable_type():
            symbolic = leaf.is_parameter_type() and not (self._freeze_params or leaf.is_constant())
        elif leaf.fixed and (self._freeze_fixed or nonlinear or None in leaf.bounds):
            symbolic = not self._freeze_fixed
        else:
            key = self.key(leaf)
            form.linear[key] = form.linear[key] + factor if key in form.linear else factor
            return
        if symbolic:
            self.parameters.append(leaf)
        form.constant = form.constant + factor * (leaf if symbolic else float(value(leaf)))

    def _add_product(self, form: Form, node: Any, factor: Any, nonlinear: bool) -> None:
        left, right = node.args
        if type(left) in native_numeric_types:
            self.add(form, right, factor * float(left), nonlinear)
            return
        nonlinear = nonlinear or (_may_vary(left) and _may_vary(right))
        left, right = self.read(left, nonlinear), self.read(right, nonlinear)
        if left.is_constant:
            form.add(right, factor * left.constant)
        elif right.is_constant:
            form.add(left, factor * right.constant)
        else:
            form.calls.append((factor, Call("prod", (left, right), node)))

    def _add_quotient(self, form: Form, node: Any, factor: Any, nonlinear: bool) -> None:
        above, below = node.args
        divisor = self.read(below, True)
        if not divisor.is_constant:
            form.calls.append((factor, Call("div", (self.read(above, True), divisor), node)))
        elif is_number(divisor.constant, 0):
            form.constant = math.nan
        else:
            self.add(form, above, factor / divisor.constant, nonlinear)


def _may_vary(node: Any) -> bool:
    return type(node) not in native_numeric_types and node.is_potentially_variable()


def _add_call(form: Form, call: Call, factor: Any) -> None:
    if all(argument.is_constant for argument in call.arguments):
        result = call.apply([argument.constant for argument in call.arguments])
        form.constant = (
            result
            if is_number(factor, 1) and _is_empty(form)
            else (form.constant + factor * result)
        )
    elif (
        call.name == "pow"
        and call.arguments[1].is_constant
        and (is_number(call.arguments[1].constant, 1))
    ):
        form.add(call.arguments[0], factor)
    else:
        form.calls.append((factor, call))


def _is_empty(form: Form) -> bool:
    return form.is_constant and is_number(form.constant, 0)
