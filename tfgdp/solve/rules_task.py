"""A program as a task for the search, with the interpreter as its judge."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import chain

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from tfgdp.deadline import OutOfTime
from tfgdp.language.comparison import holds
from tfgdp.language.interpreter import Run, run
from tfgdp.language.program import Program
from tfgdp.lowering.block import build
from tfgdp.lowering.tree import ArmKey, Tree
from tfgdp.reformulate.methods import reformulate
from tfgdp.solve.problem_reader import from_model
from tfgdp.solve.task import Answer, Sides, Task, variables_of

_LEAST, _TRACE = 1e-100, 1e-6
# An input is tried at these lengths first, since 5 reads better than 4.9999999998.
_DIGITS = (7, 10)


class RulesTask:
    def __init__(self, program: Program, tree: Tree, method: str) -> None:
        self.program, self._units = program, tree.units
        with PauseGC():
            model = pyo.ConcreteModel()
            built = build(model, tree, {})
            if tree.sense:
                model.objective = pyo.Objective(expr=built.objective, sense=tree.sense)
            inputs = [built.value(key) for key in program.inputs]
            reformulate(model, method)
            kinds = built.strict_sides, built.closed_sides, built.divisors
            needed = variables_of(chain(*kinds))
            problem = from_model(model, variables=[*inputs, *built.switches, *needed])
        self._logs = [
            (key, problem.origin.column(built.variables[number]), factor)
            for key, number, factor in _logs_of_inputs(tree)
        ]
        self.input_columns = dict(zip(program.inputs, range(len(inputs)), strict=True))
        self.arm_columns = {arm: problem.origin.column(b) for arm, b in built.arms.items()}
        strict, closed, divisors = (Sides(problem, kind) for kind in kinds)
        switches = problem.origin.columns(built.switches)
        self.task = Task(problem, switches, strict, closed, divisors, self._judge)

    def _judge(self, point: np.ndarray, forgive: float) -> Answer | None:
        claimed = {arm for arm, c in self.arm_columns.items() if c is None or point[c] > 0.5}
        inputs = dict(zip(self.input_columns, point.tolist(), strict=False))
        for key, column, factor in self._logs:
            # Near 0 the solver knows a log far better than its argument.
            exact = 0.0 if column is None else math.exp(point[column]) / factor
            if _LEAST < exact < _TRACE and inputs[key] < _TRACE:
                inputs[key] = exact
        inputs |= {key: inputs[key] * unit for key, unit in self._units.items()}
        replay = replay_tidily(self.program, inputs, claimed, forgive)
        if not replay.feasible:
            return None
        return Answer(replay.objective or 0.0, point, arms_of(replay) == claimed, replay)


def _logs_of_inputs(tree: Tree) -> Iterator[tuple[str, int, float]]:
    """An input's key, the variable that is log(factor·input), and the factor."""
    for number, variable in tree.variables.items():
        if variable.step and variable.step.operation == "log_from_zero":
            (argument,) = variable.step.arguments
            (inner, factor), *others = argument.terms.items()
            source = tree.variables[inner]
            if source.kind == "input" and factor > 0 and not (others or argument.constant):
                yield source.name, number, factor


def arms_of(replay: Run) -> set[ArmKey]:
    return {ArmKey(branch.number, branch.taken, branch.taken_line) for branch in replay.branches}


def replay_tidily(
    program: Program, inputs: Mapping[str, float], claimed: set[ArmKey], forgive: float
) -> Run:
    """Without the solver's traces in the inputs, unless the answer hangs on them."""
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
        kept[key] = float(round(value)) if integer else value
    return kept


def _is_as_good(tidy: Run, exact: Run) -> bool:
    same = holds(tidy.objective or 0.0, "==", exact.objective or 0.0)
    return same and tidy.branches == exact.branches
