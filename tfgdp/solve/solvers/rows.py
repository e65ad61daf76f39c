"""The forms in which solvers' libraries take rows."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from tfgdp.deadline import in_time
from tfgdp.errors import TfgdpError
from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.model.functions import Function


def single_rows(rows: Rows) -> Iterator[tuple[int, str, float]]:
    """Each equation and each side of an inequality: its row, E, L or G as in MPS, and its limit."""
    single, origins = rows.one_sided()
    letters, limits = single.senses()
    return in_time(zip(origins.tolist(), letters, limits.tolist(), strict=True))


class Bodies:
    """The bodies of a model's rows, as expressions of a library that overloads the operators.

    Args:
        problem: The model.
        variables: The library's variable for each column.
        total: The library's function that sums a list.
        library: Its module with `exp`, `log`, `sqrt`, `sin` and `cos`.
        more: Its way to write other functions, by name.
    """

    def __init__(
        self,
        problem: AlgebraicModel,
        variables: Sequence[Any],
        total: Callable[[list[Any]], Any],
        library: Any,
        more: Mapping[str, Callable[..., Any]],
    ) -> None:
        self._problem, self._variables, self._total = problem, variables, total
        self._library, self._more = library, more
        self._products = problem.products.by_row()

    @cached_property
    def _entries(self) -> list[list[tuple[int, float]]]:
        """With those of the objective last, where OBJECTIVE finds them."""
        costs = [(column, cost) for column, cost in enumerate(self._problem.cost.tolist()) if cost]
        return [*self._problem.rows.entries(), costs]

    def of_row(self, row: int) -> Any:
        """The body of a row, or of the objective without its constant."""
        x = self._variables
        terms = [value * x[column] for column, value in self._entries[row]]
        terms += [value * x[i] * x[j] for i, j, value in self._products.get(row, ())]
        if row not in self._problem.formulas:
            return self._total(terms)
        formula = self._problem.formulas[row].interpret(x, self._apply, sum)
        return self._total(terms) + formula

    def _apply(self, function: Function, arguments: list[Any]) -> Any:
        if function.name in self._more:
            return self._more[function.name](*arguments)
        if function.name in ("product", "quotient"):
            return function.value(*arguments)
        if function.name == "power":
            return arguments[0] ** arguments[1]
        if hasattr(self._library, function.name):
            return getattr(self._library, function.name)(*arguments)
        if function.expansion:
            return function.expansion(arguments[0], self._library)
        raise TfgdpError(f"This solver has no `{function.name}`. Use `scip`.")


def related(body: Any, sense: str, side: float) -> Any:
    """The library's constraint on a body, for a sense of `single_rows`."""
    return body == side if sense == "E" else body <= side if sense == "L" else body >= side


def known_values(start: np.ndarray | None) -> tuple[list[int], list[float]]:
    """The columns for which a start has a value, and those values."""
    if start is None:
        return [], []
    columns = np.flatnonzero(~np.isnan(start))
    return columns.tolist(), start[columns].tolist()
