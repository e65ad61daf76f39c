"""Let a schedule fall short of what must be taken or delivered, so that it has no dead end."""

from dataclasses import replace

import numpy as np

from tfgdp.blending.strategies.auto_schedule.model import LeanModel
from tfgdp.model.algebraic import AlgebraicModel


def with_shortfalls(problem: AlgebraicModel, blend: LeanModel) -> tuple[AlgebraicModel, np.ndarray]:
    """The problem with a stand-in for flow in each row that can force one, and their columns."""
    rows = problem.rows
    numbers, signs = _forcing_rows(problem, blend)
    columns = problem.width + np.arange(len(numbers))
    added_before = np.searchsorted(numbers, np.arange(rows.height + 1))
    rows = rows._replace(
        starts=(rows.starts + added_before).astype(np.int32),
        columns=np.insert(rows.columns, rows.starts[numbers + 1], columns),
        values=np.insert(rows.values, rows.starts[numbers + 1], signs),
    )
    return replace(problem.with_columns(np.zeros(len(columns)), np.inf), rows=rows), columns


def _forcing_rows(problem: AlgebraicModel, blend: LeanModel) -> tuple[np.ndarray, np.ndarray]:
    """The balances and least totals of supplies and products, and the sign of their flows."""
    rows, origin = problem.rows, problem.origin
    is_flow, in_tank = np.zeros((2, problem.width), bool)
    is_flow[origin.columns(blend.flow.values())] = True
    amounts = [
        *blend.stock.values(),
        *(x for parts in blend.parts.values() for x in parts.values()),
    ]
    in_tank[[column for x in amounts if (column := origin.column(x)) is not None]] = True

    def summed(weights: np.ndarray) -> np.ndarray:
        return np.bincount(rows.entry_rows, weights, rows.height)

    signs = np.sign(summed(is_flow[rows.columns] * rows.values))
    balances = set(map(id, blend.model.balances.values()))
    is_balance = np.array([id(row) in balances for row in origin.constraints], bool)
    is_outer = summed((in_tank & ~is_flow | problem.integer)[rows.columns]) == 0
    forces = (signs != 0) & ((rows.lower == rows.upper) | (rows.lower > 0))
    numbers = np.flatnonzero(is_balance & is_outer & forces)
    return numbers, signs[numbers]
