"""Write disjunctions as Pyomo components, let Pyomo transform them, and read the rows back.

Big-M and the hull both evaluate a term's rows where the term is false, and both need bounds. A
disjunction that one of them would get wrong or refuse is left to True-False, which gives the same
answer. The rows on the binaries alone are our own, since Pyomo's leave an inner term free to be
true while the term around it is false.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, GDP_Error
from pyomo.gdp import Disjunction as PyomoDisjunction

from tfgdp.deadline import check_time, in_time
from tfgdp.errors import TfgdpError
from tfgdp.model.disjunctive import Disjunction, DisjunctiveModel, Term, Variable
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.ranges import Interval
from tfgdp.model.sources import UNKNOWN, Source
from tfgdp.pyomo_io.expression_writer import to_relation
from tfgdp.pyomo_io.internals import with_time_checks
from tfgdp.pyomo_io.reading.expressions import ExpressionReader
from tfgdp.pyomo_io.reading.variables import declared_bounds
from tfgdp.reformulate.bounds.model_bounds import ModelBounds
from tfgdp.reformulate.flat_model import FlatModel, Replacement, weight_of
from tfgdp.reformulate.logic import flat_root, write_logic
from tfgdp.reformulate.repeats import Repeats
from tfgdp.reformulate.true_false.writer import TrueFalse


class RoundTrip:
    """The Pyomo model of those disjunctions of the root that `suits` accepts.

    Attributes:
        variables: The Pyomo variable for each number.
        rows: Each row of a term, with its constraint.
        disjunctions: Each disjunction at any depth, with its component.
    """

    def __init__(
        self, model: DisjunctiveModel, suits: Callable[[Disjunction, ModelBounds], bool]
    ) -> None:
        self.bounds, self._flat = ModelBounds.of(model), flat_root(model)
        self.variables: dict[int, Any] = {}
        self.rows: list[tuple[Row, Any]] = []
        self.disjunctions: list[tuple[Disjunction, Any]] = []
        self._model = pyo.ConcreteModel()
        self._model.variables = pyo.VarList()
        self._terms: dict[int, Term] = {}  # by the id of the Disjunct's binary
        left = []
        for root in in_time(model.root.disjunctions):
            if suits(root, self.bounds):
                write_logic(logic := Replacement(self._flat, root.source), root)
                self._flat.root.rows += logic.rows
                self._add_disjunction(self._model, root)
            else:
                left.append(root)
        Repeats(self._flat, self.bounds, TrueFalse(self.bounds).write).replace_all(left)
        inner = [each for root in left for term in root.all_terms() for each in term.disjunctions]
        self._flat.left_to_true_false = left + inner

    def transformed(self, name: str, **options: Any) -> FlatModel:
        """Apply Pyomo's transformation with this name, and return the whole flat model."""
        if self.disjunctions:
            transformation = with_time_checks(pyo.TransformationFactory(name))
            try:
                transformation.apply_to(self._model, **options)
            except GDP_Error as error:
                raise TfgdpError(f"{name} can't transform the model: {error}") from error
            self._read_back(transformation)
        return self._flat

    def _add_disjunction(self, holder: Any, disjunction: Disjunction) -> None:
        disjuncts = []
        for term in disjunction.terms:
            check_time()
            disjuncts.append(disjunct := Disjunct())
            holder.add_component(f"term_{len(self._terms)}", disjunct)
            self._terms[id(disjunct.binary_indicator_var)] = term
            disjunct.rows = pyo.ConstraintList()
            for row in in_time(term.rows):
                self._add_row(disjunct, term, row)
            for inner in term.disjunctions:
                self._add_disjunction(disjunct, inner)
        component = PyomoDisjunction(expr=disjuncts, xor=disjunction.exclusive)
        holder.add_component(f"disjunction_{len(self.disjunctions)}", component)
        self.disjunctions.append((disjunction, component))

    def _add_row(self, disjunct: Any, term: Term, row: Row) -> None:
        if row.expression.is_constant:
            if not self._flat.bounds_imply(row.expression, row.relation == "=="):
                self._flat.root.rows.append(Row(weight_of(term), "<=", row.source))
            return
        for number in row.expression.variables():
            if number not in self.variables:
                self.variables[number] = self._model.variables.add()
                self.variables[number].bounds = self.bounds.box[number]
        relation = to_relation(row.expression, row.relation == "==", self.variables)
        self.rows.append((row, disjunct.rows.add(relation)))

    def _read_back(self, transformation: Any) -> None:
        """Add the transformed model's rows and new variables to the flat model, with sources."""
        flat = self._flat
        numbers = {id(variable): number for number, variable in self.variables.items()}
        # A Disjunct's binary is read as a negative number, and then replaced by its indicator.
        terms = {-count: term for count, term in enumerate(self._terms.values(), 1)}
        numbers |= dict(zip(self._terms, terms, strict=True))
        weights = {number: weight_of(term) for number, term in terms.items()}
        sources = {id(constraint): row.source for row, constraint in self.rows}
        selections = {id(component.algebraic_constraint) for _, component in self.disjunctions}

        def source_of(number: int) -> Source:
            return terms[number].source if number < 0 else flat.variables[number].source

        def number_of(variable: Any) -> int:
            if id(variable) not in numbers:  # one of the hull's disaggregated variables
                original, source = copies.get(id(variable), (None, UNKNOWN))
                if original is None:  # the one that the terms which don't read it share
                    original = numbers.get(id(transformation.get_src_var(variable)))
                    original = None if original is None or original < 0 else original
                    source = source if original is None else source_of(original)
                name = "part" if original is None else flat.variables[original].name
                bounds = Interval(*declared_bounds(variable))
                numbers[id(variable)] = flat.add(
                    Variable("value", name, source, bounds, False, original)
                )
            return numbers[id(variable)]

        copies = self._copies(transformation)
        reader = ExpressionReader(number_of)
        for constraint in in_time(self._model.component_data_objects(pyo.Constraint, active=True)):
            origin = _origin_of(constraint, transformation)
            if id(origin) in selections:
                continue
            lower, node, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            body = reader.read(node)
            # A row that bounds or sums the copies is put down to the term of its binary or a copy.
            if (source := sources.get(id(origin))) is None:
                ends = min(body.terms, default=0), max(body.terms, default=0)
                source = source_of(ends[ends[0] >= 0]) if body.terms else UNKNOWN
            self._add_sides(lower, body.substituted(weights), upper, source)

    def _copies(self, transformation: Any) -> dict[int, tuple[int | None, Source]]:
        """By the id of each disaggregated variable, its original and the source of its term."""
        copies: dict[int, tuple[int | None, Source]] = {}
        look_up = getattr(transformation, "get_disaggregated_var", None)
        for disjunction, component in in_time(self.disjunctions) if look_up else ():
            for term, disjunct in zip(disjunction.terms, component.disjuncts, strict=True):
                for number in self.bounds.terms.variables_in(term, {}):
                    copy = look_up and look_up(self.variables[number], disjunct, False)
                    copies[id(copy)] = number, term.source
        return copies

    def _add_sides(self, lower: Any, body: Expression, upper: Any, source: Source) -> None:
        output = Replacement(self._flat, source)
        if lower is not None and lower != upper:
            output.add_row([(-1.0, body - lower)])
        if upper is not None:
            output.add_row([(1.0, body - upper)], equality=lower == upper)
        self._flat.root.rows += output.rows


def _origin_of(constraint: Any, transformation: Any) -> Any:
    """The first in the line of constraints that were transformed, one level at a time, to this."""
    with suppress(GDP_Error):
        while True:
            constraint = transformation.get_src_constraint(constraint)
    return constraint
