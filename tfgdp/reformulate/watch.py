"""Collects what a reformulation relies on, and puts a guard beside each Block's new rows.

Each Block has a guard of its own. So it is checked when the Block is solved alone, and is silent
while the Block is deactivated.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from tfgdp.reformulate.assumptions import Assumptions, top_of
from tfgdp.reformulate.boxes import Box
from tfgdp.reformulate.branches import resting_point
from tfgdp.reformulate.guard import Guard
from tfgdp.reformulate.implied import Grounds
from tfgdp.reformulate.reader import Notes
from tfgdp.reformulate.rows import Row
from tfgdp.reformulate.tree import Choice, Forest


class Watch:
    """`declared` has the variables' own bounds, as the reformulation has read them."""

    def __init__(self, forest: Forest, declared: Box) -> None:
        self._forest = forest
        self._declared = declared
        self._by_block: dict[int, Assumptions] = defaultdict(Assumptions)
        self._keys: dict[int, set[int]] = defaultdict(set)

    def on(self, block: Any) -> Assumptions:
        """The assumptions behind the new rows of this Block."""
        return self._by_block[id(block)]

    def note_tree(self, root: Choice, self_contained: set[int]) -> None:
        """`self_contained` has the ids of the constraints that went into their own rows only."""
        block = root.disjunction.parent_block()
        assumptions = self.on(block)
        self.note_rows(block, root.all_rows())
        for choice in root.all_choices():
            assumptions.keep_in_force(choice.disjunction.algebraic_constraint, choice.disjunction)
            assumptions.left_out += choice.dropped
            for term in choice.terms:
                assumptions.transformed.append(term.disjunct)
                assumptions.binaries.append(term.binary)
                assumptions.keep_bodies(term.sources)
                assumptions.inner += [s.assumptions for s in term.sources if isinstance(s, Guard)]
                assumptions.entangled += [s for s in term.sources if id(s) not in self_contained]
        for key in self._forest.local_variables.intersection(root.keys):
            rest = resting_point(self._declared, key)
            assumptions.resting.append((self._forest.variables[key], rest))

    def note_rows(self, block: Any, rows: Iterable[Row]) -> None:
        """Rows that were restated, with the bounds of their variables and with their Params."""
        assumptions = self.on(block)
        for row in rows:
            self._note_bounds(block, row.keys)
            notes = row.notes
            if notes is None:
                continue
            assumptions.keep_bodies(notes.named)
            assumptions.keep_values(notes.frozen)
            assumptions.fixed += notes.must_stay_fixed
            assumptions.booleans += notes.booleans
            assumptions.coefficients += [p for p in row.parameters if p.is_variable_type()]

    def note_grounds(self, block: Any, grounds: Grounds) -> None:
        """What implied the bounds that the Block's new rows use."""
        assumptions = self.on(block)
        rows = [fact for fact in grounds.facts if isinstance(fact, Row)]
        for source in {id(row.source): row.source for row in rows}.values():
            assumptions.keep_in_force(source)
        for choice in (fact for fact in grounds.facts if isinstance(fact, Choice)):
            rows += choice.all_rows()
            if choice.disjunction.parent_block() is not block:
                disjunction = choice.disjunction
                assumptions.keep_in_force(disjunction.algebraic_constraint, disjunction)
        assumptions.keep_values(grounds.parameters)
        for row in rows:
            self._note_bounds(block, row.keys)
            if row.notes is not None:
                assumptions.keep_bodies(row.notes.named)
                assumptions.keep_values(row.notes.frozen)

    def note_model(self, block: Any, tied_booleans: Notes) -> None:
        """What concerns no one Disjunction is watched from the Block that was transformed."""
        assumptions = self.on(block)
        assumptions.booleans += tied_booleans.booleans
        assumptions.keep_values(tied_booleans.frozen)
        if variables := [self._forest.variables[key] for key in self._forest.local_variables]:
            assumptions.keep_local(variables, top_of(block))

    def _note_bounds(self, block: Any, keys: Iterable[int]) -> None:
        assumptions, noted = self.on(block), self._keys[id(block)]
        for key in keys:
            if key not in noted:
                noted.add(key)
                variable = self._forest.variables[key]
                assumptions.keep_within(variable, self._declared[key])
                if key in self._declared.rounded:
                    assumptions.whole_numbers.append(variable)
