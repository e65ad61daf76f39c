"""The model that `tfgdp solve` gives its solver, with margins and the final value of each name."""

from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from tfgdp.compile import compile
from tfgdp.errors import TfgdpError
from tfgdp.language.program import Program
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.ranges import Interval
from tfgdp.pyomo_io.algebraic_reader import from_model
from tfgdp.pyomo_io.gdp_writer import Side, build, domain_of, pyomo_bounds
from tfgdp.reformulate.methods import reformulate
from tfgdp.report.export.labels import labels_of, unique
from tfgdp.solve.solvers.scaling import Scaling, is_ordinary

_LEAST_SHOWN = 1e-3


class ExportedModel(NamedTuple):
    problem: AlgebraicModel
    labels: list[str]  # of the columns, and then of the rows
    units: dict[str, float]  # by label: the column times this is the value in the rules
    is_scaled: bool  # whether any row or column is in other units than in the rules
    strict_sides: list[Side]
    warnings: list[str]
    source: Any  # the Pyomo model, without which its rows and variables lose their names


def exported_model(
    program: Program, method: str, margin: float | None, always_prefixed: bool
) -> ExportedModel:
    with PauseGC():
        model, strict_sides, input_units = _gdp_model(program, margin)
        reformulate(model, method)
        problem = from_model(model)
    labels = labels_of(problem, always_prefixed)
    units = [input_units.get(id(variable), 1.0) for variable in problem.origin.variables]
    is_scaled, warnings = bool(input_units), []
    try:
        scaling = Scaling(problem)
    except TfgdpError as error:
        warnings.append(str(error))
    else:
        is_scaled |= scaling.is_needed
        problem = scaling.problem
        for column, unit in enumerate(scaling.units.tolist()):
            if unit != 1 and units[column] == 1:
                labels[column] += "_scaled"
            units[column] *= unit
    labels = unique(labels, str.casefold)
    by_label = {label: unit for label, unit in zip(labels, units, strict=False) if unit != 1}
    return ExportedModel(problem, labels, by_label, is_scaled, strict_sides, warnings, model)


def _gdp_model(program: Program, margin: float | None) -> tuple[Any, list[Side], dict[int, float]]:
    """The model, its strict sides, and the unit of each input's Var that has one, by its id."""
    tree = compile(program, names=program.parts).disjunctive
    model = pyo.ConcreteModel()
    model.rules = pyo.Block()
    model.rules.value_of = pyo.Constraint(pyo.Any)

    def variable(name: str, bounds: Interval, whole: bool = False) -> Any:
        # No attribute of a model ends in a space, and the label drops it.
        new = pyo.Var(domain=domain_of(bounds, whole), bounds=pyomo_bounds(bounds))
        model.add_component(f"{name} ", new)
        return new

    inputs = {
        key: variable(
            f"{key} scaled" if key in tree.units else key,
            tree.variables[number].bounds,
            program.inputs[key].integer,
        )
        for key, number in tree.inputs.items()
    }
    built = build(model.rules, tree, inputs, margin)
    for key, form in tree.values.items():
        # Presolve may restate the model in terms of a shown value, which would undo the scaling.
        is_tiny = bool(form.terms) and tree.ranges[key].magnitude < _LEAST_SHOWN
        if key not in inputs and not is_tiny and all(map(is_ordinary, form.terms.values())):
            model.rules.value_of[key] = variable(key, tree.ranges[key]) == built.value(key)
    if tree.sense:
        # As a row, the objective can be scaled while the optimum stays the rules' own number.
        model.rules.objective_value = total = pyo.Var()
        model.rules.objective_is = pyo.Constraint(expr=total == built.objective)
        model.objective = pyo.Objective(expr=total, sense=tree.sense)
    return model, built.strict_sides, {id(inputs[key]): unit for key, unit in tree.units.items()}
