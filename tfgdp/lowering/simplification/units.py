"""Give other units to the variables whose values a solver would take for zero or for infinity.

In `1e13*exp(-12000/T)` the exp is below every tolerance, and in `5.67e-8*T^4` the power is too
large for a branch. Each becomes a multiple of a variable of ordinary size. Others stay as they are.
"""

import math
from collections import defaultdict
from dataclasses import replace

from tfgdp.deadline import in_time
from tfgdp.lowering.lowered import LoweredProgram
from tfgdp.lowering.steps import Step
from tfgdp.model.disjunctive import Variable
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.ranges import Interval

_SMALL, _LARGE = 1e-3, 1e6  # the sizes of ordinary values
_STEEP = 1e5  # a weight that turns a solver's tolerance into a visible error
_WIDEST = 1e9  # no variable is stretched further
_SCALABLE = (None, "linear", "product", "quotient", "power", "exp")


def rescale(model: LoweredProgram, with_inputs: bool) -> None:
    """Change the units in place. Inputs keep theirs unless `with_inputs`.

    An input's value is then that of its variable, times its entry in `model.units`.
    """
    sizes = (variable.bounds.magnitude for variable in model.variables.values())
    is_linear = all(step.operation == "linear" for step in model.steps.values())
    if is_linear and not any(0 < size < _SMALL or _LARGE < size < math.inf for size in sizes):
        return
    weights, change = _weights(model), _ChangeOfUnits(model)
    for number, variable in in_time(model.variables.items()):
        is_free = variable.kind == "input" and with_inputs and not variable.integer
        if variable.kind == "value" or is_free:
            change.add(number, variable, _unit(variable, model.steps.get(number), weights[number]))
    if change.replacements:
        change.finish()


def _weights(model: LoweredProgram) -> dict[int, float]:
    """By how much an error in each variable can move a test, the objective or a result."""
    weights: dict[int, float] = defaultdict(float)
    definitions = model.root.definitions()

    def note(expression: Expression, weight: float) -> None:
        for number, coefficient in expression.terms.items():
            weights[number] = max(weights[number], abs(coefficient) * weight)

    for expression in (*model.values.values(), model.objective or Expression()):
        note(expression, 1.0)
    for row in model.root.all_rows():
        if row.defines is None:
            note(row.expression, 1 / row.scale)
    for number in in_time(reversed(model.variables)):
        weight, step = weights[number], model.steps.get(number)
        for row in definitions.get(number, ()):
            note(row.expression, weight)
        if step and step.operation == "product":
            for own, other in (step.arguments, step.arguments[::-1]):
                note(own, weight * min(_size(model, other), 1e100))
        elif step:
            for argument in step.arguments:
                note(argument, weight if step.operation == "linear" else 1.0)
    return weights


def _unit(variable: Variable, step: Step | None, weight: float) -> float:
    """The power of ten to measure the variable in. `weight` is its entry in `_weights`."""
    size, operation = variable.bounds.magnitude, step and step.operation
    if operation not in _SCALABLE or not 1e-300 < size < math.inf:
        return 1.0
    unit = size if size < _SMALL else 1.0
    if weight > _STEEP and operation in ("exp", "power", "product", "quotient"):
        unit = min(unit, max(10 / weight, size / _WIDEST))
    elif size > _LARGE and 0 < weight < _SMALL and variable.kind == "value":
        unit = min(size * _SMALL, 1 / weight)
    return 10.0 ** round(math.log10(unit))


def _size(model: LoweredProgram, expression: Expression) -> float:
    """The sum of the greatest sizes that its terms can have."""
    parts = (abs(c) * model.variables[v].bounds.magnitude for v, c in expression.terms.items())
    return sum(parts, abs(expression.constant))


class _ChangeOfUnits:
    """Collects each variable's new unit, and then rewrites the model in those units."""

    def __init__(self, model: LoweredProgram) -> None:
        self._model = model
        self._units: dict[int, float] = {}
        self.replacements: dict[int, Expression] = {}  # each old variable as unit·new + shift

    def add(self, number: int, variable: Variable, unit: float) -> None:
        """Give the variable this unit. Those that its step reads must have been added before."""
        step, shift = self._model.steps.get(number), 0.0
        if step and (unit != 1 or any(self._changes(each) for each in step.arguments)):
            self._model.steps[number], shift = self._step(step, unit)
        if unit == 1 and not shift:
            return
        self._units[number], self.replacements[number] = unit, Expression(shift, {number: unit})
        bounds = Interval(*variable.bounds[:2]).scaled(1 / unit, -shift / unit)
        name = variable.name if variable.kind == "input" else f"{variable.name}_scaled"
        self._model.variables[number] = replace(variable, name=name, bounds=bounds, integer=False)

    def finish(self) -> None:
        """Rewrite the rows, the values and the objective."""
        model, units = self._model, self._units
        for term in model.root.walk():
            term.rows = [
                self._row(row) if self._changes(row.expression) else row for row in term.rows
            ]
        model.values = {
            name: self._rescaled(expression) for name, expression in model.values.items()
        }
        model.objective = model.objective and self._rescaled(model.objective)
        model.units = {
            key: units[number] for key, number in model.inputs.items() if number in units
        }

    def _changes(self, expression: Expression) -> bool:
        return any(number in self._units for number in expression.terms)

    def _rescaled(self, expression: Expression) -> Expression:
        return expression.substituted(self.replacements)

    def _row(self, row: Row) -> Row:
        expression = self._rescaled(row.expression)
        largest = max(map(abs, expression.terms.values()))
        factor = 1 / largest if largest < _SMALL else 1.0
        if row.defines in self._units:
            factor = 1 / self._units[row.defines]
        return row._replace(expression=expression.scaled(factor), scale=row.scale * factor)

    def _step(self, step: Step, unit: float) -> tuple[Step, float]:
        """The step that gives (old - shift)/unit from arguments of ordinary size; and the shift."""
        arguments, shift = [self._rescaled(each) for each in step.arguments], 0.0
        last = _size(self._model, arguments[-1])
        level = last if 1e-300 < last < _SMALL or _LARGE < last < math.inf else 1.0
        match step.operation:
            case "linear":
                factors = [1 / unit]
            case "product":
                factors = [level / unit, 1 / level]
            case "quotient":
                factors = [1 / (level * unit), 1 / level]
            case "power":
                factors = [unit ** (-1 / step.exponent)]
            case "log" | "log_from_zero" if level < 1:
                factors, shift = [1 / level], math.log(level)
            case "exp":
                factors, arguments = [1.0], [arguments[0].scaled(1.0, -math.log(unit))]
            case _:
                factors = [1.0]
        scaled = (each.scaled(factor) for each, factor in zip(arguments, factors, strict=True))
        return step._replace(arguments=tuple(scaled)), shift
