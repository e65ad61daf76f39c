"""A row that objects when the model has been edited in a way that makes its new rows stale.

Pyomo tells nobody of an edit. But before each solve, every solver interface lists the model's
active rows, so the guard is a row that checks the assumptions when it is asked if it is active.
The error then comes before a persistent solver has taken in half of a model.
"""

from typing import Any

from pyomo.core import Var
from pyomo.core.base.constraint import ScalarConstraint
from pyomo.core.base.param import ScalarParam

from tfgdp.pyomo_io.components import blocks_around, top_of
from tfgdp.pyomo_io.errors import ReformulationError
from tfgdp.pyomo_io.locking import pyomo_lock
from tfgdp.pyomo_io.transformation.assumptions import Assumptions


class Guard(ScalarConstraint):
    """A row that always holds. If an assumption doesn't, whoever lists the row gets an error."""

    def __init__(self, relation: Any, assumptions: Assumptions, subject: str, remedy: str) -> None:
        super().__init__(expr=relation)
        self.assumptions = assumptions
        self._subject = subject
        self._remedy = remedy

    @property
    def active(self) -> bool:
        if active := super().active:
            self.check()
        return active

    @pyomo_lock()
    def check(self) -> None:
        """Raise a ReformulationError for the first assumption that no longer holds."""
        if _is_scaled(self):
            return
        for assumption, edit in self.assumptions.broken(top_of(self)):
            raise ReformulationError(
                f"{self._subject} relies on {assumption}, but {edit}. {self._remedy}"
            )


class ParameterGuard(ScalarParam):
    """Is 0, and asks the guard when it is read after one of these Params has changed.

    It is for persistent solvers that have been told to update nothing but Params.
    """

    def __init__(self, parameters: list[Any]) -> None:
        super().__init__(initialize=0, mutable=True)
        self._watched = [(each, each.value) for each in parameters]

    def __call__(self, *arguments: Any, **options: Any) -> int:
        if not _is_scaled(self) and any(each.value != kept for each, kept in self._watched):
            self.parent_block().guard.check()
        return 0


def add_guard(
    block: Any,
    assumptions: Assumptions,
    subject: str = "The reformulated model",
    remedy: str = "Make the change on the original model, and transform that again.",
) -> None:
    """Put a guard on the block. Its row changes no answer."""
    parameters = assumptions.parameters()
    if parameters or not assumptions.binaries:
        block.guarded = variable = Var(bounds=(0, 0), initialize=0)
    else:
        variable = assumptions.binaries[0]
    if parameters:
        block.parameter_guard = ParameterGuard(parameters)
        variable.setub(block.parameter_guard)
    block.guard = Guard(variable >= 0, assumptions, subject, remedy)


def _is_scaled(component: Any) -> bool:
    """`core.scale_model` rewrites all bounds and rows together, so none is what it was."""
    return any("component_scaling_factor_map" in vars(each) for each in blocks_around(component))
