"""The way from a problem's columns and rows back to the Pyomo model that it was read from."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np


class Origin:
    """Columns and rows that were added as arrays have no origin, and are None here or left out."""

    def __init__(self, variables: Iterable[Any] = (), constraints: Iterable[Any] = ()) -> None:
        self.variables = list(variables)
        self.constraints = list(constraints)
        self._columns = {id(variable): column for column, variable in enumerate(self.variables)}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Origin, ()  # a pickled problem leaves the model behind

    def column(self, variable: Any) -> int | None:
        """None for a variable that is fixed, or that the problem does not use."""
        return self._columns.get(id(variable))

    def columns(self, variables: Iterable[Any]) -> np.ndarray:
        return np.array([self._columns[id(variable)] for variable in variables], dtype=np.int32)

    def constraint(self, row: int) -> Any:
        return self.constraints[row] if 0 <= row < len(self.constraints) else None

    def values(self, point: np.ndarray) -> Any:
        """A ComponentMap from variables to numbers."""
        from pyomo.common.collections import ComponentMap

        return ComponentMap(self._pairs(point))

    def load(self, point: np.ndarray) -> None:
        for variable, value in self._pairs(point):
            variable.set_value(value, skip_validation=True)

    def point(self, values: Mapping[Any, float | None]) -> np.ndarray:
        """A start for the solver, with NaN for the variables that `values` lacks."""
        point = np.full(len(self.variables), math.nan)
        for variable, value in values.items():
            if (column := self.column(variable)) is not None and value is not None:
                point[column] = value
        return point

    def _pairs(self, point: np.ndarray) -> list[tuple[Any, float]]:
        pairs = zip(self.variables, point.tolist(), strict=False)
        return [(variable, value) for variable, value in pairs if variable is not None]
