"""Collect what a plan relies on, for the guard beside each Block's new rows.

Each Block has a guard of its own. So it is checked when the Block is solved alone, and is silent
while the Block is deactivated.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from tfgdp.model.disjunctive import Disjunction
from tfgdp.model.expressions import Row
from tfgdp.pyomo_io.components import top_of
from tfgdp.pyomo_io.reading.expressions import Notes
from tfgdp.pyomo_io.transformation.assumptions import Assumptions
from tfgdp.pyomo_io.transformation.guard import Guard
from tfgdp.pyomo_io.transformation.planning import PlannedRows
from tfgdp.reformulate.bounds.implied import Reasons
from tfgdp.reformulate.bounds.terms import resting_point
from tfgdp.reformulate.flat_model import Trace


def assumptions_by_block(plan: PlannedRows, home: Any) -> list[tuple[Any, Assumptions]]:
    """Each Block with new rows, and what they rely on. `home` is the one that was transformed."""
    reader, collector = plan.reader, _AssumptionCollector(plan)
    read_in: dict[int, set[int]] = defaultdict(set)
    for root, _ in plan.replacements:
        block = root.source.component.parent_block()
        collector.on(block)
        read_in[id(block)].update(plan.bounds.terms.variables_of(root))
    for block, assumptions in collector.blocks.values():
        assumptions.keep_transformed_in_time(block)
        for derivation in plan.bounds.derivations:
            collector.note_reasons(block, derivation.reasons(read_in[id(block)]))
        collector.note_bounds(block, read_in[id(block)])
    for root, replacement in plan.replacements:
        assert replacement.trace is not None
        collector.note_disjunction(root, replacement.trace)
    for constraint in reader.propositions:
        collector.note_constraints(collector.on(constraint.parent_block()), [constraint])
    for row in reader.model.root.rows:
        collector.note_bounds(row.source.component.parent_block(), row.expression.terms)
    # What concerns no one Disjunction is watched from the Block that was transformed.
    if reader.tied_booleans.booleans or reader.local_variables:
        collector.apply_notes(collector.on(home), reader.tied_booleans)
    if reader.local_variables:
        owners = {
            number: term.source.component
            for term in reader.parents
            for number in reader.local_variables.intersection(term.local_variables)
        }
        variables = [reader.variables.components[number] for number in owners]
        collector.on(home).keep_local(variables, list(owners.values()), top_of(home))
    return list(collector.blocks.values())


class _AssumptionCollector:
    """Collects the assumptions of each Block, from what was noted while reading and writing."""

    def __init__(self, plan: PlannedRows) -> None:
        self.blocks: dict[int, tuple[Any, Assumptions]] = {}
        self._reader, self._bounds = plan.reader, plan.bounds
        self._components = plan.reader.variables.components
        self._noted: dict[int, set[int]] = defaultdict(set)  # the variables, for each Block
        self._implying: set[int] = set()  # the ids of the terms' rows that implied a bound

    def on(self, block: Any) -> Assumptions:
        """The assumptions of this Block so far."""
        if id(block) not in self.blocks:
            self.blocks[id(block)] = block, Assumptions()
        return self.blocks[id(block)][1]

    def note_disjunction(self, root: Disjunction, trace: Trace) -> None:
        """What the new rows of a disjunction of the root rely on, at any depth."""
        assumptions, reader = self.on(root.source.component.parent_block()), self._reader
        assumptions.keep_values(parameter.formula for parameter in trace.frozen)
        # Those that went into their own rows only can be lifted by deactivating those rows.
        separate = set(map(id, trace.restated)).difference(map(id, trace.narrowing))
        for disjunction, _ in trace.selections:
            component = disjunction.source.component
            assumptions.keep_in_force(component.algebraic_constraint, component)
            for term in disjunction.terms:
                disjunct = term.source.component
                if (constraints := reader.constraints.get(term)) is None:
                    assumptions.left_out.append(disjunct)
                    continue
                assumptions.transformed.append(disjunct)
                assumptions.binaries.append(disjunct.binary_indicator_var)
                assumptions.inner += [c.assumptions for c in constraints if isinstance(c, Guard)]
                self.note_constraints(assumptions, constraints)
                for component in reader.indexed_parts.get(term, ()):
                    assumptions.keep_points_of(component)
                for row in term.rows:
                    if id(row) not in separate or id(row) in self._implying:
                        assumptions.in_other_rows.append(row.source.component)
                    for leaf in (parameter.formula for parameter in row.parameters):
                        assumptions.coefficients += [leaf] if leaf.is_variable_type() else []
                for number in reader.local_variables.intersection(term.local_variables):
                    rest = resting_point(self._bounds.declared, number)
                    assumptions.resting.append((self._components[number], rest))

    def note_constraints(self, assumptions: Assumptions, constraints: list[Any]) -> None:
        """Constraints that were restated."""
        assumptions.keep_bodies(constraints)
        for constraint in constraints:
            if (notes := self._reader.notes.get(id(constraint))) is not None:
                self.apply_notes(assumptions, notes)

    def apply_notes(self, assumptions: Assumptions, notes: Notes) -> None:
        assumptions.keep_bodies(notes.named)
        assumptions.keep_values(notes.frozen)
        assumptions.fixed += notes.must_stay_fixed
        assumptions.booleans += [(own, self._components[number]) for own, number in notes.booleans]

    def note_reasons(self, block: Any, reasons: Reasons) -> None:
        """What implied the bounds that the Block's new rows use."""
        assumptions = self.on(block)
        rows = [premise for premise in reasons.premises if isinstance(premise, Row)]
        for source in {id(row.source): row.source for row in rows}.values():
            assumptions.keep_in_force(source.component)
        for root in (premise for premise in reasons.premises if isinstance(premise, Disjunction)):
            rows += root.all_rows()
            if (component := root.source.component).parent_block() is not block:
                assumptions.keep_in_force(component.algebraic_constraint, component)
        assumptions.keep_values(parameter.formula for parameter in reasons.parameters)
        self._implying.update(map(id, rows))
        for row in rows:
            self.note_bounds(block, row.expression.variables())
            if (notes := self._reader.notes.get(id(row.source.component))) is not None:
                assumptions.keep_bodies(notes.named)
                assumptions.keep_values(notes.frozen)

    def note_bounds(self, block: Any, numbers: Iterable[int]) -> None:
        """The new rows use the declared bounds of these variables, so those must not grow."""
        assumptions, noted, declared = self.on(block), self._noted[id(block)], self._bounds.declared
        for number in numbers:
            if number not in noted:
                noted.add(number)
                assumptions.keep_within(self._components[number], declared[number])
                if number in declared.rounded:
                    assumptions.integers.append(self._components[number])
