"""One reformulation of a model: what was read, what has been written, and putting that in."""

from collections.abc import Iterator
from typing import Any

from pyomo.common.modeling import unique_component_name
from pyomo.core import Binary, Block, Var, VarList
from pyomo.gdp import Disjunct, Disjunction

from tfgdp.deadline import in_time
from tfgdp.reformulate import pyomo_internals
from tfgdp.reformulate.boxes import Box
from tfgdp.reformulate.errors import ReformulationError
from tfgdp.reformulate.guard import Assumptions, Guard
from tfgdp.reformulate.implied import ImpliedBounds
from tfgdp.reformulate.intervals import is_finite
from tfgdp.reformulate.local_variables import find_locals, find_undeclared_locals
from tfgdp.reformulate.logic import LogicReader
from tfgdp.reformulate.reader import FormReader
from tfgdp.reformulate.rows import Row
from tfgdp.reformulate.sheet import Linear, Sheet, relation
from tfgdp.reformulate.tree import Choice, Forest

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
    ) -> None:
        if getattr(instance, "ctype", None) not in (Block, Disjunct):
            raise ReformulationError(
                f"Transformation called on {getattr(instance, 'name', instance)}. "
                "It must be called on a ConcreteModel, a Block or a Disjunct."
            )
        if not instance.parent_component().is_constructed():
            raise ReformulationError("The model is abstract. Call create_instance() on it first.")
        self.assumptions = Assumptions()
        self._blocks = list(instance.values()) if instance.is_indexed() else [instance]
        self._instance = instance.parent_block() if instance.is_indexed() else instance
        self._settled = settled
        self._sheets: dict[int, tuple[Any, Sheet]] = {}
        self._selections: dict[int, list[tuple[Choice, Any]]] = {}
        self._reader = FormReader(freeze_params=settled, freeze_fixed=freeze_fixed)
        self._logic = LogicReader(self._reader, self._new_binary, self.assumptions)
        self.forest = Forest(self._reader, self._logic)
        self.forest.read(instance, [instance] if targets is None else targets)
        self.assumptions.keep_fixed(self._reader.must_stay_fixed)
        self.false_claims = find_locals(instance.model(), self.forest)
        self.declared = Box(None, self.forest.variables)
        self.box = Box(self.declared)
        keys = {key for root in self.forest.roots for key in root.keys}
        self.unbounded = {key for key in keys if not is_finite(self.box[key])}
        self.implied: set[int] = set()

    def imply_bounds(self, by_all_means: bool) -> None:
        """All means are the values of Params, and that no other row uses a term's variable.

        Either ties the result to the model as it is now.
        """
        if self.unbounded:
            model = self._instance.model()
            if by_all_means:
                find_undeclared_locals(model, self.forest, self.unbounded)
            bounds = ImpliedBounds(model, self.forest, self._reader)
            self.assumptions.keep_values(bounds.fill(self.box, self.unbounded, by_all_means))
            self.implied = self.unbounded
            self.unbounded = {key for key in self.implied if not is_finite(self.box[key])}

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
        for key in () if self._settled else root.keys:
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
        if not self._settled:
            self._write_guard()
        for block, sheet in self._sheets.values():
            self._retire(sheet)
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

    def _write_guard(self) -> None:
        for key, bounds in self.declared.items():
            if pyomo_internals.has_mutable_bounds(variable := self.forest.variables[key]):
                self.assumptions.keep_within(variable, bounds)
        if self.assumptions:
            sheet = self._sheet_on(self._instance)
            # Every solver interface evaluates the bounds of a variable that is in a row.
            sheet.block.guard = Guard(self.assumptions)
            sheet.block.guarded = Var(bounds=(0, sheet.block.guard), initialize=0)
            sheet.state(sheet.block.guarded >= 0)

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
