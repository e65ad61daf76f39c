"""The disjunctions of a model as trees of choices and terms. Reading changes nothing."""

import logging
from collections.abc import Iterable, Iterator
from typing import Any

from pyomo.core import Block, Constraint, LogicalConstraint, Suffix, Var
from pyomo.core.base.component import ActiveComponent
from pyomo.gdp import Disjunct, Disjunction
from pyomo.gdp.util import is_child_of

from tfgdp.deadline import check_time
from tfgdp.reformulate.given_m import GivenM
from tfgdp.reformulate.old_errors import ReformulationError
from tfgdp.reformulate.old_logic import LogicReader
from tfgdp.reformulate.reader import FormReader
from tfgdp.reformulate.rows import Row, read_rows

logger = logging.getLogger("pyomo.gdp.true_false")


class Term:
    """An active Disjunct."""

    def __init__(self, disjunct: Any, choice: "Choice") -> None:
        self.disjunct = disjunct
        self.binary = disjunct.binary_indicator_var
        self.choice = choice
        self.rows: list[Row] = []
        self.choices: list[Choice] = []  # those declared in it
        self.sources: list[Any] = []  # its constraints, algebraic and logical
        self.declared: list[Any] = []  # the variables stored on it

    def keys(self) -> dict[int, Any]:
        """The variables of its rows, at any depth."""
        found: dict[int, Any] = {}
        for row in self.rows:
            found |= row.keys
        for choice in self.choices:
            found |= choice.keys
        return found

    def within(self, choice: "Choice") -> "Term | None":
        """The term of that choice which is this one or holds it."""
        term: Term | None = self
        while term is not None and term.choice is not choice:
            term = term.choice.parent
        return term


class Choice:
    """An active Disjunction."""

    def __init__(self, disjunction: Any, parent: Term | None) -> None:
        self.disjunction = disjunction
        self.exclusive = bool(disjunction.xor)
        self.parent = parent
        self.terms: list[Term] = []
        self.dropped: list[Any] = []  # its deactivated Disjuncts
        self.keys: dict[int, Any] = {}  # the variables of its rows, at any depth
        self.owned: list[tuple[int, Term]] | None = None  # see `Forest.owned_in`

    def all_choices(self) -> Iterator["Choice"]:
        waiting = [self]
        while waiting:
            yield (choice := waiting.pop())
            waiting += [inner for term in choice.terms for inner in term.choices]

    def all_terms(self) -> Iterator[Term]:
        return (term for choice in self.all_choices() for term in choice.terms)

    def all_rows(self) -> Iterator[Row]:
        return (row for term in self.all_terms() for row in term.rows)


class Forest:
    """Everything to reformulate under the targets."""

    def __init__(self, reader: FormReader, logic: LogicReader, given_m: GivenM) -> None:
        self.roots: list[Choice] = []
        self.propositions: list[tuple[Any, list[Row]]] = []  # the logic outside all terms
        self.terms: dict[int, Term] = {}  # by the key of the term's binary
        self.locals: dict[int, Term] = {}  # the variables that only one term uses
        self.local_variables: set[int] = set()  # those of them that are the user's own
        self.given_m = given_m
        self.variables = reader.variables
        self._reader = reader
        self._logic = logic
        self._stored: list[tuple[Any, Any]] = []

    def read(self, instance: Any, targets: list[Any]) -> None:
        found: dict[int, Any] = {}
        known: dict[Any, bool] = {}
        for target in targets:
            _check_target(target, instance, known)
            found |= {id(each): each for each in _under(target)}
        # A target may lie in another target's term, and must then be read as part of that.
        disjunctions = [each for each in found.values() if each.ctype is Disjunction]
        inside = _inside_terms(disjunctions) if len(targets) > 1 else set()
        for key, component in found.items():
            if key in inside:
                continue
            if component.ctype is Disjunction:
                self.roots.append(self._read_choice(component, None))
            else:
                self.propositions.append((component, self._logic.read(component)))
        self._check_stored_disjuncts()

    def owned_in(self, choice: Choice) -> list[tuple[int, Term]]:
        """The binaries and local variables in the choice's rows that belong to one of its terms."""
        if choice.owned is None:
            terms = ((key, self.terms.get(key) or self.locals.get(key)) for key in choice.keys)
            owners = ((key, term and term.within(choice)) for key, term in terms)
            choice.owned = [(key, owner) for key, owner in owners if owner]
        return choice.owned

    def _read_choice(self, disjunction: Any, parent: Term | None) -> Choice:
        if not disjunction.disjuncts:
            raise ReformulationError(f"Disjunction '{disjunction.name}' is empty.")
        choice = Choice(disjunction, parent)
        for disjunct in disjunction.disjuncts:
            key = id(disjunct.binary_indicator_var)
            if key in self.terms or disjunct.transformation_block is not None:
                raise ReformulationError(
                    f"The disjunct '{disjunct.name}' of '{disjunction.name}' is also in another "
                    "Disjunction. Putting the same disjunct in multiple disjunctions is not "
                    "supported: make two, and tie their indicators with a logical constraint."
                )
            if not disjunct.active:
                _check_deactivated(disjunct)
                choice.dropped.append(disjunct)
                continue
            term = self.terms[key] = Term(disjunct, choice)
            choice.terms.append(term)
            self._read_block(disjunct, term)
            choice.keys |= term.keys()
        return choice

    def _read_block(self, block: Any, term: Term) -> None:
        for component in block.component_objects(descend_into=False):
            kind = component.ctype
            if kind is Var:
                term.declared += _members(component)
            elif kind is not Suffix and isinstance(component, ActiveComponent):
                for member in _members(component):
                    if member.active:
                        self._read_member(member, kind, term)

    def _read_member(self, member: Any, kind: Any, term: Term) -> None:
        check_time()
        if kind is Constraint:
            term.sources.append(member)
            self._reader.has_m = self.given_m.covers(member)
            term.rows += read_rows(member, self._reader)
            self._reader.has_m = False
        elif kind is LogicalConstraint:
            term.sources.append(member)
            term.rows += self._logic.read(member)
            self.locals |= dict.fromkeys(self._logic.helpers, term)
        elif kind is Disjunction:
            term.choices.append(self._read_choice(member, term))
        elif kind is Disjunct:
            self._stored.append((member, term.disjunct))
        elif kind is Block:
            self._read_block(member, term)
        else:
            raise ReformulationError(
                f"The Disjunct '{term.disjunct.name}' holds '{member.name}', of type "
                f"{kind.__name__}. Transform it into constraints first, or move it out."
            )

    def _check_stored_disjuncts(self) -> None:
        for inner, outer in self._stored:
            if id(inner.binary_indicator_var) not in self.terms:
                raise ReformulationError(
                    f"Found active disjunct '{inner.name}' in disjunct '{outer.name}'! It is in "
                    "no Disjunction that is being transformed. Put it in one, or deactivate it."
                )


def _check_target(target: Any, instance: Any, known: dict[Any, bool]) -> None:
    if not is_child_of(instance, target, known):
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


def _members(component: Any) -> Iterable[Any]:
    """A scalar constraint that was never given an expression has none."""
    return component.values() if component.is_indexed() else [component][: len(component)]


def _under(target: Any) -> Iterator[Any]:
    """The active Disjunctions and logical constraints of a target, outside its Disjuncts."""
    for member in target.values() if target.is_indexed() else [target]:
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


def _check_deactivated(disjunct: Any) -> None:
    indicator = disjunct.indicator_var
    if not indicator.fixed or indicator.value:
        state = f"fixed to {indicator.value}" if indicator.fixed else "not fixed"
        raise ReformulationError(
            f"The disjunct '{disjunct.name}' is deactivated, but the indicator_var is {state}. "
            "To leave the disjunct out, fix its indicator_var to False."
        )
