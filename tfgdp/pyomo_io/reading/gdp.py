"""Read the Disjunctions and the logic of a Pyomo model."""

import logging
from collections.abc import Iterator
from typing import Any

from pyomo.core import Block, BooleanVar, Constraint, LogicalConstraint, Suffix, Var
from pyomo.core.base.component import ActiveComponent
from pyomo.gdp import Disjunct, Disjunction
from pyomo.gdp.util import is_child_of

from tfgdp.deadline import check_time
from tfgdp.model import disjunctive
from tfgdp.model.disjunctive import Signed, Term
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.sources import Source
from tfgdp.pyomo_io.components import members_of
from tfgdp.pyomo_io.errors import ReformulationError
from tfgdp.pyomo_io.reading.expressions import ExpressionReader, Notes
from tfgdp.pyomo_io.reading.given_m import GivenM
from tfgdp.pyomo_io.reading.logic import LogicReader
from tfgdp.pyomo_io.reading.variables import VariableTable

logger = logging.getLogger("pyomo.gdp.true_false")


class GdpReader:
    """Reads Disjunctions and logical constraints into `model`. Each source has its component.

    Args:
        instance: A model, a Block or a Disjunct.
        final: The model is solved as it is now, so Params and fixed variables are numbers.
        freeze_fixed: Fixed variables are numbers, even if the model is not final.
        big_m: The `bigM` option, as a map.

    Attributes:
        blocks: The instance, or its members if it is indexed.
        terms: The term of each active Disjunct, by the Disjunct's id.
        parents: The term that holds each of those terms, or None.
        constraints: The active constraints of each term, algebraic and logical.
        stored_variables: The variables that are stored on each term's Disjunct.
        indexed_parts: The indexed constraints, Blocks and so on in each term that has any.
        propositions: The logical constraints outside all terms, whose rows are the root's.
        local_variables: The user's variables that have been found local to a term.
        notes: By the id of a constraint, what its rows no longer show.
        tied_booleans: The same for BooleanVars that have binaries.
        replacements: By the id of a constraint, an expression to read as `<= 0` in its place.
    """

    def __init__(
        self, instance: Any, final: bool = False, freeze_fixed: bool = False, big_m: Any = None
    ) -> None:
        if getattr(instance, "ctype", None) not in (Block, Disjunct):
            raise ReformulationError(
                f"Transformation called on {getattr(instance, 'name', instance)}. "
                "It must be called on a ConcreteModel, a Block or a Disjunct."
            )
        if not instance.parent_component().is_constructed():
            raise ReformulationError("The model is abstract. Call create_instance() on it first.")
        self.instance = instance
        self.blocks = list(members_of(instance))
        self.variables = VariableTable(final)
        self.model = self.variables.model
        self.expressions = ExpressionReader(self.variables.number_of, final, final or freeze_fixed)
        self.logic = LogicReader(self.expressions, self.variables)
        self.terms: dict[int, Term] = {}
        self.parents: dict[Term, Term | None] = {}
        self.constraints: dict[Term, list[Any]] = {}
        self.stored_variables: dict[Term, list[Any]] = {}
        self.indexed_parts: dict[Term, list[Any]] = {}
        self.propositions: list[Any] = []
        self.local_variables: set[int] = set()
        self.notes: dict[int, Notes] = {}
        self.tied_booleans = Notes()
        self.replacements: dict[int, Any] = {}
        self._final, self._given_m = final, GivenM(big_m)
        self._stored_disjuncts: list[tuple[Any, Any]] = []

    def read(self, targets: list[Any] | None = None) -> None:
        """Read what is under the targets, or else under the whole instance."""
        found: dict[int, Any] = {}
        cache: dict[Any, bool] = {}
        for target in [self.instance] if targets is None else targets:
            _check_target(target, self.instance, cache)
            found |= {id(each): each for each in _under(target)}
        # A target may lie in another target's term, and must then be read as part of that.
        disjunctions = [each for each in found.values() if each.ctype is Disjunction]
        inside = _inside_terms(disjunctions) if targets and len(targets) > 1 else set()
        root = self.model.root
        for component in (each for key, each in found.items() if key not in inside):
            if component.ctype is Disjunction:
                self._root_source = Source(component=component)
                root.disjunctions.append(self._read_disjunction(component, None))
            else:
                self.propositions.append(component)
                root.rows += self.logic.read(component)
                self._keep_notes(component)
        self._check_stored_disjuncts()
        self._read_tied_booleans(self.blocks if targets is None else [])

    def rows_of(self, constraint: Any, in_term: bool = False) -> list[Row]:
        """The one or two rows of an algebraic constraint."""
        check_time()
        reader = self.expressions
        if (replacement := self.replacements.get(id(constraint))) is not None:
            return [Row(reader.read(replacement), "<=", Source(component=constraint))]
        reader.has_m = has_m = in_term and self._given_m.covers(constraint)
        rows = reader.rows_of(constraint)
        reader.has_m = False
        self._keep_notes(constraint)
        if not has_m:
            return [row for _, row in rows]
        return [row._replace(big_m=self._big_m_of(constraint, sign)) for sign, row in rows]

    def stray_disjunct(self) -> Any:
        """An active Disjunct that is in none of the Disjunctions that were read, or None."""
        for block in self.blocks:
            for disjunct in block.component_data_objects(Disjunct, active=True):
                if id(disjunct) not in self.terms:
                    return disjunct
        return None

    def _big_m_of(self, constraint: Any, sign: int) -> tuple[float | None, float | None]:
        self.expressions.parameters = []
        own, reverse = (
            None if given is None else self.expressions.read(given, nonlinear=True).constant
            for given in (self._given_m.look_up(constraint, side * sign > 0) for side in (1, -1))
        )
        return own, reverse

    def _keep_notes(self, constraint: Any) -> None:
        if self.expressions.notes:
            self.notes[id(constraint)], self.expressions.notes = self.expressions.notes, Notes()

    def _read_tied_booleans(self, blocks: list[Any]) -> None:
        """A fixed BooleanVar fixes its binary, even if it is in no logical constraint."""
        for block in blocks:
            for boolean in block.component_data_objects(BooleanVar, active=True):
                matters = boolean.fixed or not self._final
                if matters and boolean.get_associated_binary() is not None:
                    self.logic.binary_of(boolean)
        self.tied_booleans, self.expressions.notes = self.expressions.notes, Notes()

    def _read_disjunction(self, component: Any, parent: Term | None) -> disjunctive.Disjunction:
        """Read a Disjunction with all that is inside it. `parent` is the term around it."""
        if not component.disjuncts:
            raise ReformulationError(f"Disjunction '{component.name}' is empty.")
        terms = []
        for disjunct in component.disjuncts:
            if id(disjunct) in self.terms or disjunct.transformation_block is not None:
                raise ReformulationError(
                    f"The disjunct '{disjunct.name}' of '{component.name}' is also in another "
                    "Disjunction. Putting the same disjunct in multiple disjunctions is not "
                    "supported: make two, and tie their indicators with a logical constraint."
                )
            indicator = Signed(self.variables.number_of(disjunct.binary_indicator_var))
            terms.append(term := Term("disjunct", Source(component=disjunct), indicator))
            if disjunct.active:
                self.terms[id(disjunct)], self.parents[term] = term, parent
                self.constraints[term], self.stored_variables[term] = [], []
                self._read_block(disjunct, term)
            else:
                self._leave_out(disjunct, term)
        source = Source(component=component)
        return disjunctive.Disjunction("disjunction", source, terms, bool(component.xor))

    def _leave_out(self, disjunct: Any, term: Term) -> None:
        """A deactivated Disjunct is false, and so are the terms inside it."""
        indicator = disjunct.indicator_var
        if not indicator.fixed or indicator.value:
            state = f"fixed to {indicator.value}" if indicator.fixed else "not fixed"
            raise ReformulationError(
                f"The disjunct '{disjunct.name}' is deactivated, but the indicator_var is {state}. "
                "To leave the disjunct out, fix its indicator_var to False."
            )
        term.clauses.append(())
        if inner := {self.variables.number_of(each): 1.0 for each in _free_binaries_in(disjunct)}:
            self.model.root.rows.append(Row(Expression(0.0, inner), "<=", self._root_source))

    def _read_block(self, block: Any, term: Term) -> None:
        for component in block.component_objects(descend_into=False):
            kind = component.ctype
            if kind is Var:
                self.stored_variables[term] += members_of(component)
            elif kind is not Suffix and isinstance(component, ActiveComponent):
                if component.is_indexed() and component.active:
                    self.indexed_parts.setdefault(term, []).append(component)
                for member in members_of(component):
                    if member.active:
                        self._read_member(member, kind, term)

    def _read_member(self, member: Any, kind: Any, term: Term) -> None:
        """Add one active component of a Disjunct to its term."""
        if kind is Constraint:
            self.constraints[term].append(member)
            term.rows += self.rows_of(member, in_term=True)
        elif kind is LogicalConstraint:
            self.constraints[term].append(member)
            term.rows += self.logic.read(member)
            term.local_variables += tuple(self.logic.new_binaries)
            self._keep_notes(member)
        elif kind is Disjunction:
            term.disjunctions.append(self._read_disjunction(member, term))
        elif kind is Disjunct:
            self._stored_disjuncts.append((member, term.source.component))
        elif kind is Block:
            self._read_block(member, term)
        else:
            raise ReformulationError(
                f"The Disjunct '{term.source.component.name}' holds '{member.name}', of type "
                f"{kind.__name__}. Transform it into constraints first, or move it out."
            )

    def _check_stored_disjuncts(self) -> None:
        for inner, outer in self._stored_disjuncts:
            if id(inner) not in self.terms:
                raise ReformulationError(
                    f"Found active disjunct '{inner.name}' in disjunct '{outer.name}'! It is in "
                    "no Disjunction that is being transformed. Put it in one, or deactivate it."
                )


def _check_target(target: Any, instance: Any, cache: dict[Any, bool]) -> None:
    if not is_child_of(instance, target, cache):
        raise ReformulationError(
            f"Target '{target.name}' is not a component on instance '{instance.name}'!"
        )
    if target.ctype not in (Block, Disjunct, Disjunction):
        raise ReformulationError(
            f"Target '{target.name}' was not a Block, Disjunct, or Disjunction. "
            f"It was of type {type(target)} and can't be transformed."
        )
    if not target.active:
        logger.warning("gdp.true_false passed a deactivated target (%s). Skipping.", target.name)


def _under(target: Any) -> Iterator[Any]:
    """The active Disjunctions and logical constraints of a target, outside its Disjuncts."""
    for member in members_of(target):
        if member.active and member.ctype is Disjunction:
            yield member
        elif member.active:
            yield from member.component_data_objects((Disjunction, LogicalConstraint), active=True)


def _inside_terms(disjunctions: list[Any]) -> set[int]:
    inside: set[int] = set()
    waiting = list(disjunctions)
    while waiting:
        for disjunct in waiting.pop().disjuncts:
            members = [each for each in _under(disjunct) if id(each) not in inside]
            inside.update(map(id, members))
            waiting += [each for each in members if each.ctype is Disjunction]
    return inside


def _free_binaries_in(disjunct: Any) -> Iterator[Any]:
    """The binaries of the terms inside a Disjunct, at any depth, that are not fixed."""
    inner = [disjunct]
    for block in inner:
        for disjunction in block.component_data_objects(Disjunction, descend_into=Block):
            inner += [each for each in disjunction.disjuncts if each not in inner]
    return (each.binary_indicator_var for each in inner[1:] if not each.indicator_var.fixed)
