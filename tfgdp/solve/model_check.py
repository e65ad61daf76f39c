"""Check the values in a Pyomo GDP model against the model as the user wrote it."""

import math
from collections.abc import Iterator
from typing import Any

from pyomo.core import Block, Constraint, LogicalConstraint, value
from pyomo.core.expr import SumExpression
from pyomo.gdp import Disjunct, Disjunction

from tfgdp.embedding.block import Embedding, embedding_of
from tfgdp.language.comparison import TOLERANCE, holds
from tfgdp.language.interpreter import Run, run
from tfgdp.solve.rules_task import arms_of

_SOLVER_ROUNDING = 1e-6
_NO_VALUE = (ValueError, ArithmeticError, TypeError)


def blocks_in_force(block: Any) -> Iterator[Any]:
    """The block, its active sub-blocks and chosen Disjuncts; but not the inside of rules."""
    yield block
    embedding = embedding_of(block)
    for child in block.component_data_objects((Block, Disjunct), active=True, descend_into=False):
        chosen = child.ctype is not Disjunct or child.indicator_var.value
        if chosen and not (embedding and child is embedding.inner):
            yield from blocks_in_force(child)


def check(model: Any, forgive: float) -> dict[str, Run] | None:
    """The replay of each embedded block, whose values replace the solver's. None if it fails."""
    blocks = list(blocks_in_force(model))
    embedded = {b.name: e for b in blocks if (e := embedding_of(b)) and e.inner.active}
    # Beside rules, a row that is forgiven could open a branch that is out of reach.
    tolerance = max(forgive, TOLERANCE if embedded else _SOLVER_ROUNDING)
    try:
        replays = _replay_all(embedded, forgive, tolerance)
        if replays is not None and all(_holds(block, tolerance) for block in blocks):
            return replays
    except _NO_VALUE:
        pass
    return None


def _replay_all(
    embedded: dict[str, Embedding], forgive: float, tolerance: float
) -> dict[str, Run] | None:
    """Again while one block's results change the inputs of another."""
    inputs: dict[str, dict[str, float]] = {}
    replays: dict[str, Run] = {}
    for _ in range(len(embedded)):
        stale = False
        for name, embedding in embedded.items():
            now = {key: value(each) for key, each in embedding.inputs.items()}
            if now != inputs.get(name):
                inputs[name], stale = now, True
                replays[name] = _replay(embedding, now, forgive)
        if not stale:
            break
    agreed = (_agrees(e, replays[name], tolerance) for name, e in embedded.items())
    return replays if all(agreed) else None


def _claimed(embedding: Embedding) -> set[Any]:
    return {arm for arm, binary in embedding.built.arms.items() if value(binary) > 0.5}


def _replay(embedding: Embedding, inputs: dict[str, float], forgive: float) -> Run:
    choices = {arm.number: arm.label for arm in _claimed(embedding)}
    replay = run(embedding.program, inputs, choices, forgive)
    for key, shown in embedding.shown.items():
        if key in replay.values and shown.is_variable_type() and not shown.fixed:
            shown.set_value(replay.values[key], skip_validation=True)
    if replay.objective is not None:
        embedding.inner.objective_value.set_value(replay.objective)
    return replay


def _agrees(embedding: Embedding, replay: Run, tolerance: float) -> bool:
    if not replay.feasible or arms_of(replay) != _claimed(embedding):
        return False
    return all(
        holds(value(shown), "==", replay.values[key], tolerance)
        and (not shown.is_variable_type() or _within(shown.lb, shown.value, shown.ub, tolerance))
        for key, shown in embedding.shown.items()
    )


def _holds(block: Any, tolerance: float) -> bool:
    def own(kind: Any) -> Any:
        return block.component_data_objects(kind, active=True, descend_into=False)

    return (
        all(_row_holds(row, tolerance) for row in own(Constraint))
        and all(value(logic.expr) for logic in own(LogicalConstraint))
        and all(map(_choice_holds, own(Disjunction)))
    )


def _choice_holds(disjunction: Any) -> bool:
    chosen = sum(bool(term.active and term.indicator_var.value) for term in disjunction.disjuncts)
    return chosen == 1 if disjunction.xor else chosen >= 1


def _row_holds(row: Any, tolerance: float) -> bool:
    lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
    number = body() if callable(body) else body
    if _within(lower, number, upper, tolerance):
        return True
    # A difference of large terms is no more exact than they are.
    size = max(abs(value(term)) for term in body.args) if isinstance(body, SumExpression) else 0.0
    return _within(lower, number, upper, tolerance, size)


def _within(
    lower: float | None, number: float, upper: float | None, tolerance: float, size: float = 0.0
) -> bool:
    allowed = tolerance * max(1.0, abs(number), size)
    above = lower is None or number >= lower - allowed
    return math.isfinite(number) and above and (upper is None or number <= upper + allowed)
