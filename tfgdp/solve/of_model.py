"""Solve any Pyomo GDP model, and load the checked answer into it. It gains no component."""

from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.core import Block, BooleanVar, Objective, Var, value
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct

from tfgdp.compile import reformulate
from tfgdp.embedding.block import embedding_of
from tfgdp.errors import TfgdpError
from tfgdp.language.interpreter import Run
from tfgdp.language.outcome import branch_records
from tfgdp.model.algebraic import AlgebraicModel, columns_of
from tfgdp.model.disjunctive import Signed
from tfgdp.model.expressions import Row
from tfgdp.pyomo_io.gdp_writer import Inequality
from tfgdp.pyomo_io.locking import pyomo_lock, working_on_pyomo_model
from tfgdp.pyomo_io.reading.gdp import GdpReader
from tfgdp.pyomo_io.reading.whole_model import read_model
from tfgdp.solve.model_check import check
from tfgdp.solve.result import Result
from tfgdp.solve.search import search
from tfgdp.solve.settings import Settings
from tfgdp.solve.task import Answer, Inequalities, Task

_BLOCKS = (Block, Disjunct)


def solve_model(model: Any, method: str, settings: Settings) -> Result:
    """Solve the model by this method, and load the answer. With none, it keeps its values."""
    # This comes first: the guard of an outdated block objects to most questions about the model.
    for block in _active_blocks(model):
        if embedding := embedding_of(block):
            embedding.refresh(block)
    if not model.parent_component().is_constructed():
        raise TfgdpError("The model is abstract. Solve `model.create_instance(...)` instead.")
    with working_on_pyomo_model():
        of_model = _ModelTask(model, method)
    before = of_model.snapshot()
    try:
        found = search(of_model.task, settings)
    finally:
        of_model.restore(before)
    bound = found.bound if of_model.objective is not None else None
    result = Result(found.status, None, bound, method=method, solver=found.solver)
    result.warnings.extend(found.warnings)
    if found.answer is None:
        return result
    numbers, replays = found.answer.replay
    of_model.restore(numbers)
    objective = found.answer.objective if of_model.objective is not None else None
    values, branches = _values(model, replays), _branches(model, replays)
    return replace(result, objective=objective, checked=True, values=values, branches=branches)


class _ModelTask:
    """The model's arrays as a task. Its replay loads a point into the model, and checks that."""

    def __init__(self, model: Any, method: str) -> None:
        self._model = model
        self.objective = next(model.component_data_objects(Objective, active=True), None)
        inequalities, shown = _embedded_rules(model)
        # The solver takes strict inequalities as closed, so they are read without their margins.
        reader = read_model(
            model,
            {id(inequality.constraint): inequality.expression for inequality in inequalities[0]},
        )
        for variable in shown:
            reader.variables.number_of(variable)
        rows = [[_inequality(reader, inequality) for inequality in own] for own in inequalities]
        flat = reformulate(reader.model, method)
        columns = columns_of(flat)
        variables = reader.variables.components.items()
        self._columns = [(own, int(columns[number])) for number, own in variables if not own.fixed]
        self._booleans = _booleans_with_columns(reader, columns)
        binaries = columns[[term.indicator.variable for term in reader.parents if term.indicator]]
        strict, closed, divisors = (Inequalities(own, columns) for own in rows)
        self.task = Task(AlgebraicModel.of(flat), binaries, strict, closed, divisors, self._check)

    def snapshot(self) -> list[Any]:
        return [variable.value for variable, _ in (*self._columns, *self._booleans)]

    def restore(self, numbers: list[Any]) -> None:
        for (variable, _), number in zip((*self._columns, *self._booleans), numbers, strict=True):
            variable.set_value(number, skip_validation=True)

    @pyomo_lock()
    def _check(self, point: np.ndarray, forgive: float) -> Answer | None:
        problem = self.task.problem
        point = point.clip(problem.lower, problem.upper)
        numbers = (np.where(problem.integer, point.round(), point) + 0.0).tolist()
        truths = [_truth(own, column, numbers) for own, column in self._booleans]
        self.restore([numbers[column] for _, column in self._columns] + truths)
        if (replays := check(self._model, forgive)) is None:
            return None
        objective = 0.0 if self.objective is None else value(self.objective, exception=False)
        if objective is None:
            return None
        return Answer(float(objective), point, True, (self.snapshot(), replays))


def _inequality(reader: GdpReader, inequality: Inequality) -> tuple[Signed | None, Row]:
    indicator = (
        None if inequality.binary is None else Signed(reader.variables.number_of(inequality.binary))
    )
    return indicator, Row(
        reader.expressions.read(inequality.expression), "<=", scale=inequality.scale
    )


def _booleans_with_columns(reader: GdpReader, columns: np.ndarray) -> list[tuple[Any, int | None]]:
    """A BooleanVar takes its value from its column, or else from a binary that no row uses."""
    found = []
    for boolean in reader.instance.component_data_objects(BooleanVar, descend_into=_BLOCKS):
        last = _associated_variable(boolean)
        association = reader.logic.associations.get(id(last))
        number = association[1] if association else reader.variables.find(last)
        if not boolean.fixed and (number is not None or last.is_numeric_type()):
            found.append((boolean, None if number is None else int(columns[number])))
    return found


def _associated_variable(boolean: Any) -> Any:
    """A BooleanVar's binary, or the last of the BooleanVars that it is associated with."""
    while not boolean.is_numeric_type() and (tied := boolean.get_associated_binary()) is not None:
        boolean = tied
    return boolean


def _truth(boolean: Any, column: int | None, numbers: list[float]) -> bool | None:
    if column is not None:
        return numbers[column] > 0.5
    binary = _associated_variable(boolean)
    return boolean.value if binary.value is None else binary.value > 0.5


def _active_blocks(model: Any) -> list[Any]:
    return list(model.block_data_objects(active=True, descend_into=_BLOCKS))


def _embedded_rules(model: Any) -> tuple[list[list[Inequality]], list[Any]]:
    """The strict and weak inequalities and the divisors of rules, and the variables they show."""
    kinds: list[list[Inequality]] = [[], [], []]
    shown: list[Any] = []
    for block in _active_blocks(model):
        embedding = embedding_of(block)
        if embedding is None or not embedding.inner.active:
            continue
        components, around = embedding.components, _binary_around(block)
        own_kinds = (
            components.strict_inequalities,
            components.weak_inequalities,
            components.divisors,
        )
        for inequalities, own in zip(kinds, own_kinds, strict=True):
            inequalities += [s if s.binary is not None else s._replace(binary=around) for s in own]
        for each in (*embedding.inputs.values(), *embedding.shown.values(), *components.binaries):
            shown += identify_variables(each)
    return kinds, shown


def _binary_around(block: Any) -> Any:
    while block is not None and block.ctype is not Disjunct:
        block = block.parent_block()
    return None if block is None else block.binary_indicator_var


def _values(model: Any, replays: dict[str, Run]) -> dict[str, Any]:
    """By Pyomo's names; or, for a model that `to_pyomo` made, by the rules' own as well."""
    inner = {id(e.inner) for block in _active_blocks(model) if (e := embedding_of(block))}
    own = replays[model.name].readable if model.name in replays else {}
    values = dict(own)
    waiting = [model]
    for block in waiting:
        for variable in block.component_data_objects(Var, descend_into=False):
            if variable.value is not None:
                values[variable.getname(fully_qualified=True, relative_to=model)] = variable.value
        children = block.component_data_objects(_BLOCKS, active=True, descend_into=False)
        waiting += [child for child in children if id(child) not in inner]
    return values | {key: value for key, value in own.items() if isinstance(value, str)}


def _branches(model: Any, replays: dict[str, Run]) -> list[dict[str, Any]]:
    return [
        record if name == model.name else {**record, "block": name}
        for name, replay in replays.items()
        for record in branch_records(replay.branches)
    ]
