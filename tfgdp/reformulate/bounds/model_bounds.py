"""The bounds that a reformulation of one model works with."""

from __future__ import annotations

from tfgdp.model.disjunctive import DisjunctiveModel
from tfgdp.model.intervals import is_finite
from tfgdp.model.tolerances import INFINITY
from tfgdp.reformulate.bounds.boxes import Box
from tfgdp.reformulate.bounds.implied import ImpliedBounds, Premise
from tfgdp.reformulate.bounds.terms import TermBoxes


class ModelBounds:
    """The declared bounds, completed by implied ones.

    Attributes:
        declared: The variables' own bounds, which a solver enforces.
        box: The same, with the implied bounds in place of missing ones.
        unbounded: The variables of terms' rows that still lack a bound.
        implied: The variables that bounds have been sought for.
        derivations: Each search for bounds, which knows what they follow from.
    """

    def __init__(self, model: DisjunctiveModel) -> None:
        self.model = model
        self.declared = Box(None, model.variables)
        self.box = Box(self.declared)
        self.terms = TermBoxes(self.declared)
        self.implied: set[int] = set()
        self.derivations: list[ImpliedBounds] = []
        self.unbounded = {
            number
            for number, variable in model.variables.items()
            if variable.bounds[0] <= -INFINITY or variable.bounds[1] >= INFINITY
        }
        if self.unbounded:
            rows = (row for root in model.root.disjunctions for row in root.all_rows())
            self.unbounded &= {number for row in rows for number in row.expression.variables()}

    @classmethod
    def of(cls, model: DisjunctiveModel) -> ModelBounds:
        """With all the missing bounds that the model implies."""
        bounds = cls(model)
        if bounds.unbounded:
            bounds.imply([*model.root.rows, *model.root.disjunctions], bounds.unbounded)
        return bounds

    def imply(
        self, premises: list[Premise], variables: set[int], use_parameters: bool = True
    ) -> ImpliedBounds:
        """Give these variables the bounds that they lack, where the premises imply some."""
        self.derivations.append(derivation := ImpliedBounds(premises, self.terms, use_parameters))
        derivation.fill(self.box, variables)
        self.implied |= variables
        self.unbounded = {each for each in self.unbounded if not is_finite(self.box[each])}
        return derivation
