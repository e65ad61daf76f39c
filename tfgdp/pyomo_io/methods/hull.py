"""The method `hull`, by Pyomo's `gdp.hull`.

Each variable is split as x = Σ ν with λL ≤ ν ≤ λU, and a row h(x) ≤ 0 of a term becomes its
perspective λ·h(ν/λ) ≤ 0, in a form that has a value at λ = 0 and is exact at 0 and 1.
"""

import math
from itertools import chain

from pyomo.common.collections import DefaultComponentMap
from pyomo.gdp.plugins.hull import Hull_Reformulation

from tfgdp.deadline import check_time
from tfgdp.model.disjunctive import Disjunction, DisjunctiveModel
from tfgdp.model.tolerances import LARGE_COEFFICIENT
from tfgdp.pyomo_io.internals import hull_in_linear_time
from tfgdp.pyomo_io.locking import pyomo_lock
from tfgdp.pyomo_io.methods.round_trip import RoundTrip
from tfgdp.reformulate.bounds.model_bounds import ModelBounds
from tfgdp.reformulate.flat_model import FlatModel
from tfgdp.reformulate.true_false.anchors import candidates

# Older versions of Pyomo take the perspective about the origin, and about no other point.
_TAKES_BASE_POINTS = "well_defined_points" in Hull_Reformulation.CONFIG


@pyomo_lock()
def reformulate(model: DisjunctiveModel) -> FlatModel:
    """The model with rows in place of its disjunctions and clauses."""
    trip, points = RoundTrip(model, _suits_the_hull), {}
    for disjunction, component in trip.disjunctions:
        point = _base_point(disjunction, trip.bounds) or {}
        points[component] = DefaultComponentMap(int)
        points[component].update((trip.variables[number], x) for number, x in point.items())
    options = {"well_defined_points": points} if _TAKES_BASE_POINTS else {}
    with hull_in_linear_time():
        return trip.transformed("gdp.hull", **options)


def _suits_the_hull(root: Disjunction, bounds: ModelBounds) -> bool:
    inner = (each for term in root.all_terms() for each in term.disjunctions)
    return bounds.unbounded.isdisjoint(bounds.terms.variables_of(root)) and all(
        each.exclusive and _base_point(each, bounds) is not None for each in chain([root], inner)
    )


def _base_point(disjunction: Disjunction, bounds: ModelBounds) -> dict[int, float] | None:
    """A point at which all the disjunction's rows have values. Pyomo would ask Gurobi for one."""
    check_time()
    bodies = [row.expression for term in disjunction.terms for row in term.rows]
    box = {number: bounds.box[number] for body in bodies for number in body.nonlinear_variables()}
    origin = {number: 0.0 for body in bodies for number in body.variables()}
    for point in chain([dict.fromkeys(box, 0.0)], candidates(box) if _TAKES_BASE_POINTS else ()):
        place = origin | point
        if all(
            abs(body.value_at(place)) < (LARGE_COEFFICIENT if body.calls else math.inf)
            for body in bodies
        ):
            return point
    return None
