"""Read Pyomo expressions as forms."""

import math
from typing import Any

from pyomo.common.numeric_types import native_numeric_types
from pyomo.core import expr, value

from tfgdp.reformulate.forms import (
    OPAQUE,
    OPERATIONS,
    Call,
    Form,
    is_literal,
    is_number,
    weighted_sum,
)


class Notes:
    """The components behind a row that the row itself no longer shows."""

    __slots__ = ("booleans", "frozen", "must_stay_fixed", "named")

    def __init__(self) -> None:
        self.named: list[Any] = []  # named Expressions, whose bodies were copied
        self.frozen: list[Any] = []  # Params and fixed variables that were read as numbers
        self.must_stay_fixed: list[Any] = []  # free, these could leave a function's domain
        self.booleans: list[tuple[Any, Any]] = []  # BooleanVars, with the binaries in their place


class FormReader:
    """Reads expressions, and keeps the variables and parameters that it meets.

    A fixed variable counts as a parameter where a copy of it would make a row nonlinear or would
    lack bounds. The rows then hold the variable itself, and stay exact if it is unfixed, unless it
    could then leave a function's domain. While `has_m` is set, a lack of bounds is no reason.
    """

    def __init__(self, freeze_params: bool, freeze_fixed: bool) -> None:
        self.variables: dict[int, Any] = {}
        self.parameters: list[Any] = []
        self.notes = Notes()
        self.has_m = False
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
        elif node.is_named_expression_type():
            self.notes.named.append(node)
            self.add(form, node.expr, factor, nonlinear)
        elif isinstance(node, expr.SumExpression):
            for argument in node.args:
                self.add(form, argument, factor, nonlinear)
        elif isinstance(node, expr.NegationExpression):
            self.add(form, node.args[0], -factor, nonlinear)
        elif isinstance(node, expr.ProductExpression):
            self._add_product(form, node, factor, nonlinear)
        elif isinstance(node, expr.DivisionExpression):
            self._add_quotient(form, node, factor, nonlinear)
        else:
            first = len(self.parameters)
            known = isinstance(node, expr.UnaryFunctionExpression | expr.PowExpression)
            name = node.getname() if known and node.getname() in OPERATIONS else OPAQUE
            operands = [each for each in node.args if name != OPAQUE or not is_literal(each)]
            arguments = tuple(self.read(operand, True) for operand in operands)
            call = Call(name, arguments, node)
            if all(each.is_constant for each in arguments) and not _is_total(call):
                self._keep_fixed(first)
            _add_call(form, call, factor)

    def _keep_fixed(self, first: int) -> None:
        self.notes.must_stay_fixed += [
            each for each in self.parameters[first:] if each.is_variable_type()
        ]

    def _add_leaf(self, form: Form, leaf: Any, factor: Any, nonlinear: bool) -> None:
        if not leaf.is_variable_type():
            symbolic = leaf.is_parameter_type() and not (self._freeze_params or leaf.is_constant())
        elif not leaf.is_numeric_type():  # an indicator_var where its binary is meant
            self.add(form, leaf.get_associated_binary(), factor, nonlinear)
            return
        elif leaf.fixed and (
            self._freeze_fixed or nonlinear or (None in leaf.bounds and not self.has_m)
        ):
            symbolic = not (self._freeze_fixed or self._freeze_params)
            if not symbolic:
                self.notes.frozen.append(leaf)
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
        first = len(self.parameters)
        divisor = self.read(below, True)
        if not divisor.is_constant:
            form.calls.append((factor, Call("div", (self.read(above, True), divisor), node)))
        elif is_number(divisor.constant, 0):
            form.constant = math.nan
        else:
            self._keep_fixed(first)
            self.add(form, above, factor / divisor.constant, nonlinear)


def _may_vary(node: Any) -> bool:
    return type(node) not in native_numeric_types and node.is_potentially_variable()


def _is_total(call: Call) -> bool:
    """Whether it has a value whatever its arguments are."""
    if call.name != "pow":
        return call.name in ("exp", "sin", "cos", "abs", "tanh")
    exponent = call.arguments[1].constant
    return type(exponent) is float and exponent >= 0 and exponent.is_integer()


def _add_call(form: Form, call: Call, factor: Any) -> None:
    last = call.arguments[-1]
    if all(argument.is_constant for argument in call.arguments):
        result = call.apply([argument.constant for argument in call.arguments])
        form.constant = weighted_sum(form.constant, [(factor, result)])
    elif call.name == "pow" and last.is_constant and is_number(last.constant, 1):
        form.add(call.arguments[0], factor)
    else:
        form.calls.append((factor, call))
