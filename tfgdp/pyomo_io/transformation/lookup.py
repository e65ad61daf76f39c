"""From the components of a reformulated model to their sources, and back.

The model holds no more than a solver needs: one row may state several constraints, and most
variables have no copy. Whoever asks for a constraint's own row, or for a true part as a variable,
gets one that is added then. It follows from the rest, so the answer doesn't change.
"""

import math
from collections.abc import Iterator
from typing import Any

from pyomo.common.collections import ComponentMap, ComponentSet, DefaultComponentMap
from pyomo.core import Block, Constraint, value
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct

from tfgdp.pyomo_io.components import blocks_around
from tfgdp.pyomo_io.errors import ReformulationError
from tfgdp.pyomo_io.locking import pyomo_lock
from tfgdp.pyomo_io.reading.variables import declared_bounds
from tfgdp.pyomo_io.transformation.blocks import BlockWriter, Origins
from tfgdp.pyomo_io.transformation.units import with_units
from tfgdp.reformulate.true_false.parts import is_lone_variable


class _Index:
    """The origins of one Block, keyed for look-up."""

    def __init__(self, origins: Origins) -> None:
        self.rows = DefaultComponentMap(list)
        self.spare_rows = DefaultComponentMap(list)
        self.parts = DefaultComponentMap(ComponentMap)  # None for a part that is no variable
        self.sources = ComponentMap((row, source) for source, row in origins.rows)
        self.originals = ComponentMap(origins.copies)
        self.ranges = ComponentMap(origins.ranges)
        self.in_other_rows: Any = None
        self.watched = ComponentSet()
        for source, row in origins.rows:
            self.rows[source].append(row)
        for source, body, equality in origins.spare_rows:
            self.spare_rows[source].append((body, equality))
        for disjunct, variable, part in origins.parts:
            self.parts[disjunct][variable] = (
                origins.variables[part.variable] if is_lone_variable(part) else None
            )


def transformed_constraints(source: Any) -> list[Any]:
    """The rows that state a constraint of a transformed Disjunct."""
    if source.is_indexed():
        raise ReformulationError(f"'{source.name}' is indexed. Ask for one of its members.")
    for block in _blocks_for(source):
        index = _index_of(block)
        for body, equality in index.spare_rows.pop(source, []):
            index.rows[source].append(row := BlockWriter(block).add_row(body, equality))
            index.sources[row] = source
        if source in index.rows:
            _guard_rows(block, source, index.rows[source])
            return list(index.rows[source])
    raise ReformulationError(f"Constraint '{source.name}' has not been transformed.")


def source_constraint(row: Any) -> Any:
    """The constraint that a new row states."""
    block = row.parent_block()
    if not _holds_our_rows(block) or row not in _index_of(block).sources:
        raise ReformulationError(f"Constraint '{row.name}' is not a transformed constraint.")
    source = _index_of(block).sources[row]
    _guard_rows(block, source, [row])
    return source


def _guard_rows(block: Any, source: Any, rows: list[Any]) -> None:
    """Have the guard object if these rows are deactivated, where that would not lift the source."""
    if (guard := block.component("guard")) is None:
        return
    index = _index_of(block)
    if index.in_other_rows is None:
        index.in_other_rows = ComponentSet(guard.assumptions.in_other_rows)
    for row in rows if source in index.in_other_rows else ():
        if row not in index.watched:
            index.watched.add(row)
            guard.assumptions.keep_in_force(row, source)


def source_variable(copy: Any) -> Any:
    """The variable that a new one is a part or a copy of."""
    block = copy.parent_block()
    if not _holds_our_rows(block) or copy not in _index_of(block).originals:
        raise ReformulationError(f"'{copy.name}' does not appear to be a disaggregated variable.")
    return _index_of(block).originals[copy]


@pyomo_lock()
def true_part(variable: Any, disjunct: Any) -> Any:
    """A variable that equals this one if the Disjunct is true, and 0 if not."""
    marker = disjunct.transformation_block
    if marker is None or not _holds_our_rows(block := marker.parent_block()):
        raise ReformulationError(f"Disjunct '{disjunct.name}' has not been transformed.")
    index = _index_of(block)
    parts = index.parts[disjunct]
    if (found := parts.get(variable)) is not None:
        return found
    if variable not in parts and not _appears_near(variable, disjunct):
        raise ReformulationError(
            f"It does not appear '{variable.name}' is a variable that appears in "
            f"disjunct '{disjunct.name}'."
        )
    part = _add_product(BlockWriter(block), variable, disjunct.binary_indicator_var)
    index.originals[part] = variable
    parts[variable] = part
    return part


def _add_product(writer: BlockWriter, variable: Any, binary: Any) -> Any:
    """A new variable that equals variable·binary, by McCormick's four rows."""
    lower, upper = _index_of(writer.block).ranges.get(variable, declared_bounds(variable))
    if math.isinf(upper - lower):
        raise ReformulationError(f"'{variable.name}' has no bounds, so it was not disaggregated.")
    start = value(variable * binary, exception=False)
    part = writer.add_variable((min(lower, 0.0), max(upper, 0.0)), start, variable)
    lower, upper = (with_units(each, variable.get_units()) for each in (lower, upper))
    for share, weight in ((part, binary), (variable - part, 1 - binary)):
        writer.add_relation(share <= upper * weight)
        writer.add_relation(share >= lower * weight)
    return part


def _appears_near(variable: Any, disjunct: Any) -> bool:
    """Whether a row of the Disjunct, or of another that was transformed with it, has it."""
    markers = disjunct.transformation_block.parent_component().values()
    return any(
        each is variable
        for near in (disjunct, *(marker.src_disjunct for marker in markers))
        for row in near.component_data_objects(Constraint, descend_into=(Block, Disjunct))
        for each in identify_variables(row.expr)
    )


def _blocks_for(source: Any) -> Iterator[Any]:
    """Our Blocks that may hold the source's rows."""
    for block in blocks_around(source):
        marker = block.transformation_block if block.ctype is Disjunct else None
        if marker is not None and _holds_our_rows(marker.parent_block()):
            yield marker.parent_block()
    beside = source.parent_block().component_objects(Block, descend_into=False)
    yield from filter(_holds_our_rows, beside)


def _holds_our_rows(block: Any) -> bool:
    return isinstance(getattr(block, "_origins", None), Origins)


def _index_of(block: Any) -> _Index:
    if not hasattr(block, "_origins_index"):
        block._origins_index = _Index(block._origins)
    return block._origins_index
