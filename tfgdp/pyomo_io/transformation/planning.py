"""Work out the rows for a Pyomo model's disjunctions, without touching the model.

Bounds are sought in up to three ways. Each finds more than the last, and ties the result more
closely to the model as it is now, so the first that is enough is taken.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from pyomo.core import Constraint
from pyomo.gdp import Disjunct
from pyomo.gdp.util import is_child_of

from tfgdp.deadline import in_time
from tfgdp.model.disjunctive import Disjunction
from tfgdp.model.expressions import Row
from tfgdp.pyomo_io.components import blocks_around, top_of
from tfgdp.pyomo_io.errors import ReformulationError
from tfgdp.pyomo_io.reading.gdp import GdpReader, logger
from tfgdp.pyomo_io.reading.local_variables import find_declared_locals, find_undeclared_locals
from tfgdp.reformulate.bounds.implied import Premise
from tfgdp.reformulate.bounds.model_bounds import ModelBounds
from tfgdp.reformulate.errors import UnboundedVariableError
from tfgdp.reformulate.flat_model import FlatModel, Replacement
from tfgdp.reformulate.repeats import Repeats
from tfgdp.reformulate.true_false.relaxed_rows import lacks_a_bound
from tfgdp.reformulate.true_false.writer import TrueFalse

Method = Callable[[ModelBounds], TrueFalse]  # makes what writes the disjunctions, given the bounds


class PlannedRows(NamedTuple):
    """The traced replacement of each disjunction of the root. `flat` has all the variables."""

    reader: GdpReader
    bounds: ModelBounds
    flat: FlatModel
    replacements: list[tuple[Disjunction, Replacement]]


def plan_rows(reader: GdpReader, method: Method) -> PlannedRows:
    """The rows for the disjunctions that the reader has read.

    Raises UnboundedVariableError if none of the three ways gives a bound that is needed.
    """
    find_declared_locals(reader)
    bounds = ModelBounds(reader.model)
    if not bounds.unbounded:
        return _plan(reader, bounds, method)
    # First, by the rows that have no parameters.
    premises, unbounded = _premises_in(reader, reader.blocks), bounds.unbounded
    bounds.imply(premises, unbounded, use_parameters=False)
    with suppress(UnboundedVariableError):
        return _plan(reader, bounds, method)
    # Then also by the present values of parameters, and by there being one user of a variable.
    find_undeclared_locals(reader, unbounded)
    bounds = ModelBounds(reader.model)
    bounds.imply(premises, unbounded)
    try:
        return _plan(reader, bounds, method)
    except UnboundedVariableError:
        if reader.instance.parent_block() is None:
            raise
    return _plan_with_outer_rows(reader, bounds, method)


def _plan_with_outer_rows(reader: GdpReader, bounds: ModelBounds, method: Method) -> PlannedRows:
    """The last way: take bounds from rows outside the Block that is transformed, and warn."""
    rows = [row for term in reader.parents for row in term.rows if lacks_a_bound(row, bounds.box)]
    lacking = bounds.unbounded.intersection(v for row in rows for v in row.expression.variables())
    derivation = bounds.imply(_premises_in(reader, [top_of(reader.instance)]), lacking)
    plan = _plan(reader, bounds, method)
    for premise in derivation.reasons(lacking).premises:
        component = premise.source.component
        if isinstance(premise, Row) and not any(is_child_of(b, component) for b in reader.blocks):
            logger.warning(
                "The Block '%s' lacks bounds, which were taken from rows outside it, such as '%s'. "
                "They now hold even if the Block is solved alone. To avoid that, bound its "
                "variables or give an M.",
                reader.instance.name,
                component.name,
            )
            break
    return plan


def _plan(reader: GdpReader, bounds: ModelBounds, method: Method) -> PlannedRows:
    flat = FlatModel(dict(reader.model.variables))
    repeats = Repeats(flat, bounds, method(bounds).write, traced=True)
    roots = in_time(reader.model.root.disjunctions)
    return PlannedRows(
        reader, bounds, flat, [(root, repeats.replacement_of(root)) for root in roots]
    )


def _premises_in(reader: GdpReader, blocks: list[Any]) -> list[Premise]:
    """The rows and the disjunctions that always hold in these blocks."""
    premises: list[Premise] = []
    for block in blocks:
        for constraint in block.component_data_objects(Constraint, active=True):
            with suppress(ReformulationError):
                premises += reader.rows_of(constraint)
    roots = reader.model.root.disjunctions
    return premises + [root for root in roots if _holds_in(blocks, root.source.component)]


def _holds_in(blocks: list[Any], component: Any) -> bool:
    """Whether no Disjunct lies between the component and the blocks."""
    for around in blocks_around(component):
        if any(around is block for block in blocks):
            return True
        if around.ctype is Disjunct:
            return False
    return False
