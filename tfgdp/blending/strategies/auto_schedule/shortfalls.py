"""Slack variables for what must be taken or delivered, so that every set of switches has flows.

A heuristic that fixes switches early may leave no way to meet a lifting or to take an arrival. With
a slack at a penalty it still gets a schedule, which later steps can mend.
"""

from dataclasses import replace

import numpy as np

from tfgdp.model.algebraic import AlgebraicModel

_FORCING = ("arrivals", "liftings", "min_total")  # the keys of an entry that can force a flow


def with_shortfalls(
    problem: AlgebraicModel, flows: np.ndarray
) -> tuple[AlgebraicModel, np.ndarray]:
    """The problem with a stand-in for flow in each row that can force one, and their columns."""
    rows = problem.rows
    numbers, signs = _forcing_rows(problem, flows)
    columns = problem.width + np.arange(len(numbers))
    added_before = np.searchsorted(numbers, np.arange(rows.height + 1))
    rows = rows._replace(
        starts=(rows.starts + added_before).astype(np.int32),
        columns=np.insert(rows.columns, rows.starts[numbers + 1], columns),
        values=np.insert(rows.values, rows.starts[numbers + 1], signs),
    )
    known = problem.sources
    sources = known._replace(columns=[*known.columns, *(known.rows[row] for row in numbers)])
    wider = problem.with_columns(np.zeros(len(columns)), np.inf)
    return replace(wider, rows=rows, sources=sources), columns


def _forcing_rows(problem: AlgebraicModel, flows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The balances and least totals of supplies and products, and the sign of their flows."""
    rows = problem.rows
    signs = np.sign(rows.sums(np.isin(rows.columns, flows) * rows.values))
    numbers = [
        row
        for row, source in enumerate(problem.sources.rows)
        if len(source.entry) == 3 and source.entry[0] != "arcs"
        if source.entry[2] in _FORCING and signs[row]
    ]
    return np.array(numbers, int), signs[numbers]
