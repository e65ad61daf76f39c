"""Rules as a Pyomo block that shows each name's final value, and remembers how it was made."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import pyomo.core as pyo
from pyomo.gdp import Disjunct, Disjunction

from tfgdp.compile import compile
from tfgdp.embedding.links import Link, Linked, TargetState, link_program, split_bindings, state_of
from tfgdp.errors import TfgdpError
from tfgdp.language.data import Data
from tfgdp.language.limits import paused_gc
from tfgdp.language.program import Index, Program
from tfgdp.language.syntax import Syntax
from tfgdp.lowering.lowered import LoweredProgram
from tfgdp.model.ranges import Interval
from tfgdp.pyomo_io.expression_writer import domain_of, pyomo_bounds
from tfgdp.pyomo_io.gdp_writer import RuleComponents, build
from tfgdp.pyomo_io.locking import pyomo_lock
from tfgdp.pyomo_io.transformation.assumptions import Assumptions
from tfgdp.pyomo_io.transformation.guard import add_guard

_RECORD = "_tfgdp_embedding"


@pyomo_lock()
def embed(
    block: Any, syntax: Syntax, data: Data, named: Mapping[str, Any], margin: float | None
) -> Any:
    """Fill an empty block. The objective, if the rules have one, is active only in a model."""
    if margin is not None and not (isinstance(margin, Real) and 0 <= margin < float("inf")):
        raise TfgdpError(f"`margin` must be a number from 0 up, not {margin!r}.")
    data, links = split_bindings(syntax, data, named)
    embedding = Embedding(_Source(syntax, data), links, margin)
    embedding.refresh(block)
    setattr(block, _RECORD, embedding)
    return block


def embedding_of(block: Any) -> "Embedding | None":
    """The record that `embed` has left on the block, or None for any other block."""
    return vars(block).get(_RECORD)


@dataclass(frozen=True)
class _Source:
    """The rules and their data. They never change, so the copies of a model share them."""

    syntax: Syntax
    data: Data
    program: Program | None = None

    def __deepcopy__(self, memo: object) -> "_Source":
        return self


class Embedding:
    """What a block of rules was made from, so that it can be rebuilt and its answer replayed."""

    def __init__(self, source: _Source, links: list[Link], margin: float | None) -> None:
        self._source, self._links, self._margin = source, links, margin
        self._states: list[TargetState] | None = None
        self._given_bounds: dict[str, tuple[float | None, ...]] = {}
        self._objective: Any = None
        self.inputs: dict[str, Any] = {}  # each input's Var, or what it is bound to
        self.shown: dict[str, Any] = {}  # the block's Var or Expression for each key
        self.inner: Any = None  # the sub-block with the disjunctions
        self.components = RuleComponents()

    @property
    def program(self) -> Program:
        assert self._source.program is not None
        return self._source.program

    @pyomo_lock()
    def refresh(self, block: Any) -> None:
        """Build the inside again if a bound object's value or bounds have changed."""
        states = [state_of(link) for link in self._links]
        if states == self._states or (self.inner is not None and _has_to_stay(self.inner)):
            return
        syntax, data = self._source.syntax, self._source.data
        linked = link_program(syntax, data, self._links, states)
        names = linked.program.parts
        compiled = compile(linked.program, bounds=linked.bounds, names=names, every_branch=True)
        lowered = compiled.disjunctive
        with paused_gc():
            if self.inner is None:
                self._declare(block, linked, lowered)
            self._fill(block, linked, lowered)
            self._guard(states)
        self._source, self._states = _Source(syntax, data, linked.program), states

    def _declare(self, block: Any, linked: Linked, lowered: LoweredProgram) -> None:
        """Add a component for each name, and the objective. These outlast a rebuild."""
        keys: dict[str, dict[Index, str]] = {}
        for key, (name, index) in linked.program.parts.items():
            if key in lowered.values or lowered.impossible:
                keys.setdefault(name, {})[index] = key
        for name, by_index in keys.items():
            is_bound = any(key in linked.targets for key in by_index.values())
            kind = pyo.Expression if is_bound else pyo.Var
            component = kind() if () in by_index else kind(list(by_index))
            block.add_component(_free_name(block, name, keys), component)
            self.shown |= {key: component[index or None] for index, key in by_index.items()}
        if lowered.sense:
            self._objective = pyo.Objective(expr=0.0, sense=lowered.sense)
            block.add_component(_free_name(block, "objective"), self._objective)
            if not isinstance(block, pyo.ConcreteModel):
                self._objective.deactivate()

    def _fill(self, block: Any, linked: Linked, lowered: LoweredProgram) -> None:
        """Build the sub-block with the disjunctions, in place of the old one if there is one."""
        variables = {key: each for key, each in self.shown.items() if each.is_variable_type()}
        if not (lowered.impossible or variables.keys() <= lowered.values.keys()):
            raise TfgdpError(f"The names in `{block.name}` have changed. Build the block again.")
        for key, variable in variables.items():
            self._set_range(key, variable, lowered, linked.program)
        name = _free_name(block, "rules") if self.inner is None else self.inner.local_name
        block.del_component(name)
        self.inner = pyo.Block(concrete=True)
        block.add_component(name, self.inner)
        bindings = {
            key: variables[key] for key in lowered.inputs if key in variables
        } | linked.targets
        self.components = components = build(self.inner, lowered, bindings, self._margin)
        self.inputs = {key: bindings.get(key, components.values[key]) for key in lowered.inputs}
        assigned = [key for key in variables if key in lowered.values and key not in lowered.inputs]
        self.inner.value_of = pyo.Constraint(assigned)
        for key in assigned:
            self.inner.value_of[key] = variables[key] == components.values[key]
        for key in self.shown.keys() - variables.keys():
            self.shown[key].set_value(self.inputs.get(key, components.values.get(key, 0.0)))
        if lowered.sense:
            # A Var, so that a replay can put the rules' own value in it.
            self.inner.objective_value = pyo.Var()
            self.inner.objective_is = pyo.Constraint(
                expr=self.inner.objective_value == components.objective
            )
            self._objective.set_value(self.inner.objective_value)

    def _set_range(
        self, key: str, variable: Any, lowered: LoweredProgram, program: Program
    ) -> None:
        """Give the variable the name's range, but keep a bound that the user has set since."""
        limits = lowered.ranges.get(key, Interval())
        if key in lowered.inputs:
            limits = lowered.variables[lowered.inputs[key]].bounds
            if program.inputs[key].integer and self.inner is None:
                variable.domain = domain_of(Interval(*program.inputs[key][:2]), True)
        before = self._given_bounds.get(key, variable.bounds)
        self._given_bounds[key] = bounds = pyomo_bounds(limits)
        for own, old, new, change in zip(
            variable.bounds, before, bounds, (variable.setlb, variable.setub), strict=True
        ):
            if own == old:
                change(new)

    def _guard(self, states: list[TargetState]) -> None:
        """Make a solver refuse the block once a bound object's value or bounds have changed."""
        assumptions = Assumptions()
        for link, state in zip(self._links, states, strict=True):
            assumptions.keep_range_of(link.target, constant=state.constant)
        if any(not link.target.is_constant() for link in self._links):
            terms = self.inner.component_data_objects(Disjunct)
            assumptions.binaries += [term.binary_indicator_var for term in terms]
            remedy = "Make the block again, or use tfgdp.solve on the untransformed model."
            add_guard(self.inner, assumptions, "A block of rules", remedy)


def _has_to_stay(inner: Any) -> bool:
    """Whether the sub-block is deactivated, or is transformed so that other rows read it."""
    disjunctions = inner.component_data_objects(Disjunction)
    return not (inner.active and all(each.active for each in disjunctions))


def _free_name(block: Any, name: str, taken: Any = ()) -> str:
    free = name
    while hasattr(block, free) or (free != name and free in taken):
        free += "_"
    return free
