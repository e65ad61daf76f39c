"""Solve a rule file's program: its optimum, alternatives and worth, or else its conflict."""

import math
from contextlib import suppress
from dataclasses import replace

from tfgdp.compile import compile
from tfgdp.deadline import Deadline, OutOfTime, cut_short_at
from tfgdp.errors import LocatedError
from tfgdp.language.fixing import with_fixed_inputs
from tfgdp.language.interpreter import Run
from tfgdp.language.outcome import branch_records
from tfgdp.language.program import Program
from tfgdp.lowering import MissingBoundError
from tfgdp.lowering.lowered import LoweredProgram
from tfgdp.model.tolerances import CLEARANCE, EQUALITY
from tfgdp.solve.diagnosis.alternatives import next_best
from tfgdp.solve.diagnosis.conflicts import Clash, find_conflict
from tfgdp.solve.diagnosis.worth import Worth, find_worth
from tfgdp.solve.result import Record, Result
from tfgdp.solve.rules_task import RulesTask
from tfgdp.solve.search import Finding, search
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import NonlinearError

_CONFLICT_SECONDS = 20.0  # and ten times what it took to prove that there is no answer
_WORTH_SECONDS = 1.0  # the least that pricing gets, also at the time limit and after Ctrl-C
_SHARPENING_SECONDS = 2.0  # and as long as the solve took


def solve_program(
    program: Program, method: str, settings: Settings, top: int | None = None
) -> Result:
    """Compile the program and search it. With `top`, find that many answers."""
    rules, found = _search(program, method, settings, every_branch=bool(top))
    result = Result(found.status, method=method, solver=found.solver, warnings=[*found.warnings])
    result = replace(result, bound=found.bound if program.sense else None)
    if rules is None or found.answer is None:
        return replace(result, alternatives=[] if top else None)
    if not top:
        return _with_answer(result, found.answer.replay)
    others = next_best(rules, found, top - 1, settings.but(on_progress=None))
    if any(each.status in ("feasible", "unknown") for each in others):
        result.warnings.append("The alternatives are the best found, but not proved the next best.")
    answers = [each.answer for each in (found, *others) if each.answer]
    answers.sort(key=lambda answer: round(rules.task.problem.sign * answer.objective, 9))
    records = [_record(answer.replay) for answer in answers]
    return _with_answer(replace(result, alternatives=records), answers[0].replay)


def with_worth(result: Result, program: Program, settings: Settings) -> Result:
    """The result, which has an answer, with the worth of its limits and its reduced costs."""
    answer = result._replay
    assert answer is not None
    if settings.deadline.remaining < _WORTH_SECONDS:
        settings = settings.but(deadline=Deadline(_WORTH_SECONDS))
    worth, failure = None, "No time was left to find the worth."
    try:
        with suppress(OutOfTime, KeyboardInterrupt), cut_short_at(settings.deadline):
            worth = find_worth(program, answer, settings)
            if worth.drift > CLEARANCE:
                worth = _sharpened(worth, answer, result.method, settings)
    except ArithmeticError:
        failure = "No worth is given: a slope at this answer is beyond the largest number."
    if worth is None:
        return replace(result, warnings=[*result.warnings, failure])
    limits = [
        {
            **program.line_of(comparison.require.place),
            "at": list(comparison.require.at),
            "text": comparison.text,
            "slack": comparison.slack,
            "worth": gain,
        }
        for comparison, gain, _ in worth.limits
    ]
    priced = replace(result, limits=limits, reduced_costs=worth.reduced_costs, _worth=worth)
    return replace(priced, warnings=result.warnings + worth.warnings)


def _sharpened(worth: Worth, answer: Run, method: str, settings: Settings) -> Worth:
    """Price a better point in the same branches, if a solve with next to no gap finds one.

    On a curve, an answer within a gap of 1e-4 may be 1 % from the best, and so may its slopes.
    """
    program = answer.program
    integers = {key: answer.values[key] for key, each in program.inputs.items() if each.integer}
    briefly = settings.within(_SHARPENING_SECONDS + settings.deadline.elapsed)
    exact = briefly.but(gap=EQUALITY, on_progress=None)
    better = _search(with_fixed_inputs(program, integers), method, exact)[1].answer
    if better is None or better.replay.branches != answer.branches:
        return worth
    again = find_worth(program, better.replay, settings)
    if again.drift >= worth.drift or len(again.limits) != len(worth.limits):
        return worth
    pairs = zip(again.limits, worth.limits, strict=True)
    return again._replace(
        limits=[limit._replace(comparison=old.comparison) for limit, old in pairs],
        reduced_costs={key: again.reduced_costs.get(key, 0.0) for key in worth.reduced_costs},
    )


def with_conflict(result: Result, program: Program, settings: Settings) -> Result:
    """The result, which is infeasible, with the `require` lines that can't hold together."""
    settings.report(bound=-math.inf if program.sense == "maximize" else math.inf)
    limited = settings.within(_CONFLICT_SECONDS + 10 * settings.deadline.elapsed)
    limited = limited.but(on_progress=None)

    def solve(variant: Program) -> Finding:
        try:
            with cut_short_at(limited.deadline):
                # A line that is left out may have made the rest linear, so no solver is named.
                return _search(variant, result.method, limited.but(solver=None))[1]
        except (MissingBoundError, OutOfTime):
            return Finding("unknown")
        except KeyboardInterrupt:
            settings.deadline.interrupt()
            return Finding("unknown")

    clashes, minimal = find_conflict(program, solve, limited.deadline)
    doubts = [] if minimal else ["The conflict may hold more lines than it needs."]
    doubts += [_other_conflict(clash) for clash in clashes if clash.left_out]
    nearest = [
        {
            **program.line_of(clash.place),
            "by": clash.by,
            "values": clash.nearest.readable if clash.nearest else {},
            "left_out": [place.line for place in clash.left_out],
        }
        for clash in clashes
    ]
    conflict = [
        {
            **program.line_of(clash.place),
            "text": clash.text,
            "members": [list(at) for at in clash.members if at],
        }
        for clash in clashes
    ]
    explained = replace(result, conflict=conflict, nearest=nearest, _clashes=tuple(clashes))
    return replace(explained, warnings=result.warnings + doubts)


def _other_conflict(clash: Clash) -> str:
    lines = ", ".join(str(place.line) for place in clash.left_out)
    return (
        f"Moving line {clash.place.line} alone is not enough: the other requirements conflict too. "
        f"Its miss is measured without line{'s' * (len(clash.left_out) > 1)} {lines}."
    )


def _search(
    program: Program, method: str, settings: Settings, every_branch: bool = False
) -> tuple[RulesTask | None, Finding]:
    compiled = compile(program, method, every_branch=every_branch)
    lowered = compiled.disjunctive
    if lowered.impossible:
        return None, Finding("infeasible")
    if settings.deadline.expired:
        return None, Finding("unknown")
    rules = RulesTask(compiled)
    try:
        return rules, search(rules.task, settings)
    except NonlinearError as error:
        raise _at_its_line(error, lowered) from None


def _at_its_line(error: NonlinearError, lowered: LoweredProgram) -> LocatedError:
    steps = [lowered.variables[n] for n, s in lowered.steps.items() if s.operation != "linear"]
    step = next((each for each in steps if each.source.place == error.source.place), steps[0])
    message = f"{error.limit}, and this {step.name} {error.fault}."
    return LocatedError(f"{message} Use `scip`, or leave the solver out.", step.source.place)


def _record(replay: Run) -> Record:
    branches = branch_records(replay.branches)
    return {"objective": replay.objective, "values": replay.readable, "branches": branches}


def _with_answer(result: Result, replay: Run) -> Result:
    return replace(result, checked=True, _replay=replay, **_record(replay))
