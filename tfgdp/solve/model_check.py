"""Check the values in a Pyomo GDP model against the model as the user wrote it.

The check takes nothing from a reformulation, so that it can't share a mistake with one. It finds
the components that are in force, and evaluates each with Pyomo's own `value`.
"""

import math
from collections.abc import Iterator
from typing import Any

from pyomo.core import Block, BooleanVar, Constraint, LogicalConstraint, Objective, value
from pyomo.core.expr import RangedExpression, SumExpression, identify_variables
from pyomo.gdp import Disjunct, Disjunction

from tfgdp.embedding.block import Embedding, embedding_of
from tfgdp.language.comparison import holds
from tfgdp.language.interpreter import Run, run
from tfgdp.model.tolerances import EQUALITY, FEASIBILITY
from tfgdp.solve.rules_task import arms_of

_NO_VALUE = (ValueError, ArithmeticError, TypeError)


def blocks_in_force(block: Any) -> Iterator[Any]:
    """The block, its active sub-blocks and chosen Disjuncts; but not the inside of rules.

    A Disjunct is reached through its Disjunction, since it may be stored anywhere.
    """
    yield block
    embedding = embedding_of(block)
    for child in _own(block, Block):
        if not (embedding and child is embedding.inner):
            yield from blocks_in_force(child)
    for disjunction in _own(block, Disjunction):
        for term in disjunction.disjuncts:
            if term.active and term.indicator_var.value:
                yield from blocks_in_force(term)


def _own(block: Any, kind: Any) -> Iterator[Any]:
    return block.component_data_objects(kind, active=True, descend_into=False)


def check(model: Any, forgive: float) -> dict[str, Run] | None:
    """The replay of each embedded block, whose values replace the solver's. None if it fails."""
    blocks = list(blocks_in_force(model))
    embedded = {b.name: e for b in blocks if (e := embedding_of(b)) and e.inner.active}
    # Beside rules, a row that is forgiven could open a branch that is out of reach.
    tolerance = max(forgive, EQUALITY if embedded else FEASIBILITY)
    try:
        replays = _replay_all(embedded, forgive, tolerance)
        if (
            replays is not None
            and all(_holds(block, tolerance) for block in blocks)
            and all(_in_domain(variable, tolerance) for variable in _variables_of(blocks))
            and all(map(_agrees_with_its_binary, _booleans_of(model)))
        ):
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
    return {arm for arm, binary in embedding.components.indicators.items() if value(binary) > 0.5}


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
    return (
        all(_row_holds(row, tolerance) for row in _own(block, Constraint))
        and all(value(logic.expr) for logic in _own(block, LogicalConstraint))
        and all(map(_disjunction_holds, _own(block, Disjunction)))
    )


def _disjunction_holds(disjunction: Any) -> bool:
    chosen = [term for term in disjunction.disjuncts if value(term.indicator_var)]
    if not chosen or (disjunction.xor and len(chosen) > 1):
        return False
    return all(term.active for term in chosen) and not any(
        _has_a_chosen_term(term) for term in disjunction.disjuncts if not term.indicator_var.value
    )


def _has_a_chosen_term(disjunct: Any) -> bool:
    """Whether a term is true in a Disjunction inside this Disjunct, at any depth."""
    return disjunct.active and any(
        term.indicator_var.value or _has_a_chosen_term(term)
        for inner in disjunct.component_data_objects(Disjunction, active=True)
        for term in inner.disjuncts
    )


def _variables_of(blocks: list[Any]) -> list[Any]:
    """The variables that the answer gives values to and that matter."""
    users = (user for block in blocks for user in _own(block, (Constraint, Objective)))
    found = {id(v): v for user in users for v in identify_variables(user.expr, include_fixed=False)}
    return list(found.values())


def _in_domain(variable: Any, tolerance: float) -> bool:
    number = value(variable)
    is_integer = abs(number - round(number)) <= FEASIBILITY
    in_bounds = _within(variable.lb, number, variable.ub, tolerance)
    return in_bounds and (is_integer or not variable.is_integer())


def _booleans_of(model: Any) -> Iterator[Any]:
    return model.component_data_objects(BooleanVar, descend_into=(Block, Disjunct))


def _agrees_with_its_binary(boolean: Any) -> bool:
    """The "binary" may be another BooleanVar, such as an indicator_var."""
    binary = boolean.get_associated_binary()
    if binary is None or binary.value is None or boolean.value is None:
        return True
    return abs(value(binary) - value(boolean)) <= FEASIBILITY


def _row_holds(row: Any, tolerance: float) -> bool:
    if type(row.expr) is RangedExpression:  # its ends may hold variables, which Pyomo would refuse
        lower, body, upper = row.expr.args
        lower, upper = value(lower), value(upper)
    else:
        lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
    number = value(body)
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
