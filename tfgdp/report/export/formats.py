"""What each file format can hold, and how a function that it lacks is stated by others."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, NamedTuple

from tfgdp.errors import LocatedError, TfgdpError
from tfgdp.model.expressions import Expression, as_expression
from tfgdp.model.functions import FUNCTIONS, Function
from tfgdp.report.notation import OPERATORS

if TYPE_CHECKING:
    from tfgdp.model.algebraic import AlgebraicModel


class Format(NamedTuple):
    """A file format.

    Attributes:
        comment: What starts a line of comment, if the format has such lines.
        is_quadratic: Whether it holds no more than squares and products.
        functions: The only functions that it has, or None if it has all of Pyomo's.
        has_many_keywords: So many that every name gets a prefix.
    """

    comment: str | None
    is_quadratic: bool = False
    functions: tuple[str, ...] | None = None
    has_many_keywords: bool = False


FORMATS = {
    ".lp": Format("\\", is_quadratic=True),
    ".mps": Format("*", is_quadratic=True),
    ".nl": Format(None),
    ".gms": Format("*", has_many_keywords=True),
    ".bar": Format("//", functions=("exp", "log", "sqrt", "abs"), has_many_keywords=True),
    ".py": Format("#"),
}

_BASIC = SimpleNamespace(**{name: partial(Expression.call, f) for name, f in FUNCTIONS.items()})


def suffix_of(path: str) -> str:
    """The path's suffix, which has to be a key of `FORMATS`."""
    if (suffix := Path(path).suffix.lower()) not in FORMATS:
        raise TfgdpError(f"{path}: the suffix tells the format. Use one of {' '.join(FORMATS)}.")
    return suffix


def expanded(expression: Expression, keep: Callable[[Function], bool] | None = None) -> Expression:
    """The expression with each function replaced by its expansion, if it has one and is not kept.

    By default none is kept, since readers differ in all but the basic functions.
    """

    def apply(function: Function, arguments: list[Any]) -> Expression:
        if function.expansion and not (keep and keep(function)):
            return function.expansion(as_expression(arguments[0]), _BASIC)
        return Expression.call(function, *map(as_expression, arguments))

    variables = {number: Expression.of(number) for number in expression.variables()}
    return as_expression(expression.interpret(variables, apply, Expression.sum))


def check_functions(problem: "AlgebraicModel", suffix: str) -> None:
    """Raise an error at the line of the first row that the format can't hold."""
    for row, formula in problem.formulas.items():
        if cause := _why_not(formula, suffix):
            message = f"{cause}. Write .nl, .gms or .py instead."
            place = problem.sources.of_row(row).place
            if not place.line:
                raise TfgdpError(f"The model {message}")
            indent = len(place.text) - len(place.text.lstrip())
            whole_line = place._replace(column=indent + 1, width=len(place.text.strip()))
            raise LocatedError(f"This {message}", whole_line)


def _why_not(formula: Expression, suffix: str) -> str | None:
    if FORMATS[suffix].is_quadratic:
        return f"is nonlinear, and {suffix} holds no more than squares and products"
    if (known := FORMATS[suffix].functions) is None:
        return None
    for call in formula.all_calls():
        alone = Expression.call(call.function, *(Expression.of(0) for _ in call.arguments))
        needed = {each.function for each in expanded(alone).all_calls()}.difference(OPERATORS)
        if any(function.name not in known for function in needed):
            return f"uses `{call.function.name}`, which {suffix} lacks"
    return None
