"""Add the planned rows to the Pyomo model, and retire the components they replace."""

from typing import Any

from pyomo.common.modeling import unique_component_name
from pyomo.core import Constraint, LogicalConstraint

from tfgdp.model.disjunctive import Disjunction, Term, Variable
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.intervals import clip
from tfgdp.pyomo_io import internals
from tfgdp.pyomo_io.transformation.blocks import BLOCK_NAME, BlockWriter
from tfgdp.pyomo_io.transformation.collecting import assumptions_by_block
from tfgdp.pyomo_io.transformation.guard import add_guard
from tfgdp.pyomo_io.transformation.leaks import Leaks
from tfgdp.pyomo_io.transformation.planning import PlannedRows
from tfgdp.reformulate.flat_model import Replacement


def write_rows(plan: PlannedRows) -> None:
    """Add the plan's rows. Each lies on the Block of its source, and is deactivated with it."""
    _Writer(plan).run()


class _Writer:
    """Adds the planned rows. The Blocks that hold them join the model only at the end."""

    def __init__(self, plan: PlannedRows) -> None:
        self._plan, self._reader = plan, plan.reader
        self._components = plan.reader.variables.components
        instance = plan.reader.instance
        self._home = instance.parent_block() if instance.is_indexed() else instance
        self._has_units = plan.reader.expressions.met_units or any(
            each.get_units() is not None for each in self._components.values()
        )
        self._writers: dict[int, tuple[Any, BlockWriter]] = {}  # by the id of the user's Block
        self._retired: dict[BlockWriter, list[Term]] = {}
        self._leaks = Leaks(plan.flat, self._components)

    def run(self) -> None:
        reader = self._reader
        for number in sorted(reader.model.variables.keys() - self._components.keys()):
            self._components[number] = self._add_variable(reader.model.variables[number])
        self._associate_booleans()
        for root, replacement in self._plan.replacements:
            self._replace(root, replacement)
        self._write_root_rows()
        for writer, terms in self._retired.items():
            self._retire(writer, terms)
        for block, assumptions in assumptions_by_block(self._plan, self._home):
            add_guard(self._writer_on(block).block, assumptions)
        for block, writer in self._writers.values():
            block.add_component(unique_component_name(block, BLOCK_NAME), writer.block)
        self._leaks.warn()

    def _writer_on(self, block: Any) -> BlockWriter:
        if id(block) not in self._writers:
            writer = BlockWriter.on_new_block(self._components, self._has_units)
            self._writers[id(block)] = block, writer
        return self._writers[id(block)][1]

    def _add_variable(self, variable: Variable) -> Any:
        """A binary that logic needs, or the variable for a long sum."""
        if variable.integer:
            return self._writer_on(self._home).add_binary()
        writer = self._writer_on(variable.source.component.parent_block())
        return writer.add_variable(variable.bounds[:2])

    def _associate_booleans(self) -> None:
        """Give each Boolean's binary its value, and fix it if the Boolean is fixed."""
        for boolean, number in self._reader.logic.associations.values():
            binary = self._components[number]
            if boolean.get_associated_binary() is None:
                boolean.associate_binary_var(binary)
            if boolean.value is not None and not binary.fixed:
                binary.set_value(int(boolean.value))
            if boolean.fixed:
                binary.fix()

    def _replace(self, root: Disjunction, replacement: Replacement) -> None:
        """Add the variables and rows for one disjunction of the root, and deactivate it."""
        writer, trace = self._writer_on(root.source.component.parent_block()), replacement.trace
        assert trace is not None
        origins, components = writer.origins, self._components
        for number in replacement.variables:
            variable = self._plan.flat.variables[number]
            start = self._start_of(variable, trace.resting.get(number))
            original = None if variable.copy_of is None else components[variable.copy_of]
            components[number] = writer.add_variable(variable.bounds[:2], start, original)
            if original is not None:
                origins.copies.append((components[number], original))
        retired = self._retired.setdefault(writer, [])
        for disjunction, row in trace.selections:
            component = disjunction.source.component
            selection = writer.add_selection(component, row.expression, disjunction.exclusive)
            internals.retire_disjunction(component, selection)
            retired += [term for term in disjunction.terms if term in self._reader.parents]
        for row in replacement.rows:
            self._add_row(writer, row)
        for row in trace.spare_rows:
            origins.spare_rows.append((row.source.component, row.expression, row.relation == "=="))
        origins.parts += [(term.source.component, components[v], p) for term, v, p in trace.parts]
        self._mention_variables(writer, root, replacement.rows)

    def _start_of(self, variable: Variable, resting: float | None) -> float | None:
        """A value that agrees with those that the model has."""
        if resting is None or variable.copy_of is None:
            return resting
        original, disjunct = self._components[variable.copy_of], variable.source.component
        if original.value is None or disjunct.binary_indicator_var.value != 1:
            return resting
        return clip(original.value, variable.bounds[:2])

    def _mention_variables(self, writer: BlockWriter, root: Disjunction, rows: list[Row]) -> None:
        """Give a row to each variable that has none left, or Pyomo would load no value for it."""
        bounds = self._plan.bounds
        mentioned = set[int]().union(*(row.expression.variables() for row in rows))
        for number in bounds.terms.variables_of(root):
            if number in bounds.implied:
                writer.origins.ranges.append((self._components[number], bounds.box[number]))
            if number not in mentioned and number not in bounds.unbounded:
                writer.add_row(Expression.of(number) - bounds.box[number][1], equality=False)

    def _write_root_rows(self) -> None:
        """Add the rows of the logical constraints, and those that define long sums."""
        for row in self._reader.model.root.rows:
            source, body, equality = row.source.component, row.expression, row.relation == "=="
            writer = self._writer_on(source.parent_block())
            # Only a constant row may be left out, since a binary with no row would get no value.
            if body.is_constant and self._plan.flat.bounds_imply(body, equality):
                writer.origins.spare_rows.append((source, body, equality))
            else:
                self._add_row(writer, row)
        for constraint in self._reader.propositions:
            constraint.deactivate()

    def _add_row(self, writer: BlockWriter, row: Row) -> None:
        written = writer.add_row(row.expression, row.relation == "==")
        source = row.source.component
        if source.ctype in (Constraint, LogicalConstraint):
            writer.origins.rows.append((source, written))
        self._leaks.note(row)

    def _retire(self, writer: BlockWriter, terms: list[Term]) -> None:
        """Deactivate these terms' Disjuncts and their constraints, and mark them as transformed."""
        if not terms:
            return
        # A deactivated Disjunct hides its variables from those who walk the model.
        hidden = [each for term in terms for each in self._reader.stored_variables[term]]
        writer.block.references = internals.reference_to(hidden)
        for term in terms:
            for constraint in self._reader.constraints[term]:
                constraint.deactivate()
        internals.retire_disjuncts([term.source.component for term in terms], writer.block)
