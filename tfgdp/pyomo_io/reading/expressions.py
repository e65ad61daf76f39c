"""Read Pyomo expressions and constraints."""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

from pyomo.common.numeric_types import native_numeric_types, native_types
from pyomo.core import expr as nodes
from pyomo.core import is_fixed, value
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pyomo.core.expr.numvalue import NonNumericValue, NumericConstant
from pyomo.core.expr.relational_expr import RelationalExpression

from tfgdp.model.expressions import Call, Expression, Row
from tfgdp.model.functions import FUNCTIONS, POWER, Function
from tfgdp.model.parametric import Parametric, evaluate
from tfgdp.model.sources import Source
from tfgdp.pyomo_io.errors import ReformulationError
from tfgdp.pyomo_io.expression_writer import PyomoParametric


class OpaqueFunction(Function):
    """The operation of a Pyomo node that is not in the table, such as an `Expr_if`."""

    opaque = True

    def __init__(self, node: Any) -> None:
        is_comparison = isinstance(node, RelationalExpression)  # which has no name
        super().__init__("comparison" if is_comparison else node.getname(), self._value)
        self._node = node

    def build(self, operands: Sequence[Any]) -> Any:
        """The same node on other operands."""
        others = iter(operands)
        arguments = tuple(old if _is_literal(old) else next(others) for old in self._node.args)
        return self._node.create_node_with_local_data(arguments)

    def _value(self, *operands: float) -> float:
        if (result := value(self.build(operands), exception=False)) is None:
            raise ValueError(self.name)
        return result


class Notes:
    """What some rows were read from but no longer show, so that a later edit can be noticed."""

    __slots__ = ("booleans", "frozen", "must_stay_fixed", "named")

    def __init__(self) -> None:
        self.named: list[Any] = []  # named Expressions, whose bodies were copied
        self.frozen: list[Any] = []  # Params and fixed variables that were read as numbers
        self.must_stay_fixed: list[Any] = []  # free, these could leave a function's domain
        self.booleans: list[tuple[Any, int]] = []  # BooleanVars, with their binaries' numbers

    def __bool__(self) -> bool:
        return bool(self.named or self.frozen or self.must_stay_fixed or self.booleans)


class ExpressionReader:
    """Reads expressions. By default, mutable Params and fixed variables are read as numbers.

    Without `freeze_params`, a mutable Param gives `Parametric` coefficients. Without
    `freeze_fixed`, a fixed variable stays a variable, or is a parameter where a copy of it would
    make a row nonlinear or would lack bounds. The rows then hold the variable itself, and stay
    exact if it is unfixed, unless it could then leave a function's domain.

    Attributes:
        parameters: The parameters that have been met since this list was last replaced.
        notes: What else has been met since the notes were last replaced.
        has_m: While this is set, a fixed variable's lack of bounds does not make it a parameter.
        met_units: Whether any parameter so far has had units of measurement.
    """

    def __init__(
        self, number_of: Callable[[Any], int], freeze_params: bool = True, freeze_fixed: bool = True
    ) -> None:
        self.parameters: list[Parametric] = []
        self.notes = Notes()
        self.has_m = False
        self.met_units = False
        self._number_of = number_of
        self._freeze_params, self._freeze_fixed = freeze_params, freeze_fixed

    def rows_of(self, constraint: Any) -> list[tuple[int, Row]]:
        """The constraint's rows, each with 1 if it is the upper side and -1 if it is the lower."""
        relation, source = constraint.expr, Source(component=constraint)
        ranged = type(relation) is nodes.RangedExpression
        lower, node, upper = relation.args if ranged else constraint.to_bounded_expression()
        equality = lower is upper or (not ranged and lower is not None and upper is not None)
        rows = []
        try:
            self.parameters = []
            body, in_body = self.read(node), self.parameters
            for sign, bound in ((1, upper),) if equality else ((-1, lower), (1, upper)):
                if bound is None:
                    continue
                self.parameters = in_body.copy()
                side = body - (bound if type(bound) in (int, float) else self.read(bound))
                side = side if sign > 0 else -side
                if equality or side.constant != -math.inf:
                    row = Row(side, "==" if equality else "<=", source, parameters=self.parameters)
                    rows.append((sign, row))
        except (TypeError, ValueError, AttributeError) as error:
            raise ReformulationError(f"Can't read the row '{constraint.name}': {error}") from error
        return rows

    def read(self, expression: Any, nonlinear: bool = False) -> Expression:
        """The expression. Its constant is NaN if some part of it has no value.

        `nonlinear` says that it is the argument of a call.
        """
        # Sums and multiples, which may be nested to any depth, take no recursion.
        constant = 0.0
        terms: dict[int, float] = {}
        calls: list[tuple[float, Call]] = []
        pending: list[tuple[float, Any]] = [(1.0, expression)]
        while pending:
            weight, node = pending.pop()
            if type(node) in native_numeric_types or type(node) is bool:
                constant += weight * float(node)
            elif not node.is_expression_type():
                if node.is_variable_type() and not node.is_numeric_type():
                    node = node.get_associated_binary()  # an indicator_var stands for its binary
                if (fixed := self._value_of(node, nonlinear)) is not None:
                    constant += weight * fixed
                else:
                    number = self._number_of(node)
                    terms[number] = terms[number] + weight if number in terms else weight
            elif (summands := self._summands(node, weight)) is not None:
                pending += summands
            else:
                part = self._read_operation(node, nonlinear).scaled(weight)
                constant += part.constant
                calls += part.calls
                for number, coefficient in part.terms.items():
                    terms[number] = terms[number] + coefficient if number in terms else coefficient
        if not all(terms.values()):
            terms = {number: coefficient for number, coefficient in terms.items() if coefficient}
        return Expression(constant, terms, tuple(calls))

    def _value_of(self, leaf: Any, nonlinear: bool) -> float | None:
        """The number that a leaf is read as, or None if it is read as a variable."""
        if not leaf.is_variable_type():
            symbolic = leaf.is_parameter_type() and not (self._freeze_params or leaf.is_constant())
        elif leaf.fixed and (
            self._freeze_fixed or nonlinear or (None in leaf.bounds and not self.has_m)
        ):
            if not (symbolic := not (self._freeze_fixed or self._freeze_params)):
                self.notes.frozen.append(leaf)
        else:
            return None
        present = leaf(exception=False)
        if symbolic:
            self.met_units = self.met_units or leaf.get_units() is not None
            self.parameters.append(PyomoParametric(math.nan if present is None else present, leaf))
            return self.parameters[-1]
        if present is None:
            raise ValueError(f"it uses {leaf.name}, which has no value")
        return float(present)

    def _summands(self, node: Any, weight: float) -> list[tuple[float, Any]] | None:
        """The node as a weighted sum of others, last first; None if it is no sum or multiple."""
        if isinstance(node, nodes.SumExpression):
            return [(weight, term) for term in reversed(node.args)]
        if isinstance(node, nodes.ProductExpression):
            left, right = node.args
            return [(weight * float(left), right)] if type(left) in native_numeric_types else None
        if isinstance(node, nodes.NegationExpression):
            return [(-weight, node.args[0])]
        if isinstance(node, nodes.DivisionExpression):
            above, below = node.args
            is_multiple = type(below) in native_numeric_types and below
            return [(weight / float(below), above)] if is_multiple else None
        if node.is_named_expression_type():
            self.notes.named.append(node)
            return [(weight, node.expr)]
        return None

    def _read_operation(self, node: Any, nonlinear: bool) -> Expression:
        """A node that is no sum or plain multiple: a product, a quotient, a power or a call."""
        first = len(self.parameters)
        if isinstance(node, nodes.ProductExpression):
            nonlinear = nonlinear or all(map(_may_vary, node.args))
            return self.read(node.args[0], nonlinear) * self.read(node.args[1], nonlinear)
        if isinstance(node, nodes.DivisionExpression):
            divisor = self.read(node.args[1], True)
            if not divisor.is_constant:
                return self.read(node.args[0], True) / divisor
            self._keep_fixed(first)
            inverse = 1 / divisor.constant if divisor.constant else math.nan
            return self.read(node.args[0], nonlinear).scaled(inverse)
        if self._freeze_params and (simpler := self._without_opaque_call(node)) is not None:
            return simpler
        function = _function_of(node)
        operands = [each for each in node.args if not (function.opaque and _is_literal(each))]
        arguments = [self.read(operand, True) for operand in operands]
        if all(each.is_constant for each in arguments):
            if (
                function.opaque
                or Call(function, tuple(arguments)).domain
                or _has_a_changing_exponent(node)
            ):
                self._keep_fixed(first)
        elif function is POWER and arguments[1].is_constant and arguments[1].constant in (0, 1):
            return arguments[0] if arguments[1].constant else Expression(1.0)
        return _apply(function, *arguments)

    def _without_opaque_call(self, node: Any) -> Expression | None:
        """What the solvers can take of `Expr_if`, `max` and `min`."""
        if isinstance(node, nodes.Expr_ifExpression) and is_fixed(node.args[0]):
            return self.read(node.args[1] if value(node.args[0]) else node.args[2], True)
        if not isinstance(node, MaxExpression | MinExpression):
            return None
        sign = 1.0 if isinstance(node, MaxExpression) else -1.0
        return reduce(
            lambda left, right: (left + right + sign * _apply(FUNCTIONS["abs"], left - right)) / 2,
            [self.read(operand, True) for operand in node.args],
        )

    def _keep_fixed(self, first: int) -> None:
        """Note that the fixed variables among the parameters from `first` on have to stay fixed."""
        leaves = (parameter.formula for parameter in self.parameters[first:])
        self.notes.must_stay_fixed += [leaf for leaf in leaves if leaf.is_variable_type()]


def _function_of(node: Any) -> Function:
    if isinstance(node, nodes.PowExpression):
        return POWER
    if isinstance(node, nodes.UnaryFunctionExpression) and node.getname() in FUNCTIONS:
        return FUNCTIONS[node.getname()]
    return OpaqueFunction(node)


def _apply(function: Function, *arguments: Expression) -> Expression:
    if all(argument.is_constant for argument in arguments):
        return Expression(evaluate(function, [argument.constant for argument in arguments]))
    return Expression.call(function, *arguments)


def _has_a_changing_exponent(node: Any) -> bool:
    """Whether it is a power whose exponent could change to one that limits the base."""
    return isinstance(node, nodes.PowExpression) and type(node.args[1]) not in native_types


def _may_vary(node: Any) -> bool:
    return type(node) not in native_types and node.is_potentially_variable()


def _is_literal(node: Any) -> bool:
    return isinstance(node, str | NonNumericValue | NumericConstant)
