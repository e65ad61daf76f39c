"""Give other units to the variables whose values a solver would take for zero or for infinity.

In `1e13*exp(-12000/T)` the exp is below every tolerance, and in `5.67e-8*T^4` the power is too
large for a branch. Each becomes a multiple of a variable of ordinary size. Others stay as they are.
"""

import math
from collections import defaultdict
from dataclasses import replace

from tfgdp.deadline import in_time
from tfgdp.lowering.affine import Affine
from tfgdp.lowering.tree import Row, Step, Tree, Variable
from tfgdp.model.ranges import Interval

_SMALL, _LARGE = 1e-3, 1e6  # the sizes of ordinary values
_STEEP = 1e5  # a weight that turns a solver's tolerance into a visible error
_WIDEST = 1e9  # no variable is stretched further
_SCALABLE = (None, "linear", "product", "quotient", "power", "exp")


def rescale(tree: Tree, with_inputs: bool) -> None:
    """In place. An input's value is then its variable's, times its entry in `tree.units`."""
    weights, change = _weights(tree), _Change(tree)
    for number, variable in in_time(tree.variables.items()):
        is_free = variable.kind == "input" and with_inputs and not variable.whole
        if variable.kind == "value" or is_free:
            change.add(number, variable, _unit(variable, weights[number]))
    if change.olds:
        change.finish()


def _weights(tree: Tree) -> dict[int, float]:
    """By how much an error in each variable can move a test, the objective or a result."""
    weights: dict[int, float] = defaultdict(float)
    definitions = defaultdict(list)

    def note(form: Affine, weight: float) -> None:
        for number, coefficient in form.terms.items():
            weights[number] = max(weights[number], abs(coefficient) * weight)

    for form in (*tree.values.values(), tree.objective or Affine()):
        note(form, 1.0)
    for row in (row for term in tree.root.walk() for row in term.rows):
        if row.defines is None:
            note(row.form, 1 / row.scale)
        else:
            definitions[row.defines].append(row.form)
    for number, variable in in_time(reversed(tree.variables.items())):
        weight, step = weights[number], variable.step
        for form in definitions.get(number, ()):
            note(form, weight)
        if step and step.operation == "product":
            for own, other in (step.arguments, step.arguments[::-1]):
                note(own, weight * min(_size(tree, other), 1e100))
        elif step:
            for argument in step.arguments:
                note(argument, weight if step.operation == "linear" else 1.0)
    return weights


def _unit(variable: Variable, weight: float) -> float:
    size, operation = variable.bounds.magnitude, variable.step and variable.step.operation
    if operation not in _SCALABLE or not 1e-300 < size < math.inf:
        return 1.0
    unit = size if size < _SMALL else 1.0
    if weight > _STEEP and operation in ("exp", "power", "product", "quotient"):
        unit = min(unit, max(10 / weight, size / _WIDEST))
    elif size > _LARGE and 0 < weight < _SMALL and variable.kind == "value":
        unit = min(size * _SMALL, 1 / weight)
    return 10.0 ** round(math.log10(unit))


def _size(tree: Tree, form: Affine) -> float:
    parts = (abs(c) * tree.variables[v].bounds.magnitude for v, c in form.terms.items())
    return sum(parts, abs(form.constant))


class _Change:
    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self.olds: dict[int, tuple[float, float]] = {}  # old = unit·new + shift

    def add(self, number: int, variable: Variable, unit: float) -> None:
        """The variables that its step reads have been added."""
        step, shift = variable.step, 0.0
        if step and (unit != 1 or any(self._changes(each) for each in step.arguments)):
            step, shift = self._step(step, unit)
            variable = self._tree.variables[number] = replace(variable, step=step)
        if unit == 1 and not shift:
            return
        self.olds[number] = unit, shift
        bounds = Interval(*variable.bounds[:2]).scaled(1 / unit, -shift / unit)
        name = variable.name if variable.kind == "input" else f"{variable.name}_scaled"
        self._tree.variables[number] = replace(variable, name=name, bounds=bounds, whole=False)

    def finish(self) -> None:
        tree = self._tree
        for term in tree.root.walk():
            term.rows = [self._row(row) if self._changes(row.form) else row for row in term.rows]
        tree.values = {name: self._form(form) for name, form in tree.values.items()}
        tree.objective = tree.objective and self._form(tree.objective)
        tree.units = {key: self.olds[n][0] for key, n in tree.inputs.items() if n in self.olds}

    def _changes(self, form: Affine) -> bool:
        return any(number in self.olds for number in form.terms)

    def _form(self, form: Affine) -> Affine:
        constant, terms = form.constant, {}
        for number, coefficient in form.terms.items():
            unit, shift = self.olds.get(number, (1.0, 0.0))
            terms[number] = coefficient * unit
            constant += coefficient * shift
        return Affine(constant, terms)

    def _row(self, row: Row) -> Row:
        form = self._form(row.form)
        largest = max(map(abs, form.terms.values()))
        factor = 1 / largest if largest < _SMALL else 1.0
        if row.defines in self.olds:
            factor = 1 / self.olds[row.defines][0]
        return row._replace(form=form.scaled(factor), scale=row.scale * factor)

    def _step(self, step: Step, unit: float) -> tuple[Step, float]:
        """The step that gives (old - shift)/unit from arguments of ordinary size; and the shift."""
        arguments, shift = [self._form(each) for each in step.arguments], 0.0
        last = _size(self._tree, arguments[-1])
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
