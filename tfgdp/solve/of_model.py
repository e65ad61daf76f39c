"""Solve any Pyomo GDP model, and load the checked answer into it. It gains no component."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.core import Block, BooleanVar, Objective, Var, value
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct

from tfgdp.compile import reformulate
from tfgdp.embedding.block import Embedding, embedding_of
from tfgdp.errors import TfgdpError
from tfgdp.language.interpreter import Run
from tfgdp.language.outcome import branch_records
from tfgdp.model.algebraic import AlgebraicModel, columns_of
from tfgdp.model.disjunctive import Signed
from tfgdp.model.expressions import Row
from tfgdp.pyomo_io.components import blocks_around
from tfgdp.pyomo_io.locking import pyomo_lock, working_on_pyomo_model
from tfgdp.pyomo_io.reading.gdp import GdpReader
from tfgdp.pyomo_io.reading.whole_model import read_model
from tfgdp.solve.model_check import check
from tfgdp.solve.result import Result
from tfgdp.solve.search import search
from tfgdp.solve.settings import Settings
from tfgdp.solve.task import Answer, Task

_BLOCKS = (Block, Disjunct)


def solve_model(model: Any, method: str, settings: Settings) -> Result:
    """Solve the model by this method, and load the answer. With none, it keeps its values."""
    of_model = ModelTask(model, method)
    before = of_model.snapshot()
    try:
        found = search(of_model.task, settings.but(enlarges_small_ranges=True))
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


class ModelTask:
    """A Pyomo model as a task. Its replay loads a point into the model, and checks that.

    Attributes:
        task: What `search` takes.
        disjunctive: The model as it was read.
        flat: The same after the reformulation.
        objective: The active Objective, or None.
    """

    def __init__(self, model: Any, method: str) -> None:
        # First, since the guard of an outdated block objects to most questions about the model.
        for block, embedding in _embeddings(model):
            embedding.refresh(block)
        if not model.parent_component().is_constructed():
            raise TfgdpError("The model is abstract. Solve `model.create_instance(...)` instead.")
        self._model = model
        with working_on_pyomo_model():
            self.objective = next(model.component_data_objects(Objective, active=True), None)
            self.task = self._read(method)

    def _read(self, method: str) -> Task:
        embedded = [(block, each) for block, each in _embeddings(self._model) if each.inner.active]
        # The solver takes strict inequalities as closed, so they are read without their margins.
        inequalities = (own for _, each in embedded for own in each.components.inequalities)
        closed = {id(own.constraint): own.expression for own in inequalities if own.relation == "<"}
        reader = read_model(self._model, closed)
        rows = [pair for block, each in embedded for pair in _rows_of(block, each, reader)]
        divisors = [reader.expressions.read(d) for _, e in embedded for d in e.components.divisors]
        self.disjunctive, self.flat = reader.model, reformulate(reader.model, method)
        columns = columns_of(self.flat)
        variables = reader.variables.components.items()
        self._columns = [(own, int(columns[number])) for number, own in variables if not own.fixed]
        self._booleans = _booleans_with_columns(reader, columns)
        problem = AlgebraicModel.of(self.flat)
        return Task.of(problem, columns, reader.parents, rows, divisors, self._check)

    def snapshot(self) -> list[Any]:
        """The present values of the variables that an answer sets."""
        return [variable.value for variable, _ in (*self._columns, *self._booleans)]

    def restore(self, numbers: list[Any]) -> None:
        """Give the variables the values of a `snapshot`."""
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


def _rows_of(
    block: Any, embedding: Embedding, reader: GdpReader
) -> Iterator[tuple[Signed | None, Row]]:
    """The inequalities of a block of rules, with their indicators.

    Every variable that the block shows also gets a number, so that the answer gives it a value.
    """
    components, number_of = embedding.components, reader.variables.number_of
    for each in (*embedding.inputs.values(), *embedding.shown.values(), *components.binaries):
        for variable in identify_variables(each):
            number_of(variable)
    around = (b.binary_indicator_var for b in (block, *blocks_around(block)) if b.ctype is Disjunct)
    outer_binary = next(around, None)
    for binary, expression, relation, scale, _ in components.inequalities:
        binary = outer_binary if binary is None else binary
        row = Row(reader.expressions.read(expression), relation, scale=scale)
        yield None if binary is None else Signed(number_of(binary)), row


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


def _embeddings(model: Any) -> list[tuple[Any, Embedding]]:
    """Each active block of rules, with the record of how it was made."""
    blocks = model.block_data_objects(active=True, descend_into=_BLOCKS)
    return [(block, embedding) for block in blocks if (embedding := embedding_of(block))]


def _values(model: Any, replays: dict[str, Run]) -> dict[str, Any]:
    """By Pyomo's names; or, for a model that `to_pyomo` made, by the rules' own as well."""
    inner = {id(embedding.inner) for _, embedding in _embeddings(model)}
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
