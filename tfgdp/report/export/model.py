"""The model that `tfgdp solve` gives its solver, with margins and the final value of each name."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from tfgdp.compile import compile, reformulate
from tfgdp.errors import TfgdpError
from tfgdp.language.program import Program
from tfgdp.lowering import LoweredProgram
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.disjunctive import DisjunctiveModel, Variable
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.margins import with_margins
from tfgdp.model.ranges import Interval
from tfgdp.model.sources import UNKNOWN
from tfgdp.report.export.names import row_name, variable_names, words
from tfgdp.solve.solvers.scaling import Scaling, is_ordinary

_LEAST_SHOWN = 1e-3  # an input with a smaller range is rescaled


class ExportedModel(NamedTuple):
    """A model for a solver's file.

    Attributes:
        disjunctive: The rules as they were compiled, before margins and reformulation.
        problem: The arrays, scaled. The objective is one column, or there is none.
        column_names: Words of letters, digits and `_`. They need not be distinct yet.
        row_names: The same for the rows.
        units: For each column that was rescaled, what to multiply it by for the rules' value.
        is_scaled: Whether any row or column is in other units than in the rules.
        scaling_error: Why the model could not be scaled, if so.
    """

    disjunctive: LoweredProgram
    problem: AlgebraicModel
    column_names: list[str]
    row_names: list[str]
    units: dict[int, float]
    is_scaled: bool
    scaling_error: str | None


def exported_model(program: Program, method: str, margin: float | None) -> ExportedModel:
    """Compile the program, give its strict rows a margin, reformulate it and scale it."""
    lowered = compile(program, method, names=program.parts).disjunctive
    model = reformulate(with_margins(lowered, margin), method)
    add_final_values(model, lowered, (key for key in lowered.values if _is_shown(lowered, key)))
    if model.sense and model.objective:
        # As a row, the objective can be scaled while the optimum stays the rules' own number.
        total = _add_value(model, "objective_value", model.objective, Interval())
        model.objective = Expression.of(total)
    problem, is_scaled, error = AlgebraicModel.of(model), bool(lowered.units), None
    units = {
        column: lowered.units[variable.name]
        for column, variable in enumerate(model.variables.values())
        if variable.kind == "input" and variable.name in lowered.units
    }
    try:
        scaling = Scaling(problem)
    except TfgdpError as refusal:  # the user's solver may be able to take it
        error = str(refusal)
    else:
        problem, is_scaled = scaling.problem, is_scaled or scaling.is_needed
        for column in (scaling.units != 1).nonzero()[0].tolist():
            units[column] = units.get(column, 1.0) * float(scaling.units[column])
    columns = list(variable_names(model).values())
    for column in units:
        columns[column] += "_scaled"
    rows = [row_name(model, row) for row in model.root.rows]
    return ExportedModel(lowered, problem, words(columns), words(rows), units, is_scaled, error)


def add_final_values(
    model: DisjunctiveModel, lowered: LoweredProgram, keys: Iterable[str]
) -> dict[str, int]:
    """Add a variable and a row for the final value of each assigned name. Returns their numbers."""
    model.root = replace(model.root, rows=list(model.root.rows))
    return {
        key: _add_value(model, key, lowered.values[key], lowered.ranges[key])
        for key in keys
        if key not in lowered.inputs
    }


def _add_value(model: DisjunctiveModel, name: str, value: Expression, bounds: Interval) -> int:
    number = model.add(Variable("value", name, UNKNOWN, bounds))
    model.root.rows.append(Row(Expression.of(number) - value, "==", defines=number))
    return number


def _is_shown(lowered: LoweredProgram, key: str) -> bool:
    """Presolve may restate the model in terms of a final value, which must not undo the scaling."""
    coefficients = lowered.values[key].terms.values()
    is_tiny = bool(coefficients) and lowered.ranges[key].magnitude < _LEAST_SHOWN
    return not is_tiny and all(map(is_ordinary, coefficients))
