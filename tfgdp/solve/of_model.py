"""Solve a copy of any Pyomo GDP model, and load the checked answer into the model itself."""

from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from pyomo.core import Block, BooleanVar, Objective, Var, value
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct

from tfgdp.embedding.block import embedding_of
from tfgdp.errors import TfgdpError
from tfgdp.language.interpreter import Run
from tfgdp.language.outcome import branch_records
from tfgdp.model.disjunctive import Signed
from tfgdp.model.expressions import Row
from tfgdp.pyomo_io.algebraic_reader import from_model
from tfgdp.pyomo_io.expression_reader import ExpressionReader
from tfgdp.pyomo_io.gdp_writer import Side
from tfgdp.reformulate.methods import reformulate
from tfgdp.solve.model_check import check
from tfgdp.solve.result import Result
from tfgdp.solve.search import search
from tfgdp.solve.settings import Settings
from tfgdp.solve.task import Answer, Inequalities, Task

_BLOCKS = (Block, Disjunct)


def solve_model(model: Any, method: str, settings: Settings) -> Result:
    """With no answer, the model keeps the values that it had."""
    # This comes first: the guard of an outdated block objects to most questions about the model.
    for block in _active_blocks(model):
        if embedding := embedding_of(block):
            embedding.refresh(block)
    if not model.parent_component().is_constructed():
        raise TfgdpError("The model is abstract. Solve `model.create_instance(...)` instead.")
    bridge = _Bridge(model, method)
    before = bridge.snapshot()
    try:
        found = search(bridge.task, settings)
    finally:
        bridge.restore(before)
    bound = found.bound if bridge.objective is not None else None
    result = Result(found.status, None, bound, method=method, solver=found.solver)
    result.warnings.extend(found.warnings)
    if found.answer is None:
        return result
    numbers, replays = found.answer.replay
    bridge.restore(numbers)
    objective = found.answer.objective if bridge.objective is not None else None
    values, branches = _values(model, replays), _branches(model, replays)
    return replace(result, objective=objective, checked=True, values=values, branches=branches)


class _Bridge:
    """The reformulated copy, and the way from its points to the model's own variables."""

    def __init__(self, model: Any, method: str) -> None:
        self._model, copy = model, model.clone()
        self.objective = next(model.component_data_objects(Objective, active=True), None)
        twins = {id(twin): own for own, twin in _pairs(model, copy, Var)}
        booleans = _pairs(model, copy, BooleanVar)
        kinds, inputs = _open_embedded_rules(copy)
        terms = [each for each in _active_blocks(copy) if each.ctype is Disjunct]
        switches = [term.binary_indicator_var for term in terms]
        reformulate(copy, method)
        read = [each for side in chain(*kinds) for each in identify_variables(side.expression)]
        problem = from_model(copy, variables=[*switches, *inputs, *read])
        origin = problem.origin
        # A variable that lies outside the block being solved is not copied.
        owners = (twins.get(id(v), v if _is_outside(v, copy) else None) for v in origin.variables)
        self._columns = [(v, c) for c, v in enumerate(owners) if v is not None and not v.fixed]
        # A BooleanVar takes its value from its column, or else from a binary that no row uses.
        self._booleans: list[tuple[Any, int | None]] = [
            (own, origin.column(binary))
            for own, twin in booleans
            if not own.fixed and (binary := _binary_behind(twin)) is not None
        ]
        strict, closed, divisors = (_inequalities(problem, kind) for kind in kinds)
        self.task = Task(problem, origin.columns(switches), strict, closed, divisors, self._judge)

    def snapshot(self) -> list[Any]:
        return [variable.value for variable, _ in (*self._columns, *self._booleans)]

    def restore(self, numbers: list[Any]) -> None:
        for (variable, _), number in zip((*self._columns, *self._booleans), numbers, strict=True):
            variable.set_value(number, skip_validation=True)

    def _judge(self, point: np.ndarray, forgive: float) -> Answer | None:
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


def _inequalities(problem: Any, sides: list[Side]) -> Inequalities:
    reader, pairs = ExpressionReader({}, problem.origin.column), []
    for side in sides:
        column = problem.origin.column(side.binary)
        row = Row(reader.read(side.expression), "<=", scale=side.scale)
        pairs.append((None if column is None else Signed(column), row))
    return Inequalities(pairs, np.arange(problem.width, dtype=np.int32))


def _binary_behind(boolean: Any) -> Any:
    """A BooleanVar may be associated with another, such as an indicator_var."""
    while boolean is not None and not boolean.is_numeric_type():
        boolean = boolean.get_associated_binary()
    return boolean


def _truth(boolean: Any, column: int | None, numbers: list[float]) -> bool | None:
    if column is not None:
        return numbers[column] > 0.5
    binary = _binary_behind(boolean)
    return boolean.value if binary is None or binary.value is None else binary.value > 0.5


def _active_blocks(model: Any) -> list[Any]:
    return list(model.block_data_objects(active=True, descend_into=_BLOCKS))


def _is_outside(variable: Any, copy: Any) -> bool:
    block = variable.parent_block()
    while block is not None and block is not copy:
        block = block.parent_block()
    return block is None


def _pairs(model: Any, copy: Any, kind: Any) -> list[tuple[Any, Any]]:
    own, twins = (each.component_data_objects(kind, descend_into=_BLOCKS) for each in (model, copy))
    return list(zip(own, twins, strict=True))


def _open_embedded_rules(copy: Any) -> tuple[list[list[Side]], list[Any]]:
    """Take the margins off the strict sides. Gives each kind of side, and the variables to read."""
    kinds: list[list[Side]] = [[], [], []]
    inputs: list[Any] = []
    for block in _active_blocks(copy):
        embedding = embedding_of(block)
        if embedding is None or not embedding.inner.active:
            continue
        built, around = embedding.built, _switch_around(block)
        for side in built.strict_sides:
            side.constraint.set_value(side.expression <= 0)
        own_kinds = built.strict_sides, built.closed_sides, built.divisors
        for sides, own in zip(kinds, own_kinds, strict=True):
            sides += [s if s.binary is not None else s._replace(binary=around) for s in own]
        for each in (*embedding.inputs.values(), *embedding.shown.values(), *built.switches):
            inputs += identify_variables(each)
    return kinds, inputs


def _switch_around(block: Any) -> Any:
    while block is not None and block.ctype is not Disjunct:
        block = block.parent_block()
    return None if block is None else block.binary_indicator_var


def _values(model: Any, replays: dict[str, Run]) -> dict[str, float]:
    """By Pyomo's names; or, for a model that `to_pyomo` made, by the rules' own as well."""
    inner = {id(e.inner) for block in _active_blocks(model) if (e := embedding_of(block))}
    values = dict(replays[model.name].values) if model.name in replays else {}
    waiting = [model]
    for block in waiting:
        for variable in block.component_data_objects(Var, descend_into=False):
            if variable.value is not None:
                values[variable.getname(fully_qualified=True, relative_to=model)] = variable.value
        children = block.component_data_objects(_BLOCKS, active=True, descend_into=False)
        waiting += [child for child in children if id(child) not in inner]
    return values


def _branches(model: Any, replays: dict[str, Run]) -> list[dict[str, Any]]:
    return [
        record if name == model.name else {**record, "block": name}
        for name, replay in replays.items()
        for record in branch_records(replay.branches)
    ]
