"""Write a model's functions and rows in a library that overloads the operators, such as Pyomo."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from tfgdp.errors import TfgdpError
from tfgdp.model.functions import POWER, PRODUCT, QUOTIENT, Function

if TYPE_CHECKING:
    from tfgdp.model.algebraic import AlgebraicModel


class Library(NamedTuple):
    """How a library spells sums and functions.

    Attributes:
        module: Has `exp`, `log`, `sqrt`, `sin` and `cos`, and perhaps more of the table's names.
        total: Sums a list.
        special: The way to write a function that the module lacks, or has to write otherwise.
    """

    module: Any
    total: Callable[[list[Any]], Any]
    special: Mapping[str, Callable[..., Any]]

    def call(self, function: Function, arguments: list[Any]) -> Any:
        """The function of the library's expressions, by its expansion if the library lacks it."""
        if function.name in self.special:
            return self.special[function.name](*arguments)
        if function in (PRODUCT, QUOTIENT):
            return function.value(*arguments)
        if function is POWER:
            base, exponent = arguments
            is_integer = isinstance(exponent, float) and exponent.is_integer()
            return base ** (int(exponent) if is_integer else exponent)
        if function.opaque:
            return function.build(arguments)  # type: ignore[attr-defined]
        if hasattr(self.module, function.name):
            return getattr(self.module, function.name)(*arguments)
        if function.expansion:
            return function.expansion(arguments[0], self.module)
        raise TfgdpError(f"This solver has no `{function.name}`. Use `scip`.")


class Bodies:
    """The bodies of a model's rows, over the library's variable for each column."""

    def __init__(
        self, problem: "AlgebraicModel", variables: Sequence[Any], library: Library
    ) -> None:
        self._problem, self._variables, self._library = problem, variables, library
        self._products = problem.products.by_row()
        costs = [(column, cost) for column, cost in enumerate(problem.cost.tolist()) if cost]
        self._entries = [*problem.rows.entries(), costs]  # last, where OBJECTIVE finds them

    def of_row(self, row: int) -> Any:
        """The body of a row, or of the objective without its constant."""
        x, library = self._variables, self._library
        terms = [value * x[column] for column, value in self._entries[row]]
        terms += [value * x[i] * x[j] for i, j, value in self._products.get(row, ())]
        if row not in self._problem.formulas:
            return library.total(terms)
        return library.total(terms) + self._problem.formulas[row].interpret(x, library.call, sum)
