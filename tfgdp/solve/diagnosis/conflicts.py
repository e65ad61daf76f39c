"""Why there is no answer: `require` lines that can't hold together, and how near each comes.

First the lines are cut down to a set that still fails, and then the passes of their loops are.
"""

from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

from tfgdp.deadline import Deadline
from tfgdp.errors import Place
from tfgdp.language import program as p
from tfgdp.language.interpreter import Run
from tfgdp.language.limits import deep_recursion
from tfgdp.solve.minimal import minimal_failing
from tfgdp.solve.search import Finding

Solve = Callable[[p.Program], Finding]
Pass = tuple[Place, p.Index]  # a line, and the members of the loops around it

_MISS, _UNUSED = "(miss)", "(objective)"  # no rule can spell these names
_SHARE_FOR_PASSES = 0.6  # of the time left; the rest is for the misses


class Clash(NamedTuple):
    """`by` is the least miss, reached at `nearest`, while all lines hold but those `left_out`."""

    place: Place
    text: str
    members: list[p.Index]  # the passes that clash; the one pass of a line in no loop is ()
    program: p.Program
    by: float | None = None
    nearest: Run | None = None
    left_out: tuple[Place, ...] = ()  # lines that fail even without this one


class Conflict(NamedTuple):
    clashes: list[Clash]  # none, if no point gives every expression a value
    minimal: bool


@deep_recursion()
def find_conflict(program: p.Program, solve: Solve, deadline: Deadline) -> Conflict:
    """The `require` lines of an infeasible program that can't hold together, with their misses.

    `solve` is given variants of the program, with some of the requirements left out.
    """
    program = program._replace(statements=p.rewritten(program.statements, _by_member))
    requires = [each for each in p.walk(program.statements) if isinstance(each, p.Require)]
    texts = {each.place: each.text for each in requires}
    passes = list(dict.fromkeys((each.place, each.at) for each in requires))
    statuses = set()

    def passes_of(places: Collection[Place]) -> list[Pass]:
        return [each for each in passes if each[0] in places]

    def fails(kept: list[Pass], limit: Deadline = deadline) -> bool:
        status = "unknown" if limit.expired else solve(_variant(program, set(kept))).status
        statuses.add(status)
        return status == "infeasible"

    def measure(measured: list[Pass], others: list[Place]) -> Finding:
        if deadline.expired:
            return Finding("unknown")
        return solve(_least_miss(program, measured, set(passes_of({*places, *others}))))

    places = minimal_failing(sorted(texts), lambda kept: fails(passes_of(set(kept))))
    clashing = passes_of(set(places))
    if len(clashing) > len(places):
        limit = deadline.within(_SHARE_FOR_PASSES * deadline.remaining)
        clashing = minimal_failing(clashing, partial(fails, limit=limit))
    others, clashes = sorted(texts.keys() - places), []
    for place in places:
        own, whole_line = [each for each in clashing if each[0] == place], passes_of({place})
        clash = Clash(place, texts[place], [at for _, at in own], program)
        # The loop's other passes hold too, unless some of them are in another conflict.
        if 0 < len(own) < len(whole_line) and (answer := measure(own, others).answer):
            clashes.append(clash._replace(by=answer.objective, nearest=answer.replay))
        else:
            clashes.append(_nearest(clash, others, partial(measure, whole_line)))
    return Conflict(clashes, "unknown" not in statuses)


def _by_member(statement: p.Statement) -> p.Statement | list[p.Statement]:
    """Each member of a `require all(…)` counts as a pass of a loop."""
    parts = statement.by_member if isinstance(statement, p.Require) else ()
    return list(parts) or statement


def _nearest(clash: Clash, others: list[Place], measure: Callable[[list[Place]], Finding]) -> Clash:
    """The clash with its least miss, while as many as possible of the `others` hold.

    Those are the lines outside the conflict, and the earlier ones are preferred. They are tried all
    at once. A group that fails is halved, and a single line that fails is left out.
    """
    kept: list[Place] = []
    left_out: list[Place] = []
    answer, groups = None, [others]
    while groups:
        group = groups.pop()
        found = measure(kept + group)
        if found.answer:
            answer, kept = found.answer, kept + group
        elif found.status != "infeasible":
            return clash
        elif len(group) > 1:
            groups += [group[len(group) // 2 :], group[: len(group) // 2]]
        else:
            left_out += group
    if not (answer := answer or (measure([]).answer if others else None)):
        return clash
    return clash._replace(by=answer.objective, nearest=answer.replay, left_out=tuple(left_out))


def _least_miss(program: p.Program, measured: list[Pass], kept: Collection[Pass]) -> p.Program:
    """The program that minimizes the greatest miss among some passes of one line."""
    variant, place = _variant(program, kept, set(measured)), measured[0][0]
    start = p.Assign(_MISS, 0.0, place)
    objective = p.Objective("minimize", p.Name(_MISS), place)
    return variant._replace(statements=(start, *variant.statements, objective), sense="minimize")


def _variant(
    program: p.Program, kept: Collection[Pass], measured: Collection[Pass] = ()
) -> p.Program:
    """With only these requirements and no objective. The measured ones record their miss."""

    def varied(each: p.Statement) -> p.Statement | None:
        if isinstance(each, p.Objective):
            return p.Assign(_UNUSED, each.value, each.place)
        if not isinstance(each, p.Require):
            return each
        if (each.place, each.at) in measured:
            misses = [p.Name(_MISS), _miss(each.condition, each.place)]
            return p.Assign(_MISS, _extreme(True, misses, each.place), each.place)
        return each if (each.place, each.at) in kept else None

    return program._replace(statements=p.rewritten(program.statements, varied), sense=None)


def _miss(condition: p.Condition, place: Place) -> p.Expression:
    """Above 0 by as much as the condition fails."""
    if isinstance(condition, bool):
        return 0.0 if condition else p.Undefined("it never holds", place)
    if not isinstance(condition, p.Compare):
        parts = [_miss(operand, place) for operand in condition.operands]
        return _extreme(isinstance(condition, p.And), parts, place)
    relation = condition.relation
    sign = -1.0 if relation in (">", ">=") else 1.0
    excess = p.Sum(0.0, ((sign, condition.left), (-sign, condition.right)))
    if relation == "==":
        return p.Call("abs", excess, place)
    return 0.0 if relation == "!=" else excess


def _extreme(greatest: bool, parts: list[p.Expression], place: Place) -> p.Extreme:
    return p.Extreme("max" if greatest else "min", tuple((True, part) for part in parts), place)
