"""The method `bigm`, by Pyomo's `gdp.bigm`: a row h(x) ≤ 0 of a term becomes h(x) ≤ M·(1 − λ).

Each M is the most that h reaches within the bounds, by interval arithmetic.
"""

import math

from pyomo.common.collections import ComponentMap

from tfgdp.deadline import in_time
from tfgdp.model.disjunctive import Disjunction, DisjunctiveModel
from tfgdp.model.tolerances import LARGE_COEFFICIENT
from tfgdp.pyomo_io.locking import pyomo_lock
from tfgdp.pyomo_io.methods.round_trip import RoundTrip
from tfgdp.reformulate.bounds.model_bounds import ModelBounds
from tfgdp.reformulate.flat_model import FlatModel
from tfgdp.reformulate.true_false.relaxed_rows import largest_misses


@pyomo_lock()
def reformulate(model: DisjunctiveModel) -> FlatModel:
    """The model with rows in place of its disjunctions and clauses."""
    trip, values = RoundTrip(model, _has_an_m_for_each_row), ComponentMap()
    for row, constraint in in_time(trip.rows):
        misses = largest_misses(row, trip.bounds.box)
        values[constraint] = -misses.get(-1, 0.0), misses[1]
    return trip.transformed("gdp.bigm", bigM=values)


def _has_an_m_for_each_row(root: Disjunction, bounds: ModelBounds) -> bool:
    return all(
        miss < (LARGE_COEFFICIENT if row.expression.calls else math.inf)
        for row in in_time(root.all_rows())
        for miss in largest_misses(row, bounds.box).values()
    )
