"""A disjunction tree as Pyomo components: Vars, nested Disjunctions and LogicalConstraints."""

from collections.abc import Mapping
from functools import cached_property
from math import isfinite
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.gdp import Disjunct, Disjunction

from tfgdp.deadline import check_time
from tfgdp.errors import Place
from tfgdp.language.limits import deep_recursion
from tfgdp.lowering.affine import Affine
from tfgdp.lowering.naming import Names
from tfgdp.lowering.tree import ArmKey, Clause, Row, Step, Term, Tree, Variable
from tfgdp.model.ranges import Interval

# A binary may be 1e-6 from whole, which loosens a row by that much of its range.
_MARGIN_PER_RANGE = 5e-6
_MARGIN_PER_SCALE = 2e-9  # twice the tolerance within which numbers are equal
_SLIVER = 1e-9  # bounds that differ by less, relative to their size, are the same


class Side(NamedTuple):
    """`expression` is below 0, or at most 0, where `binary` is 1; always if there is none."""

    binary: Any
    expression: Any
    scale: float
    constraint: Any


class Built:
    """The Pyomo side of a tree's inputs, values and choices."""

    def __init__(self) -> None:
        self.values: dict[str, Any] = {}
        self.arms: dict[ArmKey, Any] = {}
        self.strict_sides: list[Side] = []
        self.closed_sides: list[Side] = []
        self.divisors: list[Side] = []  # those that may come near 0; only the expression counts
        self.switches: list[Any] = []
        self.variables: dict[int, Any] = {}  # by their numbers in the tree
        self.objective: Any = None

    def value(self, key: str) -> Any:
        """An input, or the final value of a name that `lower` was asked for."""
        return self.values[key]

    def taken(self, number: int, label: str | int) -> Any:
        """The binary of a block of an `either`; or 0 or 1, where bounds settle it."""
        return self._blocks.get((number, label), 0)

    @cached_property
    def _blocks(self) -> dict[tuple[int, str | int], Any]:
        return {(arm.number, arm.label): binary for arm, binary in self.arms.items()}


@deep_recursion()
def build(block: Any, tree: Tree, bindings: Mapping[str, Any], margin: float | None = 0.0) -> Built:
    """Add the tree to an empty block. An input with no binding gets a Var of its own.

    A bound variable's own bounds are never changed. With `margin=None`, each strict side gets a
    margin that follows from its range.
    """
    return _Builder(block, tree, margin).run(bindings)


class _Builder:
    def __init__(self, block: Any, tree: Tree, margin: float | None) -> None:
        self._block, self._tree, self._margin = block, tree, margin
        self._names, self._built = Names(), Built()
        self._numeric = self._built.variables
        self._logical: dict[int, Any] = {}
        self._holders: dict[Term, Any] = {tree.root: block}

    def run(self, bindings: Mapping[str, Any]) -> Built:
        tree, built = self._tree, self._built
        for number, variable in tree.variables.items():
            if variable.kind == "input" and variable.name in bindings:
                self._numeric[number] = self._bind(variable, bindings[variable.name])
            elif variable.kind != "switch":
                self._add_variable(number, variable)
        for term in tree.root.walk():
            self._add_disjunctions(term)
        for number, variable in tree.variables.items():
            if variable.step:
                row = _step_row(
                    self._numeric[number], variable.step, self._arguments(variable.step)
                )
                self._constrain(self._block, f"{variable.name}_is", variable.place, row)
                self._note_divisor(variable.step)
        for term in tree.root.walk():
            self._fill(term)
        built.values = {key: self._expression(form) for key, form in tree.values.items()}
        built.values |= {key: self._numeric[number] for key, number in tree.inputs.items()}
        built.objective = self._expression(tree.objective) if tree.objective else None
        return built

    def _note_divisor(self, step: Step) -> None:
        if step.operation == "quotient" and self._range(step.arguments[1]).mignitude == 0:
            self._built.divisors.append(Side(None, self._expression(step.arguments[1]), 1.0, None))

    def _range(self, form: Affine) -> Interval:
        parts = [self._tree.variables[v].bounds.scaled(c) for v, c in form.terms.items()]
        lower, upper = sum(part.lower for part in parts), sum(part.upper for part in parts)
        return Interval(lower + form.constant, upper + form.constant)

    def _add(self, holder: Any, what: str, place: Place, component: Any) -> Any:
        check_time()
        holder.add_component(self._names.new(what, place), component)
        return component

    def _constrain(self, holder: Any, what: str, place: Place, row: Any) -> Any:
        return self._add(holder, what, place, pyo.Constraint(expr=row))

    def _new_var(self, variable: Variable) -> Any:
        domain = domain_of(variable.bounds, variable.whole and variable.kind != "value")
        var = pyo.Var(domain=domain, bounds=pyomo_bounds(variable.bounds))
        return self._add(self._block, variable.name, variable.place, var)

    def _add_variable(self, number: int, variable: Variable) -> None:
        self._numeric[number] = self._new_var(variable)
        if variable.kind == "boolean":
            boolean = self._add(self._block, "test", variable.place, pyo.BooleanVar())
            boolean.associate_binary_var(self._numeric[number])
            self._logical[number] = boolean

    def _bind(self, variable: Variable, bound: Any) -> Any:
        """The user's variable itself if it keeps to the input's range, and else a linked copy."""
        if _keeps_to(bound, variable):
            return bound
        copy = self._new_var(variable)
        self._constrain(self._block, f"{variable.name}_is", variable.place, copy == bound)
        return copy

    def _add_disjunctions(self, parent: Term) -> None:
        holder = self._holders[parent]
        for disjunction in parent.disjunctions:
            for term in disjunction.terms:
                assert term.switch is not None
                disjunct = self._holders[term] = self._add(
                    holder, term.label, term.place, Disjunct()
                )
                self._numeric[term.switch] = disjunct.binary_indicator_var
                self._logical[term.switch] = disjunct.indicator_var
                self._built.switches.append(disjunct.binary_indicator_var)
            choice = Disjunction(expr=[self._holders[term] for term in disjunction.terms])
            self._add(holder, f"{disjunction.label}_choice", disjunction.place, choice)

    def _fill(self, term: Term) -> None:
        binary = None if term.switch is None else self._numeric[term.switch]
        self._built.arms |= dict.fromkeys(term.arms, 1 if binary is None else binary)
        for row in term.rows:
            self._add_row(self._holders[term], row, binary)
        for clause in term.clauses:
            self._add_clause(term, clause)

    def _add_row(self, holder: Any, row: Row, binary: Any) -> None:
        if not row.form.terms:
            return
        body, limit = self._expression(Affine(0.0, row.form.terms)), 0.0 - row.form.constant
        what = "row" if row.defines is None else f"{self._tree.variables[row.defines].name}_is"
        if row.relation == "==":
            self._constrain(holder, what, row.place, body == limit)
            return
        strict = row.relation == "<"
        margin = self._margin_of(row) if strict else 0.0
        constraint = self._constrain(holder, what, row.place, body <= limit - margin)
        sides = self._built.strict_sides if strict else self._built.closed_sides
        sides.append(Side(binary, self._expression(row.form), row.scale, constraint))

    def _margin_of(self, row: Row) -> float:
        if self._margin is not None:
            return self._margin
        known = self._range(row.form)
        room, width = -known.lower, known.upper - known.lower
        margin = _MARGIN_PER_RANGE * (width if isfinite(width) else row.scale)
        return max(min(margin, room / 2), _MARGIN_PER_SCALE * row.scale)

    def _add_clause(self, term: Term, clause: Clause) -> None:
        """Outside the term's Disjunct, where it is one row and not a copy of one per method."""
        if term.switch is None and not clause:
            never = self._add(self._block, "never", term.place, pyo.Var(bounds=(0, 0)))
            self._constrain(self._block, "cannot_hold", term.place, never >= 1)
            return
        literals = [self._logical[v] if positive else ~self._logical[v] for v, positive in clause]
        place = term.place if term.switch else self._tree.variables[clause[0].variable].place
        if term.switch is not None:
            literals.insert(0, ~self._logical[term.switch])
        either = pyo.lor(*literals) if len(literals) > 1 else literals[0]
        self._add(self._block, "logic", place, pyo.LogicalConstraint(expr=either))

    def _arguments(self, step: Step) -> list[Any]:
        return [self._expression(argument) for argument in step.arguments]

    def _expression(self, form: Affine) -> Any:
        parts = [
            self._numeric[v] if c == 1 else MonomialTermExpression((c, self._numeric[v]))
            for v, c in form.terms.items()
        ]
        if form.constant or not parts:
            parts.append(form.constant)
        return parts[0] if len(parts) == 1 else LinearExpression(parts)


def pyomo_bounds(bounds: Interval) -> tuple[float | None, ...]:
    return tuple(end if isfinite(end) else None for end in bounds[:2])


def domain_of(bounds: Interval, whole: bool) -> Any:
    if not whole:
        return pyo.Reals
    return pyo.Binary if bounds.lower >= 0 and bounds.upper <= 1 else pyo.Integers


def _keeps_to(bound: Any, variable: Variable) -> bool:
    if not (hasattr(bound, "is_variable_type") and bound.is_variable_type()):
        return False
    if variable.whole and not bound.is_integer():
        return False
    lower, upper = variable.bounds[:2]
    sides = ((bound.lb, lower, 1), (bound.ub, upper, -1))
    return all(
        not isfinite(end) or (own is not None and sign * (end - own) <= _SLIVER * abs(end))
        for own, end, sign in sides
    )


def _step_row(value: Any, step: Step, arguments: list[Any]) -> Any:
    first = arguments[0]
    match step.operation:
        case "linear":
            return value == first
        case "product":
            return value == first * arguments[1]
        case "quotient":
            return value * arguments[1] == first
        case "power":
            return value == first ** (
                int(step.exponent) if step.exponent % 1 == 0 else step.exponent
            )
        case "log_from_zero":
            return pyo.exp(value) == first
    return value == getattr(pyo, step.operation)(first)
