"""Compiled rules as a task for the search, with the interpreter as its checker."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from tfgdp.compile import Compiled
from tfgdp.deadline import OutOfTime
from tfgdp.language.comparison import holds
from tfgdp.language.interpreter import Run, run
from tfgdp.language.program import Program
from tfgdp.lowering import ArmKey, LoweredProgram
from tfgdp.model.disjunctive import Signed
from tfgdp.solve.task import Answer, Task

# Between these sizes, an input is taken from the variable that holds its logarithm.
_LEAST, _TRACE = 1e-100, 1e-6
# An input is tried at these lengths first, since 5 reads better than 4.9999999998.
_DIGITS = (7, 10)


class RulesTask:
    """Makes the task of compiled rules.

    Attributes:
        task: What `search` takes.
        input_columns: The column of each input, by its key.
        arms: The indicator of each branch, by column. None for a branch that is always taken.
    """

    def __init__(self, compiled: Compiled) -> None:
        model, columns = compiled.disjunctive, compiled.columns
        self.program, self._units = compiled.program, model.units
        self._not_claimed = model.without_indicator | model.one_sided
        column = columns.tolist()
        self._logs = [(key, column[n], factor) for key, n, factor in _logs_of_inputs(model)]
        self.input_columns = {key: column[number] for key, number in model.inputs.items()}
        terms = list(model.root.walk())
        self.arms = {
            arm: on and Signed(column[on.variable], on.positive)
            for term in terms
            for on in [term.indicator]
            for arm in term.arms
        }
        rows = [(term.indicator, row) for term in terms for row in term.rows if row.defines is None]
        divisors = model.divisors_near_zero()
        task = Task.of(compiled.algebraic, columns, terms, rows, divisors, self._check)
        self.task = replace(task, rounding=self._rounding)

    def _claimed(self, values: list[float]) -> set[ArmKey]:
        """The branches that the solver's point takes."""
        arms = self.arms.items()
        return {arm for arm, on in arms if not on or (values[on.variable] > 0.5) == on.positive}

    def _inputs(self, values: list[float]) -> dict[str, float]:
        """The inputs at a point, in the rules' own units."""
        inputs = {key: values[column] for key, column in self.input_columns.items()}
        for key, column, factor in self._logs:
            # Near 0 the solver knows a log far better than its argument.
            exact = math.exp(values[column]) / factor
            if _LEAST < exact < _TRACE and inputs[key] < _TRACE:
                inputs[key] = exact
        return inputs | {key: inputs[key] * unit for key, unit in self._units.items()}

    def _rounding(self, point: np.ndarray) -> np.ndarray:
        """The indicators as the rules set them at the point's inputs. NaN where not reached."""
        values = point.tolist()
        inputs = _in_range(self.program, self._inputs(values))
        choices = {arm.number: arm.label for arm in self._claimed(values)}
        taken = arms_of(run(self.program, inputs, choices))
        rounded, reached = np.full(len(point), np.nan), {arm.number for arm in taken}
        rounded[list(self.input_columns.values())] = [inputs[key] for key in self.input_columns]
        for arm, on in self.arms.items():
            if on and arm.number in reached:
                rounded[on.variable] = (arm in taken) == on.positive
        return rounded

    def _check(self, point: np.ndarray, forgive: float) -> Answer | None:
        """Run the rules on the point's inputs. None if they miss a requirement."""
        values = point.tolist()
        claimed = self._claimed(values)
        replay = _replay_rounded(self.program, self._inputs(values), claimed, forgive)
        if not replay.feasible:
            return None
        as_claimed = all(arm.number in self._not_claimed for arm in arms_of(replay) ^ claimed)
        return Answer(replay.objective or 0.0, point, as_claimed, replay)


def _logs_of_inputs(model: LoweredProgram) -> Iterator[tuple[str, int, float]]:
    """An input's key, the variable that is log(factor·input), and the factor."""
    for number, step in model.steps.items():
        if step.operation == "log_from_zero":
            (argument,) = step.arguments
            (inner, factor), *others = argument.terms.items()
            variable = model.variables[inner]
            if variable.kind == "input" and factor > 0 and not (others or argument.constant):
                yield variable.name, number, factor


def arms_of(replay: Run) -> set[ArmKey]:
    """The branches that a run took."""
    return {ArmKey(branch.number, branch.taken, branch.taken_line) for branch in replay.branches}


def _replay_rounded(
    program: Program, inputs: Mapping[str, float], claimed: set[Any], forgive: float
) -> Run:
    """Run the rules on the inputs rounded to a few digits, unless that changes the answer."""
    choices = {arm.number: arm.label for arm in claimed}
    exact = run(program, _in_range(program, inputs), choices, forgive)
    with suppress(OutOfTime):
        for digits in _DIGITS:
            rounded = {key: _rounded(value, digits) for key, value in inputs.items()}
            tidy = run(program, _in_range(program, rounded), choices)
            if tidy.feasible and (_is_as_good(tidy, exact) or not exact.feasible):
                return tidy
    return exact


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}") if abs(value) >= 10.0**-digits else 0.0


def _in_range(program: Program, inputs: Mapping[str, float]) -> dict[str, float]:
    kept = {}
    for key, (lower, upper, integer, _) in program.inputs.items():
        value = min(max(inputs[key], lower), upper)
        if key in program.catalogues:
            value = min((abs(member - value), member) for member in program.catalogues[key])[1]
        kept[key] = float(round(value)) if integer else value
    return kept


def _is_as_good(tidy: Run, exact: Run) -> bool:
    same = holds(tidy.objective or 0.0, "==", exact.objective or 0.0)
    return same and tidy.branches == exact.branches
