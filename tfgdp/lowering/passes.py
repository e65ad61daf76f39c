"""Lower a program, and again while a later `require` gives bounds that earlier lines lacked."""

from collections.abc import Iterable, Mapping
from contextlib import suppress

from tfgdp.errors import Place
from tfgdp.language.limits import deep_recursion
from tfgdp.language.program import Program
from tfgdp.lowering.affine import Affine
from tfgdp.lowering.bounds import (
    MissingBoundError,
    check_bounds,
    known_range,
    padded_range,
    settle_bounds,
)
from tfgdp.lowering.draft import Draft
from tfgdp.lowering.facts import Unreachable
from tfgdp.lowering.linearize import linearize
from tfgdp.lowering.statements import Statements
from tfgdp.lowering.tree import Term, Tree, Variable
from tfgdp.lowering.units import rescale
from tfgdp.lowering.uses import find_uses, prune
from tfgdp.model.ranges import Interval

_MOST_PASSES = 4
_MUCH_NARROWER = 1e-3
_NOWHERE = Place("", 1)

Ranges = Mapping[str, Interval]


@deep_recursion()
def lower(
    program: Program,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    names: Iterable[str] = (),
    scale_inputs: bool = False,
) -> Tree:
    """`bounds` narrow the inputs' ranges. `names` are those whose final values the tree gives.

    With `scale_inputs`, the variable of an input with a tiny range has a unit: see `Tree.units`.
    """
    ranges, names = _given_ranges(program, bounds or {}), list(names)
    if isinstance(ranges, Place):
        return _impossible(program, ranges, [])
    for passes_left in reversed(range(_MOST_PASSES)):
        attempt = _Pass(program, ranges)
        try:
            tree = attempt.run(names, scale_inputs)
        except MissingBoundError:
            if not passes_left or attempt.narrowed() == ranges:
                raise
        else:
            if tree.impossible or not (passes_left and _much_narrower(attempt.narrowed(), ranges)):
                break
        ranges = attempt.narrowed()
    return tree


@deep_recursion()
def narrowed_ranges(program: Program, bounds: Mapping[str, tuple[float, float]]) -> Ranges | None:
    """The ranges that the `require`s leave to the inputs, or None if they leave no point.

    Unlike `lower`, this does not mind an input that is left without a bound.
    """
    ranges = _given_ranges(program, bounds)
    if isinstance(ranges, Place):
        return None
    attempt = _Pass(program, ranges)
    with suppress(MissingBoundError):
        if attempt.run([], scale_inputs=False).impossible:
            return None
    return attempt.narrowed()


def _given_ranges(program: Program, bounds: Mapping[str, tuple[float, float]]) -> Ranges | Place:
    """Each input's own range within `bounds`; or the place of an input that is left with none."""
    ranges = {}
    for key, declared in program.inputs.items():
        met = Interval(*declared[:2]).meet(Interval(*bounds.get(key, ())))
        if (met := met.integers() if met and declared.integer else met) is None:
            return declared.place
        ranges[key] = met
    return ranges


class _Pass:
    def __init__(self, program: Program, ranges: Ranges) -> None:
        self._program = program
        self._draft = draft = Draft(_NOWHERE)
        self._inputs = {}
        for key, declared in program.inputs.items():
            own = ranges[key]
            number = draft.add(Variable("input", key, declared.place, own, declared.integer))
            draft.names[key] = Affine(own.lower) if own.lower == own.upper else Affine.of(number)
            self._inputs[key] = number

    def narrowed(self) -> dict[str, Interval]:
        return {key: known_range(self._draft, number) for key, number in self._inputs.items()}

    def run(self, names: list[str], scale_inputs: bool) -> Tree:
        draft, statements = self._draft, Statements(self._draft)
        place = _NOWHERE
        try:
            for statement in self._program.statements:
                place = statement.place
                statements.lower([statement])
            settle_bounds(draft)
        except Unreachable:
            return _impossible(self._program, place, statements.unreachable)
        known = draft.names.entries
        values = {name: known[name] for name in names if name in known}
        objective, sense = statements.objective, self._program.sense
        uses = find_uses(draft, values.values(), objective, sense)
        prune(draft.root, uses)
        linearize(draft, uses)
        variables = {n: v for n, v in enumerate(draft.variables) if v.kind != "value" or n in uses}
        ranges = {name: padded_range(draft, value) for name, value in values.items()}
        unreachable = statements.unreachable
        tree = Tree(
            variables, draft.root, self._inputs, values, ranges, objective, sense, unreachable
        )
        rescale(tree, scale_inputs)
        check_bounds(tree)
        return tree


def _much_narrower(after: Ranges, before: Ranges) -> bool:
    widths = ((new.upper - new.lower, before[key]) for key, new in after.items())
    return any(0 < width < _MUCH_NARROWER * (old.upper - old.lower) for width, old in widths)


def _impossible(program: Program, place: Place, unreachable: list[Place]) -> Tree:
    """A tree of the inputs alone, whose root holds the empty clause."""
    variables = {
        number: Variable("input", key, declared.place, Interval(*declared[:2]), declared.integer)
        for number, (key, declared) in enumerate(program.inputs.items())
    }
    inputs = {variable.name: number for number, variable in variables.items()}
    objective = Affine() if program.sense else None
    root = Term("root", place, clauses=[()])
    return Tree(variables, root, inputs, {}, {}, objective, program.sense, unreachable, place)
