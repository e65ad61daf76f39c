"""Flows don't say how a site's `var`s and `either`s were chosen. The cheapest way counts."""

from collections.abc import Iterable, Iterator, Mapping

from tfgdp.deadline import check_time, deadline_in_force
from tfgdp.language import program as p
from tfgdp.language.interpreter import Run, run
from tfgdp.solve.of_rules import solve_program
from tfgdp.solve.settings import Deadline, Settings

_MOST_SECONDS = 10.0
_GAP = 1e-7


def cheapest_run(program: p.Program, given: Mapping[str, float], forgive: float) -> Run | None:
    """None if no way was found. `forgive` is the relative miss allowed in a `require`."""
    pinned = {key: program.inputs[key]._replace(lower=x, upper=x) for key, x in given.items()}
    exact = program._replace(inputs={**program.inputs, **pinned})
    loose = exact._replace(statements=tuple(_loosened(program.statements, forgive / 4)))
    best = _solved(loose, program, forgive)
    own = (declared for key, declared in program.inputs.items() if key not in given)
    if best is None or all(declared.integer for declared in own):
        return best
    # A continuous `var` takes up all the room that it is given, and would save a trace of cost.
    tidy, least = _solved(exact, program, forgive), best.objective or 0.0
    is_as_good = tidy and (tidy.objective or 0.0) <= least + 100 * forgive * max(1.0, abs(least))
    return tidy if is_as_good else best


def _solved(posed: p.Program, program: p.Program, forgive: float) -> Run | None:
    outer = deadline_in_force()
    settings = Settings(deadline=Deadline(_MOST_SECONDS, when=lambda: outer.expired), gap=_GAP)
    answer = solve_program(posed, "auto", settings, None)._replay
    if settings.deadline.interrupted:
        raise KeyboardInterrupt
    check_time()  # a solve that was cut short says nothing of the plan
    if answer is None:
        return None
    inputs = {key: answer.values[key] for key in program.inputs}
    inputs |= {key: own.lower for key, own in posed.inputs.items() if own.lower == own.upper}
    replayed = run(program, inputs, {b.number: b.taken for b in answer.branches}, forgive)
    return replayed if replayed.feasible else None


def _loosened(statements: Iterable[p.Statement], room: float) -> Iterator[p.Statement]:
    for statement in statements:
        if isinstance(statement, p.If | p.Either):
            arms = (arm._replace(body=tuple(_loosened(arm.body, room))) for arm in statement.arms)
            yield statement._replace(arms=tuple(arms))
        elif isinstance(statement, p.Require):
            yield statement._replace(condition=_with_room(statement.condition, room))
        else:
            yield statement


def _with_room(test: p.Condition, room: float) -> p.Condition:
    match test:
        case p.And(operands) | p.Or(operands):
            return type(test)(tuple(_with_room(operand, room) for operand in operands))
        case p.Compare(left, "==", right, place):
            sides = p.Compare(left, "<=", right, place), p.Compare(left, ">=", right, place)
            return _with_room(p.And(sides), room)
        case p.Compare(left, "<=" | ">=" as relation, right, place):
            shift = room if relation == "<=" else -room
            moved = p.Sum(shift, ((1.0, right), (shift, p.Call("abs", right, place))))
            return p.Compare(left, relation, moved, place)
    return test
