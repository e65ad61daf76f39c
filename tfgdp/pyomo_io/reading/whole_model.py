"""Read all of a Pyomo model, to solve it as it is now."""

import math
from collections.abc import Mapping
from typing import Any

from pyomo.core import Block, Constraint, LogicalConstraint, Objective, SOSConstraint
from pyomo.core.base.component import ActiveComponent
from pyomo.gdp import Disjunct, Disjunction

from tfgdp.errors import TfgdpError
from tfgdp.model.expressions import Expression
from tfgdp.model.ranges import Interval
from tfgdp.pyomo_io.errors import ReformulationError
from tfgdp.pyomo_io.reading.gdp import GdpReader
from tfgdp.pyomo_io.reading.local_variables import find_declared_locals, find_undeclared_locals
from tfgdp.reformulate.bounds.model_bounds import ModelBounds

_READ = (Block, Constraint, Disjunct, Disjunction, LogicalConstraint, Objective)
_HARMLESS = ("Suffix", "Port")


def read_model(model: Any, replacements: Mapping[int, Any] | None = None) -> GdpReader:
    """Read the active rows, logic, disjunctions and objective. The result's `model` has them.

    Params and fixed variables count at their present values. For `replacements`, see `GdpReader`.
    """
    reader = GdpReader(model, final=True)
    reader.replacements.update(replacements or {})
    reader.read()
    _check_nothing_is_passed_over(reader)
    for term in reader.terms.values():
        for row in term.rows:
            _check_functions(row.expression, row.source.component)
    for constraint in model.component_data_objects(Constraint, active=True):
        for row in reader.rows_of(constraint):
            reader.model.root.rows.append(row)
            _check_numbers(row.expression, constraint)
    _read_objective(reader)
    for boolean, number in reader.logic.associations.values():
        if boolean.fixed and boolean.value is not None:
            truth = float(boolean.value)
            reader.model.variables[number].bounds = Interval(truth, truth)
    find_declared_locals(reader)
    find_undeclared_locals(reader, ModelBounds(reader.model).unbounded)
    return reader


def _read_objective(reader: GdpReader) -> None:
    objectives = list(reader.instance.component_data_objects(Objective, active=True))
    if len(objectives) > 1:
        names = ", ".join(f"`{objective.name}`" for objective in objectives[:3])
        raise TfgdpError(f"The model has several active objectives ({names}). Keep one active.")
    for objective in objectives:
        try:
            reader.model.objective = reader.expressions.read(objective.expr)
        except (TypeError, ValueError, AttributeError) as error:
            raise TfgdpError(f"`{objective.name}` can't be solved: {error}.") from None
        _check_numbers(reader.model.objective, objective)
        if math.isinf(reader.model.objective.constant):
            raise TfgdpError(f"`{objective.name}` has a constant that is not a finite number.")
        reader.model.sense = "minimize" if objective.is_minimizing() else "maximize"


def _check_functions(expression: Expression, component: Any) -> None:
    for function, _ in expression.all_calls():
        if function.opaque:
            raise TfgdpError(f"`{component.name}` can't be solved: it uses {function.name}.")


def _check_numbers(expression: Expression, component: Any) -> None:
    """Outside a term, which would merely be ruled out, a row with no value is a mistake."""
    _check_functions(expression, component)
    if math.isnan(expression.constant):
        raise TfgdpError(
            f"`{component.name}` has no value with the present parameters and fixed variables."
        )
    if not math.isfinite(sum(expression.terms.values(), sum(c for c, _ in expression.calls))):
        raise TfgdpError(f"`{component.name}` has a coefficient that is not a finite number.")


def _check_nothing_is_passed_over(reader: GdpReader) -> None:
    """A component that was passed over in silence would make the answer wrong."""
    if (stray := reader.stray_disjunct()) is not None:
        raise ReformulationError(
            f"The Disjunct '{stray.name}' is in no active Disjunction. "
            "Put it in one, or deactivate it."
        )
    for block in reader.instance.block_data_objects(active=True, descend_into=Block):
        for kind in block.collect_ctypes(active=True, descend_into=False):
            if kind in _READ or kind.__name__ in _HARMLESS or not issubclass(kind, ActiveComponent):
                continue
            for part in block.component_data_objects(kind, active=True, descend_into=False):
                advice = "" if kind is SOSConstraint else " Transform the model first."
                raise TfgdpError(
                    f"The {kind.__name__} `{part.name}` is active, and a solver takes "
                    f"algebraic rows only.{advice}"
                )
