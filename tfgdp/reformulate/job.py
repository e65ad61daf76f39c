"""One reformulation of a model: what was read, what has been written, and putting that in."""

from collections.abc import Iterator
from typing import Any

from pyomo.common.modeling import unique_component_name
from pyomo.core import Binary, Block, BooleanVar, VarList
from pyomo.gdp import Disjunct, Disjunction
from pyomo.gdp.util import is_child_of

from tfgdp.deadline import in_time
from tfgdp.reformulate import pyomo_internals
from tfgdp.reformulate.assumptions import top_of
from tfgdp.reformulate.big_m import lacks_a_bound, prefers_given_m
from tfgdp.reformulate.boxes import Box
from tfgdp.reformulate.given_m import GivenM
from tfgdp.reformulate.guard import add_guard
from tfgdp.reformulate.implied import ImpliedBounds
from tfgdp.reformulate.intervals import is_finite
from tfgdp.reformulate.local_variables import find_locals, find_undeclared_locals
from tfgdp.reformulate.old_errors import ReformulationError
from tfgdp.reformulate.old_logic import LogicReader
from tfgdp.reformulate.reader import FormReader, Notes
from tfgdp.reformulate.rows import Row
from tfgdp.reformulate.sheet import Linear, Sheet, relation
from tfgdp.reformulate.tree import Choice, Forest
from tfgdp.reformulate.watch import Watch

BLOCK_NAME = "_pyomo_gdp_true_false_reformulation"


class Job:
    """The model is not touched until `commit`.

    `settled` says that the model is solved as it is now, so Params may be read as numbers.
    """

    def __init__(
        self,
        instance: Any,
        targets: list[Any] | None = None,
        settled: bool = False,
        freeze_fixed: bool = False,
        big_m: Any = None,
    ) -> None:
        if getattr(instance, "ctype", None) not in (Block, Disjunct):
            raise ReformulationError(
                f"Transformation called on {getattr(instance, 'name', instance)}. "
                "It must be called on a ConcreteModel, a Block or a Disjunct."
            )
        if not instance.parent_component().is_constructed():
            raise ReformulationError("The model is abstract. Call create_instance() on it first.")
        self._blocks = list(instance.values()) if instance.is_indexed() else [instance]
        self._instance = instance.parent_block() if instance.is_indexed() else instance
        self.settled = settled
        self._sheets: dict[int, tuple[Any, Sheet]] = {}
        self._selections: dict[int, list[tuple[Choice, Any]]] = {}
        self._reader = FormReader(freeze_params=settled, freeze_fixed=freeze_fixed)
        self._logic = LogicReader(self._reader, self._new_binary)
        self.forest = Forest(self._reader, self._logic, GivenM(big_m))
        self.forest.read(instance, [instance] if targets is None else targets)
        self._tied_booleans = self._read_fixed_booleans(targets is None)
        self.declared = Box(None, self.forest.variables)
        # The script's M need not allow for the value at which a local variable would rest.
        self._relaxed_by_m = {
            key
            for row in self._term_rows()
            if prefers_given_m(row, self.declared, self.forest.given_m)
            for key in row.keys
        }
        self.false_claims = find_locals(top_of(self._instance), self.forest, self._relaxed_by_m)
        self.box = Box(self.declared)
        keys = {key for root in self.forest.roots for key in root.keys}
        self.unbounded = {key for key in keys if not is_finite(self.box[key])}
        self.implied: set[int] = set()
        self.restated: set[Row] = set()  # the terms' rows that have new rows of their own
        self.narrowing: set[Row] = set()  # those that went into the bounds of other rows
        self._derivations: list[ImpliedBounds] = []

    def imply_bounds(self, by_all_means: bool) -> None:
        """All means are the values of Params, and that no other row uses a term's variable.

        Either ties the result to the model as it is now.
        """
        if self.unbounded:
            if by_all_means:
                keys = self.unbounded - self._relaxed_by_m
                find_undeclared_locals(top_of(self._instance), self.forest, keys)
            blocks = [top_of(self._instance)] if self.settled else self._blocks
            self._derive(blocks, self.unbounded, by_all_means)

    def borrow_bounds(self) -> list[Any]:
        """Take the bounds that are still lacking from the whole model. Give the outer rows used."""
        rows = [r for r in self._term_rows() if lacks_a_bound(r, self.box, self.forest.given_m)]
        keys = self.unbounded.intersection(key for row in rows for key in row.keys)
        self._derive([top_of(self._instance)], keys, use_parameters=True)
        used = [f.source for f in self._derivations[-1].grounds(keys).facts if isinstance(f, Row)]
        return [row for row in used if not any(is_child_of(each, row) for each in self._blocks)]

    def _derive(self, blocks: list[Any], keys: set[int], use_parameters: bool) -> None:
        self._derivations.append(ImpliedBounds(blocks, self.forest, self._reader))
        self._derivations[-1].fill(self.box, keys, use_parameters)
        self.implied |= keys
        self.unbounded = {key for key in self.unbounded if not is_finite(self.box[key])}

    def _term_rows(self) -> Iterator[Row]:
        return (row for term in self.forest.terms.values() for row in term.rows)

    def _read_fixed_booleans(self, whole_blocks: bool) -> Notes:
        """A fixed BooleanVar fixes its binary, even if it is in no logical constraint."""
        self._reader.notes = Notes()
        for block in self._blocks if whole_blocks else ():
            for boolean in block.component_data_objects(BooleanVar, active=True):
                if boolean.get_associated_binary() is not None:
                    self._logic.binary_of(boolean)
        return self._reader.notes

    def largest_leak(self) -> tuple[float, Any, Any] | None:
        """See `Sheet.leak`."""
        leaks = [sheet.leak for _, sheet in self._sheets.values() if sheet.leak]
        return max(leaks, key=lambda leak: leak[0], default=None)

    def stray_disjunct(self) -> Any:
        """An active Disjunct that is in none of the Disjunctions that were read, or None."""
        for block in self._blocks:
            for disjunct in block.component_data_objects(Disjunct, active=True):
                if id(disjunct.binary_indicator_var) not in self.forest.terms:
                    return disjunct
        return None

    def sheet_for(self, component: Any) -> Sheet:
        """New rows lie beside their source, so they are switched on and off with its Block."""
        return self._sheet_on(component.parent_block())

    def write_selections(self, sheet: Sheet, root: Choice) -> None:
        """The rows on the binaries alone: inner terms sum to the term that holds them."""
        selections = self._selections.setdefault(id(sheet), [])
        for choice in root.all_choices():
            binaries = [each.binary_indicator_var for each in choice.disjunction.disjuncts]
            sign = 1.0 if choice.exclusive else -1.0
            row = [(sign, binary) for binary in binaries]
            row.append((-sign, choice.parent and choice.parent.binary))
            stated = sheet.selection(choice.disjunction, relation(row, choice.exclusive))
            selections.append((choice, stated))
            self.write_links(sheet, choice, each_term=not choice.exclusive)

    def write_links(self, sheet: Sheet, choice: Choice, each_term: bool) -> None:
        """A term is false if it is deactivated, or if the term that holds it is false."""
        if choice.parent is not None and each_term:
            for term in choice.terms:
                sheet.row([(1.0, term.binary), (-1.0, choice.parent.binary)])
        if choice.dropped:
            sheet.row([(1.0, binary) for each in choice.dropped for binary in _binaries_in(each)])

    def mention_variables(self, sheet: Sheet, root: Choice) -> None:
        """Pyomo gives no value to a variable that is in no row, and a script may ask for one."""
        mentioned = sheet.take_recent_keys()
        for key in () if self.settled else root.keys:
            if key not in mentioned and key not in self.unbounded:
                sheet.state(self.forest.variables[key] <= self.box[key][1])

    def linear(self, row: Row) -> Linear:
        variables = self.forest.variables
        pairs = [(factor, variables[key]) for key, factor in row.form.linear.items()]
        return [*pairs, (row.form.constant, None)]

    def commit(self) -> None:
        for constraint, rows in self.forest.propositions:
            for row in rows:
                self._write_proposition(self.sheet_for(constraint), row)
            constraint.deactivate()
        self._logic.associate()
        for _, sheet in self._sheets.values():
            self._retire(sheet)
        if not self.settled:
            self._write_guards()
        for block, sheet in self._sheets.values():
            block.add_component(unique_component_name(block, BLOCK_NAME), sheet.block)

    def _write_proposition(self, sheet: Sheet, row: Row) -> None:
        linear = self.linear(row)
        if not row.keys and not row.parameters:
            if row.form.constant > 0 or (row.equality and row.form.constant):
                # Solvers refuse a row that has no variable, even to say that it can't hold.
                linear = [(1.0, sheet.variable((1.0, 1.0)))]
            else:
                return
        sheet.row(linear, row.equality, [row.source])

    def _write_guards(self) -> None:
        watch = Watch(self.forest, self.declared)
        keys: dict[int, set[int]] = {}
        for root in self.forest.roots:
            keys.setdefault(id(root.disjunction.parent_block()), set()).update(root.keys)
        entangled = {row for row in self._term_rows() if row not in self.restated} | self.narrowing
        for block, sheet in self._sheets.values():
            watch.on(block).keep_values(sheet.ledger.frozen)
            for derivation in self._derivations:
                grounds = derivation.grounds(keys.get(id(block), ()))
                watch.note_grounds(block, grounds)
                choices = [fact for fact in grounds.facts if isinstance(fact, Choice)]
                entangled.update(row for choice in choices for row in choice.all_rows())
        self_contained = {id(row.source) for row in self.restated}
        self_contained -= {id(row.source) for row in entangled}
        for root in self.forest.roots:
            watch.note_tree(root, self_contained)
        for constraint, rows in self.forest.propositions:
            watch.on(constraint.parent_block()).keep_bodies([constraint])
            watch.note_rows(constraint.parent_block(), rows)
        if self._tied_booleans.booleans or self.forest.local_variables:
            self._sheet_on(self._instance)
            watch.note_model(self._instance, self._tied_booleans)
        for block, sheet in self._sheets.values():
            add_guard(sheet.block, watch.on(block))

    def _retire(self, sheet: Sheet) -> None:
        selections = self._selections.get(id(sheet), [])
        terms = [term for choice, _ in selections for term in choice.terms]
        if terms:
            # A deactivated Disjunct hides its variables from those who walk the model.
            hidden = [each for term in terms for each in term.declared]
            sheet.block.references = pyomo_internals.reference_to(hidden)
        for term in in_time(terms):
            for source in term.sources:
                source.deactivate()
        pyomo_internals.retire_disjuncts([term.disjunct for term in terms], sheet.block)
        for choice, row in in_time(selections):
            pyomo_internals.retire_disjunction(choice.disjunction, row)
            implied = self.implied.intersection(choice.keys) if choice.parent is None else ()
            sheet.ledger.ranges += [(self.forest.variables[key], self.box[key]) for key in implied]

    def _sheet_on(self, block: Any) -> Sheet:
        if id(block) not in self._sheets:
            self._sheets[id(block)] = block, Sheet()
        return self._sheets[id(block)][1]

    def _new_binary(self) -> Any:
        block = self._sheet_on(self._instance).block
        if block.component("binaries") is None:
            block.binaries = VarList(domain=Binary)
        return block.binaries.add()


def _binaries_in(disjunct: Any) -> Iterator[Any]:
    """The binary of a deactivated Disjunct, and those of its inner terms that are still free."""
    yield disjunct.binary_indicator_var
    inner = [disjunct]
    for block in inner:
        for disjunction in block.component_data_objects(Disjunction, descend_into=Block):
            inner += [each for each in disjunction.disjuncts if each not in inner]
    yield from (each.binary_indicator_var for each in inner[1:] if not each.indicator_var.fixed)
