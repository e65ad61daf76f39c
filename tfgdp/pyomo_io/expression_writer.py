"""Write an expression over Pyomo's variables."""

from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from tfgdp.model.expressions import Expression
from tfgdp.model.functions import POWER, PRODUCT, QUOTIENT, Function


def to_pyomo(expression: Expression, variables: Any) -> Any:
    """The expression over `variables[number]`. A function that Pyomo lacks is expanded."""

    def apply(function: Function, arguments: list[Any]) -> Any:
        if function in (PRODUCT, QUOTIENT):
            return function.value(*arguments)
        if function is POWER:
            base, exponent = arguments
            is_integer = isinstance(exponent, float) and exponent.is_integer()
            return base ** (int(exponent) if is_integer else exponent)
        own = abs if function.name == "abs" else getattr(pyo, function.name, None)
        if function.expansion and own is None:
            return function.expansion(arguments[0], pyo)
        assert own is not None, f"`{function.name}` needs an expansion."
        return own(*arguments)

    if expression.calls:
        return expression.interpret(variables, apply, sum)
    parts = [
        variables[v] if c == 1 else MonomialTermExpression((c, variables[v]))
        for v, c in expression.terms.items()
    ]
    if expression.constant or not parts:
        parts.append(expression.constant)
    return parts[0] if len(parts) == 1 else LinearExpression(parts)
