"""Big-M and the hull, through Pyomo's own transformations.

Both evaluate a term's rows where the term is false, and both need bounds. A tree that one of them
would get wrong or refuse is left to True-False, which gives the same answer.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

from pyomo.common.collections import ComponentMap, DefaultComponentMap
from pyomo.common.modeling import unique_component_name
from pyomo.core import ConstraintList, LogicalConstraint, is_constant
from pyomo.core.expr import MonomialTermExpression, identify_variables
from pyomo.environ import TransformationFactory
from pyomo.gdp import GDP_Error

from tfgdp.deadline import check_time, in_time
from tfgdp.reformulate.anchors import candidates
from tfgdp.reformulate.big_m import TAME, estimate
from tfgdp.reformulate.job import Job
from tfgdp.reformulate.old_errors import ReformulationError
from tfgdp.reformulate.old_true_false import TrueFalse
from tfgdp.reformulate.pyomo_internals import hull_in_linear_time, with_time_checks
from tfgdp.reformulate.rows import Row
from tfgdp.reformulate.tree import Choice, Term


def apply_big_m(model: Any, job: Job) -> None:
    values = ComponentMap()
    roots = [root for root in job.forest.roots if _find_big_m(root, job, values)]
    _apply("gdp.bigm", model, job, roots, bigM=values)


def apply_hull(model: Any, job: Job) -> None:
    points: dict[Any, Any] = {}
    doubtful = {id(term) for term in job.false_claims}
    roots = [
        root
        for root in job.forest.roots
        if job.unbounded.isdisjoint(root.keys)
        and doubtful.isdisjoint(map(id, root.all_terms()))
        and all(_find_base_point(choice, job, points) for choice in root.all_choices())
    ]
    with hull_in_linear_time():
        _apply("gdp.hull", model, job, roots, well_defined_points=points)


def _find_big_m(root: Choice, job: Job, values: Any) -> bool:
    found: dict[int, tuple[Any, list[Any]]] = {}
    for row in in_time(root.all_rows()):
        misses = estimate(row, job.box)
        if max(misses) >= (TAME if row.form.calls else math.inf):
            return False
        if not _is_logical(row.source):
            pair = found.setdefault(id(row.source), (row.source, [0.0, 0.0]))[1]
            for direction, miss in zip(row.directions, misses, strict=True):
                pair[direction * row.sign > 0] = direction * row.sign * miss
    values.update(found.values())
    return True


def _find_base_point(choice: Choice, job: Job, points: dict[Any, Any]) -> bool:
    """A point at which all the choice's rows have values. Pyomo would ask Gurobi for one."""
    check_time()
    rows = [row for term in choice.terms for row in term.rows]
    if not choice.exclusive:
        return False
    bounds = {key: job.box[key] for row in rows for key in row.nonlinear_keys}
    origin = {key: 0.0 for row in rows for key in row.keys}
    for offsets in chain([dict.fromkeys(bounds, 0.0)], candidates(bounds)):
        place = origin | offsets
        if all(_is_tame(row, place) for row in rows):
            points[choice.disjunction] = point = DefaultComponentMap(int)
            point.update((job.forest.variables[key], each) for key, each in offsets.items())
            return True
    return False


def _is_tame(row: Row, point: dict[int, float]) -> bool:
    return abs(row.form.substitute(point)) < (TAME if row.form.calls else math.inf)


def _apply(name: str, model: Any, job: Job, roots: list[Choice], **options: Any) -> None:
    taken, true_false = set(map(id, roots)), TrueFalse(job)
    for root in job.forest.roots:
        if id(root) not in taken:
            true_false.write(root)
    for root in roots:
        _prepare(root, job, _trips_hull if name == "gdp.hull" else _is_logical)
    job.commit()
    if not roots:
        return
    try:
        with _implied_bounds_declared(job):
            with_time_checks(TransformationFactory(name)).apply_to(model, **options)
    except GDP_Error as error:
        raise ReformulationError(f"{name} can't transform the model: {error}") from error


def _prepare(root: Choice, job: Job, needs_restating: Callable[[Any], bool]) -> None:
    """Turn the terms' logic into rows, and tie inner terms to outer ones, which Pyomo doesn't."""
    for choice in root.all_choices():
        if choice.parent is not None or choice.dropped:
            job.write_links(job.sheet_for(root.disjunction), choice, each_term=True)
    for term in in_time(root.all_terms()):
        if rows := [row for row in term.rows if needs_restating(row.source)]:
            restated = ConstraintList()
            term.disjunct.add_component(unique_component_name(term.disjunct, "restated"), restated)
            for row in rows:
                restated.add(_relation(row, term, job))
        for source in filter(needs_restating, term.sources):
            source.deactivate()


def _is_logical(source: Any) -> bool:
    return source.ctype is LogicalConstraint


def _trips_hull(source: Any) -> bool:
    """It wants bounds on a fixed variable, and stumbles over a Param that an equality equals."""
    if _is_logical(source) or any(each.fixed for each in identify_variables(source.expr)):
        return True
    return source.equality and not is_constant(source.to_bounded_expression()[0])


def _relation(row: Row, term: Term, job: Job) -> Any:
    body = row.form.substitute(job.forest.variables)
    body = body if row.keys else MonomialTermExpression((body, term.binary))
    return body == 0 if row.equality else body <= 0


@contextmanager
def _implied_bounds_declared(job: Job) -> Iterator[None]:
    declared = [(job.forest.variables[key], job.box[key]) for key in job.implied]
    before = [(variable, variable.bounds) for variable, _ in declared]
    try:
        for variable, bounds in declared:
            variable.bounds = bounds
        yield
    finally:
        for variable, bounds in before:
            variable.bounds = bounds
