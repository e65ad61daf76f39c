"""The part of a row that is neither linear nor quadratic, as a tree of plain tuples.

("column", index)                   ("product", left, right)
("sum", constant, ((weight, tree), ...))
("power", base, number)             ("raise", base, exponent)
(function, argument), where function is "exp", "log", "abs", ...
"""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

Formula = tuple[Any, ...]
Functions = Mapping[str, Callable[..., Any]]

UNARY = (
    *("exp", "log", "log10", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "ceil", "floor"),
)
ON_NUMBERS: Functions = {name: getattr(math, name) for name in UNARY} | {
    "abs": abs,
    "sum": math.fsum,
    "power": math.pow,
    "raise": math.pow,
}


def interpret(formula: Formula, columns: Any, functions: Functions) -> Any:
    """The formula over `columns`, which may be numbers or the variables of a solver."""

    def visit(node: Formula) -> Any:
        match node:
            case ("column", index):
                return columns[index]
            case ("sum", constant, terms):
                return functions["sum"]([constant, *[w * visit(term) for w, term in terms]])
            case ("product", left, right):
                return visit(left) * visit(right)
            case ("power", base, number):
                return functions["power"](visit(base), number)
        return functions[node[0]](*[visit(argument) for argument in node[1:]])

    return visit(formula)


def value_at(formula: Formula, point: list[float]) -> float:
    """NaN where the formula is not defined."""
    try:
        return float(interpret(formula, point, ON_NUMBERS))
    except (ValueError, ArithmeticError):
        return math.nan


def columns_in(formula: Formula) -> Iterator[int]:
    return (node[1] for node in _nodes(formula) if node[0] == "column")


def functions_in(formula: Formula) -> set[str]:
    return {node[0] for node in _nodes(formula) if node[0] in UNARY}


def _nodes(formula: Formula) -> Iterator[Formula]:
    pending = [formula]
    while pending:
        yield (node := pending.pop())
        match node:
            case ("sum", _, terms):
                pending.extend(term for _, term in terms)
            case (_, *arguments):
                pending.extend(argument for argument in arguments if isinstance(argument, tuple))
