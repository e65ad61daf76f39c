"""A lowered program as Pyomo components: Vars, nested Disjunctions and LogicalConstraints."""

import re
from collections import Counter
from collections.abc import Mapping
from math import isfinite
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.gdp import Disjunct, Disjunction

from tfgdp.deadline import check_time
from tfgdp.language.limits import deep_recursion
from tfgdp.lowering.lowered import LoweredProgram
from tfgdp.model.disjunctive import Clause, Term, Variable
from tfgdp.model.expressions import Expression, Relation, Row
from tfgdp.model.margins import margin_of
from tfgdp.model.sources import Source
from tfgdp.model.tolerances import EQUALITY
from tfgdp.pyomo_io.expression_writer import domain_of, pyomo_bounds, to_pyomo, to_relation

_NOT_IN_A_NAME = re.compile(r"\W+")


class Inequality(NamedTuple):
    """`expression` is below 0, or at most 0, where `binary` is 1; always if there is none."""

    binary: Any
    expression: Any
    relation: Relation
    scale: float
    constraint: Any


class RuleComponents:
    """The Pyomo components for a lowered program's inputs, values and branches."""

    def __init__(self) -> None:
        self.values: dict[str, Any] = {}  # each input, and each final value that was asked for
        self.indicators: dict[Any, Any] = {}
        self.inequalities: list[Inequality] = []  # the linear ones, without their margins
        self.divisors: list[Any] = []  # those that may come near 0
        self.binaries: list[Any] = []
        self.objective: Any = None


@deep_recursion()
def build(
    block: Any, lowered: LoweredProgram, bindings: Mapping[str, Any], margin: float | None = 0.0
) -> RuleComponents:
    """Add the lowered program to an empty block. An input with no binding gets a Var of its own.

    A bound variable's own bounds are never changed. With `margin=None`, each strict inequality
    gets a margin that follows from its range.
    """
    return _Builder(block, lowered, margin).run(bindings)


class _Builder:
    """Adds the variables first, then the Disjuncts, and last the rows, which may read them all."""

    def __init__(self, block: Any, lowered: LoweredProgram, margin: float | None) -> None:
        self._block, self._lowered, self._margin = block, lowered, margin
        self._name_counts, self._components = Counter[str](), RuleComponents()
        self._numeric: dict[int, Any] = {}
        self._logical: dict[int, Any] = {}
        self._holders: dict[Term, Any] = {lowered.root: block}
        self._sharing: list[Term] = []  # those whose indicator is not their Disjunct's own

    def run(self, bindings: Mapping[str, Any]) -> RuleComponents:
        lowered, components = self._lowered, self._components
        for number, variable in lowered.variables.items():
            if variable.kind == "input" and variable.name in bindings:
                self._numeric[number] = self._bind(variable, bindings[variable.name])
            elif variable.kind != "indicator":
                self._add_variable(number, variable)
        for term in lowered.root.walk():
            self._add_disjunctions(term)
        for term in self._sharing:
            assert term.indicator
            binary, indicator = self._holders[term].binary_indicator_var, term.indicator.expression
            tie = binary == self._expression(indicator)
            self._constrain(self._block, f"{term.label}_if", term.source, tie)
        components.divisors = list(map(self._expression, lowered.divisors_near_zero()))
        for term in lowered.root.walk():
            self._fill(term)
        components.values = {key: self._expression(form) for key, form in lowered.values.items()}
        components.values |= {key: self._numeric[number] for key, number in lowered.inputs.items()}
        components.objective = self._expression(lowered.objective) if lowered.objective else None
        return components

    def _add(self, holder: Any, what: str, source: Source, component: Any) -> Any:
        """Add it under a name that leads back to the rules: `PC_line7`, then `PC_line7_2`."""
        check_time()
        word = _NOT_IN_A_NAME.sub("_", what).strip("_")
        name = f"{word if word[:1].isalpha() else f'option_{word}'}_line{source.place.line}"
        count = self._name_counts[name] = self._name_counts[name] + 1
        holder.add_component(name if count == 1 else f"{name}_{count}", component)
        return component

    def _constrain(self, holder: Any, what: str, source: Source, row: Any) -> Any:
        return self._add(holder, what, source, pyo.Constraint(expr=row))

    def _new_var(self, variable: Variable) -> Any:
        domain = domain_of(variable.bounds, variable.integer and variable.kind != "value")
        var = pyo.Var(domain=domain, bounds=pyomo_bounds(variable.bounds))
        return self._add(self._block, variable.name, variable.source, var)

    def _add_variable(self, number: int, variable: Variable) -> None:
        self._numeric[number] = self._new_var(variable)
        if variable.kind in ("boolean", "conjunction"):
            boolean = self._add(self._block, "test", variable.source, pyo.BooleanVar())
            boolean.associate_binary_var(self._numeric[number])
            self._logical[number] = boolean

    def _bind(self, variable: Variable, bound: Any) -> Any:
        """The user's variable itself if it keeps to the input's range, and else a linked copy."""
        if _keeps_to(bound, variable):
            return bound
        copy = self._new_var(variable)
        self._constrain(self._block, f"{variable.name}_is", variable.source, copy == bound)
        return copy

    def _add_disjunctions(self, parent: Term) -> None:
        """Add the Disjuncts inside a term. Each one's binary serves as its indicator, if it can."""
        holder = self._holders[parent]
        for disjunction in parent.disjunctions:
            for term in disjunction.terms:
                disjunct = self._add(holder, term.label, term.source, Disjunct())
                self._holders[term] = disjunct
                self._components.binaries.append(disjunct.binary_indicator_var)
                assert term.indicator is not None
                number, positive = term.indicator
                if positive and number not in self._numeric:
                    self._numeric[number] = disjunct.binary_indicator_var
                    self._logical[number] = disjunct.indicator_var
                    continue
                if len(disjunction.terms) > 2 or disjunction.terms[0].indicator != ~term.indicator:
                    self._sharing.append(term)
            choice = Disjunction(expr=[self._holders[term] for term in disjunction.terms])
            self._add(holder, f"{disjunction.label}_choice", disjunction.source, choice)

    def _fill(self, term: Term) -> None:
        binary = None if term.indicator is None else self._holders[term].binary_indicator_var
        self._components.indicators |= dict.fromkeys(term.arms, 1 if binary is None else binary)
        for row in term.rows:
            self._add_row(self._holders[term], row, binary)
        for clause in term.clauses:
            self._add_clause(term, clause)

    def _add_row(self, holder: Any, row: Row, binary: Any) -> None:
        if row.expression.is_constant:
            return
        what = "row" if row.defines is None else f"{self._lowered.variables[row.defines].name}_is"
        margin = margin_of(self._lowered, row, self._margin) if row.relation == "<" else 0.0
        relation = to_relation(row.expression + margin, row.relation == "==", self._numeric)
        constraint = self._constrain(holder, what, row.source, relation)
        if row.relation != "==" and not row.expression.calls:
            body = self._expression(row.expression)
            inequality = Inequality(binary, body, row.relation, row.scale, constraint)
            self._components.inequalities.append(inequality)

    def _add_clause(self, term: Term, clause: Clause) -> None:
        """Outside the term's Disjunct, where it is one row and not a copy of one per method."""
        if term.indicator is None and not clause:
            never = self._add(self._block, "never", term.source, pyo.Var(bounds=(0, 0)))
            self._constrain(self._block, "cannot_hold", term.source, never >= 1)
            return
        source = (
            term.source if term.indicator else self._lowered.variables[clause[0].variable].source
        )
        clause = (~term.indicator, *clause) if term.indicator else clause
        if any(number not in self._logical for number, _ in clause):  # an input has no Boolean
            count = sum(self._expression(literal.expression) for literal in clause)
            self._constrain(self._block, "logic", source, count >= 1)
            return
        literals = [self._logical[v] if positive else ~self._logical[v] for v, positive in clause]
        either = pyo.lor(*literals) if len(literals) > 1 else literals[0]
        self._add(self._block, "logic", source, pyo.LogicalConstraint(expr=either))

    def _expression(self, expression: Expression) -> Any:
        return to_pyomo(expression, self._numeric)


def _keeps_to(bound: Any, variable: Variable) -> bool:
    """Whether the user's variable already has the input's range and, if need be, is an integer."""
    if not (hasattr(bound, "is_variable_type") and bound.is_variable_type()):
        return False
    if variable.integer and not bound.is_integer():
        return False
    lower, upper = variable.bounds[:2]
    sides = ((bound.lb, lower, 1), (bound.ub, upper, -1))
    return all(
        not isfinite(end) or (own is not None and sign * (end - own) <= EQUALITY * abs(end))
        for own, end, sign in sides
    )
