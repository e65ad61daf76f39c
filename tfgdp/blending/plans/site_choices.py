"""Find the values of a site's `var`s and `either`s that go with given flows.

A plan's flows do not say how those were chosen, so the cheapest feasible choice counts. It is found
by solving the rules as a model of their own, with the plan's quantities fixed. Each `require` is
loosened by a small tolerance for that solve, since the flows are exact only to a tolerance.
"""

from collections.abc import Iterable, Mapping

from tfgdp.deadline import check_time, deadline_in_force
from tfgdp.language import program as p
from tfgdp.language.interpreter import Run, run
from tfgdp.solve.of_rules import solve_program
from tfgdp.solve.settings import Deadline, Settings

_MOST_SECONDS = 10.0
_GAP = 1e-7


def cheapest_run(program: p.Program, given: Mapping[str, float], forgive: float) -> Run | None:
    """The run of the rules with the least `extra_cost`, or None if no feasible one was found.

    `given` has the plan's quantities, and `forgive` is the relative miss allowed in a `require`.
    """
    fixed = {key: program.inputs[key]._replace(lower=x, upper=x) for key, x in given.items()}
    exact = program._replace(inputs={**program.inputs, **fixed})
    loose = exact._replace(statements=_loosened(program.statements, forgive / 4))
    best = _solved(loose, program, forgive)
    own = (declared for key, declared in program.inputs.items() if key not in given)
    if best is None or all(declared.integer for declared in own):
        return best
    # A continuous `var` would use up the tolerance to save a trace of cost, so try without it.
    unloosened, least = _solved(exact, program, forgive), best.objective or 0.0
    is_as_good = unloosened and (unloosened.objective or 0.0) <= least + 100 * forgive * max(
        1.0, abs(least)
    )
    return unloosened if is_as_good else best


def _solved(to_solve: p.Program, program: p.Program, forgive: float) -> Run | None:
    """Solve a variant of the program, and run the program itself on the answer."""
    outer = deadline_in_force()
    settings = Settings(deadline=Deadline(_MOST_SECONDS, when=lambda: outer.expired), gap=_GAP)
    answer = solve_program(to_solve, "auto", settings, None)._replay
    if settings.deadline.interrupted:
        raise KeyboardInterrupt
    check_time()  # a solve that was cut short says nothing of the plan
    if answer is None:
        return None
    inputs = {key: answer.values[key] for key in program.inputs}
    inputs |= {key: own.lower for key, own in to_solve.inputs.items() if own.lower == own.upper}
    replayed = run(program, inputs, {b.number: b.taken for b in answer.branches}, forgive)
    return replayed if replayed.feasible else None


def _loosened(statements: Iterable[p.Statement], tolerance: float) -> tuple[p.Statement, ...]:
    """The statements, with a relative tolerance on the comparisons of each `require`."""

    def loosened(statement: p.Statement) -> p.Statement:
        if isinstance(statement, p.Require):
            return statement._replace(condition=_with_tolerance(statement.condition, tolerance))
        return statement

    return p.rewritten(statements, loosened)


def _with_tolerance(test: p.Condition, tolerance: float) -> p.Condition:
    match test:
        case p.And(operands) | p.Or(operands):
            return type(test)(tuple(_with_tolerance(operand, tolerance) for operand in operands))
        case p.Compare(left, "==", right, place):
            sides = p.Compare(left, "<=", right, place), p.Compare(left, ">=", right, place)
            return _with_tolerance(p.And(sides), tolerance)
        case p.Compare(left, "<=" | ">=" as relation, right, place):
            shift = tolerance if relation == "<=" else -tolerance
            moved = p.Sum(shift, ((1.0, right), (shift, p.Call("abs", right, place))))
            return p.Compare(left, relation, moved, place)
    return test
