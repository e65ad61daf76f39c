"""The forms in which solvers' libraries take rows."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tfgdp.deadline import in_time
from tfgdp.model.algebraic import Rows


def single_rows(rows: Rows) -> Iterator[tuple[int, str, float]]:
    """Each equation and each side of an inequality: its row, E, L or G as in MPS, and its limit."""
    single, origins = rows.one_sided()
    letters, limits = single.senses()
    return in_time(zip(origins.tolist(), letters, limits.tolist(), strict=True))


def related(body: Any, sense: str, side: float) -> Any:
    """The library's constraint on a body, for a sense of `single_rows`."""
    return body == side if sense == "E" else body <= side if sense == "L" else body >= side


def known_values(start: np.ndarray | None) -> tuple[list[int], list[float]]:
    """The columns for which a start has a value, and those values."""
    if start is None:
        return [], []
    columns = np.flatnonzero(~np.isnan(start))
    return columns.tolist(), start[columns].tolist()
